"""The block `RelativeEntropy`. Its answers are rechecked with numpy's eigenvalues."""

import io
import pickle
import re

import numpy as np
import pytest
import scipy.linalg as la

import gosdp

SHAPES = ["plain", "channel", "pinching", "preprocessing"]


def normals(rng, shape, is_complex):
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)


def hermitian(rng, n, is_complex):
    M = normals(rng, (n, n), is_complex)
    return (M + M.conj().T) / 2


def definite(rng, n, is_complex):
    M = normals(rng, (n, n + 1), is_complex)
    return symmetrised(M @ M.conj().T / n)


def symmetrised(M):
    return (M + M.conj().T) / 2


def log(M):
    """The logarithm on the range."""
    values, vectors = la.eigh(M)
    kept = values > 1e-13 * values[-1]
    return symmetrised(vectors[:, kept] * np.log(values[kept]) @ vectors[:, kept].conj().T)


def through(operators, M):
    return M if operators is None else sum(K @ M @ K.conj().T for K in operators)


def back(operators, M):
    return M if operators is None else symmetrised(sum(K.conj().T @ M @ K for K in operators))


def dot(first, second):
    return sum(np.vdot(a, b).real for a, b in zip(first, second, strict=True))


class Cone:
    """A random cone of a shape, with its function and the gradient of that."""

    def __init__(self, rng, shape, is_complex):
        n = rng.integers(2, 6)
        self.rng, self.is_complex, self.channel, self.before = rng, is_complex, None, None
        self.orders = {"plain": [n, n], "channel": [n, 3]}.get(shape, [n])
        if shape == "channel":
            self.channel = la.qr(normals(rng, (6, n), is_complex))[0][:, :n].reshape(2, 3, n)
        if shape == "preprocessing":  # whose image is singular
            self.before, n = normals(rng, (2, 2 * n + 2, n), is_complex) / n, 2 * n + 2
        if len(self.orders) == 1:
            self.channel = [np.diag(1.0 * (np.arange(n) % 2 == k)) for k in range(2)]

    def value(self, X, Y=None):
        X = through(self.before, X)
        image = through(self.channel, X)
        return dot([X, -image], [log(X), log(image if Y is None else Y)])

    def gradient(self, X, Y=None):
        X = through(self.before, X)
        image = through(self.channel, X)
        if Y is None:
            return [back(self.before, log(X) - back(self.channel, log(image)))]
        corner = la.logm(np.block([[Y, image], [0 * Y, Y]]))[: len(Y), len(Y) :]  # D log Y[image]
        corner = corner if self.is_complex else corner.real
        return [log(X) + np.eye(len(X)) - back(self.channel, log(Y)), -symmetrised(corner)]

    def pair(self, margin):
        """A point of the cone and one of its dual. Without a margin they are complementary."""
        point = [definite(self.rng, n, self.is_complex) for n in self.orders]
        dual = [margin * np.eye(len(G)) - G for G in self.gradient(*point)]
        return [self.value(*point) + margin, *point], [1.0, *dual]

    def direction(self):
        matrices = (hermitian(self.rng, n, self.is_complex) for n in self.orders)
        return [self.rng.standard_normal(), *matrices]

    def block(self, C, A):
        parts = [list(part) for part in zip(*A, strict=True)]
        return gosdp.RelativeEntropy(C, parts, channel=self.channel, preprocessing=self.before)


def combined(weights, vectors):
    return [sum(map(np.multiply, weights, parts)) for parts in zip(*vectors, strict=True)]


