"""Directives that sum up the book: the verdicts of a chapter, the scorecard, the gallery and the exercises."""

from itertools import groupby

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from fracrepro.ledger import VERDICTS

from ..findings import Contents, Settled, anchor, outputs
from ..markup import marks
from ..portable import cited
from ..project import BuildError
from .outputs import as_text, figure_path, myst


class Overview(SphinxDirective):
    """``book-tally`` is written by the method `tally`, as MyST, and so on."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        if self.content and self.name != "book-record":
            raise self.error(f"{self.name} takes no content.")
        self.book: Contents = self.env.app.book  # type: ignore[attr-defined]
        self.papers = {" ".join(cited(k)): list(group) for k, group in groupby(self.book.settled, lambda s: s.paper)}
        self.mine = {s.claim.id.partition(".")[2]: s for s in self.book.settled if f"/{s.paper}/" in self.env.docname}
        return self.parse_text_to_nodes(getattr(self, self.name.removeprefix("book-"))())

    def verdicts(self) -> str:
        """The counts for this chapter's paper, and a folded list of its claims for each verdict."""
        lists = {v: [_claim(s) for s in self.mine.values() if s.finding.verdict == v] for v in VERDICTS}
        counts = ", ".join(f"**{len(listed)} {verdict}**" for verdict, listed in lists.items() if listed)
        folds = ""
        for v in filter(lists.get, ("refuted", "corrected", "conditional", "unverifiable", "confirmed")):
            title, items = f"{v.capitalize()} ({len(lists[v])})", "- " + "\n- ".join(lists[v])
            folds += myst("dropdown", title, items, class_container=f"verdict-{v}")
        return f"Of the paper's {len(self.mine)} claims: {counts}.\n\n" + myst("only", "html", folds)

    def record(self) -> str:
        """A row for each line, ``- Eq. (8) | what it is | claim, claim``. A line without claims holds its own link."""
        rows, seen = [["In the paper", "What it is", "Verdict and correction"]], set()
        for item, words, keys, *_ in ([*line.removeprefix("- ").split(" | "), ""] for line in self.content if line):
            seen |= set(listed := keys.replace(",", " ").split())
            found = [self.mine[key] for key in listed if key in self.mine]
            said = [f"{{ref}}`{s.finding.verdict.capitalize()} <{anchor(s.claim)}>`.{_correction(s)}" for s in found]
            rows.append([item, words, " ".join(said) or "Nothing to test."])
        if self.mine and (odd := sorted(seen ^ set(self.mine))):
            raise BuildError(f"The record in {self.env.docname} and the paper's claims differ in: {', '.join(odd)}.")
        return _table(rows, "record", "18 37 45")

    def tally(self) -> str:
        rows: list[list] = [["Paper", *map(str.capitalize, VERDICTS), "All"]]
        for paper, settled in (self.papers | {"**All**": self.book.settled}).items():
            rows.append([paper, *(sum(s.finding.verdict == v for s in settled) for v in VERDICTS), len(settled)])
        return _table(rows, "tally", "auto")

    def claims(self) -> str:
        """Every claim. book.js adds the filters."""
        rows = [[paper, s.finding.verdict, _claim(s) + _correction(s)] for paper, x in self.papers.items() for s in x]
        return _table([["Paper", "Verdict", "Claim, linked to its working"], *rows], "claims", "18 16 66")

    def gallery(self) -> str:
        drawn = {r["name"]: (r, x.data) for page in self.book.notebooks.values() for r, x in outputs(page, "figure")}
        text = ""
        for paper, settled in self.papers.items():
            figures, cards = [s for s in settled if s.claim.kind == "figure"], ""
            for s in sorted(figures, key=lambda s: int(s.claim.id.split("-")[-1])):
                figure, data = drawn[s.claim.id]
                card = {"img_top": figure_path(data), "img_alt": figure["alt"], "link": nodes.make_id(s.claim.id)}
                card |= {"link_type": "ref", "link_alt": f"{paper} {figure['title']}"}
                cards += myst("grid-item-card", "", f"{figure['title']}: {s.finding.verdict}", **card)
            text += myst("rubric", paper) + myst("grid", "2 2 3 3", cards, gutter="2")
        return text

    def exercises(self) -> str:
        text, found = "", [(key, x) for key, x in self.book.labels.items() if x.name.startswith("Exercise")]
        for page, group in groupby(found, lambda item: item[1].page):
            rows = [[f"{{ref}}`{x.number} <{key}>`", marks(x.title)[0], *marks(x.title)[1]] for key, x in group]
            text += myst("rubric", f"{{doc}}`/notebooks/{page}`")
            text += _table([["Number", "Exercise", "Kind", "Level"], *rows], "exercises", "14 56 16 14")
        return text


def _claim(s: Settled) -> str:
    return f"{{ref}}`{s.claim.where} <{anchor(s.claim)}>`: {as_text(s.claim.claim)}"


def _correction(s: Settled) -> str:
    return f" **Correction:** {as_text(s.finding.correction)}" if s.finding.correction else ""


def _table(rows: list[list], style: str, widths: str) -> str:
    body = "\n".join("* - " + "\n  - ".join(map(str, row)) for row in rows)
    return myst("list-table", "", body, header_rows="1", class_=style, widths=widths)
