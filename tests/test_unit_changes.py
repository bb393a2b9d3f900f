"""No change of units, and no idle bound, changes a status or an optimum."""

import numpy as np
import pytest
from tests.random_programs import KINDS, STATUSES, in_other_units, random_program, with_idle_bounds

METHODS = ["auto", "dense", "conversion", "completion"]


def check_unit_change(kind, seed, method):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    program = random_program(rng, kind)
    reference = program.solve(method="dense")
    assert reference.status == STATUSES.get(kind, "optimal"), reference.message
    changed = in_other_units(rng, with_idle_bounds(rng, program, kind) if seed % 2 else program)
    result = changed.solve(method=method)
    assert result.status == reference.status, result.message
    for objective in (result.primal_objective, result.dual_objective):
        if kind == "solvable":
            assert objective / changed.unit == pytest.approx(reference.primal_objective, rel=1e-5)
        elif kind not in STATUSES:  # The optimum is zero, and the data were of size one.
            assert abs(objective / changed.unit) < 1e-5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_units_change_nothing(kind, method):
    for seed in range(12):
        check_unit_change(kind, 12 * METHODS.index(method) + seed, method)