def planted(seed, shape, kind="optimal"):
    """A problem of a known status, its cone, and its optimum if it has one."""
    rng = np.random.default_rng(seed)
    cone, m = Cone(rng, shape, seed % 2 == 1), rng.integers(2, 4)
    x, s = cone.pair(0 if kind == "optimal" else 0.1)
    inner_x, inner_s = cone.pair(0.5)
    A, y = [cone.direction() for _ in range(m)], rng.standard_normal(m)
    if kind == "primal_infeasible":  # the first constraint asks for a negative product with s
        A[0] = s
        b, C = [-1.0] + [dot(a, x) for a in A[1:]], inner_s
    elif kind == "dual_infeasible":  # x is a ray
        A = [combined([1, -dot(a, x) / dot(x, x)], [a, x]) for a in A]
        b, C = [dot(a, inner_x) for a in A], combined([1, -(1 + dot(s, x)) / dot(x, x)], [s, x])
    else:  # the first constraint bounds the feasible set, and a multiple of inner_x lies in it
        A[0] = inner_s
        towards = combined([dot(inner_s, x) / dot(inner_s, inner_x), -1], [inner_x, x])
        A[1:] = [
            combined([1, -dot(a, towards) / dot(towards, towards)], [a, towards]) for a in A[1:]
        ]
        b, C = [dot(a, x) for a in A], combined([1, *y], [s, *A])
    return gosdp.Problem([cone.block(C, A)], b), cone, dot(C, x)


def assert_in_cone(cone, t, *matrices):
    assert all(la.eigvalsh(M)[0] > -1e-8 for M in matrices)
    assert cone.value(*matrices) <= t + 1e-7


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_planted_optimum(seed, shape):
    problem, cone, optimum = planted(seed, shape)
    result = problem.solve()
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    (block,), (found,) = problem.blocks, result.blocks
    assert_in_cone(cone, *found.X)
    assert dot([block.C[0], *(C.toarray() for C in block.C[1:])], found.X) == pytest.approx(
        result.primal_objective
    )
    assert abs(dot(found.X, found.S)) < 1e-6 * (1 + abs(optimum))
    assert all(dot(found.S, cone.pair(0)[0]) > -1e-6 for _ in range(5))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_certificates(seed, shape):
    problem, cone, _ = planted(seed, shape, "primal_infeasible")
    result = problem.solve()
    assert result.status == "primal_infeasible" and problem.b @ result.y == pytest.approx(1)
    assert all(dot(result.blocks[0].S, cone.pair(0)[0]) > -1e-9 for _ in range(20))

    problem, cone, _ = planted(seed, shape, "dual_infeasible")
    result = problem.solve()
    assert result.status == "dual_infeasible"
    assert_in_cone(cone, *result.blocks[0].X)


