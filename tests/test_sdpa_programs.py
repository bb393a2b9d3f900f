"""Other programs read what we write, rewrites included, and find the same optimum."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from tests.support import banded, diagonal_units

import gosdp

PROGRAMS = {
    "csdp": (["csdp", "p.dat-s"], r"Primal objective value: *(\S+)"),
    "sdpa": (["sdpa", "-ds", "p.dat-s", "-o", "out"], r"objValDual *= *(\S+)"),
}


def every_rewrite():
    """A minimum over all four cones, with a LowRank constraint."""
    n = 4
    A = [*diagonal_units(n), gosdp.LowRank(np.arange(1.0, n + 1), 0.1), None]
    rows = np.eye(n + 2)
    blocks = [
        gosdp.PSD(banded(n), A),
        gosdp.Nonnegative([2, 3], rows[:, :2]),
        gosdp.SecondOrder([2, 0.5, -1], rows[:, [2, 3, 5]]),
        gosdp.Free([0.25], rows[:, [4]] + rows[:, [5]]),
    ]
    return gosdp.Problem(blocks, [1, 2, 3, 4, 5, 0.5])


def test_the_rewritten_problem_has_the_opposite_optimum_and_multipliers(tmp_path):
    problem = every_rewrite()
    problem.write_sdpa(tmp_path / "p.dat-s.gz")
    before, after = problem.solve(), gosdp.read_sdpa(tmp_path / "p.dat-s.gz").solve()
    assert before.status == after.status == "optimal"
    assert after.primal_objective == pytest.approx(-before.primal_objective, rel=1e-6)
    np.testing.assert_allclose(after.y, -before.y, atol=1e-3)
    Z, (u, v) = after.blocks[2].X.toarray(), after.blocks[3].X
    np.testing.assert_allclose([np.trace(Z), *2 * Z[0, 1:]], before.blocks[2].X, atol=1e-3)
    np.testing.assert_allclose(u - v, before.blocks[3].X, atol=1e-3)


@pytest.mark.parametrize("program", PROGRAMS)
def test_another_solver_agrees(program, tmp_path):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    command, objective = PROGRAMS[program]
    problem = every_rewrite()
    problem.write_sdpa(tmp_path / "p.dat-s")
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    theirs = float(re.search(objective, output)[1])
    assert -theirs == pytest.approx(problem.solve().primal_objective, rel=1e-6)
