"""Seeded CVXPY models with parameters, and with a unique optimum."""

import cvxpy as cp
import numpy as np


def parameter(rng, *shape, mean=0, **attributes):
    value = rng.normal(size=shape)
    if attributes.get("hermitian"):
        value = value + 1j * rng.normal(size=shape)
    if attributes.get("hermitian") or attributes.get("symmetric"):
        value = (value + value.conj().T) / 2
    if mean:
        value = mean * np.exp(value / 10)
    return cp.Parameter(shape, value=value, **attributes)


def max_cut(rng, n=6):
    X, C = cp.Variable((n, n), PSD=True), parameter(rng, n, n, symmetric=True)
    return cp.Problem(cp.Maximize(cp.trace(C @ X)), [cp.diag(X) == parameter(rng, n, mean=1)])


def larger_max_cut(rng):
    """It is differentiated as the core's primal side."""
    return max_cut(rng, 16)


def correlation(rng, n=5):
    X = cp.Variable((n, n), symmetric=True)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(X - parameter(rng, n, n))), [X >> 0, cp.diag(X) == 1]
    )


def matrix_inequality(rng, n=5, m=4):
    x, F = cp.Variable(m), [parameter(rng, n, n, symmetric=True) for _ in range(m)]
    inequality = np.eye(n) + sum(x[k] * F[k] for k in range(m)) >> 0
    return cp.Problem(cp.Minimize(parameter(rng, m) @ x), [inequality, cp.norm(x) <= 9])


def ground_state(rng, n=4):
    X, H = cp.Variable((n, n), hermitian=True), parameter(rng, n, n, hermitian=True)
    rules = [X >> 0, cp.real(cp.trace(X)) == 1, cp.real(X[0, 0]) >= parameter(rng, mean=0.6)]
    return cp.Problem(cp.Minimize(cp.real(cp.trace(H @ X))), rules)


def lasso(rng, m=9, n=5):
    x, weight = cp.Variable(n), parameter(rng, mean=2, nonneg=True)
    misfit = cp.sum_squares(parameter(rng, m, n) @ x - parameter(rng, m))
    return cp.Problem(cp.Minimize(misfit + weight * cp.norm1(x)))


def ridge(rng, n=5):
    """The weight of a square is a parameter."""
    x, F = cp.Variable(n, nonneg=True), rng.normal(size=(n, n))
    squares = cp.quad_form(x, F @ F.T) + parameter(rng, mean=1, nonneg=True) * cp.sum_squares(x)
    return cp.Problem(cp.Minimize(squares + parameter(rng, n) @ x), [cp.sum(x) == 1])


def ellipsoid(rng, n=4):
    x = cp.Variable(n)
    rule = cp.sum_squares(parameter(rng, 6, n) @ x) <= parameter(rng, mean=2)
    return cp.Problem(cp.Minimize(parameter(rng, n) @ x), [rule, cp.square(x[0]) <= 0.1])


def linear_program(rng, n=4):
    x = cp.Variable(n)
    rules = [parameter(rng, 9, n) @ x <= parameter(rng, 9, mean=1), cp.abs(x) <= 3]
    return cp.Problem(cp.Maximize(parameter(rng, n) @ x), rules)


def graphical_lasso(rng, n=4):
    X, S = cp.Variable((n, n), symmetric=True), parameter(rng, n, n, symmetric=True)
    fit = cp.trace((np.eye(n) + S / 5) @ X) - parameter(rng, mean=1, nonneg=True) * cp.log_det(X)
    return cp.Problem(cp.Minimize(fit + parameter(rng, mean=0.1, nonneg=True) * cp.sum(cp.abs(X))))


def low_rank_fit(rng):
    X = cp.Variable((4, 3))
    return cp.Problem(cp.Minimize(cp.sum_squares(X - parameter(rng, 4, 3)) + 2 * cp.normNuc(X)))


MODELS = [
    max_cut,
    larger_max_cut,
    correlation,
    matrix_inequality,
    ground_state,
    lasso,
    ridge,
    ellipsoid,
    linear_program,
    graphical_lasso,
    low_rank_fit,
]
