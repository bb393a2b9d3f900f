"""The demo and the notebooks run. Each notebook checks its own answers."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from tests.support import ROOT, child_environment, run_python

EXAMPLES = ROOT / "examples"


def test_the_demo_finds_a_cut_near_its_bound():
    out = run_python(
        f"import runpy; runpy.run_path({str(EXAMPLES / 'demo.py')!r}, None, '__main__')"
    )
    figures = re.search(r"weight ([\d,]+)\. None exceeds ([\d,.]+)\.", out).groups()
    cut, bound = (float(figure.replace(",", "")) for figure in figures)
    assert re.search(r"status +optimal", out)
    assert 0.75 * bound < cut <= bound


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.stem)
def test_the_notebook_runs_without_warnings(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    environment = child_environment()
    environment.pop("MPLBACKEND", None)
    NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path), env=environment)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    if any("plot." in cell.source for cell in notebook.cells):
        shown = {kind for output in outputs for kind in output.get("data", {})}
        assert {"image/png", "text/html"} <= shown
