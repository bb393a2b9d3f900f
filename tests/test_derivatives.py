"""Result.derivative and Result.adjoint, against central differences and closed forms."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from tests.planted_optima import planted, random_change
from tests.support import cycle, unit_diagonal

import gosdp
from gosdp import NotDifferentiable, problems

ZERO = np.zeros((2, 2))


def flat(point):
    return np.concatenate([*(np.asarray(block.X).ravel() for block in point.blocks), point.y])


def central_difference(point_at, step):
    """Of order four, so that the step can be long beside the errors of the solves."""
    near, far = (point_at(h) - point_at(-h) for h in (step, 2 * step))
    return (8 * near - far) / (12 * step)


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def along(result, change):
    return result.derivative(b=change.b, blocks=zip(change.C, change.A, strict=True))


def symmetric(rng, n):
    M = rng.normal(size=(n, n))
    return M + M.T


@pytest.mark.parametrize("seed", range(40))
def test_the_derivative_is_the_central_difference(seed):
    rng = np.random.default_rng(seed)
    data = planted(rng)
    change = random_change(rng, data)
    found = flat(along(data.problem().solve(threads=1), change))
    expected = central_difference(
        lambda h: flat(data.moved(h, change).problem().solve(tol=1e-16, threads=1)),
        3e-3 / max(np.linalg.norm(found), 10),
    )
    assert distance(found, expected) < 3e-5


@pytest.mark.parametrize("seed", range(100))
def test_the_adjoint_is_the_transpose(seed):
    rng = np.random.default_rng([seed, 1])
    data = planted(rng)
    change, loss = random_change(rng, data), random_change(rng, data)
    result = data.problem().solve(threads=1)
    moved, gradient = flat(along(result, change)), result.adjoint(y=loss.b, blocks=loss.C)
    weights = np.concatenate([*map(np.ravel, loss.C), loss.b])
    total = gradient.b @ change.b
    for block, dC, dA in zip(gradient.blocks, change.C, change.A, strict=True):
        in_A = np.array([np.asarray(block.constraint(p)) for p in range(len(dA))])
        total += np.vdot(np.asarray(block.C), dC).real + np.vdot(in_A, dA).real
        assert block.A.toarray() == pytest.approx(in_A.reshape(len(dA), -1), abs=1e-9)
    error = abs(total - np.vdot(weights, moved).real)
    assert error < 1e-7 * np.linalg.norm(weights) * np.linalg.norm(moved)


@pytest.mark.parametrize(
    "options",
    [{"method": m} for m in ("dense", "conversion", "completion", "lowrank", "projection")]
    + [{"tol": 1e-3}, {"tol": 1e-25}],
    ids=str,
)
def test_any_answer_gives_the_derivative_of_the_least_eigenpair(options):
    rng, n = np.random.default_rng(0), 12
    C, dC = np.triu(np.tril(symmetric(rng, n), 2), -2), symmetric(rng, n)
    values, Q = np.linalg.eigh(C)
    v, rest = Q[:, 0], Q[:, 1:]
    dv = rest @ (rest.T @ dC @ v / (values[0] - values[1:]))
    result = gosdp.solve(C, [np.eye(n)], [1], **options)
    for each in result, pickle.loads(pickle.dumps(result)):
        d = each.derivative(dC)
        assert distance(d.X.toarray(), np.outer(v, dv) + np.outer(dv, v)) < 1e-7
        assert d.y == pytest.approx([v @ dC @ v], rel=1e-7)
        assert d.X.factors()[0].shape == (n, 1)


@pytest.mark.parametrize("seed", range(20))
def test_the_units_do_not_matter(seed):
    rng = np.random.default_rng([seed, 2])
    data = planted(rng, ["real", "nonnegative", "free"])
    change = random_change(rng, data)
    rows, cost, size = (10 ** rng.uniform(-6, 6, count) for count in (len(data.b), 1, 1))

    def scaled(d):
        C, A = [cost * c for c in d.C], [(rows * a.T).T for a in d.A]
        return type(d)(d.kinds, C, A, size * rows * d.b, d.senses, d.maximize)

    plain, other = (along(f(data).problem().solve(), f(change)) for f in (lambda d: d, scaled))
    m = len(rows)
    back = np.r_[flat(other)[:-m] / size, other.y * rows / cost]
    assert distance(back, flat(plain)) < 1e-6


def test_a_matrix_inequality():
    """The least y with yI - F ⪰ 0 is the largest eigenvalue of F."""
    rng = np.random.default_rng(1)
    F, dF = symmetric(rng, 5), symmetric(rng, 5)
    v = np.linalg.eigh(F)[1][:, -1]
    result = gosdp.lmi([1], (-F, [np.eye(5)])).solve()
    change = gosdp.lmi([0], (-dF, [np.zeros((5, 5))]))
    assert result.derivative(blocks=change.blocks).y == pytest.approx([v @ dF @ v])
    assert distance(result.adjoint(y=[1]).C.toarray(), np.outer(v, v)) < 1e-7  # C is -F0


def test_rank_one_constraints():
    rng, n, m = np.random.default_rng(2), 7, 12
    a, x, C = rng.normal(size=(m, n)), rng.normal(size=(n, 2)), np.eye(n) + symmetric(rng, n) / 20
    b, db = ((a @ x) ** 2).sum(axis=1), rng.normal(size=m)
    factored, full = [gosdp.LowRank(v[:, None]) for v in a], [np.outer(v, v) for v in a]
    found, expected = (gosdp.solve(C, A, b).derivative(C, A[::-1], db) for A in (factored, full))
    assert distance(flat(found), flat(expected)) < 1e-7


def weighted_graph(rng, n, kind):
    """A band has small separators, and a random graph has none. That has isolated vertices too."""
    i = np.arange(n - 3).repeat(3)
    j = i + np.tile([1, 2, 3], n - 3)
    if kind == "random":
        i, j = rng.integers(3, n, (2, 5 * n))
    upper = sp.triu(sp.csr_array((rng.normal(size=len(i)), (i, j)), (n, n)), 1)
    change = upper.copy()
    change.data = rng.normal(size=upper.nnz)
    return (upper + upper.T).tocsr(), (change + change.T).tocsr()


@pytest.mark.parametrize("n, kind", [(300, "band"), (400, "random"), (1500, "random")])
def test_a_large_sparse_matrix(n, kind):
    C, dC = weighted_graph(np.random.default_rng(3), n, kind)
    A, b, edges = unit_diagonal(n), np.ones(n), C.nonzero()

    def point_at(step):
        result = gosdp.solve(C + step * dC, A, b, tol=1e-11)
        return np.r_[result.X[edges], result.y]

    d = gosdp.solve(C, A, b).derivative(dC, tol=1e-9)
    expected = (point_at(1e-4) - point_at(-1e-4)) / 2e-4
    assert distance(np.r_[d.X[edges], d.y], expected) < 1e-3
    if kind == "random":
        with pytest.raises(NotDifferentiable, match=r"entry \(0, 7\)"):
            d.X[0, 7]


def test_a_long_second_order_cone():
    """The least c'x over the unit ball is at x = -c/‖c‖."""
    c, dc = np.random.default_rng(4).normal(size=(2, 3000))
    block = gosdp.SecondOrder(np.r_[0, c], np.eye(1, 3001))
    d = gosdp.Problem([block], [1]).solve().derivative(np.r_[0, dc])
    assert distance(d.X[1:], (c * (c @ dc) / (c @ c) - dc) / np.linalg.norm(c)) < 1e-7


