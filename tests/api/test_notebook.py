"""The notebook in `examples` runs in a real kernel, and shows what its text speaks of."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

from tests.helpers import CHECKOUT


def test_the_tour_runs(monkeypatch, tmp_path):
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / "jupyter"))
    Path("examples").mkdir()
    Path("examples/data").symlink_to(CHECKOUT / "examples/data")
    notebook = nbformat.read(CHECKOUT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": "examples"}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    pages = [data["text/html"] for data in shown if "text/html" in data]
    assert "pixels (baseline)" in pages[0]
    assert any("Estimated from a few judgments" in page for page in pages)
    assert sum("image/png" in data for data in shown) == 2
    assert any(r"Raw pixels (baseline) & 0.608" in output.get("text", "") for output in outputs)
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert Path("results/digits/report.html").exists()
