"""A cell's verdicts become boxes, and its images captioned figures. The tags ``minor`` and ``tabs`` fold them."""

import base64
import json
import zlib
from collections import Counter
from itertools import groupby
from typing import Any

from docutils import nodes
from myst_nb.core.render import MimeData
from sphinx.application import Sphinx

from fracrepro.ledger import RECORD_MIME, Finding, claims

from ..findings import anchor
from ..project import BUILD, write_if_changed

_BASES = {
    "symbolic": "checked symbolically",
    "numeric": "checked numerically",
    "argument": "rests on the proof in the text",
}


def myst(kind: str, title: str, body: str = "", **options: str) -> str:
    """A directive, fenced with more colons than anything inside it."""
    fence = ":" * max([3, *(len(line) - len(line.lstrip(":")) + 1 for line in body.splitlines())])
    settings = [f":{k.strip('_').replace('_', '-')}: {json.dumps(x, ensure_ascii=False)}" for k, x in options.items()]
    return "\n".join([f"{fence}{{{kind}}} {title}", *settings, *(["", body] if body else []), fence, ""])


def as_text(markdown: str) -> str:
    """Escape HTML, leaving the mathematics between dollar signs as it is."""
    return "$".join(part if k % 2 else part.replace("<", "&lt;") for k, part in enumerate(markdown.split("$")))


def figure_path(data: dict) -> str:
    """Save a figure in each form that it has, and return its address for Sphinx."""
    stem = nodes.make_id(data[RECORD_MIME]["figure"]["name"] or "") or f"{zlib.crc32(data['image/png'].encode()):08x}"
    for kind in ("image/png", "application/pdf"):
        path = BUILD / "figures" / f"{stem}.{kind[-3:]}"
        write_if_changed(path, base64.b64decode(data[kind])) if kind in data else path.unlink(missing_ok=True)
    return f"/_build/figures/{stem}.*"


class Records:
    mime_priority_overrides = ()

    @staticmethod
    def handle_mime(renderer: Any, data: MimeData, inline: bool) -> list[nodes.Element] | None:
        """The first of a run of like records renders the whole run."""
        if data.mime_type != RECORD_MIME:
            return None
        page, block, tags = renderer.renderer, nodes.container(), data.cell_metadata.get("tags", [])
        bundles = [output.get("data", {}) for output in page.nb_client.code_cell_outputs(data.cell_index)[1]]
        bundles = [bundle for bundle in bundles if "caption" not in bundle.get(RECORD_MIME, {})]
        for kinds, group in groupby(bundles, lambda bundle: list(bundle.get(RECORD_MIME, {}))):
            if kinds and (run := list(group))[0][RECORD_MIME] == data.content:
                with page.current_node_context(block):
                    page.nested_render_text((_verdicts if "finding" in kinds else _figures)(run, tags), data.line)
        return [block]


def _verdicts(bundles: list[dict], tags: list[str]) -> str:
    findings, boxes = [Finding(**bundle[RECORD_MIME]["finding"]) for bundle in bundles], ""
    for f, claim in ((f, claims(f.id.split(".")[0])[f.id]) for f in findings):
        title = f"{f.verdict.capitalize()} · {claim.where} · {_BASES[f.basis]}"
        said = {"Claim": claim.claim, "Finding": f.evidence, "Correction": f.correction}
        body = "\n\n".join(f"**{heading}.** {as_text(words)}" for heading, words in said.items() if words)
        boxes += myst("admonition", title, body, class_=f"verdict verdict-{f.verdict}", name=anchor(claim))
    tally = ", ".join(f"{n} {verdict}" for verdict, n in Counter(f.verdict for f in findings).items())
    return myst("dropdown", f"Verdicts: {tally}", boxes) if "minor" in tags else boxes


def _figures(bundles: list[dict], tags: list[str]) -> str:
    text = ""
    for bundle, f in ((bundle, bundle[RECORD_MIME]["figure"]) for bundle in bundles):
        options = {"alt": f["alt"]} | ({"name": nodes.make_id(f["name"])} if f["name"] else {})
        figure = myst("figure", figure_path(bundle), as_text(f["caption"]), **options)
        text += myst("tab-item", f["title"] or f["caption"].split(". ")[0], figure) if "tabs" in tags else figure
    return myst("tab-set", "", text) if "tabs" in tags else text


def out_of_the_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Verdicts and figures belong to the text, so folding a cell must not hide them. Later outputs keep their order."""
    for record in reversed([x for x in doctree.findall(nodes.container) if x.get("mime_type") == RECORD_MIME]):
        area, cell = record.parent.parent, record.parent.parent.parent
        k, later = area.index(record.parent), area.copy()
        later[:], area[k:] = area[k + 1 :], []
        cell[:] = [part for part in cell.children if part.children]
        following = [nodes.container("", later, classes=["cell"])] if later.children else []
        cell.parent.insert(cell.parent.index(cell) + 1, record[0].children + following)
