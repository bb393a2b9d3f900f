"""Problems on which one side has no interior, so that the other is unbounded or not attained."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
import scipy.sparse as sp

import gosdp


def monomials(n, degree):
    """Each is the sorted tuple of its variables."""
    return [
        m for d in range(degree + 1) for m in itertools.combinations_with_replacement(range(n), d)
    ]


def times(a, b):
    return tuple(sorted(a + b))


def sum_of_squares(polynomials):
    total = defaultdict(float)
    for p in polynomials:
        for (a, u), (b, v) in itertools.product(p.items(), repeat=2):
            total[times(a, b)] += u * v
    return total


def gram_problem(n, degree, f):
    """C, A and b for which min C•X is f(0) less the best lower bound of f by a sum of squares."""
    basis, index = monomials(n, degree), {m: p for p, m in enumerate(monomials(n, 2 * degree))}
    rows = np.array([[index[times(a, b)] for b in basis] for a in basis])
    C, *A = (sp.csr_array((rows == p).astype(float)) for p in range(len(index)))
    return C, A, np.array([f[m] for m in index][1:])


def largest_error(C, A, b, result):
    X = result.X.toarray()
    S = (C - sum(y * a for y, a in zip(result.y, A, strict=True))).toarray()
    products, value = np.array([(a * X).sum() for a in A]), (C * X).sum()
    return max(
        np.linalg.norm(products - b) / (1 + abs(b).max()),
        -np.linalg.eigvalsh(X)[0] / (1 + abs(b).max()),
        -np.linalg.eigvalsh(S)[0] / (1 + abs(C).max()),
        abs(value - b @ result.y) / (1 + abs(value) + abs(b @ result.y)),
    )


@pytest.mark.parametrize("n", [6, 9])
def test_needless_monomials_leave_y_moderate(n):
    squares = [{(i + 1,): 10, (i, i): -10} for i in range(n - 1)]
    squares += [{(): 1, (i,): -1} for i in range(n - 1)]
    # This is Rosenbrock's function, which is zero at all ones.
    C, A, b = gram_problem(n, 2, sum_of_squares(squares))
    result = gosdp.solve(C, A, b, threads=1)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(n - 1, abs=1e-5)
    assert largest_error(C, A, b, result) < 1e-7
    assert abs(result.y).max() < 1e7


def unattained(n, seed):
    """X has no interior, in a basis that hides it. The optimum is 1, and no y attains it."""
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal((n, n)))[0]
    first, last = np.diag(np.arange(n) == 0), np.diag(np.arange(n) == n - 1)
    C = np.eye(n)
    C[0, -1] = C[-1, 0] = 1
    C, *A = (sp.csr_array(Q @ M @ Q.T) for M in (C, last + 1.0 * first, last - 1.0 * first))
    return C, A, np.ones(2)


@pytest.mark.parametrize("seed", range(4))
def test_optimum_that_is_not_attained(seed):
    C, A, b = unattained(6, seed)
    result = gosdp.solve(C, A, b, threads=1)
    assert result.status in ("optimal", "near_optimal"), result.message
    assert result.primal_objective == pytest.approx(1, abs=5e-6)
    assert largest_error(C, A, b, result) < 1e-6


def test_a_tolerance_out_of_reach_costs_few_iterations():
    C, A, b = unattained(6, 0)
    result = gosdp.solve(C, A, b, threads=1, tol=1e-12, max_iterations=1000)
    assert result.status == "near_optimal"
    assert "double-double" in result.message
    assert result.iterations < 150


def relu_relaxation(seed, width=12, depth=3, radius=0.02, drop_dead=False):
    """Bound an output of a ReLU network over a box, in which some neurons never fire."""
    rng = np.random.default_rng(seed)
    low = rng.random(width)
    bounds, layers, live = [(low, low + 2 * radius)], [], np.ones(width, bool)
    for _ in range(depth):
        W, bias = rng.normal(0, width**-0.5, (width, width))[:, live], rng.normal(0, 0.1, width)
        low, high = bounds[-1]
        centre, spread = W @ (low + high) / 2 + bias, abs(W) @ (high - low) / 2
        live = (centre + spread > 0) | (not drop_dead)
        bounds.append((np.maximum(centre - spread, 0)[live], np.maximum(centre + spread, 0)[live]))
        layers.append((W[live], bias[live]))
    ends = np.cumsum([1] + [len(low) for low, _ in bounds])
    unit, first = np.eye(ends[-1]), np.eye(ends[-1])[0]
    neurons = np.split(unit, ends[:-1])[1:]
    rows = [(np.outer(first, first), "==", 1)]
    for own, (low, high) in zip(neurons, bounds, strict=True):
        rows += [
            (np.outer(z, z - (a + b) * first), "<=", -a * b)
            for z, a, b in zip(own, low, high, strict=True)
        ]
    for before, own, (W, bias) in zip(neurons[:-1], neurons[1:], layers, strict=True):
        for z, excess in zip(own, own - W @ before - np.outer(bias, first), strict=True):
            rows += [
                (np.outer(first, z), ">=", 0),
                (np.outer(first, excess), ">=", 0),
                (np.outer(z, excess), "==", 0),
            ]
    A, senses, b = zip(*rows, strict=True)
    C = np.outer(first, rng.normal(size=width)[live] @ neurons[-1])
    return gosdp.Problem([gosdp.PSD((C + C.T) / 2, [(M + M.T) / 2 for M in A])], b, senses=senses)


@pytest.mark.parametrize("seed", range(3))
def test_neurons_that_never_fire_cost_no_iterations(seed):
    whole, pruned = (
        relu_relaxation(seed, drop_dead=drop).solve(method="dense", threads=1)
        for drop in (False, True)
    )
    assert whole.blocks[0].X.shape > pruned.blocks[0].X.shape
    assert whole.status == pruned.status == "optimal"
    assert whole.primal_objective == pytest.approx(pruned.primal_objective, abs=1e-6)
    assert whole.iterations <= pruned.iterations + 3
    assert whole.errors[3] == 0  # S is definite
