"""Moment and sum-of-squares problems that lose their interior through a chain of faces.

A polynomial is a dict from tuples of exponents to coefficients.
"""

import itertools
from collections import defaultdict

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

import gosdp
from gosdp.cvxpy import GoSDP

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def plus(*terms):
    total = defaultdict(float)
    for power, value in itertools.chain(*(p.items() for p in terms)):
        total[power] += value
    return {power: value for power, value in total.items() if value}


def times(p, q):
    return plus(*({tuple(np.add(a, b)): p[a] * q[b]} for a in p for b in q))


def monomials(n, degree):
    return [{a: 1.0} for a in itertools.product(range(degree + 1), repeat=n) if sum(a) <= degree]


class Bound:
    """The largest t for which f - t + a combination of `others` = Σ weight·(a sum of squares)."""

    def __init__(self, f, order, weights=(), others=()):
        n = len(next(iter(f)))
        one, rows = {(0,) * n: 1.0}, defaultdict(itertools.count().__next__)
        bases = [(g, monomials(n, order - (max(map(sum, g)) + 1) // 2)) for g in [one, *weights]]
        grams = [[times(times(a, b), g) for a in basis for b in basis] for g, basis in bases]
        columns = [[f], [one, *others], *grams]
        triples = [
            [(v, rows[a], j) for j, p in enumerate(c) for a, v in p.items()] for c in columns
        ]
        b, self.F, *self.G = (
            sp.csr_array((values, places), shape=(len(rows), len(c)))
            for (values, *places), c in zip(
                (zip(*t, strict=True) for t in triples), columns, strict=False
            )
        )
        self.b, self.orders = b.toarray()[:, 0], [len(basis) for _, basis in bases]
        self.first = np.eye(self.F.shape[1])[0]

    def problem(self):
        blocks = [gosdp.PSD(np.zeros((n, n)), G) for G, n in zip(self.G, self.orders, strict=True)]
        return gosdp.Problem([*blocks, gosdp.Free(self.first, self.F)], self.b, maximize=True)

    def natively(self):
        result = self.problem().solve()
        return result.status, result.primal_objective

    def by_squares(self):
        v, grams = (
            cp.Variable(len(self.first)),
            [cp.Variable((n, n), PSD=True) for n in self.orders],
        )
        squares = sum(G @ cp.vec(Q, order="C") for G, Q in zip(self.G, grams, strict=True))
        model = cp.Problem(cp.Maximize(v[0]), [self.F @ v + squares == self.b])
        model.solve(solver=GoSDP())
        return model.status, model.value

    def by_moments(self):
        y = cp.Variable(len(self.b))
        cones = [
            cp.reshape(G.T @ y, (n, n), order="C") >> 0
            for G, n in zip(self.G, self.orders, strict=True)
        ]
        model = cp.Problem(cp.Minimize(self.b @ y), [self.F.T @ y == self.first, *cones])
        model.solve(solver=GoSDP())
        return model.status, model.value


every_form = pytest.mark.parametrize("solve", [Bound.natively, Bound.by_squares, Bound.by_moments])


def unattained():
    """(xy - 1.1)² + x² + 0.4 tends to 0.4 as y grows."""
    return Bound({(2, 2): 1, (1, 1): -2.2, (2, 0): 1, (0, 0): 1.1**2 + 0.4}, 3)


def lorenz(quantity, degree):
    """A lower bound on the time average of a quantity, in the usual units, where z is near 27."""
    field = [
        {(0, 1, 0): 10, (1, 0, 0): -10},
        {(1, 0, 0): 28, (0, 1, 0): -1, (1, 0, 1): -1},
        {(1, 1, 0): 1, (0, 0, 1): -8 / 3},
    ]
    units = np.eye(3, dtype=int)
    rates = [
        plus(*(times({tuple(a - e): k}, f) for k, e, f in zip(a, units, field, strict=True) if k))
        for [a] in monomials(3, degree)[1:]
    ]
    return Bound(quantity, degree // 2 + 1, others=rates)


@pytest.mark.parametrize("seed", range(8))
def test_a_needless_basis_gives_the_minimum_with_a_proof(seed):
    rng = np.random.default_rng(seed)
    f = np.polynomial.Polynomial([*rng.standard_normal(4), 0.5 + rng.random()])
    bound = Bound({(k,): c for k, c in enumerate(f.coef)}, 4 + seed % 3)
    result, [G], [n] = bound.problem().solve(), bound.G, bound.orders
    assert result.status == "optimal"
    minimum = f(f.deriv().roots().real).min()
    assert [result.primal_objective, bound.b @ result.y] == pytest.approx([minimum] * 2, abs=1e-5)
    Q, t = np.asarray(result.blocks[0].X), result.blocks[1].X
    np.testing.assert_allclose(G @ Q.ravel() + bound.F @ t, bound.b, atol=1e-6)
    for matrix in Q, (G.T @ result.y).reshape(n, n):
        np.linalg.cholesky(matrix + 1e-6 * np.eye(n))


@every_form
def test_an_infimum_that_is_not_attained(solve):
    assert solve(unattained()) == ("optimal", pytest.approx(0.4, abs=1e-6))


@every_form
def test_a_far_minimum_is_not_hidden_by_a_near_one(solve):
    f = np.polynomial.Polynomial.fromroots([0, 0, 31, 31]) / 1e4 - np.polynomial.Polynomial(
        [0, 0.01]
    )
    minimum = f(f.deriv().roots().real).min()
    bound = Bound({(k,): c for k, c in enumerate(f.coef) if c}, 4)
    assert solve(bound) == ("optimal", pytest.approx(minimum, rel=1e-5))


@every_form
def test_a_time_average_with_large_moments(solve):
    """The mean of z² is largest at the equilibria with z = 27."""
    assert solve(lorenz({(0, 0, 2): -1}, 6)) == ("optimal", pytest.approx(-729, rel=1e-5))


def test_moments_beyond_double_precision_give_no_false_zero():
    """The equilibria have y² = 72, so no bound on its mean can be less."""
    result = lorenz({(0, 2, 0): -1}, 8).problem().solve(max_iterations=100)
    assert result.status != "optimal" or result.primal_objective < -72


@every_form
@pytest.mark.parametrize("order", [2, 4])
def test_the_value_is_right_where_no_multipliers_can_be_held(solve, order):
    """On x ≥ 0 and x² ≥ 1.37, only x ≥ 0 can enter a certificate. The minimum is higher."""
    status, value = solve(Bound({(1,): 0.7, (0,): 0.3}, order, [{(1,): 1}, {(2,): 1, (0,): -1.37}]))
    assert status in ("optimal", "near_optimal", "optimal_inaccurate")
    assert value == pytest.approx(0.3, abs=1e-5)


def test_no_claim_is_made_where_faces_are_left():
    """The half line times a circle, whose later faces are not diagonal. The bound is still 0.4."""
    circle = {(0, 2, 0): 1, (0, 0, 2): 1, (0, 0, 0): -1.2}
    weights = [{(1, 0, 0): 1}, {(2, 0, 0): 1, (0, 0, 0): -1.3}]
    others = [times(circle, power) for power in monomials(3, 8)]
    result = Bound({(1, 0, 0): 1, (0, 0, 0): 0.4}, 5, weights, others).problem().solve()
    assert result.status != "optimal" or result.primal_objective == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("order", [3, 7])
def test_no_shift_makes_the_polynomial_of_motzkin_a_sum_of_squares(order):
    result = Bound({(4, 2): 1, (2, 4): 1, (2, 2): -2.91, (0, 0): 1.3}, order).problem().solve()
    assert result.status == "primal_infeasible" or "one side is infeasible" in result.message
    assert result.status != "optimal"


def test_a_duality_gap_is_named():
    """X[0, 0] = 0 forces X[2, 2] = 1, while S[1, 1] = 0 forces b'y = 0."""
    A = [np.diag([1, 0, 0]), [[0, 1, 0], [1, 0, 0], [0, 0, 1]]]
    result = gosdp.solve(np.diag([0, 0, 1.7]), np.array(A), [0, 1])
    assert result.status != "optimal"
    assert "differ by 1.7." in result.message


def test_equations_that_agree_to_eight_digits_expose_no_face():
    """Two eigenvectors are typed in, and so are orthogonal only up to their last digit."""
    V = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 2)))[0].round(8)
    N, spectrum = cp.Variable((3, 3), PSD=True), np.array([0.3, 0.2, 0.4])
    known = [V * spectrum[:2] == N @ V, cp.trace(N) >= 0.9]
    model = cp.Problem(cp.Maximize(cp.von_neumann_entr(N, (5, 5))), known)
    model.solve(solver=GoSDP())
    entropy = -spectrum @ np.log(spectrum)
    assert (model.status, model.value) == ("optimal", pytest.approx(entropy, abs=1e-5))


def test_limits_and_callbacks_cover_the_solve_on_the_face():
    problem, seen = unattained().problem(), []
    result = problem.solve(callback=lambda step: seen.append(step.number))
    assert seen == list(range(1, result.iterations + 1))
    result = problem.solve(max_iterations=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert np.asarray(result.blocks[0].X).shape == (10, 10)
    result = problem.solve(callback=lambda step: step.number == 2)
    assert (result.status, result.iterations) == ("stopped", 2)
    assert problem.solve(time_limit=1e-9).status == "time_limit"


def on_a_box(rng, change=0.0):
    """A quadratic on [-1, 1]³. The sides have odd degree, so the highest squares are needless."""
    f = {a: rng.standard_normal() + change for [a] in monomials(3, 2)}
    sides = [{(0, 0, 0): 1, tuple(e): sign} for e in np.eye(3, dtype=int) for sign in (1, -1)]
    return Bound(f, 3, sides)


def test_a_result_from_a_face_can_start_another_solve():
    problem = unattained().problem()
    again = problem.solve(start=problem.solve())
    assert (again.status, again.primal_objective) == ("optimal", pytest.approx(0.4, abs=1e-6))


def test_a_warm_start_reaches_the_face():
    first, second = (on_a_box(np.random.default_rng(0), c).problem() for c in (0, 1e-3))
    cold, warm = second.solve(), second.solve(start=first.solve())
    assert "facial reduction" in warm.message
    assert warm.primal_objective == pytest.approx(cold.primal_objective, rel=1e-6)
    assert warm.iterations < 0.7 * cold.iterations


def test_the_multipliers_of_a_lift_prove_a_bound():
    bound = on_a_box(np.random.default_rng(1))
    result = bound.problem().solve()
    assert "facial reduction" in result.message
    for G, n in zip(bound.G, bound.orders, strict=True):
        assert np.linalg.eigvalsh((G.T @ result.y).reshape(n, n))[0] > -1e-6
    assert 0 <= result.certify().upper - result.primal_objective + 1e-6 < 1e-3


def test_the_analysis_is_of_the_problem_on_the_face():
    analysis = Bound({(4,): 1.3, (1,): 0.4}, 6).problem().analyze()
    assert "facial reduction through a chain of faces" in analysis.rewrites
    assert [block.size for block in analysis.blocks] == [3]


def test_the_value_on_the_face_does_not_refuse_more_digits():
    result = Bound({(4,): 1, (1,): 4}, 4).problem().solve(tol=1e-25)
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(-3, abs=1e-15))


@pytest.mark.parametrize(
    ("cost", "least"),
    [
        (cp.exp, np.exp(0.6)),
        (cp.square, 0.36),
        (lambda x: cp.norm(cp.hstack([x, 0.8])), 1),
        (lambda x: -cp.log_det(cp.bmat([[2 - x, 0.5], [0.5, 1]])), -np.log(1.15)),
        (
            lambda x: cp.quantum_rel_entr(cp.diag(cp.hstack([1 + x, 1])), np.eye(2)),
            1.6 * np.log(1.6),
        ),
    ],
)
def test_other_cones_are_left_as_they_are(cost, least):
    """Each cost rises with x, whose infimum is 0.6."""
    bound, x = unattained(), cp.Variable()
    [G], [n], y = bound.G, bound.orders, cp.Variable(len(bound.b))
    moments = [bound.F.T @ y == 1, cp.reshape(G.T @ y, (n, n), order="C") >> 0]
    model = cp.Problem(cp.Minimize(cost(x)), [*moments, x >= bound.b @ y + 0.2])
    model.solve(solver=GoSDP())
    assert (model.status, model.value) == ("optimal", pytest.approx(least, abs=1e-5))


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_chain_in_a_matrix_inequality(seed):
    """M[0, 0] = 0 forces z[0] = 0, which is M[1, 1], and so on. What is left is an eigenvalue."""
    rng, depth, n = np.random.default_rng(seed), 2 + seed % 2, 6
    unit = 1j if seed % 4 > 1 else 1
    F = np.zeros((depth + 1, n, n), type(unit * 1.0))
    for k in range(depth):
        F[k, k, -1] = unit * rng.uniform(0.5, 2)
        F[k] += F[k].conj().T
        F[k, k + 1, k + 1] = rng.uniform(0.5, 2)
    C = np.zeros_like(F[0])
    C[depth:, depth:] = rng.standard_normal((n - depth,) * 2) * unit + rng.random((n - depth,) * 2)
    C += C.conj().T
    F[-1, depth:, depth:] = -np.eye(n - depth)
    mixing = np.eye(depth + 1) + 0.3 * rng.standard_normal((depth + 1,) * 2)
    A, b = -np.tensordot(mixing, F, 1), mixing[:, -1]
    result = gosdp.solve(C, A, b)
    assert result.status == "optimal"
    least = np.linalg.eigvalsh(C[depth:, depth:])[0]
    assert result.dual_objective == pytest.approx(least, rel=1e-5)
    X = np.asarray(result.X)
    np.testing.assert_allclose(np.einsum("pij,ji->p", A, X), b, atol=1e-6)
    for matrix in X, C - np.tensordot(result.y, A, 1):
        assert np.linalg.eigvalsh(matrix)[0] > -1e-6


@pytest.mark.parametrize("is_attained", [False, True])
def test_a_hermitian_chain(is_attained):
    """X[0, 0] = 0 empties row 0, and then the second constraint says X[1, 1] = 0."""
    rng = np.random.default_rng(0)
    A = np.zeros((3, 4, 4), complex)
    A[0, 0, 0], A[1, 1, 1], A[1, 0, 2], A[1, 2, 0], A[2] = 1, 1, 0.3j, -0.3j, np.eye(4)
    C = rng.standard_normal((4, 4)) + 1j * rng.standard_normal((4, 4))
    C += C.conj().T
    if is_attained:
        C[:2] = C[:, :2] = 0
    result = gosdp.solve(C, A, [0, 0, 1])
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(np.linalg.eigvalsh(C[2:, 2:])[0], rel=1e-5)
    X = np.asarray(result.X)
    np.testing.assert_allclose(np.einsum("pij,ji->p", A, X), [0, 0, 1], atol=1e-6)
    np.linalg.cholesky(C - np.tensordot(result.y, A, 1) + 1e-6 * np.eye(4))
