"""The book as the build knows it before Sphinx reads a page: executed, with its verdicts gathered and checked."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from docutils.nodes import make_id
from nbformat import NotebookNode

from fracrepro.ledger import FAILED, RECORD_MIME, Claim, Finding, claims

from .execute import execute
from .markup import Numbered, numbered
from .project import LIBRARY, code_cells, fail_on, notebook_names
from .quoted import unpinned


class Settled(NamedTuple):
    claim: Claim
    finding: Finding
    page: str

    @property
    def paper(self) -> str:
        return self.claim.id.split(".")[0]


class Contents(NamedTuple):
    notebooks: dict[str, NotebookNode]
    settled: list[Settled]
    labels: dict[str, Numbered]


def anchor(claim: Claim) -> str:
    return make_id(f"claim-{claim.id}")


def outputs(notebook: NotebookNode, kind: str) -> Iterator[tuple[dict, NotebookNode]]:
    """The ``finding`` or ``figure`` records among a notebook's outputs, each with its output."""
    for output in (output for cell in code_cells(notebook) for output in cell.outputs):
        if record := output.get("data", {}).get(RECORD_MIME, {}).get(kind):
            yield record, output


def papers() -> list[str]:
    keys = [path.stem for path in (LIBRARY / "papers").glob("*.tsv")]
    return [key for key in dict.fromkeys([*(name.split("/")[0] for name in notebook_names()), *keys]) if key in keys]


@cache
def contents(names: tuple[str, ...], vector: bool) -> Contents:
    """A paper's claims are gathered only if its whole chapter is among the `names`."""
    notebooks, absent = execute(list(names), vector), {x.split("/")[0] for x in notebook_names() if x not in names}
    found = [(Finding(**r), name) for name, notebook in notebooks.items() for r, _ in outputs(notebook, "finding")]
    drawn = Counter(r["name"] for notebook in notebooks.values() for r, _ in outputs(notebook, "figure"))
    faults = [f"{name}: the check for {f.id} failed. {f.evidence}" for f, name in found if f.verdict == FAILED]
    faults += [f"The figure {name} is drawn {n} times." for name, n in drawn.items() if name and n > 1]
    settled = []
    for claim in (x for paper in papers() if paper not in absent for x in claims(paper).values()):
        mine = [Settled(claim, f, name) for f, name in found if f.id == claim.id]
        settled += mine
        if len(mine) != 1:
            fault = f"settled more than once: in {', '.join(s.page for s in mine)}" if mine else "not settled anywhere"
            faults.append(f"The claim {claim.id} is {fault}.")
        if claim.kind == "figure" and claim.id not in drawn:
            faults.append(f"The figure {claim.id} is not drawn: show it with name={claim.id!r}.")
    fail_on(faults + list(unpinned(notebooks)))
    return Contents(notebooks, settled, numbered(notebooks))
