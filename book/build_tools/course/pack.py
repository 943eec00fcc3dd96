"""The student pack: the notebooks without solutions, and all that is needed to run them."""

import json
import re
import tempfile
import zipfile
from pathlib import Path

import nbformat
from hatchling.builders.wheel import WheelBuilder
from nbformat import NotebookNode

from ..portable import SOLUTION
from ..project import LIBRARY, ROOT, prose

_BOUNDARY = re.compile(f"({'|'.join(map(re.escape, SOLUTION.values()))})")
_FIRST_PAGE = """# Fractional epidemic models

You need Python 3.11 or later. In this folder, and best in a new virtual environment (`python -m venv .venv`), run:

```bash
python -m pip install -r requirements.txt
python -m jupyterlab start.ipynb
```

The first command needs the internet, once. In a notebook, choose *Run All Cells* from the *Run* menu before you read.
A row of dots is folded code; click it to open it. `data/` holds the case counts, with their source.
"""


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """A download as a student gets it: with an empty cell for each solution, and no outputs."""
    cells, notebook.cells, hidden = notebook.cells, [], False
    for cell in cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            notebook.cells += [] if hidden else [cell]
            continue
        for piece in map(str.strip, _BOUNDARY.split(cell.source)):
            if piece in SOLUTION.values():
                hidden = piece == SOLUTION["solution-start"]
                notebook.cells += [nbformat.v4.new_code_cell("# Your answer")] if hidden else []
            elif piece and not hidden:
                notebook.cells.append(nbformat.from_dict({"cell_type": "markdown", "metadata": {}, "source": piece}))
    for k, cell in enumerate(notebook.cells):
        cell.id = f"cell-{k}"
    return notebook


def write_pack(path: Path, downloads: dict[str, Path]) -> None:
    notebooks = {name: without_solutions(nbformat.v4.reads(x.read_text("utf-8"))) for name, x in downloads.items()}
    contents, folder = "", None
    for name, notebook in notebooks.items():
        title = next((line[2:] for line in prose(notebook).splitlines() if line.startswith("# ")), name)
        contents += f"\n## {name.split('/')[0].capitalize()}\n\n" * (folder != (folder := name.split("/")[0]))
        contents += f"- [{title}]({name}.ipynb)\n"
    start = nbformat.v4.new_notebook(metadata=next(iter(notebooks.values())).metadata.copy())
    start.cells = [
        nbformat.v4.new_markdown_cell(text, id=f"cell-{k}") for k, text in enumerate([_FIRST_PAGE, contents])
    ]
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as pack:
        wheel = Path(next(WheelBuilder(str(ROOT)).build(directory=scratch, versions=["standard"])))
        files = {wheel.name: wheel, "constraints.txt": ROOT / "requirements.txt"}
        files |= {f"data/{x.name}": x for x in (LIBRARY / "data").iterdir()}
        requirements = f"--constraint constraints.txt\n./{wheel.name}\njupyterlab\n"
        texts = {"README.md": _FIRST_PAGE, "start.ipynb": nbformat.writes(start), "requirements.txt": requirements}
        texts |= {f"{name}.ipynb": json.dumps(notebook) for name, notebook in notebooks.items()}
        for name, content in (texts | {name: file.read_bytes() for name, file in files.items()}).items():
            pack.writestr(f"fracrepro-course/{name}", content)