def test_a_tie_has_derivatives_only_where_it_plays_no_part():
    """Any x₀ + x₁ = 1 is optimal, while x₂ = b₁."""
    block = gosdp.Nonnegative([0.3, 0.3, 0.7], [[1, 1, 0], [0, 0, 1]])
    result = gosdp.Problem([block], [1, 2]).solve()
    with pytest.raises(NotDifferentiable, match="not unique in block 0.*jump"):
        result.derivative([1, 0, 0])
    with pytest.raises(NotDifferentiable, match="the loss has no gradient"):
        result.adjoint([1, 0, 0])
    d = result.derivative([2, 2, 5])
    assert d.y == pytest.approx([2, 5])
    with pytest.raises(NotDifferentiable, match="no derivative at entry 0"):
        _ = d.X
    assert result.adjoint([1, 1, 3]).b == pytest.approx([1, 3])


def test_a_double_eigenvalue_has_no_derivative():
    rng = np.random.default_rng(5)
    Q = np.linalg.qr(rng.normal(size=(5, 5)))[0]
    result = gosdp.solve(Q * [0.3, 0.3, 1, 2, 3] @ Q.T, [np.eye(5)], [1])
    with pytest.raises(NotDifferentiable, match="not unique"):
        result.derivative(symmetric(rng, 5))


def test_a_kink_is_refused():
    """With x ≥ 0 at cost c, this is min x²/2 + c·x. So x = max(-c, 0), and here c = 0."""
    C, A = np.diag([0, 0.5]), [np.diag([1.0, 0]), np.array([[0, 0.5], [0.5, 0]])]
    blocks = [gosdp.PSD(C, A), gosdp.Nonnegative([0], [[0], [-1]])]
    result = gosdp.Problem(blocks, [1, 0]).solve()
    with pytest.raises(NotDifferentiable, match="kink"):
        result.derivative(blocks=[None, ([1], None)])


