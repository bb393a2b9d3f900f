"""The low-rank method, against the interior-point methods and against the optimality conditions."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from tests.support import FIVE_CYCLE_BOUND, cycle

import gosdp
from gosdp import problems


class Model:
    """Minimise C•X + c'x, with the constraints added one at a time."""

    def __init__(self, C):
        self.C, self.n = sp.csr_array(C), C.shape[0]
        self.entries, self.slacks, self.b, self.c = [], [], [], []

    def add(self, entries, b, slacks=()):
        """Σ Re(conj(value)·X[i, j]) = b, with new slacks given as (coefficient, cost)."""
        p = len(self.b)
        for i, j, value in entries:
            self.entries += [
                (p, i * self.n + j, value / 2),
                (p, j * self.n + i, np.conj(value) / 2),
            ]
        for coefficient, cost in slacks:
            self.slacks.append((p, len(self.c), coefficient))
            self.c.append(cost)
        self.b.append(b)
        return self

    def diagonal(self, values=1.0, slacks=()):
        for i, value in enumerate(np.broadcast_to(values, self.n)):
            self.add([(i, i, 1.0)], value, slacks)
        return self

    def matrices(self):
        def matrix(triples, columns):
            rows, places, values = zip(*triples, strict=True) if triples else ([], [], [])
            return sp.csr_array((values, (rows, places)), shape=(len(self.b), columns))

        return matrix(self.entries, self.n**2), matrix(self.slacks, len(self.c))

    def problem(self):
        A, slacks = self.matrices()
        vectors = [gosdp.Nonnegative(self.c, slacks)] if self.c else []
        return gosdp.Problem([gosdp.PSD(self.C, A), *vectors], self.b)

    def assert_optimal(self, result):
        """The optimality conditions, recomputed from the factor and y alone."""
        assert (result.status, result.method) == ("optimal", "lowrank"), result.message
        A, slacks = self.matrices()
        V, x = result.blocks[0].X.factor(), result.blocks[1].X if self.c else np.zeros(0)
        X = V @ V.conj().T
        np.testing.assert_allclose((A.conj() @ X.ravel()).real + slacks @ x, self.b, atol=1e-5)
        S = self.C.toarray() - (A.T @ result.y).reshape(X.shape)
        value = np.vdot(self.C.toarray(), X).real + np.dot(self.c, x)
        assert np.linalg.eigvalsh(S)[0] * np.trace(X).real > -1e-6 * abs(value)
        assert np.all(x >= 0) and np.all(self.c - slacks.T @ result.y > -1e-6)
        assert np.dot(self.b, result.y) == pytest.approx(value, rel=1e-6)


