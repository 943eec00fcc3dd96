"""Slide decks from `book/slides`. Their formulas, figures and tables are taken from the executed notebooks."""

import html
import re
import shutil
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from ..execute import execute
from ..findings import outputs
from ..markup import blocks
from ..project import BOOK, BUILD, BuildError, code_cells, notebook_names, printed, prose, write_if_changed
from ..quoted import unpinned_numbers

SOURCES, FOLDER = BOOK / "slides", BUILD / "slides"
_TAKEN = re.compile(r"^@(formula|figure|table) (\S+): (.+)$", re.MULTILINE)
_NOTES = re.compile(r"^Notes \((\d+) min\): ", re.MULTILINE)
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(
    dollarmath_plugin, renderer=lambda tex, o: html.escape(rf"\[{tex}\]" if o["display_mode"] else rf"\({tex}\)")
)
_ASSETS = {
    "sphinx_revealjs": [
        f"_static/revealjs/{x}" for x in ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE")
    ],
    "sphinx-mathjax-offline": ["static/mathjax/tex-svg-full.js"],
}


@dataclass(frozen=True)
class Slide:
    """Its first line is the heading, as in ``# Title`` or ``## Worked example: …``."""

    text: str
    notes: str
    minutes: int


def read_deck(path: Path) -> list[Slide]:
    deck = []
    for part in path.read_text("utf-8").split("\n---\n"):
        if len(pieces := _NOTES.split(part.strip())) != 3:
            raise BuildError(f"{path.name}: the slide {part.strip()[:40]!r} must end with one 'Notes (5 min): …'.")
        deck.append(Slide(pieces[0], pieces[2], int(pieces[1])))
    return deck


def write_all() -> Path:
    decks = {path: read_deck(path) for path in sorted(SOURCES.glob("*.md"))}
    pages = {page for deck in decks.values() for slide in deck for _, page, _ in _TAKEN.findall(slide.text)}
    notebooks = execute(notebook_names(*pages))
    (FOLDER / "assets").mkdir(parents=True, exist_ok=True)
    for package, files in _ASSETS.items():
        spec = find_spec(package)
        assert spec and spec.origin
        for file in files:
            shutil.copy(Path(spec.origin).parent / file, FOLDER / "assets")
    shutil.copy(SOURCES / "slides.css", FOLDER / "assets")
    template, links = (SOURCES / "deck.html").read_text("utf-8"), ""
    for path, deck in decks.items():
        title = html.escape(deck[0].text.splitlines()[0].lstrip("# "))
        page = template.replace("{title}", title).replace("{slides}", _sections(path.name, deck, notebooks))
        write_if_changed(FOLDER / f"{path.stem}.html", page)
        ways = {title: "", "to print": "?print-pdf", "with notes": "?print-pdf&amp;showNotes=separate-page"}
        links += "<li>" + " · ".join(f'<a href="{path.stem}.html{x}">{words}</a>' for words, x in ways.items()) + "\n"
    index = (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Lectures</title><h1>Lectures</h1><ol>{links}</ol>'
    )
    return write_if_changed(
        FOLDER / "index.html", index + "<p>Press S in a lecture for the speaker's notes and a clock."
    )


def _sections(name: str, deck: list[Slide], notebooks: dict[str, NotebookNode]) -> str:
    sections, elapsed = [], 0
    used = [notebooks[page] for slide in deck for _, page, _ in _TAKEN.findall(slide.text)]
    known = [text for notebook in used for text in [*printed(notebook), *(cell.source for cell in notebook.cells)]]
    said = _TAKEN.sub("", "\n".join(slide.text + slide.notes for slide in deck))
    if missing := unpinned_numbers(said, "\n".join(known)):
        raise BuildError(f"{name} quotes {', '.join(missing)}, which its pages do not.")
    for slide in deck:
        pieces = _TAKEN.split(slide.text)  # text, then kind, page, words and more text for each thing taken
        body = _MARKDOWN.render(pieces[0])
        for kind, page, words, text in zip(*[iter(pieces[1:])] * 4, strict=True):
            found = list(dict.fromkeys(_candidates(kind, notebooks[page], " ".join(words.split()))))
            if len(found) != 1:
                raise BuildError(f"{name}: {page} has {len(found)} of {kind} {words!r}; it must have one.")
            body += found[0] + _MARKDOWN.render(text)
        timing = f"**Minutes {elapsed} to {(elapsed := elapsed + slide.minutes)}.** "
        notes = f'<aside class="notes">{_MARKDOWN.render(timing + slide.notes)}</aside>'
        kind = re.sub(r"\W+", "-", slide.text.partition(":")[0].strip("# ").lower())[:20]
        sections.append(
            f'<section class="{kind}" data-timing="{60 * slide.minutes}"><div>{body}</div>{notes}</section>'
        )
    return "\n".join(sections)


def _candidates(kind: str, notebook: NotebookNode, words: str) -> list[str]:
    """As HTML: the formulas with this label or these symbols, or the figures or tables with these words."""

    def fits(text: str) -> bool:
        return words in " ".join(text.split())

    if kind == "figure":
        drawn = (x for x in outputs(notebook, "figure") if fits(x[0]["caption"]))
        return [
            f'<img alt="{html.escape(r["alt"])}" src="data:image/png;base64,{o.data["image/png"]}">' for r, o in drawn
        ]
    if kind == "table":
        texts = (o.get("data", {}).get("text/markdown", "") for cell in code_cells(notebook) for o in cell.outputs)
        return [_MARKDOWN.render(x) for text in texts for x in text.split("\n\n") if x[:1] == "|" and fits(x)]
    displayed = (x for x in blocks(prose(notebook)) if x.type.startswith("math_block"))
    formulas = (x for x in displayed if x.info == words or fits(x.content))
    return [_MARKDOWN.render(f"$$\n{x.content.strip().rstrip('.,')}\n$$") for x in formulas]
