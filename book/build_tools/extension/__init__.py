"""Our part of Sphinx. `jupyter-book build .` loads it, so that route and `make book` give the same book."""

from myst_nb.core.render import load_mime_renders
from sphinx.application import Sphinx
from sphinx.environment.collectors.toctree import TocTreeCollector

from ..execute import CACHE
from . import changes, numbering, outputs, overviews, printing, website


def setup(app: Sphinx) -> None:
    app.add_config_value("book_screen_only", [], "")
    app.connect("config-inited", lambda _, config: setattr(config, "nb_execution_cache_path", str(CACHE)))
    app.connect("config-inited", website.add_source_buttons)
    app.connect("env-get-outdated", changes.execute_and_compare)
    load_mime_renders().append(outputs.Records)  # an entry point would follow the library into every user's myst-nb
    for name in ("verdicts", "record", "tally", "claims", "gallery", "exercises"):
        app.add_directive(f"book-{name}", overviews.Overview)
    for step in (outputs.out_of_the_cells, numbering.mark_exercises, numbering.number):
        app.connect("doctree-read", step, priority=100)
    # Our numbers are by page. Sphinx would load every page at each build, to count through the whole book.
    TocTreeCollector.assign_figure_numbers = lambda *_: []  # type: ignore[method-assign]
    app.connect("env-get-updated", changes.follow_targets)
    app.add_post_transform(printing.ForPaper)
    app.connect("html-page-context", website.add_notebook)
    app.connect("build-finished", website.write_files)
    app.connect("build-finished", changes.keep_stamps, priority=900)
