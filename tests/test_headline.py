"""The script of the README's plot measures and draws. Nothing here is timed."""

import json
from xml.etree import ElementTree

from tests.benchmarks import headline
from tests.benchmarks.measure import Run
from tests.support import ROOT


def texts_of(svg):
    return {element.text for element in ElementTree.parse(svg).findall(".//{*}text")}


def test_a_curve_ends_at_its_first_failure_and_needs_accurate_answers(monkeypatch, tmp_path):
    runs = {
        "gosdp": iter([Run(0.01, error=1e-8), Run(0.02, error=1e-8), Run(0.04, error=1e-8)]),
        "dsdp": iter([Run(0.5, error=1e-6), Run(failure="time limit")]),
        "scs": iter([Run(2.0, error=1e-2), Run(failure="time limit")]),
    }
    monkeypatch.setattr(headline, "measure", lambda solver, path, limits: next(runs[solver]))
    curves = headline.measure_curves(list(runs), largest=100, seconds=1)
    assert [n for n, _, _ in curves["gosdp"]] == [20, 50, 100]
    assert curves["dsdp"] == [[20, 0.5, 1e-6]]

    headline.save(curves, tmp_path / "plot.json")
    headline.draw(json.loads((tmp_path / "plot.json").read_text()), tmp_path / "plot.svg")
    assert texts_of(tmp_path / "plot.svg") & {"gosdp", "DSDP", "SCS"} == {"gosdp", "DSDP"}


def test_the_picture_in_the_readme_and_its_saved_numbers_have_every_solver(tmp_path):
    headline.draw(json.loads((ROOT / "docs/headline.json").read_text()), tmp_path / "plot.svg")
    names = {name for name, _, _ in headline.STYLES.values()}
    assert names < texts_of(ROOT / "docs/headline.svg") & texts_of(tmp_path / "plot.svg")
