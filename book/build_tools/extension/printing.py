"""The book on paper: no folded code or sliders, solutions at the back, and nothing wider than the page."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import docname_join
from sphinx_exercise.nodes import solution_node

from ..markup import page_code


class ForPaper(SphinxPostTransform):
    """Sphinx has joined the pages into one tree by now."""

    default_priority, formats = 3, ("latex",)

    def run(self, **_: Any) -> None:
        pages, left_out, page, solutions = self.config.external_site_map, self.config.book_screen_only, "", []
        parts = {str(part.items[0]): part.caption for part in pages.root.subtrees}
        parts |= {name: entry.title for name, entry in pages.items() if entry.subtrees}  # each paper is a part
        for node in list(self.document.findall(nodes.Element)):
            if node.get("docname") in left_out or _is_for_the_screen(node):
                node.parent.remove(node)
            elif isinstance(node, addnodes.start_of_file):
                start, (folder, _slash, name) = node, (page := node["docname"]).partition("/")
                _surround(node, rf"\part{{{parts[page]}}}" if parts.get(page) else "")
                _surround(node, rf"\pagecode{{{page_code(name)}}}" if folder == "notebooks" else "")
            elif "toctree-wrapper" in node["classes"] and page:  # each lesson is a chapter, not a section of the first
                start.append(node.parent.pop(node.parent.index(node)))
            elif node.get("reftype") == "doc" and (to := docname_join(node["refdoc"], node["reftarget"])) in left_out:
                words = node.children if node["refexplicit"] else self.env.titles[to].deepcopy().children
                node.replace_self([*words, nodes.Text(" (on the web site)")])
            elif isinstance(node, nodes.table):
                _fit_table(node)
            elif isinstance(node, solution_node):
                heading = nodes.rubric("", self.app.book.labels[node["target_label"]].name)  # type: ignore[attr-defined]
                solutions.append(addnodes.start_of_file("", heading, nodes.container("", *node[-1]), docname=page))
                node.parent.remove(node)
            elif isinstance(node, nodes.Admonition):
                _box(node, self.env.toc_fignumbers.get(page, {}))
        self.document.extend([nodes.raw("", r"\solutions", format="latex"), *solutions] if solutions else [])


def _surround(node: nodes.Element, before: str, after: str = "") -> None:
    node.parent.replace(node, [nodes.raw("", before, format="latex"), node, nodes.raw("", after, format="latex")])


def _is_for_the_screen(node: Any) -> bool:
    kind, folded = node.get("nb_element"), node.parent is not None and node.parent.get("hide_mode")
    is_slider = kind == "mime_bundle" and any(x["mime_type"] == "text/html" for x in node.children)
    return folded == "all" or (folded and kind == "cell_code_source") or is_slider or "sd-tab-label" in node["classes"]


def _box(node: Any, numbers: dict) -> None:
    """The extensions' own LaTeX loses numbers and link targets, so their boxes become plain nodes."""
    kind = node.get("realtype") or ("exercise" if node.get("type") == "exercise" else "")
    colour = next((x.removeprefix("verdict-") for x in node["classes"] if x.startswith("verdict-")), "note")
    _surround(node, rf"\boxcolour{{{kind if kind == 'exercise' else colour}}}")
    node.parent.replace(node, [nodes.target(ids=[x for x in node["ids"] if x != "proof"]), node])
    if kind:
        code, count = numbers[node.get("countertype", kind)][node["ids"][0]]
        title = nodes.title("", f"{kind.capitalize()} {code}.{count} ", *node[0][-1] if kind == "exercise" else node[0])
        node.parent.replace(node, nodes.admonition("", title, *node[1:-1], *node[-1]))
    elif "proof" in node["classes"]:
        node.parent.replace(node, nodes.container("", *node, nodes.raw("", r"\proofends", format="latex")))


def _fit_table(table: nodes.table) -> None:
    """Prose wraps, in columns as wide as their words need. Numbers and formulas cannot, so they shrink."""
    columns = list(zip(*(row.children for row in table.findall(nodes.row)), strict=True))
    if max(_words(cell) for column in columns for cell in column[1:] or column) <= 45 and len(columns[0]) < 32:
        _surround(table, r"\begin{fittedtable}", r"\end{fittedtable}")
        table.parent.replace(table, [addnodes.tabular_col_spec(spec="l" * len(columns)), table])
        return
    if "colwidths-given" not in table["classes"]:
        for spec, column in zip(table.findall(nodes.colspec), columns, strict=True):
            spec["colwidth"] = round(6 + min(max(_words(x) + len(x.astext()) / 4 for x in column), 110) ** 0.8)
    table["classes"] += ["longtable", "colwidths-given"]


def _words(cell: nodes.Node) -> int:
    return sum(len(text) for text in cell.findall(nodes.Text) if not isinstance(text.parent, nodes.math))
