"""MyST as markdown-it reads it: the directives in a notebook's prose, and the numbers that they get."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser
from nbformat import NotebookNode

from .project import notebook_names, prose

PARSER = create_md_parser(MdParserConfig(enable_extensions={"colon_fence", "dollarmath"}), RendererHTML)


class Numbered(NamedTuple):
    """A statement, exercise or equation of a page. Its `name` is what a lecturer cites, as in Theorem F3.2."""

    page: str
    number: str
    name: str
    title: str


def parts(token: Token) -> tuple[str, str, str, str]:
    """The kind, title, label and body of a directive or a numbered equation. Any other block has no kind."""
    if token.type not in ("colon_fence", "fence") or not token.info.startswith("{"):
        return ("equation" if token.type == "math_block_label" else ""), "", token.info, ""
    (kind, _, title), lines = token.info[1:].partition("}"), token.content.splitlines()
    options = list(takewhile(lambda line: line.startswith(":") and not line.startswith("::"), lines))
    label = "".join(line.removeprefix(":label:").strip() for line in options if line.startswith(":label:"))
    return kind, title.strip(), label, "\n".join(lines[len(options) :]).strip("\n")


def blocks(text: str) -> Iterator[Token]:
    """The blocks of some prose, and those within its directives."""
    PARSER.block.parse(text + "\n", PARSER, {}, tokens := list[Token]())
    for token in tokens:
        yield from [token, *blocks(body)] if (body := parts(token)[3]) else [token]


def marks(heading: str) -> tuple[str, list[str]]:
    """An exercise's ``Title [pen, easy]``, taken apart."""
    title, _, listed = heading.rpartition(" [")
    return (title, listed.rstrip("]").split(", ")) if title else (heading, [])


def page_code(name: str) -> str:
    """What a page's numbers begin with: the first letters that tell its folder apart, and its place there."""
    folder = name.split("/")[0]
    others = {other.split("/")[0] for other in notebook_names()} - {folder}
    letters = next((folder[:k] for k in range(1, len(folder)) if all(x[:k] != folder[:k] for x in others)), folder)
    return f"{letters.capitalize()}{notebook_names(folder).index(name) + 1}"


def numbered(notebooks: dict[str, NotebookNode]) -> dict[str, Numbered]:
    """What the pages number, by label. On a page, statements of every kind share one count."""
    found = {}
    for page, notebook in notebooks.items():
        code, counts = page_code(page), dict.fromkeys(["equation", "exercise", "prf"], 0)
        for kind, title, label, _ in map(parts, blocks(prose(notebook))):
            if (counter := kind.split(":")[0]) in counts and kind != "prf:proof":
                counts[counter] += 1
                number = f"{code}.{counts[counter]}"
                name = f"({number})" if kind == "equation" else f"{kind.removeprefix('prf:').capitalize()} {number}"
                found[label or name] = Numbered(page, number, name, title)
    return found
