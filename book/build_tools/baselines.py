"""The baselines that nbval compares: each notebook's code and its plain-text outputs."""

from nbformat import v4, writes

from .execute import execute
from .project import BASELINES, code_cells, notebook_names, write_if_changed


def baselines(names: list[str]) -> None:
    """Rewrite the nbval baselines, of everything or of the folders and notebooks given."""
    from nbval.plugin import coalesce_streams

    for name, notebook in execute(notebook_names(*names)).items():
        baseline = v4.new_notebook(metadata={"kernelspec": notebook.metadata.kernelspec})
        for k, cell in enumerate(code_cells(notebook)):
            for output in (output for output in cell.outputs if "data" in output):
                output.data, output.metadata = {"text/plain": output.data["text/plain"]}, {}
            kept = coalesce_streams(cell.outputs)  # where a stream breaks is a matter of timing
            baseline.cells.append(v4.new_code_cell(cell.source, id=f"cell-{k}", outputs=kept, execution_count=k + 1))
        write_if_changed(BASELINES / f"{name}.ipynb", writes(baseline) + "\n")
    for path in set(BASELINES.glob("*/*.ipynb")) - {BASELINES / f"{name}.ipynb" for name in notebook_names()}:
        path.unlink()
    print("Baselines refreshed. Read `git diff tests/baselines` before you commit them.")
