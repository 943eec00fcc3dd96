"""The commands of `book/build.py`."""

import argparse
import contextlib
import gc
import io
import os
import re
import shutil
import subprocess
import sys
from typing import Any

import yaml

from fracrepro.ledger import FAILED

from . import execute, project
from .baselines import baselines
from .course.commands import add_commands, slides
from .findings import contents, outputs
from .markup import numbered
from .portable import portable
from .project import BUILD, ROOT, BuildError, fail_on, notebook_names, read_source, write_if_changed

_TEX = "texlive-xetex texlive-latex-extra texlive-fonts-recommended"
_TEX += " tex-gyre fonts-texgyre fonts-texgyre-math fonts-dejavu latexmk"


def _jupyter_book(names: list[str], *options: str) -> None:
    from jupyter_book.cli.main import build

    gc.set_threshold(100_000)  # Sphinx makes very many small objects, and keeps them
    contents(tuple(names), "latex" in options)  # first, so that a fault is reported without a traceback
    with contextlib.redirect_stdout(io.StringIO()):
        build([str(ROOT), "--quiet", "--keep-going", *options], standalone_mode=False)
    gc.freeze()  # or Python would look through them all once more as it exits


def _call(*command: str) -> None:
    print("\n$", *command, flush=True)
    if subprocess.run([sys.executable, "-m", *command], cwd=ROOT).returncode:
        raise BuildError(f"`{' '.join(command)}` failed.")


def book(*options: str) -> None:
    """Execute what has changed and build _build/html."""
    fail_on([f"_toc.yml does not list notebooks/{name}." for name in notebook_names() if name not in project.LISTED])
    _jupyter_book(notebook_names(), "--warningiserror", *options)
    print("" if options else f"The book is at {BUILD / 'html' / 'index.html'}")


def pdf() -> None:
    """Typeset _build/fracrepro.pdf."""
    needed = ["kpsewhich", "--", "adjustbox.sty", "texgyrepagella-regular.otf", "texgyrepagella-math.otf"]
    if not all(map(shutil.which, ("xelatex", "latexmk"))) or subprocess.run(needed, capture_output=True).returncode:
        raise BuildError(f"The PDF needs TeX Live or MacTeX. On Debian or Ubuntu: apt-get install {_TEX}")
    book("--builder", "latex")
    # -gg starts afresh, since a run that was cut short leaves broken files.
    command = ["latexmk", "-gg", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "-norc", "fracrepro.tex"]
    if subprocess.run(command, cwd=BUILD / "latex", capture_output=True).returncode:
        raise BuildError(f"XeLaTeX failed. See {BUILD / 'latex' / 'fracrepro.log'}")
    print(f"The PDF is at {shutil.copy(BUILD / 'latex' / 'fracrepro.pdf', BUILD)}")


def preview(names: list[str]) -> None:
    """Build some folders or notebooks on their own, into _build/preview. Links to the rest show as warnings."""
    first, *others = (f"notebooks/{x}" for x in notebook_names(*names))
    pages = {"format": "jb-book", "root": first, "chapters": [{"file": x} for x in [*others, "book/bibliography"]]}
    toc = write_if_changed(BUILD / "preview" / first.split("/")[1] / "_toc.yml", yaml.dump(pages))
    _jupyter_book(notebook_names(*names), "--toc", str(toc), "--path-output", str(toc.parent))
    print(f"The preview is at {toc.parent / '_build' / 'html' / first}.html")


