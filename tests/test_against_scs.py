"""The paper's four families, by each method, against models written apart in CVXPY for SCS.

The data are generic, so that X and y are unique. An interior-point method that stops at a gap of
tol is within about sqrt(tol) of them, hence the tight tol here.
"""

from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from tests.support import banded

from gosdp import problems


def graph(n, seed):
    return abs(banded(n, 2, seed)) * (1 - np.eye(n))


def laplacian(W):
    return np.diag(W.sum(axis=1)) - W


def scs(objective, constraints):
    model = cp.Problem(objective, constraints)
    model.solve(solver=cp.SCS, eps=1e-10, max_iters=200_000)
    assert model.status == cp.OPTIMAL
    return model.value


# Each family returns our problem, and SCS's value, X and y. The dual of an equality in CVXPY is
# our y when it maximises, and -y when it minimises.


def max_cut():
    W = graph(14, seed=1)
    X = cp.Variable(W.shape, PSD=True)
    diagonal = cp.diag(X) == 1
    value = scs(cp.Maximize(cp.trace(laplacian(W) @ X) / 4), [diagonal])
    return problems.max_cut(W), value, X.value, diagonal.dual_value


def graph_partition():
    # e'Xe = 0 leaves no interior, so SCS gets X = V R V' with V'e = 0. Any large enough
    # multiplier of the balance is optimal, so it is left out of y.
    W = graph(12, seed=3)
    V = np.linalg.svd(np.ones((1, 12)))[2][1:].T
    X = V @ cp.Variable((11, 11), PSD=True) @ V.T
    diagonal = cp.diag(X) == 1
    value = scs(cp.Minimize(cp.trace(laplacian(W) @ X) / 4), [diagonal])
    return problems.graph_partition(W), value, X.value, -diagonal.dual_value


def box_qp():
    n = 12
    Q, q = banded(n, 1, seed=4), np.random.default_rng(4).standard_normal(n)
    X = cp.Variable((n + 1, n + 1), PSD=True)
    box, corner = cp.diag(X)[:n] <= 1, X[n, n] == 1
    value = scs(cp.Minimize(cp.trace(Q @ X[:n, :n]) / 2 + q @ X[:n, n]), [box, corner])
    return problems.box_qp(Q, q), value, X.value, -np.append(box.dual_value, corner.dual_value)


def norm_minimization():
    F0, *F = np.random.default_rng(5).standard_normal((4, 3, 12))
    z, t = cp.Variable(3), cp.Variable()
    M = F0 + sum(z[k] * F[k] for k in range(3))
    bound = cp.bmat([[t * np.eye(3), M], [M.T, t * np.eye(12)]]) >> 0
    value = scs(cp.Minimize(t), [bound])
    return problems.norm_minimization(F0, F), value, bound.dual_value, np.append(z.value, t.value)


FAMILIES = [max_cut, graph_partition, box_qp, norm_minimization]


@pytest.mark.parametrize("family", list(map(cache, FAMILIES)), ids=lambda family: family.__name__)
def test_objective_X_and_y(family, method):
    problem, value, X, y = family()
    result = problem.solve(method=method, tol=1e-8)
    assert (result.status, result.method) == ("optimal", method), result.message
    assert result.primal_objective == pytest.approx(value, rel=1e-6)
    assert result.dual_objective == pytest.approx(value, rel=1e-6)
    np.testing.assert_allclose(result.X.toarray(), X, atol=1e-3)
    np.testing.assert_allclose(result.y[: len(y)], y, atol=1e-3)
