"""Sensor network localisation, which the low-rank method solves by Newton's method."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import KDTree
from tests.benchmarks import workloads

import gosdp


class Network:
    """Random sensors and anchors. X = [[I, x], [x', Y]], and each constraint is a square v'Xv."""

    def __init__(self, sensors=120, neighbours=24, dimension=2, seed=0):
        self.rng = np.random.default_rng(seed)
        points = self.rng.random((sensors + sensors // 10, dimension))
        self.positions, self.order = points[:sensors], sensors + dimension
        near = KDTree(points).query(self.positions, neighbours + 1)[1]
        ends = np.c_[near[:, 0].repeat(neighbours), near[:, 1:].ravel()]
        i, j = np.unique(np.sort(ends), axis=0).T
        self.squares = ((points[i] - points[j]) ** 2).sum(axis=1)
        lifted = np.zeros((len(points), self.order))
        lifted[:sensors, dimension:] = np.eye(sensors)
        lifted[sensors:, :dimension] = points[sensors:]
        self.edges = lifted[i] - lifted[j]
        axes = np.eye(dimension, self.order)
        self.frame = np.array([*axes, *(a + b for a, b in itertools.combinations(axes, 2))])

    def measured(self, noise=0.05):
        return self.squares * self.rng.normal(1, noise, len(self.squares)) ** 2

    def least_errors(self, noise=0.05, short=1.0, long=1.0):
        """The l1 relaxation, with a price for each kind of error."""
        one = sp.eye(len(self.edges))
        costs = np.repeat([short, long], len(self.edges))
        return Relaxation(self, self.edges, self.measured(noise), sp.hstack([one, -one]), costs)

    def between(self, lower, upper):
        """The largest trace with each squared distance between multiples of the true one."""
        signs = np.repeat([-1.0, 1.0], len(self.edges))
        b = np.r_[lower * self.squares, upper * self.squares]
        return Relaxation(self, np.r_[self.edges, self.edges], b, sp.diags(signs), 0 * signs, -1.0)


class Relaxation:
    """Minimise trace_cost·tr X + c'x, with v'Xv + Bx = b for each row v, and the frame fixed."""

    def __init__(self, network, rows, b, B=None, c=(), trace_cost=0.0):
        self.rows = np.r_[rows, network.frame]
        self.b = np.r_[b, (network.frame**2).sum(axis=1)]
        self.C, self.c = trace_cost * np.eye(network.order), np.asarray(c)
        self.B = sp.csr_array((len(self.b), 0))
        blocks = [gosdp.PSD(self.C, [gosdp.LowRank(v) for v in self.rows])]
        if B is not None:
            self.B = sp.vstack([B, sp.csr_array((len(network.frame), len(c)))]).tocsr()
            blocks.append(gosdp.Nonnegative(c, self.B))
        self.problem = gosdp.Problem(blocks, self.b)

    def assert_optimal(self, result):
        """The optimality conditions, from dense data."""
        assert result.status == "optimal", result.message
        X, y = result.blocks[0].X.toarray(), result.y
        x = result.blocks[1].X if len(self.c) else np.zeros(0)
        values = ((self.rows @ X) * self.rows).sum(axis=1) + self.B @ x
        np.testing.assert_allclose(values, self.b, rtol=0, atol=1e-6)
        assert np.linalg.eigvalsh(X)[0] > -1e-9
        assert np.linalg.eigvalsh(self.C - (self.rows.T * y) @ self.rows)[0] > -1e-6
        assert (x >= 0).all()
        assert (self.c - self.B.T @ y > -1e-6).all()
        primal = np.vdot(self.C, X) + self.c @ x
        assert primal == pytest.approx(self.b @ y, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("seed", "dimension", "noise"), [(0, 2, 0.05), (1, 2, 0.3), (2, 3, 0.02), (3, 2, 0.0)]
)
def test_least_absolute_errors(seed, dimension, noise):
    relaxation = Network(dimension=dimension, seed=seed).least_errors(noise)
    result = relaxation.problem.solve(method="lowrank")
    relaxation.assert_optimal(result)
    assert result.iterations < 45


def test_unequal_prices_agree_with_conversion():
    relaxation = Network(neighbours=16, seed=4).least_errors(short=0.3, long=40.0)
    result = relaxation.problem.solve(method="lowrank")
    relaxation.assert_optimal(result)
    expected = relaxation.problem.solve(method="conversion").primal_objective
    assert result.primal_objective == pytest.approx(expected, rel=2e-6)


def test_distances_between_bounds():
    relaxation = Network(seed=5).between(0.8, 1.25)
    relaxation.assert_optimal(relaxation.problem.solve(method="lowrank"))


def test_exact_distances_give_the_true_positions():
    network = Network(seed=6)
    relaxation = Relaxation(network, network.edges, network.squares)
    result = relaxation.problem.solve(method="lowrank")
    relaxation.assert_optimal(result)
    np.testing.assert_allclose(result.X.toarray()[2:, :2], network.positions, atol=1e-4)


def test_auto_chooses_it_for_large_cliques_only():
    relaxation = Network(200, 40).least_errors()
    result = relaxation.problem.solve()
    relaxation.assert_optimal(result)
    assert result.method == "lowrank"
    assert Network(200, 5).least_errors().problem.solve().method == "conversion"


def test_auto_hands_an_infeasible_network_over():
    network = Network(150, 45, seed=7)
    relaxation = Relaxation(
        network,
        network.edges,
        0.7 * network.squares,
        sp.eye(len(network.edges)),
        0 * network.squares,
    )
    result = relaxation.problem.solve(threads=1)
    assert result.status == "primal_infeasible"
    assert '"lowrank" handed over' in result.message
    y = result.y / (relaxation.b @ result.y)
    assert np.linalg.eigvalsh((relaxation.rows.T * y) @ relaxation.rows)[-1] < 1e-6
    assert (relaxation.B.T @ y).max() < 1e-6


def test_an_iteration_limit_returns_a_point():
    result = Network().least_errors().problem.solve(method="lowrank", max_iterations=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert np.isfinite(result.blocks[0].X.toarray()).all()


def test_a_warm_start_and_more_threads_give_the_same_optimum():
    relaxation = Network(seed=8).least_errors()
    first = relaxation.problem.solve(method="lowrank", threads=1)
    relaxation.assert_optimal(relaxation.problem.solve(method="lowrank", threads=2, start=first))


def test_a_one_norm_in_cvxpy():
    cp = pytest.importorskip("cvxpy")
    from gosdp.cvxpy import GoSDP

    network = Network(neighbours=16, seed=9)
    relaxation = network.least_errors()
    count = len(network.edges)
    A = sp.vstack([sp.kron(v, v) for v in map(sp.csr_array, network.edges[:, None])])
    X = cp.Variable((network.order, network.order), PSD=True)
    errors = A @ cp.vec(X, order="C") - relaxation.b[:count]
    model = cp.Problem(cp.Minimize(cp.norm1(errors)), [X[:2, :2] == np.eye(2)])
    model.solve(solver=GoSDP(), gosdp_method="lowrank")
    assert model.status == "optimal"
    expected = relaxation.problem.solve(method="conversion").primal_objective
    assert cp.norm1(errors).value == pytest.approx(expected, rel=1e-5)


def test_a_stall_on_a_thin_network_goes_to_the_factor_before_the_dense_method():
    problem = workloads.sensors(1200, np.random.default_rng(1), neighbours=4)
    result = problem.solve(tol=1e-11, max_iterations=120, threads=1)  # beyond conversion
    assert "in a homogeneous embedding, then by the next method in the plan" in result.message
    assert result.iterations < 120 and max(result.errors) < 1e-5
