"""What the site has besides its pages: buttons, downloads, `claims.csv`, and the addresses of the first edition."""

import json
import posixpath
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ..course.pack import write_pack
from ..findings import anchor
from ..portable import REPOSITORY, portable
from ..project import BUILD, BuildError, as_csv, write_if_changed

# Colab opens only .ipynb files in a repository, so the workflow puts _build/launch on a branch of that name.
_LAUNCHERS = {
    "Binder": "https://mybinder.org/v2/gh{}/launch?urlpath=lab/tree/{}.ipynb",
    "Colab": "https://colab.research.google.com/github{}/blob/launch/{}.ipynb",
}
_REDIRECT = """<!doctype html><meta charset="utf-8"><title>Moved</title>
<script>location.replace(({moved}[location.hash] ?? "{page}") + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={page}"></noscript><a href="{page}">This page has moved.</a>
"""


def add_source_buttons(app: Any, config: Any) -> None:
    if REPOSITORY and not (REPOSITORY.startswith("https://github.com/") and REPOSITORY.count("/") == 4):
        raise BuildError(f"BOOK_REPOSITORY must look like https://github.com/OWNER/NAME, not {REPOSITORY!r}.")
    buttons = dict.fromkeys(["use_repository_button", "use_source_button", "use_edit_page_button"], bool(REPOSITORY))
    config.html_theme_options.update(buttons, repository_url=REPOSITORY, repository_branch="main")


def add_notebook(app: Any, pagename: str, _: str, context: dict, doctree: Any) -> None:
    if (name := pagename.removeprefix("notebooks/")) not in app.book.notebooks:
        return
    notebook, context["ipynb_source"] = portable(name, app.book.notebooks[name], app.book.labels), f"{pagename}.ipynb"
    write_if_changed(Path(app.outdir) / "_sources" / context["ipynb_source"], notebook)
    if REPOSITORY:
        binder = {"requirements.txt": f"fracrepro @ git+{REPOSITORY}\n", "runtime.txt": "python-3.11\n"}
        for file, text in (binder | {f"{name}.ipynb": notebook}).items():
            write_if_changed(BUILD / "launch" / file, text)
        urls = {x: url.format(REPOSITORY.removeprefix("https://github.com"), name) for x, url in _LAUNCHERS.items()}
        links = [{"type": "link", "text": x, "tooltip": x, "icon": "fas fa-play", "url": urls[x]} for x in urls]
        group = {"type": "group", "tooltip": "Run this page", "icon": "fas fa-rocket", "label": "launch-buttons"}
        context["header_buttons"].append(group | {"buttons": links})


def write_files(app: Any, exception: Exception | None) -> None:
    if exception or app.builder.name != "html":
        return
    site, rows = Path(app.outdir), [["id", "verdict", "basis", "evidence", "page", "correction"]]
    for s in app.book.settled:
        rows.append([*astuple(s.finding)[:4], f"notebooks/{s.page}.html#{anchor(s.claim)}", s.finding.correction])
    write_if_changed(site / "claims.csv", as_csv(rows))
    write_pack(site / "student-pack.zip", {x: site / "_sources/notebooks" / f"{x}.ipynb" for x in app.book.notebooks})
    # Each page is also found without its first folder, and so is each anchor, wherever in its chapter it now is.
    homes = {key: f"notebooks/{entry.page}" for key, entry in app.book.labels.items()}
    homes |= {key: docname for key, (docname, _) in app.env.domaindata["std"]["anonlabels"].items()}
    for docname in app.env.found_docs:
        old, folder, up = docname.partition("/")[2], posixpath.dirname(docname), "../" * (docname.count("/") - 1)
        moved = {f"#{key}": f"{up}{x}.html" for key, x in homes.items() if x.startswith(folder) and x != docname}
        write_if_changed(site / f"{old}.html", _REDIRECT.format(moved=json.dumps(moved), page=f"{up}{docname}.html"))
