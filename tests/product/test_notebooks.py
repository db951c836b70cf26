from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


@pytest.mark.parametrize(
    ("name", "plots", "line"),
    [
        ("solve", 2, "85 (proven optimal)"),
        ("ratios", 2, "paper: violated, corrected: held"),
        ("hardness", 3, "16 held, 0 violated, 0 undecided"),
    ],
)
def test_a_notebook_runs_and_draws(name, plots, line, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Clear the outputs before committing."
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == plots
    assert line in "".join(output.get("text", "") for output in outputs)