@pytest.mark.parametrize("seed", range(8))
def test_units_change_nothing(seed):
    problem, cone, optimum = planted(seed, SHAPES[seed // 2])
    rng, (block,) = np.random.default_rng(seed), problem.blocks
    (of_c, of_b), rows = 10 ** rng.uniform(-8, 8, 2), 10 ** rng.uniform(-8, 8, len(problem.b))
    A = [rows * block.A[0], *(rows[:, None] * part.toarray() for part in block.A[1:])]
    maps = {"channel": block.channel, "preprocessing": block.preprocessing}
    scaled = gosdp.RelativeEntropy([-of_c * C for C in block.C], A, **maps)
    result = gosdp.Problem([scaled], of_b * rows * problem.b, maximize=True).solve()
    assert result.status == "optimal"
    assert result.primal_objective / of_c / of_b == pytest.approx(-optimum, rel=1e-5)


def test_beside_other_cones_and_senses():
    """The least D(X‖Y) + u with tr X = 1, tr Y ≤ tr Z = u is 1, at u = 1."""
    unit, zero = np.eye(3), np.zeros((3, 3))
    A = [0, 0, 0], [gosdp.LowRank(unit), None, None], [None, unit, None]
    blocks = [
        gosdp.RelativeEntropy((1, zero, zero), A),
        gosdp.PSD(zero, [None, -unit, unit]),
        gosdp.Free([1], [[0], [0], [-1]]),
    ]
    problem = gosdp.Problem(blocks, [1, 0, 0], senses=["==", "<=", "=="])
    for method in "auto", "dense", "completion":
        result = problem.solve(method=method)
        t, X, Y = result.blocks[0].X
        assert result.status == "optimal" and result.primal_objective == pytest.approx(1)
        assert np.allclose(X, Y, atol=1e-6) and abs(t) < 1e-6


def test_what_does_not_apply_says_so():
    problem = planted(0, "plain")[0]
    for method in "conversion", "projection", "lowrank":
        with pytest.raises(ValueError, match=f'method "{method}" does not apply'):
            problem.solve(method=method)
    assert problem.analyze().method == "dense"
    for write in problem.write_sdpa, problem.write_cbf:
        with pytest.raises(ValueError, match="block 0.*[Ee]ntropy"):
            write(io.BytesIO())
    bounds = problem.solve().certify()
    assert bounds.lower == -np.inf and "RelativeEntropy" in bounds.message
    with pytest.raises(gosdp.NotDifferentiable, match="block 0"):
        problem.solve().adjoint(y=np.ones(len(problem.b)))
    beyond_doubles = problem.solve(tol=1e-25)
    assert beyond_doubles.status == "near_optimal" and beyond_doubles.precise is None
    assert "only double precision" in beyond_doubles.message
    with pytest.raises(MemoryError):
        problem.solve(memory_limit=10_000)
    assert re.search(r"RelativeEntropy: order \d", repr(problem))
    assert "RelativeEntropy" in problem._repr_html_()


@pytest.mark.parametrize("shape", SHAPES)
def test_pickles_and_starts(shape):
    problem, _, optimum = planted(1, shape)
    result = problem.solve()
    stored = pickle.dumps((problem, result))
    assert b"gosdp._" not in stored
    problem_again, result_again = pickle.loads(stored)
    for ours, theirs in zip(result.blocks[0].S, result_again.blocks[0].S, strict=True):
        assert np.array_equal(ours, theirs)
    assert np.array_equal(result.blocks[0].X, result_again.blocks[0].X)
    assert "RelativeEntropy" in result_again.certify().message
    for start in result, result_again:
        assert problem_again.solve(start=start).primal_objective == pytest.approx(optimum, rel=1e-6)


def test_threads_and_sweeps_agree():
    problems = [planted(seed, "plain")[0] for seed in range(2)]
    for problem, result in zip(problems, gosdp.solve_many(problems), strict=True):
        assert result.primal_objective == pytest.approx(problem.solve(threads=2).primal_objective)


UNIT = np.eye(2)


@pytest.mark.parametrize(
    ("C", "A", "maps", "message"),
    [
        (UNIT, [UNIT], {}, "C must be a tuple"),
        ((1, UNIT, UNIT), ([0], [UNIT]), {}, "C has 3 parts, and A has 2"),
        (([1, 2], UNIT, UNIT), ([0], None, None), {}, "cost of t must be a number"),
        ((1, UNIT, UNIT), ([0], None, [UNIT, UNIT]), {}, "1 constraints for t, and 2 for Y"),
        ((1, UNIT, np.eye(3)), ([0], None, None), {}, "Y has order 3, and X has order 2"),
        ((1, [[0, 1], [0, 0]], UNIT), ([0], None, None), {}, "part for X, objective: C is not"),
        ((1, UNIT), ([0], None), {}, "without Y needs a channel"),
        ((1, UNIT), ([0], None), {"channel": [UNIT / 2]}, "must preserve the trace"),
        ((1, UNIT), ([0], None), {"channel": UNIT}, "For a single one, write"),
        ((1, UNIT), ([0], None), {"channel": [np.eye(3)]}, r"channel\[0\] has shape"),
        ((1, UNIT), ([0], None), {"channel": [UNIT * np.nan]}, "not finite"),
        ((1, UNIT, UNIT), ([0], None, None), {"preprocessing": [UNIT]}, "only a block without Y"),
    ],
)
def test_bad_data(C, A, maps, message):
    with pytest.raises((TypeError, ValueError), match=f"RelativeEntropy block, .*{message}"):
        gosdp.RelativeEntropy(C, A, **maps)
