"""Bringing the cache up to date before a page is read, and finding the pages that are out of date."""

import hashlib
from pathlib import Path
from typing import Any

from ..findings import contents
from ..project import notebook_names


def _digest(*state: Any) -> str:
    return hashlib.sha256(repr(state).encode()).hexdigest()


def execute_and_compare(app: Any, env: Any, *_: set[str]) -> list[str]:
    """The pages whose stamps have changed. A stamp covers this code, a page's outputs, and whatever it sums up."""
    names = tuple(name for name in notebook_names() if f"notebooks/{name}" in env.found_docs)
    app.book, app.stamps = contents(names, app.builder.format == "latex"), {}
    code = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    shared, ledger = _digest(app.builder.name, names, code), _digest(app.book.settled, app.book.labels)
    for page in env.found_docs:
        cells = app.book.notebooks.get(page.removeprefix("notebooks/"), {}).get("cells", [])
        summed_up = ledger if b"{book-" in Path(env.doc2path(page)).read_bytes() else ""
        app.stamps[page] = _digest(page, shared, summed_up, [cell.outputs for cell in cells if "outputs" in cell])
    kept = path.read_text() if (path := Path(app.doctreedir) / "stamps").exists() else ""
    path.unlink(missing_ok=True)
    return [page for page, stamp in app.stamps.items() if stamp not in kept]


def keep_stamps(app: Any, exception: Exception | None) -> None:
    """Sphinx warns about a page only when it reads it, so after a warning all must be read again."""
    if not exception and not app._warncount:
        (Path(app.doctreedir) / "stamps").write_text(" ".join(app.stamps.values()))


def follow_targets(app: Any, env: Any) -> list[str]:
    """If anything that a link can point to has changed, every page is written again."""
    std, titles = env.domaindata["std"], {docname: title.astext() for docname, title in env.titles.items()}
    homes = {key: docname for key, (docname, _) in std["anonlabels"].items()}
    before, env.targets = getattr(env, "targets", None), (homes, titles, dict(env.toc_fignumbers), dict(std["labels"]))
    return [] if before == env.targets else list(env.found_docs)
