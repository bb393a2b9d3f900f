"""`Result.certify`: its bounds are compared with exact optima, in rational arithmetic."""

import json
import math
import pickle
import platform
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from tests.support import ROOT, run_python

import gosdp
from gosdp import PSD, Free, LowRank, Nonnegative, Problem, SecondOrder, cli, problems


def encloses(bounds, optimum):
    return bounds.lower <= Fraction(optimum) <= bounds.upper  # Python compares these exactly


def width(bounds):
    return (bounds.upper - bounds.lower) / (1 + min(abs(bounds.lower), abs(bounds.upper)))


def dyadic(rng, *shape, bits=12):
    """Numbers with so few bits that the sums and products below are exact."""
    return rng.integers(-(2**bits), 2**bits, shape) / 2**bits


def planted_matrix(rng, y, kind):
    """A block with XS = 0, and its part of b. The first constraint is the trace."""
    n, rank, m = int(rng.integers(4, 8)), int(rng.integers(2, 4)), len(y)

    def draw(*shape, bits):
        real = dyadic(rng, *shape, bits=bits)
        return real + 1j * dyadic(rng, *shape, bits=bits) if "complex" in kind else real

    W = draw(n - rank, rank, bits=4)
    V, U = np.r_[np.eye(rank), W], np.r_[-W.conj().T, np.eye(n - rank)]
    vectors, weights = draw(m, n, 2, bits=5), dyadic(rng, m, 2, bits=3)
    A = np.einsum("pik,pk,pjk->pij", vectors, weights, vectors.conj())
    A[0] = np.eye(n)
    C, b = U @ U.conj().T + np.tensordot(y, A, 1), np.einsum("pij,ji->p", A, V @ V.conj().T).real
    factored = [A[0], *map(LowRank, vectors[1:], weights[1:])]
    return (lambda sign: PSD(sign * C, factored if "factored" in kind else A)), b


def planted_vector(rng, y, kind):
    if kind == "nonnegative":
        x, s, identity = [1.5, 0, 0.25, 0], [0, 0.75, 0, 2], [1, 1, 1, 1]
    elif kind == "second-order":  # both on the boundary, x inside, and s inside
        x, s = [5, 3, -4, 2, 1, 0, 0], [1.25, -0.75, 1, 0, 0, 1, 0.5]
        identity = [1, 0, 0, 1, 0, 1, 0]
    else:
        x, s, identity = [1.5, -2], [0, 0], [0, 0]
    A = np.r_[[identity], dyadic(rng, len(y) - 1, len(x))]
    c = s + y @ A
    cone = {"nonnegative": Nonnegative, "second-order": SecondOrder, "free": Free}[kind]
    sizes = {"sizes": [3, 2, 2]} if cone is SecondOrder else {}
    return (lambda sign: cone(sign * c, A, **sizes)), A @ x


def planted(seed):
    """A problem over random cones and its exact optimum, which is seldom a float."""
    rng = np.random.default_rng(seed)
    m, sign = int(rng.integers(4, 8)), int(rng.choice([1, -1]))
    senses = np.r_[0, 0, 0, rng.integers(-1, 2, m - 3) * (seed % 2)]
    idle = (senses != 0) & (rng.random(m) < 0.5)
    y = dyadic(rng, m, bits=30)
    y = np.where(senses, -senses * abs(y), y) * ~idle
    kind = rng.choice(["real", "complex", "factored", "complex factored"])
    parts = [planted_matrix(rng, y, kind)]
    kinds = [kind for kind in ("nonnegative", "second-order", "free") if rng.random() < 0.5]
    parts += [planted_vector(rng, y, kind) for kind in kinds]
    b = sum(part for _, part in parts) + senses * idle
    blocks = [parts[k][0](sign) for k in rng.permutation(len(parts))]
    spelled = [("==", "<=", ">=")[sense] for sense in senses]
    optimum = sign * sum(Fraction(p) * Fraction(q) for p, q in zip(b, y, strict=True))
    return Problem(blocks, b, sign < 0, senses=spelled), optimum


