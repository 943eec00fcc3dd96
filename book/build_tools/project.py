"""Where things are, and how they are read and written."""

import csv
import io
import os
from functools import cache
from pathlib import Path

import jupytext
from nbformat import NotebookNode
from sphinx.errors import SphinxError
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).resolve().parents[2]
BOOK, LIBRARY, NOTEBOOKS, BUILD = (ROOT / name for name in ("book", "fracrepro", "notebooks", "_build"))
BASELINES = ROOT / "tests" / "baselines"
LISTED = [page.removeprefix("notebooks/") for page in parse_toc_yaml(ROOT / "_toc.yml")]
WORKERS = min(os.cpu_count() or 1, 4)


class BuildError(SphinxError):
    """A fault in the book, described so that its author can find it."""


def fail_on(faults: list[str]) -> None:
    if faults:
        raise BuildError("\n".join(faults))


@cache
def notebook_names(*prefixes: str) -> list[str]:
    """Names such as ``yaro2019/analysis``, in reading order: all, or those of the folders and notebooks given."""
    found = {f"{path.parent.name}/{path.stem}" for path in NOTEBOOKS.glob("[!.]*/*.md")}
    names = [name for name in LISTED if name in found] + sorted(found - set(LISTED))
    wanted = [Path(p).as_posix().removeprefix("notebooks/").removesuffix(".md") for p in prefixes]
    if unknown := [p for p in wanted if not any(p in (name, name.split("/")[0]) for name in names)]:
        raise BuildError(f"There is no notebook or folder {unknown[0]!r}. The notebooks are: {', '.join(names)}.")
    return [name for name in names if not wanted or name in wanted or name.split("/")[0] in wanted]


def read_source(name: str) -> NotebookNode:
    return jupytext.read(NOTEBOOKS / f"{name}.md", fmt="md:myst")


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose(notebook: NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def printed(notebook: NotebookNode) -> list[str]:
    return [(x.get("text") or x.data["text/plain"]).rstrip() for cell in code_cells(notebook) for x in cell.outputs]


def as_csv(rows: list[list]) -> str:
    """A spreadsheet would run a cell that starts like a formula, so such text gets a quote."""
    risky = ("=", "+", "-", "@", "\t", "\r")
    safe = ([f"'{x}" if isinstance(x, str) and x.lstrip(" ").startswith(risky) else x for x in row] for row in rows)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(safe)
    return text.getvalue()


def write_if_changed(path: Path, content: str | bytes) -> Path:
    """Leave an unchanged file alone, so that Sphinx does not read again what depends on it."""
    data = content.encode() if isinstance(content, str) else content
    if not path.is_file() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return path