def weights(rng, n, degree=5, hermitian=False):
    i, j = rng.integers(n, size=(2, n * degree // 2))
    values = rng.standard_normal(len(i))
    if hermitian:
        values = values + 1j * rng.standard_normal(len(i))
    half = sp.csr_array((values, (i, j)), shape=(n, n))
    return half + half.conj().T


def edges(C):
    upper = sp.triu(C, 1, format="coo")
    return list(zip(upper.row.tolist(), upper.col.tolist(), strict=True))


def uneven_diagonal(rng, n):
    model = Model(weights(rng, n))
    for i in rng.permutation(n):
        coefficient = rng.choice([-1, 1]) * rng.uniform(0.1, 10)
        model.add([(i, i, coefficient)], coefficient * rng.uniform(0.3, 3))
    return model


def bounded_diagonal(rng, n, hermitian=False):
    C = weights(rng, n, hermitian=hermitian) + sp.diags(rng.uniform(-1, 6, n))
    return Model(C).diagonal(rng.uniform(0.5, 2, n), [(2.0, 0.3)])


def unit_box(rng, n):
    """0 ≤ x ≤ 1, as X[i, i] ≤ X[i, 0]."""
    model = Model(weights(rng, n) + sp.diags(rng.uniform(-1, 4, n))).add([(0, 0, 1.0)], 1)
    for i in range(1, n):
        model.add([(i, i, 1.0), (i, 0, -1.0)], 0, [(1.0, 0.0)] * (i % 3 > 0))
    return model


def diagonal_between_bounds(rng, n):
    model = Model(weights(rng, n) + sp.diags(rng.uniform(0, 8, n)))
    return model.diagonal(1.2, [(1.0, 0.0)]).diagonal(0.8, [(-1.0, 0.0)])


def phases(rng, n):
    return Model(weights(rng, n, hermitian=True)).diagonal()


def fixed_blocks(rng, n, hermitian=False, identity=True, d=3):
    model = Model(weights(rng, n - n % d, 8, hermitian))
    for first in range(0, model.n, d):
        G = rng.standard_normal((d, 2 * d))
        B = np.eye(d) if identity else G @ G.T
        for i, j in zip(*np.triu_indices(d), strict=True):
            model.add([(first + i, first + j, 1.0)], B[i, j])
            if hermitian and i < j:
                model.add([(first + i, first + j, 1j)], 0)
    return model


def partition(rng, n, imbalance=0):
    W = abs(weights(rng, n))
    model = Model(sp.diags(W.sum(axis=0)) - W).diagonal()
    return model.add([(i, j, 1.0) for i in range(n) for j in range(n)], imbalance**2)


def trace(rng, n):
    model = Model(weights(rng, n)).add([(i, i, 1.0) for i in range(n)], 2)
    for _ in range(3):
        model.add([(i, j, 1.0) for i, j in rng.integers(n, size=(n, 2))], 0.1)
    return model


def three_cut(rng, n):
    model = Model(abs(weights(rng, n, 8))).diagonal()
    for i, j in edges(model.C):
        model.add([(i, j, 1.0)], -0.5, [(-1.0, 0.0)])
    return model


def penalised_entries(rng, n):
    model = Model(weights(rng, n)).diagonal()
    for i, j in edges(model.C)[::4]:
        model.add([(i, j, 1.0)], 0.2, [(1.0, 0.4), (-1.0, 0.7)])
    return model


KINDS = {
    "uneven diagonal": uneven_diagonal,
    "bounded diagonal": bounded_diagonal,
    "Hermitian bounded diagonal": lambda rng, n: bounded_diagonal(rng, n, hermitian=True),
    "unit box": unit_box,
    "diagonal between bounds": diagonal_between_bounds,
    "phases": phases,
    "rotations": fixed_blocks,
    "unitary blocks": lambda rng, n: fixed_blocks(rng, n, hermitian=True, d=2),
    "general blocks": lambda rng, n: fixed_blocks(rng, n, identity=False),
    "partition": partition,
    "uneven partition": lambda rng, n: partition(rng, n, n // 4),
    "trace": trace,
    "three-cut": three_cut,
    "penalised entries": penalised_entries,
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_the_interior_point_method(kind, seed):
    model = KINDS[kind](np.random.default_rng(seed), 24 + 30 * seed)
    result = model.problem().solve(method="lowrank")
    model.assert_optimal(result)
    reference = model.problem().solve(method="dense")
    assert result.primal_objective == pytest.approx(reference.primal_objective, rel=2e-6)


@pytest.mark.parametrize(
    "kind", ["bounded diagonal", "unit box", "phases", "rotations", "partition"]
)
@pytest.mark.parametrize("spread", [1, 6])
def test_the_answer_does_not_depend_on_units(kind, spread):
    rng = np.random.default_rng(spread)
    model = KINDS[kind](rng, 36)
    want = model.problem().solve(method="dense").primal_objective
    rows, axes = (10 ** rng.uniform(-spread, spread, size) for size in (len(model.b), model.n))
    D, cost, size = sp.diags(np.sqrt(axes)), 1e-8, 1e-4**spread
    A, slacks = (sp.diags(rows) @ matrix for matrix in model.matrices())
    blocks = [gosdp.PSD(cost * (D @ model.C @ D), A @ sp.kron(D, D))]
    blocks += [gosdp.Nonnegative(cost * np.array(model.c), slacks)] if model.c else []
    result = gosdp.Problem(blocks, size * rows * model.b).solve(method="lowrank")
    assert (result.status, result.method) == ("optimal", "lowrank"), result.message
    assert result.primal_objective / (cost * size) == pytest.approx(want, rel=3e-6)
    assert result.dual_objective / (cost * size) == pytest.approx(want, rel=3e-6)


def stacked(matrix):
    """The real matrix [[Re, -Im], [Im, Re]] / 2, as modelling tools write a Hermitian one."""
    return sp.bmat([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]]) / 2


@pytest.mark.parametrize("kind", ["phases", "Hermitian bounded diagonal", "unitary blocks"])
def test_a_hermitian_problem_stacked_by_hand_is_recognised(kind):
    model = KINDS[kind](np.random.default_rng(0), 120)
    A, slacks = model.matrices()
    rows = [stacked(A[[p]].reshape(model.n, model.n)).reshape(1, -1) for p in range(A.shape[0])]
    blocks = [gosdp.PSD(stacked(model.C), sp.vstack(rows))]
    blocks += [gosdp.Nonnegative(model.c, slacks)] if model.c else []
    # "auto" takes the method only if it keeps nearly all constraints exactly.
    result = gosdp.Problem(blocks, model.b).solve()
    assert (result.status, result.method) == ("optimal", "lowrank"), result.message
    want = model.problem().solve(method="dense").primal_objective
    assert result.primal_objective == pytest.approx(want, rel=2e-6)


def test_several_blocks_an_isolated_vertex_and_an_unused_index():
    five = cycle(5)
    C = sp.block_diag([np.eye(5) / 2 - (np.eye(5, k=1) + np.eye(5, k=-4)) / 2, np.zeros((2, 2))])
    first = Model(-(C + C.T) / 2)
    for i in range(6):  # vertex 5 is isolated, and no data touch index 6
        first.add([(i, i, 1.0)], 1)
    A = first.matrices()[0]
    zero = sp.csr_array(A.shape)
    blocks = [gosdp.PSD(first.C, sp.vstack(parts)) for parts in ([A, zero], [zero, A])]
    result = gosdp.Problem(blocks, np.ones(12)).solve(method="lowrank")
    assert (result.status, result.method) == ("optimal", "lowrank")
    assert -result.primal_objective == pytest.approx(2 * FIVE_CYCLE_BOUND, rel=1e-6)
    assert five.solve(method="lowrank").primal_objective == pytest.approx(FIVE_CYCLE_BOUND)
    for block in result.blocks:
        np.testing.assert_allclose(block.X.diagonal(), [1] * 6 + [0], atol=1e-9)


def test_infeasible_side_constraints_get_a_certificate():
    model = Model(weights(np.random.default_rng(0), 20)).diagonal()
    for i, j in [(0, 1), (1, 2), (0, 2)]:
        model.add([(i, j, 1.0)], -0.6, [(1.0, 0.0)])
    result = model.problem().solve(method="lowrank")
    assert result.status == "primal_infeasible"
    A, slacks = model.matrices()
    assert np.dot(model.b, result.y) > 0.99 and np.all(slacks.T @ result.y <= 0)
    assert np.linalg.eigvalsh(-(A.T @ result.y).reshape(20, 20))[0] >= 0


def test_says_why_it_does_not_apply():
    with pytest.raises(ValueError, match="a row of X is in no constraint"):
        gosdp.solve(np.diag([1, 1, -1]), [np.diag([1, 1, 0])], [1], method="lowrank")


@pytest.fixture(scope="module")
def graph():
    W = abs(weights(np.random.default_rng(3), 600))
    return W - sp.diags(W.diagonal())


def test_auto_takes_it_on_a_wide_graph_and_not_on_a_long_one(graph):
    assert problems.max_cut(graph).solve().method == "lowrank"
    long = cycle(2001).solve()
    assert long.status == "optimal" and long.method != "lowrank"


def test_a_factored_solution_has_every_operation_of_a_matrix(graph):
    result = problems.max_cut(graph).solve(method="lowrank")
    X, V = pickle.loads(pickle.dumps(result)).X, result.X.factor()
    assert V.shape[1] <= 24
    np.testing.assert_allclose(X.toarray(), V @ V.T, atol=1e-12)
    np.testing.assert_allclose(X @ V, V @ (V.T @ V), atol=1e-9)
    i, j = graph.nonzero()
    np.testing.assert_allclose(X.tosparse()[i, j], (V[i] * V[j]).sum(axis=1), atol=1e-12)


def test_history_and_limits(graph):
    problem = problems.max_cut(graph)
    seen = []
    result = problem.solve(method="lowrank", callback=seen.append)
    assert 1 < len(seen) == result.iterations < 50
    cut_short = problem.solve(method="lowrank", max_iterations=1)
    assert (cut_short.status, cut_short.iterations) == ("iteration_limit", 1)
    np.testing.assert_allclose(cut_short.X.diagonal(), 1, atol=1e-6)
    assert problem.solve(method="lowrank", callback=lambda _: True).status == "stopped"


def test_rounding_from_the_factor(graph):
    cut = problems.round_max_cut(graph, problems.max_cut(graph).solve(method="lowrank"))
    assert 0.878 * cut.bound <= cut.value <= cut.bound
    result = problems.graph_partition(graph).solve(method="lowrank")
    assert result.status == "optimal"
    halves = problems.round_graph_partition(graph, result)
    assert halves.x.sum() == 0 and halves.bound <= halves.value <= 2 * halves.bound
    Q, q = weights(np.random.default_rng(4), 300), np.linspace(-1, 1, 300)
    result = problems.box_qp(Q, q, 0, 2).solve(method="lowrank")
    assert result.status == "optimal"
    point = problems.round_box_qp(Q, q, result, lower=0, upper=2)
    assert point.bound <= point.value and point.gap < 0.1


@pytest.mark.parametrize("hermitian", [False, True])
def test_cvxpy_models_are_recognised(hermitian):
    cp = pytest.importorskip("cvxpy")
    from gosdp.cvxpy import GoSDP

    model = Model(weights(np.random.default_rng(5), 20, hermitian=hermitian)).diagonal()
    X = cp.Variable((20, 20), hermitian=hermitian, symmetric=not hermitian)
    cost, diagonal = cp.trace(model.C.toarray() @ X), cp.diag(X) == 1
    problem = cp.Problem(cp.Minimize(cp.real(cost) if hermitian else cost), [X >> 0, diagonal])
    problem.solve(solver=GoSDP(), method="lowrank")  # raises if the method does not apply
    want = model.problem().solve(method="dense")
    assert problem.status == "optimal"
    assert problem.value == pytest.approx(want.primal_objective, rel=1e-6)
    np.testing.assert_allclose(-diagonal.dual_value.real, want.y, atol=1e-3)
