"""Runs the example notebooks. `python -m tests.notebooks [FILE...]` also stores their outputs."""

import base64
import io
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image
from tests.support import ROOT, child_environment

NOTEBOOKS = sorted(ROOT.glob("examples/*.ipynb"))
# A picture of more bytes is stored with a palette, which saves two thirds but coarsens its shades.
LARGE_PICTURE = 80_000


def executed(path):
    """The notebook with new outputs. It runs in an empty folder, and shows no progress line."""
    notebook = nbformat.read(path, as_version=4)
    environment = child_environment() | {"GOSDP_PROGRESS": "0"}
    environment.pop("MPLBACKEND", None)
    client = NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:
        return client.execute(cwd=folder, env=environment)


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def with_palette(encoded_png):
    image = Image.open(io.BytesIO(base64.b64decode(encoded_png))).convert("RGB")
    smaller = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def store_outputs(path):
    notebook = executed(path)
    notebook.metadata.language_info = {"name": "python"}  # and not this machine's version
    for output in outputs_of(notebook):
        if len(output.get("data", {}).get("image/png", "")) > LARGE_PICTURE:
            output.data["image/png"] = with_palette(output.data["image/png"])
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or NOTEBOOKS):
        store_outputs(path)
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB", flush=True)
