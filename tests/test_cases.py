"""Small problems of the kinds that trouble solvers, by every method.

Untidy and invalid data are in test_data.py, the cases that arrive through CVXPY in
test_cvxpy_models.py, and absurd files in the Go tests of the reader.
"""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.support import FIVE_CYCLE_BOUND, assert_optimal, banded, diagonal_units

import gosdp
from gosdp import problems

every_method = pytest.mark.parametrize("method", ["auto", "dense", "conversion", "completion"])


def entry(n, i, j):
    """The matrix whose product with X is X[i, j]."""
    E = np.zeros((n, n))
    E[i, j] += 0.5
    E[j, i] += 0.5
    return E


def solved(C, A, b, method, **options):
    result = gosdp.solve(C, A, b, method=method, **options)
    assert_optimal(C, np.array(A), b, result)
    return result


def assert_primal_infeasible(A, b, result):
    assert result.status == "primal_infeasible"
    assert np.dot(b, result.y) == pytest.approx(1)
    assert np.linalg.eigvalsh(-np.tensordot(result.y, A, 1))[0] > -1e-7


@every_method
def test_dependent_equalities(method):
    eye = np.eye(2)
    result = solved(np.diag([1.0, 2]), [eye, eye, 2 * eye], [1, 1, 2], method)
    assert result.primal_objective == pytest.approx(1, abs=1e-6)
    assert result.y.shape == (3,)


@every_method
def test_inconsistent_equalities(method):
    A, b = [np.eye(2), np.eye(2)], [1, 2]
    assert_primal_infeasible(A, b, gosdp.solve(np.eye(2), A, b, method=method))


@every_method
def test_empty_rows(method):
    C, A = np.diag([1.0, 2]), [np.eye(2), np.zeros((2, 2))]
    assert solved(C, A, [1, 0], method).primal_objective == pytest.approx(1, abs=1e-6)
    assert_primal_infeasible(A, [1, 1], gosdp.solve(C, A, [1, 1], method=method))


@every_method
def test_no_constraints(method):
    result = gosdp.solve(np.eye(2), [], [], method=method)
    assert result.status == "optimal"
    assert np.abs(result.X.toarray()).max() < 1e-6

    C = np.diag([1.0, -1])
    result = gosdp.solve(C, [], [], method=method)
    assert result.status == "dual_infeasible"
    assert np.vdot(C, result.X.toarray()) == pytest.approx(-1)
    assert np.linalg.eigvalsh(result.X.toarray())[0] > -1e-7


@every_method
def test_dependent_free_variables(method):
    blocks = [gosdp.Free([1, 1], [[1, 1]]), gosdp.Nonnegative([0], [[-1]])]
    result = gosdp.Problem(blocks, [3]).solve(method=method)
    assert result.status == "optimal"
    assert result.blocks[0].X.sum() == pytest.approx(3, abs=1e-6)
    assert result.y == pytest.approx([1], abs=1e-6)


@every_method
def test_an_optimum_that_is_not_attained(method):
    result = gosdp.solve(entry(2, 0, 0), [entry(2, 0, 1)], [1], method=method)
    assert result.status in ("optimal", "near_optimal")
    X = result.X.toarray()
    assert 0 <= X[0, 0] < 1e-4
    assert X[0, 1] == pytest.approx(1, abs=1e-4)


@every_method
def test_no_interior(method):
    C = entry(3, 1, 1) + 2 * entry(3, 0, 2)
    result = solved(C, [entry(3, 0, 0), entry(3, 1, 2), entry(3, 2, 2)], [0, 1, 1], method)
    assert result.primal_objective == pytest.approx(1, abs=1e-5)


@every_method
def test_an_index_that_no_data_touch(method):
    C, others = banded(5), [0, 1, 3, 4]
    C[2, :] = C[:, 2] = 0
    result = solved(C, [entry(5, i, i) for i in others], np.ones(4), method)
    without = gosdp.solve(C[np.ix_(others, others)], diagonal_units(4), np.ones(4))
    assert result.primal_objective == pytest.approx(without.primal_objective, rel=1e-6)