def run(name: str, parameter: list[list[str]]) -> None:
    """Execute one notebook, with parameters overridden, into _build/runs, and print its text outputs."""
    name, *others = notebook_names(name)
    if others:
        raise BuildError(f"Choose one notebook: {', '.join([name, *others])}.")
    values = {key: _value(key, text) for key, text in parameter}
    following = read_source(name).metadata.get("followed_by", [])  # the workshop's pages share one description
    shared = {"description": values.get("description", str(BUILD / "runs" / f"{name}.json"))} if following else {}
    for page, given in ({name: values | shared} | dict.fromkeys(following, shared)).items():
        notebook = execute.run(page, read_source(page), output := BUILD / "runs" / f"{page}.ipynb", given)
        write_if_changed(output, portable(page, notebook, numbered({page: notebook})))
        print(*project.printed(notebook), f"\nThe notebook is at {output}", sep="\n")
        if failed := ", ".join(r["id"] for r, _ in outputs(notebook, "finding") if r["verdict"] == FAILED):
            if not given:
                raise BuildError(f"The checks failed for: {failed}")
            print(f"With these parameters the book's checks do not hold for: {failed}")


def _value(key: str, text: str) -> Any:
    """YAML, but with 1e7 as a number, and 2020-03-22 as text, which papermill can pass on."""
    from papermill.iorw import NoDatesSafeLoader

    class Loader(NoDatesSafeLoader):
        """Our own, so that papermill's is left as it is."""

    Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]+[eE][-+]?\d+$"), "-+.0123456789")
    try:
        return yaml.load(text, Loader)
    except yaml.YAMLError as error:
        raise BuildError(f"The value of {key} is not valid YAML: {error}") from None


def format(names: list[str]) -> None:
    """Format the code cells of the notebooks to the width of a page."""
    ruff = f'"{sys.executable}" -m ruff format -q --isolated --line-length=88'
    ruff += " --config format.skip-magic-trailing-comma=true {}"
    _call("jupytext", "--pipe-fmt=ipynb", "--pipe", ruff, *(f"notebooks/{x}.md" for x in notebook_names(*names)))


def test() -> None:
    """Run ruff, mypy, the library tests, the book build, nbval and the book tests."""
    os.environ.update(execute.ENVIRONMENT)
    pytest = ["pytest", "-q", "-n", str(project.WORKERS)]
    _call("ruff", "check", ".")
    _call("ruff", "format", "--check", ".")
    _call("mypy")
    _call(*pytest)
    book()
    slides()
    _call(*pytest, "--dist", "loadscope", "--nbval", "--nbval-current-env", "tests/baselines")
    _call(*pytest, "-rs", "tests/book")


def lab() -> None:
    """Open copies of the notebooks, kept in lab/, in JupyterLab. Existing copies are left alone."""
    labels = numbered(sources := {name: read_source(name) for name in notebook_names()})
    for name, source in sources.items():
        if not (path := ROOT / "lab" / f"{name}.ipynb").exists():
            write_if_changed(path, portable(name, source, labels))
    _call("jupyterlab", "--ServerApp.root_dir=lab", "--allow-root")  # containers often have no other user


def bench(record: bool) -> None:
    """Measure speed and accuracy beside other solvers (needs the `bench` extra)."""
    os.environ.update(execute.ENVIRONMENT)  # before NumPy is imported
    from .benchmark import report

    fail_on(report.write(project.BOOK / "reference" / "measured" if record else BUILD / "benchmark"))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected output on Windows has no Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(description="Build, run and test the book.")
    parser.set_defaults(action=book)
    commands = parser.add_subparsers()

    def command(action: Any) -> argparse.ArgumentParser:
        subparser = commands.add_parser(action.__name__, help=action.__doc__)
        subparser.set_defaults(action=action)
        return subparser

    for action in (book, pdf, test, lab):
        command(action)
    command(bench).add_argument("--record", action="store_true", help="update the performance page")
    command(preview).add_argument("names", nargs="+")
    command(baselines).add_argument("names", nargs="*")
    command(format).add_argument("names", nargs="*")
    single = command(run)
    single.add_argument("name", help="such as yaro2019/simulation")
    single.add_argument("-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "YAML_VALUE"))
    add_commands(command)
    arguments = vars(parser.parse_args())
    try:
        arguments.pop("action")(**arguments)
    except BuildError as error:
        sys.exit(f"\nError: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
