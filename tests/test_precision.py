"""Tolerances beyond floats. Answers are rechecked in exact rational arithmetic."""

import decimal
import importlib
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import eval_gegenbauer

import gosdp
from gosdp import cli, problems

exact = np.vectorize(Fraction, otypes=[object])


def root(number):
    with decimal.localcontext(decimal.Context(prec=90)):
        return Fraction(Decimal(number).sqrt())


def cycle(n):
    return np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0)


def is_definite(M):
    M = M.copy()
    for k in range(len(M)):
        if M[k, k] <= 0:
            return False
        M[k + 1 :] -= np.outer(M[k + 1 :, k] / M[k, k], M[k])
    return True


def stacked(real, imag):
    return np.block([[exact(real), -exact(imag)], [exact(imag), exact(real)]])


def random_block(rng, kind, m):
    """A block, its data as C, A, and an interior point of its cone."""
    n = int(rng.integers(2, 5))
    if kind in ("real", "hermitian", "low rank"):
        G = rng.standard_normal((m, n, n))
        if kind == "hermitian":
            G = G + 1j * rng.standard_normal((m, n, n))
        if kind == "low rank":  # vectors of few bits, so that floats hold the products exactly
            V = rng.integers(-999, 999, (m, n, 2)) / 512
            terms = [gosdp.LowRank(vectors) for vectors in V]
            return V @ V.swapaxes(1, 2), np.eye(n), lambda C, A: gosdp.PSD(C, terms)
        return G + G.conj().swapaxes(1, 2), np.eye(n), gosdp.PSD
    if kind == "cones":
        inside = np.array([1.0, 0, 0, 1, 1, 0])
        return (
            rng.standard_normal((m, 6)),
            inside,
            lambda c, A: gosdp.SecondOrder(c, A, sizes=[3, 1, 2]),
        )
    A = rng.standard_normal((m, n))
    if kind == "free":
        return A[:, :2], np.zeros(2), gosdp.Free
    return A, np.ones(n), gosdp.Nonnegative


KINDS = ("real", "hermitian", "low rank", "cones", "free", "nonnegative")


def random_problem(seed):
    """Both sides have an interior. The rows have units of their own, and some are inequalities."""
    rng = np.random.default_rng(seed)
    m, sign = int(rng.integers(3, 6)), (-1) ** seed
    senses = rng.choice(["==", "==", "<=", ">="], m)
    slack = (senses == "<=") * 1.0 - (senses == ">=")
    y = np.where(slack == 0, rng.standard_normal(m), -slack)
    blocks, data, b = [], [], slack.copy()
    for kind in ["real", *rng.choice(KINDS, 3, replace=False)]:
        A, inside, make = random_block(rng, kind, m)
        C = sign * (inside + sum(weight * part for weight, part in zip(y, A, strict=True)))
        b += np.tensordot(A, inside, inside.ndim).real
        blocks.append(make(C, A))
        data.append((kind, C, A))
    return gosdp.Problem(blocks, b, maximize=sign < 0, senses=senses), data, slack


def is_near_cone(kind, v, shift):
    if v.ndim == 2:
        return is_definite(v + shift * np.eye(len(v), dtype=int))
    cones = np.split(v, [3, 4] if kind == "cones" else len(v))
    return all(x[0] + shift >= 0 and (x[0] + shift) ** 2 >= sum(x[1:] ** 2) for x in cones)


