"""Numbers such as Theorem F3.2, which begin with the code of their page, and the marks on exercises."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx_exercise.nodes import exercise_subtitle, solution_node

from ..markup import marks, page_code

_MARKS = [[tool, level] for tool in ("pen", "computer") for level in ("easy", "medium", "hard")]


def number(app: Sphinx, doctree: nodes.document) -> None:
    folder, _, name = app.env.docname.partition("/")
    code, numbers = [page_code(name)] if folder == "notebooks" else [], dict[str, Any]()
    if code:
        next(doctree.findall(nodes.title)).insert(0, nodes.inline("", f"{code[0]} ", classes=["page-code"]))
    for node in (node for node in doctree.findall(nodes.Element) if node["ids"]):
        for kind in {domain.get_enumerable_node_type(node) for domain in app.env.domains.values()} - {None, "section"}:
            numbers.setdefault(str(kind), {})[node["ids"][0]] = (*code, len(numbers.get(str(kind), {})) + 1)
    app.env.toc_fignumbers[app.env.docname] = numbers


def mark_exercises(app: Sphinx, doctree: nodes.document) -> None:
    folded = {node["target_label"] for node in doctree.findall(solution_node) if "dropdown" in node["classes"]}
    for subtitle in list(doctree.findall(exercise_subtitle)):
        exercise, (title, listed) = subtitle.parent.parent, marks(subtitle[-1].astext())
        if listed not in _MARKS or exercise["label"] not in folded:
            need = "a title that ends like '[pen, easy]', a label, and a solution-start with ':class: dropdown'"
            getLogger(__name__).warning(f"The exercise {subtitle.astext()!r} needs {need}.", location=exercise)
        subtitle[-1] = nodes.Text(title)
        exercise.insert(1, nodes.paragraph("", "", nodes.emphasis("", ", ".join(listed)), classes=["marks"]))
