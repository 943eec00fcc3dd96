"""Checking that the numbers quoted in prose are ones that a cell prints or uses."""

import re
from collections.abc import Iterator

from nbformat import NotebookNode

from .project import LIBRARY, code_cells, printed, prose

_NUMBER = re.compile(r"(?<![\w.])(\d+(?:,\d{3})*(?:\.\d+)?)")
_NOT_QUOTED = re.compile(r"`[^`]*`|^:[\w-]+:.*|\]\([^)]*\)|doi:\S+|arXiv:\S+|[\^_]\{[^}]*\}", re.MULTILINE)
_REFERENCE = re.compile(
    r"(?:Sections?|Secs?\.?|Lemmas?|Remarks?|Theorems?|Definitions?|Corollary|§)"
    r"\s*\d[\d.]*(?:(?:, | and | to |–)\d[\d.]*)*"
    r"|\b(?:19|20)\d\d\b"
)


def unpinned(notebooks: dict[str, NotebookNode]) -> Iterator[str]:
    """A fault for each notebook that quotes a number found nowhere in its cells or its paper."""
    for name, notebook in notebooks.items():
        chapter, page = name.split("/")
        # An opening page sums up its whole chapter.
        sources = [nb for n, nb in notebooks.items() if n == name or (n.startswith(chapter) and page == "index")]
        computed = [text for nb in sources for text in [*printed(nb), *(cell.source for cell in code_cells(nb))]]
        computed += [path.read_text("utf-8") for path in (LIBRARY / "papers").glob(f"{chapter}.*")]
        if missing := unpinned_numbers(prose(notebook), "\n".join(computed)):
            yield f"notebooks/{name}.md quotes {', '.join(missing)}, which no cell prints or uses."


def unpinned_numbers(text: str, computed: str) -> list[str]:
    """The numbers in `text`, of two or more significant digits, to which nothing in `computed` rounds.

    Only the digits are compared, so that 0.123, 12.3% and 1.23e-1 all match. Whole numbers under
    100, years and the numbers of a paper's sections and theorems are passed over.
    """
    available = {float(f"0.{_digits(x)}") for x in _NUMBER.findall(computed) if _digits(x)}
    missing = []
    for quoted in _NUMBER.findall(_REFERENCE.sub("", _NOT_QUOTED.sub("", text))):
        digits = _digits(quoted) if "." in quoted else _digits(quoted).rstrip("0")
        if len(digits) < 2 or ("." not in quoted and len(quoted) < 3):
            continue
        value, half_unit = float(f"0.{digits}"), 0.5001 * 10.0 ** -len(digits)
        if not any(min(abs(x - value), abs(x / 10 - value)) <= half_unit for x in available):
            missing.append(quoted)
    return list(dict.fromkeys(missing))


def _digits(number: str) -> str:
    return re.sub(r"\D", "", number).lstrip("0")