@pytest.mark.parametrize("seed", range(24))
def test_every_symmetric_cone_in_exact_arithmetic(seed):
    problem, data, slack = random_problem(seed)
    tol = (1e-16, 1e-25, 1e-35, 1e-50)[seed // 2 % 4]
    result = problem.solve(tol=tol)
    assert result.status == "optimal", result.message
    assert result.errors.max() <= tol
    precise, small, sign = result.precise, Fraction(1000 * tol), -1 if problem.maximize else 1
    y, products, objective = exact(precise.y), 0, 0
    assert len(precise.blocks) == len(data)
    for (kind, C, A), block, rounded in zip(data, precise.blocks, result.blocks, strict=True):
        if kind == "hermitian":
            X, S = stacked(block.X, block.X_imag) / 2, stacked(block.S, block.S_imag)
            C, A = stacked(C.real, C.imag), np.array([stacked(M.real, M.imag) for M in A])
            np.testing.assert_allclose(block.X_imag.astype(float), np.imag(rounded.X), atol=1e-13)
        else:
            X, S, C, A = exact(block.X), exact(block.S), exact(C), exact(A)
            assert block.X_imag is None
        np.testing.assert_allclose(block.X.astype(float), np.real(rounded.X), atol=1e-13)
        assert abs(S - sign * (C - np.tensordot(y, A, 1))).max() < 1e-58
        if kind == "free":
            assert abs(S).max() < small
        else:
            assert is_near_cone(kind, X, small) and is_near_cone(kind, S, small)
        products, objective = products + np.tensordot(A, X, X.ndim), objective + (C * X).sum()
    for residual, sense, multiplier in zip(exact(problem.b) - products, slack, y, strict=True):
        assert residual * int(sense) > -small if sense else abs(residual) < small
        assert sign * multiplier * int(sense) < small
    assert abs(objective - Fraction(precise.primal_objective)) < 1e-58
    assert abs(exact(problem.b) @ y - Fraction(precise.dual_objective)) < 1e-58
    assert abs(objective - exact(problem.b) @ y) < small
    assert result.primal_objective == pytest.approx(float(precise.primal_objective), rel=1e-15)


@pytest.mark.parametrize("tol", [1e-13, 1e-16, 1e-30, 1e-50])
def test_closed_forms_of_the_pentagon(tol):
    cut = (25 + 5 * root(5)) / 8
    for problem, optimum in (
        (problems.lovasz_theta(cycle(5)), root(5)),
        (problems.max_cut(cycle(5)), cut),
    ):
        result = problem.solve(tol=tol)
        assert result.status == "optimal", result.message
        assert abs(Fraction(result.precise.dual_objective) - optimum) < 20 * tol
        bounds = result.certify()
        assert bounds.lower <= optimum <= bounds.upper < bounds.lower + 1e-5


def test_an_inequality_and_a_hostile_decimal_context():
    problem = gosdp.lmi([1], ([[0, 1], [1, -1]], [np.eye(2)]))  # y is the golden ratio
    hostile = decimal.Context(
        prec=3, rounding=decimal.ROUND_UP, traps=list(decimal.Context().flags)
    )
    with decimal.localcontext(hostile):
        result = problem.solve(tol=1e-40)
        y, S, text = result.precise.y, result.precise.blocks[0].S, str(result)
    assert abs(Fraction(y[0]) - (1 + root(5)) / 2) < 1e-39
    assert S[0, 0] == y[0]
    assert "1.618033988749894848204586834365638117720" in text


def test_digits_survive_a_pickle_and_ordinary_results_have_none():
    problem = problems.lovasz_theta(cycle(7))
    result = problem.solve(tol=1e-30)
    restored = pickle.loads(pickle.dumps(result)).precise
    assert restored.primal_objective == result.precise.primal_objective
    assert (restored.y == result.precise.y).all()
    assert (restored.blocks[0].X == result.precise.blocks[0].X).all()
    assert b"_result" not in pickle.dumps(restored)

    state = problem.solve(start=result).__getstate__()
    assert state.pop("precise") is None
    older = object.__new__(gosdp.Result)
    older.__setstate__(state)
    assert older.precise is None


def test_a_tiny_number_counts_where_it_only_moves_the_later_digits():
    C = np.array([[1, 1e-18], [1e-18, 1]])
    result = gosdp.solve(C, [np.eye(2)], [1], tol=1e-30)
    assert abs(Fraction(result.precise.dual_objective) - 1 + Fraction(1e-18)) < 1e-29
    assert "noise" not in result.message
    cleaned = gosdp.solve(C, [np.eye(2)], [1], tol=1e-30, noise=1e-10)
    assert abs(Fraction(cleaned.precise.dual_objective) - 1) < 1e-29


def test_a_row_of_noise_is_still_removed():
    C, A = np.array([[2, 1], [1, 2]]), [np.eye(2), np.diag([np.sin(np.pi), 0])]
    result = gosdp.solve(C, A, [1, 0], tol=1e-25)
    assert result.status == "optimal" and "constraint 1" in result.message
    assert abs(Fraction(result.precise.primal_objective) - 1) < 1e-24


def test_units_dependent_rows_and_dependent_free_variables():
    big, small = 2.0**30, 2.0**-20
    A = [big * np.eye(2), small * np.eye(2), np.zeros((2, 2))]
    free = gosdp.Free([1, 3], [[0, 0], [0, 0], [1, 3]])
    problem = gosdp.Problem([gosdp.PSD([[0, 1], [1, 1]], A), free], [big, small, 2])
    result = problem.solve(tol=1e-30)
    assert result.status == "optimal", result.message
    assert abs(Fraction(result.precise.primal_objective) - (5 - root(5)) / 2) < 1e-29


@pytest.mark.parametrize("C, b", [(np.zeros((2, 2)), 1), (np.eye(2), 0)])
def test_an_optimum_of_zero(C, b):
    result = gosdp.solve(C, [[[1, 1], [1, 3]]], [b], tol=1e-30)
    assert result.status == "optimal", result.message
    assert abs(result.precise.primal_objective) < 1e-29


def test_a_certificate_has_no_more_digits():
    result = gosdp.solve(np.eye(2), [np.eye(2)], [-1], tol=1e-30)
    assert (result.status, result.precise) == ("primal_infeasible", None)


def test_what_is_out_of_reach_is_said_before_the_start():
    seen = []
    long = problems.max_cut(sp.eye_array(5000, k=1) + sp.eye_array(5000, k=-1))
    with pytest.raises(MemoryError, match="higher precision"):
        long.solve(tol=1e-25, memory_limit=1e9, callback=seen.append)
    with pytest.raises(ValueError, match="would take about .* give a time limit"):
        long.solve(tol=1e-25, memory_limit=1e12, callback=seen.append)
    assert not seen
    for limit, reason in (1e9, "GB of memory"), (1e12, "would take about"):
        casual = long.solve(tol=1e-16, memory_limit=limit, max_iterations=15)
        assert casual.precise is None and reason in casual.message
    limited = long.solve(tol=1e-25, memory_limit=1e9, max_iterations=15)
    assert limited.iterations <= 15 and "GB of memory" in limited.message


def test_a_tolerance_beyond_every_precision_gets_what_there_is():
    result = problems.lovasz_theta(cycle(5)).solve(tol=1e-300)
    assert result.status == "near_optimal" and "1e-50 or more" in result.message
    assert abs(Fraction(result.precise.dual_objective) - root(5)) < 1e-45


def test_other_cones_and_methods_keep_to_doubles():
    logarithm = gosdp.Problem([gosdp.PSD(np.eye(2), [np.eye(2)], log_det=1)], [1]).solve(tol=1e-30)
    named = problems.max_cut(cycle(5)).solve(tol=1e-30, method="lowrank", max_iterations=20)
    identity, nothing = np.eye(2), np.zeros((2, 2))
    dephasing = [np.diag([1.0, 0]), np.diag([0.0, 1])]
    block = gosdp.RelativeEntropy(
        (1, nothing), ([0, 0], [identity, 1 - identity]), channel=dephasing
    )
    entropy = gosdp.Problem([block], [1, 0.6]).solve(tol=1e-25)
    assert "relative entropy" in entropy.message
    for result in logarithm, named, entropy:
        assert result.precise is None and result.errors.max() < 1e-5
        assert "only double precision" in result.message


def test_limits_and_callbacks_on_every_rung():
    problem = random_problem(3)[0]
    whole = problem.solve(tol=1e-50)
    assert {"double-double", "quad-double"} <= set(whole.timings)
    for last in range(1, whole.iterations - 3):  # the last steps only centre the answer
        limited = problem.solve(tol=1e-50, max_iterations=last)
        stopped = problem.solve(tol=1e-50, callback=lambda it, last=last: it.number == last)
        assert (limited.status, limited.iterations) == ("iteration_limit", last)
        assert (stopped.status, stopped.iterations) == ("stopped", last)
    assert limited.errors.max() < 1e-25 and limited.precise


def test_threads_give_the_same_digits():
    rng = np.random.default_rng(0)
    W = np.triu(rng.random((66, 66)), 1)
    one, two = (problems.max_cut(W + W.T).solve(tol=1e-22, threads=n) for n in (1, 2))
    assert one.status == two.status == "optimal"
    assert abs(one.precise.dual_objective - two.precise.dual_objective) < 1e-18


def test_the_command_writes_the_digits(tmp_path, capsys):
    file, out = tmp_path / "theta.dat-s", tmp_path / "theta.sol"
    problems.lovasz_theta(cycle(5)).write_sdpa(file)
    assert cli.main(["solve", str(file), "--tol", "1e-30", "--json", "-o", str(out)]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert fields["format"] == 1 and isinstance(fields["primal_objective"], float)
    assert abs(Fraction(fields["precise"]["primal_objective"]) - root(5)) < 1e-29
    entries = [line.split() for line in out.read_text().splitlines()[1:]]
    trace = sum(Fraction(v) for matrix, _, i, j, v in entries if matrix == "2" and i == j)
    assert abs(trace - 1 - root(5)) < 1e-28
    assert cli.main(["solve", str(file), "--tol", "1e-30"]) == 0
    assert "2.2360679774997896964091736687" in capsys.readouterr().out


def test_auto_climbs_to_a_distant_infimum():
    e, corner = 2.0**-20, np.diag([0.0, 1])
    F = [np.diag([1.0, 0]), (1 + e) * corner, -corner]
    order = [np.zeros((2, 2)), np.diag([-1.0, 1]), np.diag([1.0, 0])]  # b ≥ a ≥ 0
    result = gosdp.lmi([1, 0, 0], ([[-1, 1], [1, 1]], F), (np.zeros((2, 2)), order)).solve()
    assert result.status == "optimal", result.message
    assert result.y[0] == pytest.approx(1, abs=1e-5)


def stengle(k, scale=1.0):
    """The bound of order k on 1 - x² over (1 - x²)³ ≥ 0 is -1/(k(k - 2)). Its squares are huge."""
    powers = range(2 * k + 1)

    def gram(size, weight):
        degrees = np.add.outer(range(size), range(size))
        return [sum(w * (degrees == d - 2 * j) for j, w in enumerate(weight)) for d in powers]

    b = np.zeros(len(powers))
    b[[0, 2]] = 1, -1
    squares = [(k + 1, [1]), (k - 2, scale * np.array([1, -3, 3, -1]))]
    blocks = [gosdp.PSD(np.zeros((n, n)), gram(n, weight)) for n, weight in squares]
    return gosdp.Problem([gosdp.Free([1], np.eye(len(b), 1)), *blocks], b, maximize=True)


@pytest.mark.parametrize("k, status", [(16, "optimal"), (22, "near_optimal")])
def test_auto_keeps_the_digits_where_floats_cannot_hold_the_answer(k, status):
    problem = stengle(k)
    result = problem.solve()
    assert result.status == status, result.message
    assert result.primal_objective == pytest.approx(-1 / (k * (k - 2)), rel=1e-5)

    def residual(blocks):
        bound, *squares = (exact(np.asarray(block.X)) for block in blocks)
        rows = np.eye(2 * k + 1, 1, dtype=int) @ bound - exact(problem.b)
        for block, X in zip(problem.blocks[1:], squares, strict=True):
            rows += exact(block.A.toarray()) @ X.ravel()
        return np.linalg.norm(rows.astype(float)) / 2

    assert residual(result.precise.blocks) < 1e-7
    assert result.errors.max() > max(1e-7, residual(result.blocks) / 10)  # those of the floats


def test_auto_makes_no_claim_that_rests_on_the_rounding_of_the_data():
    problem = stengle(16, scale=0.1)  # 3 * 0.1 is rounded, which splits the triple root
    result = problem.solve()
    assert result.status != "optimal" and "rounding of the data alone" in result.message
    assert problem.solve(tol=1e-25).status == "optimal"


def test_digits_find_an_optimum_beyond_what_a_certificate_rules_out():
    """Delsarte's bound on the kissing number in dimension 64 is near 1.9e11."""
    t, degrees = 0.75 * chebpts1(41) - 0.25, np.arange(1, 41)
    G = eval_gegenbauer(degrees, 31, t[:, None]) / eval_gegenbauer(degrees, 31, 1)
    blocks = [gosdp.Nonnegative(np.ones(40), G)]
    for weight, n in (np.ones(41), 21), ((t + 1) * (0.5 - t), 20):
        V = chebvander((t + 0.25) / 0.75, n - 1)
        blocks.append(gosdp.PSD(np.zeros((n, n)), np.einsum("p,pi,pj->pij", weight, V, V)))
    problem = gosdp.Problem(blocks, -np.ones(41))
    result, ordinary = problem.solve(tol=1e-21), problem.solve()
    assert ordinary.status in ("optimal", "near_optimal"), ordinary.message
    assert ordinary.primal_objective == pytest.approx(result.primal_objective, rel=1e-3)
    assert result.status == "optimal", result.message
    f, *squares = (exact(block.X) for block in result.precise.blocks)
    assert min(f) >= 0 and all(map(is_definite, squares))
    rows = 1 + exact(G) @ f
    for block, X in zip(blocks[1:], squares, strict=True):
        rows += exact(block.A.toarray()) @ X.ravel()
    assert abs(rows).max() < 1e-20 and 1e11 < sum(f) < 1e12


@pytest.mark.parametrize("seed", range(4))
def test_digits_go_on_from_a_solve_on_faces(seed):
    """X₀₀ = 0 forces X₁₁ = X₀₂ = 0. What remains is the least eigenvalue of a 2×2 matrix."""
    p, q, r = np.random.default_rng(seed).uniform(1, 2, 3)
    C, A = np.zeros((4, 4)), np.zeros((3, 4, 4))
    C[2:, 2:] = [[p, q], [q, r]]
    A[0, 0, 0] = A[1, 1, 1] = A[1, 0, 2] = A[1, 2, 0] = A[2, 2, 2] = A[2, 3, 3] = 1
    result = gosdp.solve(C, A, [0, 0, 1], tol=1e-25)
    assert result.status == "optimal", result.message
    value = Fraction(result.precise.primal_objective)
    assert value < min(p, r)
    assert abs((value - Fraction(p)) * (value - Fraction(r)) - Fraction(q) ** 2) < 1e-23


@pytest.mark.parametrize("route", [{"solver": "GOSDP"}, {"method": "gosdp"}])
def test_cvxpy_keeps_the_digits_in_its_statistics(route):
    cp = pytest.importorskip("cvxpy")
    importlib.import_module("gosdp.cvxpy")
    X = cp.Variable((2, 2), PSD=True)
    model = cp.Problem(cp.Minimize(X[0, 0] + 2 * X[0, 1]), [cp.trace(X) == 1])
    assert model.solve(tol=1e-30, **route) == pytest.approx((1 - 5**0.5) / 2, rel=1e-15)
    value = Fraction(model.solver_stats.extra_stats.precise.primal_objective)
    assert abs(abs(value) - (root(5) - 1) / 2) < 1e-29
