"""The low-rank method on CVXPY models, whose X it finds as the S of the core's problem."""

import cvxpy as cp
import numpy as np

from gosdp.cvxpy import GoSDP


def test_a_singular_variable_is_certified_at_once():
    n, rng = 120, np.random.default_rng(0)
    W = np.triu(rng.random((n, n)) * (rng.random((n, n)) < 0.1), 1)
    X = cp.Variable((n, n), PSD=True)
    diagonal = cp.diag(X) == 1
    model = cp.Problem(cp.Minimize(cp.sum(cp.multiply(W + W.T, X))), [diagonal])
    model.solve(solver=GoSDP(), gosdp_method="lowrank", threads=1)
    assert model.status == "optimal"
    assert np.linalg.eigvalsh(W + W.T + np.diag(diagonal.dual_value))[0] > -1e-6
    assert abs(model.value + diagonal.dual_value.sum()) < 1e-6 * abs(model.value)
    assert model.solver_stats.extra_stats.factorizations <= 3
