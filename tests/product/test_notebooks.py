from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def shown(notebook):
    """The number of pictures, and all the text."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    texts = [output.get("text") or output.get("data", {}).get("text/html", "") for output in outputs]
    return sum("image/png" in output.get("data", {}) for output in outputs), "".join(texts)


@pytest.mark.parametrize(
    ("name", "plots", "line"),
    [
        ("solve", 2, "85 (proven optimal)"),
        ("ratios", 2, "paper: violated, tight: held"),
        ("hardness", 3, "16 held, 0 violated, 0 undecided"),
    ],
)
def test_a_notebook_runs_and_shows_what_is_saved(name, plots, line, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    saved = shown(notebook)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    for pictures, text in (saved, shown(notebook)):
        assert pictures == plots
        assert line in text
