"""Programs written against earlier releases keep working. test_pickle opens more of their data."""

import json
import pickle
import re
import subprocess

import numpy as np
import pytest
from tests.released import interface, second
from tests.support import FIVE_CYCLE_BOUND, ROOT, assert_optimal, diagonal_units, run_python
from tests.test_docs import PYTHON_BLOCK

import gosdp

RELEASED = json.loads((ROOT / "tests/released/interface.json").read_text())


def test_every_name_is_there_and_takes_the_same_arguments():
    now = interface.names()
    for name in filter(lambda name: name.startswith("gosdp."), RELEASED):
        assert name in now
        if (released := RELEASED[name]) is None:
            continue
        assert [parameter for parameter in now[name] if parameter in released] == released, name
        for parameter, kind, default in (p for p in now[name] if p not in released):
            assert kind == "VAR_KEYWORD" or kind == "KEYWORD_ONLY" and default, (name, parameter)


def test_every_flag_is_there_and_takes_the_same_choices():
    now = interface.flags()
    for flag in filter(lambda name: not name.startswith("gosdp."), RELEASED):
        assert set(RELEASED[flag]) <= set(now[flag]), flag


def test_the_examples_of_the_earlier_manuals_run(tmp_path, monkeypatch):
    """To save the time of the imports, all pages share one interpreter, but no names."""
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("DASK_LOGGING__DISTRIBUTED", "critical")  # as in test_docs
    scripts = []
    for manual in sorted(ROOT.glob("tests/released/manual-*.md")):
        for page in manual.read_text(encoding="utf-8").split("\n## ")[1:]:
            scripts.append(f"{manual.stem}-{page.split()[0]}.py")
            code = "\n".join(PYTHON_BLOCK.findall(page))
            (tmp_path / scripts[-1]).write_text(code, encoding="utf-8")
    assert len(scripts) >= 12
    run_python(f"import runpy\nfor script in {scripts}: runpy.run_path(script)", cwd=tmp_path)


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((ROOT / "tests/released/second.pickle").read_bytes())


@pytest.mark.parametrize("kind", second.COSTS)
def test_what_each_method_of_the_second_release_stored_is_an_answer_and_a_start(stored, kind):
    problem, analysis, results = stored[kind]
    assert analysis.method in str(analysis)
    data = second.COSTS[kind], np.array(diagonal_units(second.N)), np.ones(second.N)
    for method, result in zip(second.METHODS, results, strict=True):
        assert_optimal(*data, result)
        assert_optimal(*data, problem.solve(method=method, start=result))


def test_the_logarithms_that_the_second_release_stored_are_whole(stored):
    problem, result = stored["logarithms"]
    for found in result, problem.solve():
        matrix, exponential, power = (block.X for block in found.blocks)
        np.testing.assert_allclose(matrix, np.linalg.inv(second.DEFINITE), atol=1e-4)
        np.testing.assert_allclose([*exponential, *power], [1, 1, np.e, 4, 9, 6], atol=1e-4)


@pytest.mark.parametrize(
    "program, header",
    [("tests/released/c", "tests/released/c"), ("tests/released/c", None), ("examples/c", None)],
    ids=["released, with its header", "released, with today's", "today's"],
)
def test_the_c_example(program, header, tmp_path):
    source, library = tmp_path / "max_cut.c", gosdp.get_library_dir()
    source.write_text((ROOT / program / "max_cut.c").read_text())  # away from any header
    command = ["cc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", source]
    command += [f"-I{ROOT / header if header else gosdp.get_include()}", "-o", tmp_path / "max_cut"]
    subprocess.run([*command, f"-L{library}", f"-Wl,-rpath,{library}", "-lgosdp"], check=True)
    output = subprocess.check_output(tmp_path / "max_cut", text=True, timeout=120)
    printed = dict(line.split(": ") for line in output.splitlines())
    assert printed["status"] == "optimal" and "iteration  1" in printed
    assert float(printed["bound"]) == pytest.approx(FIVE_CYCLE_BOUND, abs=1e-6)
    assert float(printed["X[0, 1]"]) == pytest.approx(np.cos(4 * np.pi / 5), abs=1e-4)
    assert float(printed["y[0]"]) == pytest.approx(FIVE_CYCLE_BOUND / 5, abs=1e-4)


def declarations(header):
    """Each function and type, and the fields or values of each in braces."""
    text = " ".join(re.sub(r"(?s)/\*.*?\*/", "", header.read_text()).split())
    bodies = {name: body.strip() for body, name in re.findall(r"\{([^{}]*)\} (\w+);", text)}
    return set(re.findall(r"\w+ \(?\*?gosdp_\w+\)?\([^()]*\);", text)), bodies


def test_the_header_has_only_grown_and_only_where_it_may():
    functions, bodies = declarations(ROOT / "capi/gosdp.h")
    released_functions, released_bodies = declarations(ROOT / "tests/released/c/gosdp.h")
    assert len(released_functions) > 25 and released_functions <= functions
    for name, body in released_bodies.items():
        may_grow = "struct_size" in body or ";" not in body  # or else an enum
        assert bodies[name].startswith(body) if may_grow else bodies[name] == body, name