@pytest.mark.parametrize("method", ["dense", "conversion", "completion", "projection"])
@pytest.mark.parametrize("tol", [1e-11, 1e-7, 1e-3])
def test_finished_answers_are_enclosed_closely(method, tol):
    for seed in range(20):
        problem, optimum = planted(seed)
        bounds = problem.solve(method=method, tol=tol, threads=1).certify(threads=1)
        assert encloses(bounds, optimum), seed
        assert width(bounds) <= 100 * max(tol, 1e-8), (seed, bounds.message)


def test_unfinished_answers_are_never_enclosed_falsely():
    finite = 0
    for seed in range(20, 60):
        problem, optimum = planted(seed)
        for iterations in 1, 3, 6:
            bounds = problem.solve(max_iterations=iterations, threads=1).certify(threads=1)
            assert encloses(bounds, optimum), (seed, iterations)
            finite += math.isfinite(bounds.lower) + math.isfinite(bounds.upper)
            assert math.isfinite(width(bounds)) or "bound is proved" in bounds.message
    assert finite >= 120


def band(n, clique=4):
    """Max-cut of a sum of cliques along a path, each of which gives clique²/4 of its weight."""
    weights = np.random.default_rng(0).integers(1, 2**30, n - clique + 1) / 2**30
    member = sp.diags([1.0] * clique, range(clique), (len(weights), n))
    graph = sp.csr_array(member.T @ sp.diags(weights) @ member)
    return problems.max_cut(graph), sum(map(Fraction, weights)) * clique**2 / 4


@pytest.mark.parametrize("method", ["conversion", "completion", "lowrank"])
def test_a_sparse_problem_needs_no_dense_matrix_and_no_further_solve(method):
    problem, optimum = band(300)
    bounds = problem.solve(method=method, tol=1e-5).certify()
    assert encloses(bounds, optimum) and width(bounds) <= 1e-3
    assert bounds.message == "Both bounds are proved."


@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_low_rank_term(sign):
    # Minimise -tr(PX) - t/n for the path P, with t = e'Xe, whose optimum is X = ee'. Or minimise
    # tr(PX) + t/n, whose optimum alternates. The term borders S with either sign.
    n = 512
    path = sp.diags([np.ones(n - 1)] * 2, [-1, 1])
    A = [sp.coo_array(([1.0], ([i], [i])), (n, n)) for i in range(n)] + [LowRank(np.ones(n))]
    t = Free([sign / n], sp.coo_array(([-1.0], ([n], [0]))))
    result = Problem([PSD(sign * path, A), t], np.r_[np.ones(n), 0]).solve(tol=1e-5)
    bounds = result.certify()
    assert encloses(bounds, -2 * (n - 1) - n * (sign < 0)) and width(bounds) <= 1e-3


def test_the_bound_on_a_bisection_of_a_grid():
    # S is indefinite without its term ee', and the factor of the bordered matrix has large entries.
    path = sp.diags([np.ones(49)], [1], (50, 50))
    W = sp.csr_array(sp.kronsum(path, path))
    W.data = np.random.default_rng(0).random(W.nnz)
    result = problems.graph_partition(W + W.T).solve(tol=1e-5)
    assert result.certify().lower == pytest.approx(result.primal_objective, abs=1e-3)


def test_lmi_and_its_infeasibility():
    F = [np.eye(2)]
    bounds = gosdp.lmi([1], ([[0.1, 0.7], [0.7, 0.1]], F)).solve().certify()
    assert encloses(bounds, Fraction(0.7) - Fraction(0.1)) and width(bounds) <= 1e-5
    bounds = gosdp.lmi([1], (-np.eye(2), [[[0.3, 0.1], [0.1, -0.7]]])).solve().certify()
    assert bounds.dual_infeasible and not bounds.primal_infeasible
    assert bounds.lower == bounds.upper == math.inf