def ring(n):
    return np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0)


@every_method
def test_a_disconnected_pattern(method):
    graph = scipy.linalg.block_diag(ring(5), 0, ring(40))
    result = problems.max_cut(graph).solve(method=method)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(FIVE_CYCLE_BOUND + 40, rel=1e-6)
    assert result.X.diagonal() == pytest.approx(np.ones(46), abs=1e-6)


@every_method
def test_an_odd_cycle(method):
    for build, value in (problems.max_cut, FIVE_CYCLE_BOUND), (problems.lovasz_theta, 5**0.5):
        result = build(ring(5)).solve(method=method)
        assert result.status == "optimal"
        assert result.primal_objective == pytest.approx(value, rel=1e-6)


@every_method
def test_an_equality_as_two_inequalities(method):
    # u - s1 = 1, u + s2 = 1 and tr X = u, so the optimum is the least eigenvalue of C.
    C = banded(6)
    blocks = [
        gosdp.PSD(C, [None, None, np.eye(6)]),
        gosdp.Free([0], [[1], [1], [-1]]),
        gosdp.Nonnegative([0, 0], [[-1, 0], [0, 1], [0, 0]]),
    ]
    result = gosdp.Problem(blocks, [1, 1, 0]).solve(method=method)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(np.linalg.eigvalsh(C)[0], rel=1e-6)
    np.testing.assert_allclose(result.blocks[1].X, [1], rtol=0, atol=1e-6)


@every_method
@pytest.mark.parametrize(("spread", "cost"), [(6, 1), (0, 1e8), (6, 1e8)])
def test_bad_scaling(method, spread, cost):
    n = 40
    C, A = banded(n), np.array(diagonal_units(n))
    A[0] += banded(n, seed=1) / 10
    b, rows = np.trace(A, axis1=1, axis2=2), np.logspace(-spread, spread, n)
    plain = solved(C, A, b, method)
    result = solved(cost * C, rows[:, None, None] * A, rows * b, method)
    assert result.primal_objective == pytest.approx(cost * plain.primal_objective, rel=1e-6)
    assert np.tensordot(A, result.X.toarray()) == pytest.approx(b, abs=1e-6)


@settings(max_examples=25)
@given(
    orders=st.lists(st.integers(1, 30), min_size=1, max_size=3),
    density=st.sampled_from([0.02, 0.08, 0.3]),
    seed=st.integers(0, 2**16),
)
def test_the_methods_agree_on_random_sparse_problems(orders, density, seed):
    rng, m = np.random.default_rng(seed), 12

    def random_sparse(n, share):
        M = np.where(rng.random((n, n)) < share, rng.standard_normal((n, n)), 0)
        return M + M.T

    # X = I is feasible, and the first constraint bounds its trace.
    data = [
        (random_sparse(n, density), [np.eye(n)] + [random_sparse(n, 0.02) for _ in range(m - 1)])
        for n in orders
    ]
    b = sum(np.trace(A, axis1=1, axis2=2) for _, A in data)
    problem = gosdp.Problem([gosdp.PSD(sp.csr_array(C), A) for C, A in data], b)
    values = []
    for method in "dense", "conversion", "completion":
        result = problem.solve(method=method)
        assert result.status == "optimal", (method, result.message)
        products = np.zeros(m)
        for (C, A), block in zip(data, result.blocks, strict=True):
            products += np.tensordot(A, block.X.toarray())
            assert np.linalg.eigvalsh(block.X.toarray())[0] > -1e-6
            assert np.linalg.eigvalsh(C - np.tensordot(result.y, A, 1))[0] > -1e-6
        assert products == pytest.approx(b, abs=1e-7 * (1 + abs(b).max()))
        values.append(result.primal_objective)
    assert values == pytest.approx([values[0]] * 3, rel=1e-6, abs=1e-6)