def test_a_kink_in_a_cut_is_refused():
    """Vertices 0 and 1 are twins. X joins them, and S has their difference as a null vector too."""
    W = np.zeros((8, 8))
    W[[0, 0, 0, 1, 1, 2, 2, 4, 5, 5], [1, 2, 6, 2, 6, 5, 6, 7, 6, 7]] = 1
    result = gosdp.solve(W + W.T, unit_diagonal(8), np.ones(8))
    with pytest.raises(NotDifferentiable, match="kink"):
        result.derivative(b=np.eye(8)[2])


def test_a_repeated_constraint():
    rng = np.random.default_rng(6)
    C, G, A = symmetric(rng, 4), symmetric(rng, 4), [np.eye(4), 0.3 * np.eye(4)]
    once, twice = gosdp.solve(C, A[:1], [1]), gosdp.solve(C, A, [1, 0.3])
    assert distance(twice.adjoint(G).C.toarray(), once.adjoint(G).C.toarray()) < 1e-7
    assert distance(twice.derivative(b=[1, 0.3]).X.toarray(), once.X.toarray()) < 1e-5
    with pytest.raises(NotDifferentiable, match="depends on others"):
        twice.derivative(b=[1, 0])
    with pytest.warns(RuntimeWarning, match="degenerate"):
        _ = twice.adjoint(G).b


@pytest.mark.parametrize("coupled", [False, True])
def test_a_problem_without_an_interior(coupled):
    """X₀₀ = 0 leaves an eigenvalue problem. If C couples index 0 to it, no y is optimal."""
    rng = np.random.default_rng(7)
    C, dC = symmetric(rng, 5), symmetric(rng, 5)
    C[0, 1:] = C[1:, 0] = coupled * C[0, 1:]
    dC[0] = dC[:, 0] = 0
    result = gosdp.solve(C, [np.diag(np.eye(5)[0]), np.eye(5)], [0, 1])
    expected = gosdp.solve(C[1:, 1:], [np.eye(4)], [1]).derivative(dC[1:, 1:]).X.toarray()
    with pytest.raises(NotDifferentiable):
        _ = result.derivative(b=[1, 0]).X.toarray()
    if not coupled:
        assert distance(result.derivative(dC).X[1:, 1:], expected) < 1e-6


@pytest.mark.parametrize(
    "block",
    [
        gosdp.Exponential([0, 0, 1], np.eye(2, 3)),
        gosdp.Power([0, 0, 1], np.eye(2, 3), 0.3),
        gosdp.RelativeEntropy((1, ZERO, ZERO), ([0, 0], [np.eye(2), ZERO], [ZERO, np.eye(2)])),
    ],
    ids=["exponential", "power", "entropy"],
)
def test_other_cones_are_refused(block):
    result = gosdp.Problem([block], [1, 1]).solve()
    for call in lambda: result.derivative(b=[1, 0]), lambda: result.adjoint(y=[1, 0]):
        with pytest.raises(NotDifferentiable, match="block 0 has a cone that derivatives do not"):
            call()


def test_only_an_optimum_has_derivatives():
    with pytest.raises(NotDifferentiable, match="primal_infeasible"):
        gosdp.solve(np.eye(2), [np.eye(2)], [-1]).derivative(b=[1])


@pytest.mark.parametrize(
    "change, error, text",
    [
        ({"C": np.eye(4)}, ValueError, "has size 4"),
        ({"C": np.full((5, 5), np.nan)}, ValueError, "the change of block 0"),
        ({"A": [np.eye(5)]}, ValueError, "1 constraint in A"),
        ({"b": [1]}, ValueError, "b has length 1"),
        ({"blocks": []}, ValueError, "blocks has 0 items"),
        ({"blocks": [None], "C": np.eye(5)}, TypeError, "not both"),
        ({"tol": -1}, ValueError, "tol"),
    ],
)
def test_a_bad_change_is_named(change, error, text):
    with pytest.raises(error, match=text):
        cycle(5).solve().derivative(**change)


def test_the_limits_hold():
    W, loss = weighted_graph(np.random.default_rng(8), 2000, "band")
    result = problems.max_cut(W).solve()
    with pytest.raises(MemoryError, match="derivative"):
        result.adjoint(loss, memory_limit=2e6)
    with pytest.raises(NotDifferentiable, match="time limit"):
        result.adjoint(loss, time_limit=1e-6)