@pytest.mark.parametrize("maximize", [False, True])
def test_infeasibility_is_proved(maximize):
    rng, sign = np.random.default_rng(0), -1 if maximize else 1
    M = rng.normal(size=(3, 5, 5))
    M = M + M.swapaxes(1, 2)
    inside = Problem([PSD(M[0], [M[1] @ M[1], M[2]])], [-0.3, 0.7], maximize)
    boundary = Problem([PSD(sign * np.eye(2), [np.diag([1, 0]), 1 - np.eye(2)])], [-1, 0], maximize)
    rows = Problem(
        [Free([0, 0], [[1, 0.3], [-0.7, 1], [0.1, -1]])], [-1] * 3, maximize, senses="<="
    )
    for problem in inside, boundary, rows:
        bounds = problem.solve().certify()
        assert bounds.primal_infeasible and not bounds.dual_infeasible, bounds.message
        assert bounds.lower == bounds.upper == sign * math.inf
    block = Nonnegative(sign * np.array([-1, 0.3, 1]), [[0.7, -1.1, 0], [0, 0, 1]])
    bounds = Problem([block], [1, 1], maximize).solve().certify()
    assert bounds.dual_infeasible and bounds.lower == bounds.upper == -sign * math.inf


@pytest.mark.parametrize("method", ["dense", "projection"])
def test_random_certificates_with_an_interior_are_proved(method):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        M, u, y = rng.normal(size=(9, 6, 6)), rng.normal(size=(6, 6)), rng.normal(size=8)
        (C, *A), definite = M + M.swapaxes(1, 2), u @ u.T + 0.01 * np.eye(6)
        b = rng.normal(size=8)
        first = -(definite + np.tensordot(y[1:], A[1:], 1)) / y[0]  # -Σ y_p A_p is definite
        problem = Problem([PSD(np.eye(6), [first, *A[1:]])], b * np.sign(b @ y))
        assert problem.solve(method=method).certify().primal_infeasible, seed
        unit = definite / np.linalg.norm(definite)  # A(unit) = 0 and C•unit = -1
        C, *A = (M - np.vdot(M, unit) * unit for M in (C, *A))
        problem = Problem([PSD(C - unit, A)], np.trace(A, axis1=1, axis2=2))
        assert problem.solve(method=method).certify().dual_infeasible, seed


def test_a_sparse_constraint_among_many_dense_ones():
    rng, n, m = np.random.default_rng(0), 40, 110
    A = dyadic(rng, m, n, n)
    A = A + A.swapaxes(1, 2)
    A[:10] = 0
    for k in range(10):
        A[k, k, k + 1] = A[k, k + 1, k] = 1
    y, b = dyadic(rng, m), np.trace(A, axis1=1, axis2=2)
    A[-1], b[-1] = np.eye(n), n
    bounds = gosdp.solve(np.tensordot(y, A, 1), A, b).certify()  # every feasible X is optimal
    assert encloses(bounds, b @ y) and width(bounds) <= 1e-5


def test_a_false_certificate_proves_nothing():
    # x = (1e20, 0) is feasible, but a solve may take the small coefficient for noise.
    problem = Problem([Nonnegative([0, 1], [[1e-20, -1], [0, 1]])], [1, 0])
    result = problem.solve()
    assert encloses(result.certify(), 0)
    result = pickle.loads(pickle.dumps(result))
    result.y[:] = 1, 1
    for block in result.blocks:
        block.X[:] = 0
    assert encloses(result.certify(), 0)


def test_the_bounds_are_for_the_data_with_their_noise():
    # Without its tiny third row the optimum is 1. That row means x[0] = 0, which makes it 2.
    A = [[1, 1, 0], [0, 0, 1], [1e-17, 0, 0]]
    result = Problem([Nonnegative([1, 2, 0], A)], [1, 1, 0]).solve()
    assert result.primal_objective == pytest.approx(1)
    assert encloses(result.certify(), 2)


@pytest.mark.parametrize("exponent", [-400, -150, 150, 300])
def test_extreme_units(exponent):
    unit = 2.0**exponent
    C = unit * np.array([[0.1, 0.7], [0.7, 0.1]])
    bounds = gosdp.solve(C, [np.eye(2)], [unit]).certify()
    assert encloses(bounds, (Fraction(0.1) - Fraction(0.7)) * Fraction(unit) ** 2)


