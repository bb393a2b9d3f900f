"""The demo and the notebooks run. Each notebook checks its own answers."""

import json
import re

import nbformat
import pytest
from tests.notebooks import NOTEBOOKS, executed, outputs_of
from tests.support import ROOT, run_python

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_the_demo_finds_a_cut_near_its_bound():
    out = run_python(
        f"import runpy; runpy.run_path({str(ROOT / 'examples/demo.py')!r}, None, '__main__')"
    )
    figures = re.search(r"weight ([\d,]+)\. None exceeds ([\d,.]+)\.", out).groups()
    cut, bound = (float(figure.replace(",", "")) for figure in figures)
    assert re.search(r"status +optimal", out)
    assert 0.75 * bound < cut <= bound


def kinds_of_output(notebook):
    """For each cell, the streams that it writes to and the formats of what it displays."""
    return [
        [output.get("name") or sorted(output.data) for output in cell.get("outputs", [])]
        for cell in notebook.cells
    ]


@every_notebook
def test_the_notebook_runs_and_shows_what_is_stored(path):
    """A warning would be a further output. After a change, run `make notebooks`."""
    assert kinds_of_output(executed(path)) == kinds_of_output(nbformat.read(path, as_version=4))


@every_notebook
def test_the_stored_outputs_can_be_read_on_a_forge(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert path.stat().st_size < 200_000

    outputs = outputs_of(notebook)
    assert all(output.get("name") == "stdout" or output.get("data") for output in outputs)
    pictures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(pictures)
    absolute_path = r"(?<![\w<$])/\w+/"
    assert re.findall(f"{absolute_path}|<progress| at 0x", json.dumps(outputs)) == []
