"""Running notebooks with papermill, into the cache that Jupyter Book reads."""

import hashlib
import os
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import active_children
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat import NotebookNode

from .project import BUILD, LIBRARY, NOTEBOOKS, ROOT, WORKERS, BuildError, code_cells, fail_on, read_source

CACHE = BUILD / ".jupyter_cache"
# Notebooks run side by side, so each gets one thread. Progress lines would end up in the pages.
ENVIRONMENT = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TQDM_DISABLE", "JUPYTER_PREFER_ENV_PATH"], "1")


def _fingerprints(sources: dict[str, NotebookNode]) -> dict[str, str]:
    """Digests of the code, and of the library and the pinned packages, of which the cache's own hash knows nothing."""
    files = sorted(path for path in [*LIBRARY.rglob("*.*"), ROOT / "requirements.txt"] if path.suffix != ".pyc")
    library, digests = {path: path.name + hashlib.sha256(path.read_bytes()).hexdigest() for path in files}, {}
    for name, source in sources.items():
        code = str([source.metadata.kernelspec, *((cell.source, cell.metadata) for cell in code_cells(source))])
        # A paper's files matter only to the notebooks that mention the paper.
        used = [x for p, x in library.items() if p.parent.name != "papers" or p.stem == "__init__" or p.stem in code]
        digests[name] = hashlib.sha256(str([code, used]).encode()).hexdigest()
    return digests


def run(name: str, source: NotebookNode, output: Path, parameters: dict[str, Any] | None = None) -> NotebookNode:
    """Execute one notebook into `output`, which is written even if a cell raises."""
    import matplotlib.font_manager  # noqa: F401  (builds the font cache now, not noisily in a notebook)
    import papermill

    from .kernels import WarmKernels

    os.environ.update(ENVIRONMENT)
    papermill.log.logger.setLevel("CRITICAL")
    output.parent.mkdir(parents=True, exist_ok=True)
    seconds, begun = int(os.environ.get("BOOK_CELL_SECONDS", 600)), []
    if parameters and (unknown := sorted(set(parameters) - set(known := papermill.inspect_notebook(source)))):
        raise BuildError(f"{name} has no parameter {unknown[0]!r}. Its parameters are: {', '.join(known)}.")
    options = {"progress_bar": False, "request_save_on_cell_execute": False, "shutdown_kernel": "immediate"}
    options |= {"kernel_manager_class": WarmKernels, "on_cell_execute": lambda cell, **_: begun.append(cell)}
    options |= {"extra_arguments": ["--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"]}
    try:
        return papermill.execute_notebook(source, output, parameters, execution_timeout=seconds, **options)
    except papermill.PapermillExecutionError as error:
        raise BuildError(f"{_place(name, begun[-1])}: {error.ename}: {error.evalue}\nSee {output}") from None
    except TimeoutError:
        raise BuildError(f"{_place(name, begun[-1])}: the cell did not finish in {seconds} seconds.") from None


def _place(name: str, cell: NotebookNode) -> str:
    source = (NOTEBOOKS / f"{name}.md").read_text("utf-8")
    return f"notebooks/{name}.md:{source.count(chr(10), 0, max(source.find(cell.source), 0)) + 1}"


def _for_the_cache(name: str, notebook: NotebookNode, vector: bool) -> NotebookNode:
    """The source with papermill's outputs, but without its metadata, which the cache's hash would cover."""
    os.environ["FRACREPRO_VECTOR_FIGURES"] = "1" * vector
    os.chdir(CACHE)  # away from any files of the reader's that a notebook would pick up
    try:
        result = run(name, notebook, BUILD / "executed" / f"{name}.ipynb")
    except RuntimeError:  # the kernel died: two that start together can pick the same port
        result = run(name, notebook, BUILD / "executed" / f"{name}.ipynb")
    for cell, done in zip(code_cells(notebook), code_cells(result), strict=True):
        cell.outputs, cell.execution_count = done.outputs, done.execution_count
        fail_on([f"{_place(name, cell)}: the cell warns: {x.text}" for x in done.outputs if x.get("name") == "stderr"])
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    print(f"  {name}: {result.metadata.papermill.duration:.0f} s", flush=True)
    return notebook


def execute(names: list[str], vector: bool = False) -> dict[str, NotebookNode]:
    """Bring the cache up to date, and return the notebooks with their outputs. Print needs `vector` figures."""
    cache, sources = get_cache(CACHE), {name: read_source(name) for name in names}
    stamps = _fingerprints(sources)
    current = {record.uri for record in cache.list_cache_records() if record.data.get("vector", False) >= vector}
    stale = [name for name in names if stamps[name] not in current]
    # The longest go first, so that neither core is left waiting at the end.
    stale.sort(key=lambda name: (sources[name].metadata.get("slow", False), len(str(sources[name]))), reverse=True)
    print(f"Executing {len(stale)} of {len(names)} notebooks.", flush=True)
    with ProcessPoolExecutor(WORKERS) as pool:
        jobs = {pool.submit(_for_the_cache, name, sources[name], vector): name for name in stale}
        try:
            for job in (job for job in as_completed(jobs) if not job.exception()):
                bundle = CacheBundleIn(job.result(), stamps[jobs[job]], data={"vector": vector})
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
        except BaseException:  # or Ctrl-C would wait for every notebook in the queue
            for worker in active_children():
                worker.kill()
            raise
    fail_on([f"{name} failed. {job.exception()}" for job, name in jobs.items() if job.exception()])
    return {name: cache.merge_match_into_notebook(source)[1] for name, source in sources.items()}