def test_redundant_constraints():
    A = np.r_[np.kron(np.eye(3), np.ones(3)), 3 * np.kron(np.ones(3), np.eye(3))]
    block = Nonnegative((1.1 - np.eye(3)).ravel(), A)
    bounds = Problem([block], [1, 1, 1, 3, 3, 3]).solve().certify()
    assert encloses(bounds, 3 * Fraction(1.1 - 1)) and width(bounds) <= 1e-5
    # With one bit more no X is feasible, although the solve cannot tell.
    bounds = Problem([block], [1, 1, 1 + 2**-52, 3, 3, 3]).solve().certify()
    assert bounds.upper == math.inf and "linearly dependent" in bounds.message


def test_a_side_without_a_proof_is_infinite_and_says_why():
    cycle = np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)
    bounds = problems.graph_partition(cycle).solve().certify()
    assert 1.5 - 1e-5 < bounds.lower <= 1.5 and bounds.upper == math.inf
    assert "No upper bound" in bounds.message and "constraint 6" in bounds.message
    result = band(3000)[0].solve(tol=1e-3)
    for limit, words in ({"time_limit": 1e-9}, "time limit"), ({"memory_limit": 4.5e6}, "memory"):
        bounds = result.certify(**limit)
        assert bounds.lower == -math.inf and words in bounds.message
    block = Nonnegative([1, 2], [[1, 1], [0, 1]])
    bounds = Problem([block], [1, 1e300], senses=["==", "<="]).solve().certify()
    assert encloses(bounds, 1) and "overflow" in bounds.message
    bounds = Problem([PSD(np.eye(2), [np.eye(2)], log_det=1)], [1]).solve().certify()
    assert (bounds.lower, bounds.upper) == (-math.inf, math.inf)
    assert "block 0 has a log det term" in bounds.message


def test_bad_limits_are_refused():
    with pytest.raises(ValueError, match="time_limit is -1"):
        planted(0)[0].solve().certify(time_limit=-1)


@pytest.mark.parametrize("seed", range(4))
def test_a_pickled_result_proves_the_same(seed):
    result = planted(seed)[0].solve(threads=1)
    bounds = result.certify(threads=1)
    twice = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert twice.certify(threads=1) == bounds == pickle.loads(pickle.dumps(bounds))


def test_an_older_pickle_says_what_to_do():
    problem, optimum = planted(0)
    state = problem.solve().__getstate__()
    del state["_rest"]
    older = object.__new__(gosdp.Result)
    older.__setstate__(state)
    for result in older, pickle.loads(pickle.dumps(older)):
        with pytest.raises(ValueError, match=r"solve\(start=result\)"):
            result.certify()
    assert encloses(problem.solve(start=older).certify(), optimum)


def test_the_command(tmp_path, capsys):
    problem, optimum = band(12)
    problem.write_sdpa(file := str(tmp_path / "band.dat-s"))
    assert cli.main(["solve", file, "--json"]) == 0
    plain = json.loads(capsys.readouterr().out)
    assert cli.main(["solve", file, "--json", "--certify"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert set(found) == {*plain, "bounds"}
    bounds = gosdp.Bounds(**found["bounds"])
    assert encloses(bounds, optimum) and width(bounds) <= 1e-5
    assert cli.main(["solve", file, "--certify"]) == 0
    assert f"lower bound  {bounds.lower!r}\n" in capsys.readouterr().out


@pytest.mark.skipif(
    sys.platform != "linux" or platform.machine() != "x86_64", reason="sets x86's rounding mode"
)
def test_another_rounding_mode_is_noticed():
    run_python("""
        import ctypes, gosdp
        result = gosdp.solve([[1.0]], [[[1.0]]], [1.0])
        ctypes.CDLL("libm.so.6").fesetround(0x800)  # upward
        bounds = result.certify()
        assert "does not round to nearest" in bounds.message, bounds
    """)


def test_the_checks_depend_on_no_other_code():
    for path in (ROOT / "gosdp/internal/verdict/proof").glob("*.go"):
        assert '"gosdp/' not in path.read_text(encoding="utf-8"), path
