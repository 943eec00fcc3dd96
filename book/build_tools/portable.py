"""Notebooks to take away: plain Markdown in place of the book's directives, so any Jupyter shows them well."""

import copy
import os
import posixpath
import re
from functools import cache
from typing import Any

import nbformat
from nbformat import NotebookNode
from pybtex.database import parse_file

from fracrepro.ledger import RECORD_MIME

from .markup import PARSER, Numbered, marks, parts
from .project import BOOK, code_cells

REPOSITORY = os.environ.get("BOOK_REPOSITORY", "").rstrip("/").removesuffix(".git")
SOLUTION = {"solution-start": "<!-- solution -->\n\n**Solution.**", "solution-end": "<!-- end of solution -->"}
_INSTALL = "try:\n    import fracrepro\nexcept ImportError:  # as on Colab\n    %pip install --quiet git+" + REPOSITORY


@cache
def _bibliography() -> Any:
    return parse_file(BOOK / "references.bib").entries


def cited(key: str) -> tuple[str, str]:
    """A short form of a source's authors, and its year. A key that the bibliography lacks stands for itself."""
    if (entry := _bibliography().get(key)) is None:
        return key, ""
    names = [" ".join(x.prelast_names + x.last_names).strip("{}") for x in entry.persons["author"]]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} et al.", entry.fields["year"]


def portable(name: str, notebook: NotebookNode, labels: dict[str, Numbered]) -> str:
    """The text of an ``.ipynb`` file."""
    result = copy.deepcopy(notebook)
    result.metadata.pop("jupytext", None)
    result.cells[:0] = [nbformat.v4.new_code_cell(_INSTALL)] if REPOSITORY else []
    for k, cell in enumerate(result.cells):
        cell.id = f"cell-{k}"  # a random one would make every build look like a change
        if cell.cell_type == "markdown":
            cell.source = _plain(cell.source, name, labels).strip()
        elif {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
    for output in (x for cell in code_cells(result) for x in cell.outputs if "data" in x):
        output.data = {kind: x for kind, x in output.data.items() if kind not in (RECORD_MIME, "application/pdf")}
    return nbformat.writes(result)


def _plain(text: str, page: str, labels: dict[str, Numbered]) -> str:
    """Each directive becomes a bold heading over its body, and each role a link or words."""
    lines, tokens = text.splitlines(), PARSER.parse(text + "\n")
    for token, where in reversed([(token, slice(*token.map)) for token in tokens if token.map]):
        kind, title, label, body = parts(token)
        if kind == "equation":
            lines[where] = ["$$", token.content.strip(), rf"\tag{{{labels[label].number}}}", "$$"]
        elif kind:
            name = labels[label].name if label in labels else kind.removeprefix("prf:").capitalize()
            lines[where] = [SOLUTION.get(kind) or _heading(kind, name, *marks(title)), "", _plain(body, page, labels)]
        elif token.type in ("myst_target", "myst_line_comment"):
            lines[where] = []
    text = "\n".join(lines)
    for role in (child for token in tokens for child in token.children or [] if child.type == "myst_role"):
        written = r"\s+".join(map(re.escape, f"{{{role.meta['name']}}}`{role.content}`".split()))  # lines may break it
        text = _role(role.meta["name"], role.content, page, labels).join(re.split(written, text))
    return text


def _heading(kind: str, name: str, title: str, listed: list[str]) -> str:
    if kind.startswith(("admonition", "dropdown", "tab-", "book-")):
        return f"**{title}**" if title else ""
    return f"**{name}. {title}".strip() + "**" + (f" *({', '.join(listed)})*" if listed else "")


def _role(kind: str, content: str, page: str, labels: dict[str, Numbered]) -> str:
    if kind.startswith("cite"):
        sources = "; ".join("{} ({})".format(*cited(key.strip())) for key in content.split(","))
        return sources if kind == "cite:t" else f"[{sources}]"
    words, _, target = content.removesuffix(">").rpartition(" <")
    home = posixpath.normpath(f"{page}/../{target}") if kind == "doc" else page
    if kind != "doc" and target in labels:
        home, words = labels[target].page, words or labels[target].name
    is_link = home != page and not home.startswith("..")  # only the notebooks are handed out
    return f"[{words or target}]({posixpath.relpath(home, f'{page}/..')}.ipynb)" if is_link else words or target
