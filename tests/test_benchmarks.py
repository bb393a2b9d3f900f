"""The benchmark runs, and its check tells a wrong answer. Nothing here is timed."""

import subprocess
import sys

import numpy as np
import pytest
from tests.benchmarks import check, instances
from tests.support import ROOT, child_environment


def test_a_tiny_race():
    command = [sys.executable, "-m", "tests.benchmarks", "race", "boxqp-8-0.3", "--peers", "scs"]
    out = subprocess.check_output(command, cwd=ROOT, env=child_environment(), text=True)
    (row,) = (line.split(" | ") for line in out.splitlines() if line.startswith("| boxqp"))
    ours, theirs = (float(cell.split(", ")[-1]) for cell in row[3:5])
    assert row[2] == "optimal" and ours <= 1e-7 and theirs <= 1e-4


@pytest.mark.parametrize("eigenvalue_limit", [0, 1000])
def test_the_check_sees_each_kind_of_error(monkeypatch, eigenvalue_limit):
    monkeypatch.setattr(check, "EIGENVALUE_LIMIT", eigenvalue_limit)
    with instances.as_file("maxcut-3x40") as path:
        data = check.load(path)
    result = instances.build("maxcut-3x40").solve()
    X, y, n = result.X.toarray(), result.y, len(result.y)
    for right in X, result.X.tosparse(), check.Factor(result.X.factor()):
        assert check.error(data, [right], y) <= 1e-6

    indefinite, shift = X.copy(), np.zeros(n)
    indefinite[0, -1] = indefinite[-1, 0] = 1.1  # which no data touch
    shift[[0, -1]] = 0.1, -0.1  # which keeps b'y
    for wrong_X, wrong_y in (1.01 * X, y), (indefinite, y), (X, y + shift), (X, y + 0.1):
        assert check.error(data, [wrong_X], wrong_y) > 1e-4
