"""Optimal power flow on meshed grids, whose large cliques get annealing and correctors."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import Delaunay
from tests.benchmarks.power_flow import Model, hermitian_rows, native, powers


def meshed_grid(n, seed):
    """A planar grid with bounds around a random operating point, and the cost of that point."""
    rng = np.random.default_rng(seed)
    places = rng.random((n, 2))
    corners = np.sort(Delaunay(places).simplices, axis=1)
    start, end = np.unique(np.r_[corners[:, :2], corners[:, 1:]], axis=0).T
    length = np.linalg.norm(places[start] - places[end], axis=1) + 0.02
    admittance = 1 / (length * (rng.uniform(0.02, 0.1, len(start)) + 0.4j))
    identity = sp.identity(n, format="csr")
    incidence = identity[start] - identity[end]
    currents = sp.diags(admittance) @ incidence
    injected, flows = powers(incidence.T @ currents, np.arange(n)), powers(currents, start)

    angles = 0.2 * np.sin(places @ rng.uniform(2, 5, 2)) + 0.003 * rng.standard_normal(n)
    voltages = rng.uniform(0.997, 1.003, n) * np.exp(1j * angles)
    w = np.outer(voltages, voltages.conj()).ravel()
    bounded = sp.vstack([injected, -1j * injected, powers(identity, np.arange(n))], format="csr")
    generates = rng.random(n) < 0.2
    room = np.r_[0.8 * generates, 0.5 * generates, np.full(n, 0.1)]
    middle = (bounded @ w).real
    cost = sp.csr_array((generates * rng.uniform(1, 4, n))[None]) @ injected
    limits = 1.3 * abs(flows @ w) + 0.1
    return Model(n, cost, bounded, middle - room, middle + room, flows, limits), (cost @ w).real[0]


def lagrangian(model, y, cost):
    """The least eigenvalue of cost·C − Σ y A, and the bound of y, which needs that to be ≥ 0."""
    n, rows, lines = model.buses, len(model.lower), len(model.limits)
    on_ranges, on_flows = y[:rows], y[-2 * lines : -lines] + 1j * y[-lines:]
    form = (
        cost * model.cost.toarray()[0] - on_ranges @ model.bounded + on_flows.conj() @ model.flows
    )
    S = hermitian_rows(form[None], n).toarray().reshape(n, n)
    ends = np.minimum(on_ranges * model.lower, on_ranges * model.upper)
    return np.linalg.eigvalsh(S)[0], ends.sum() - abs(on_flows) @ model.limits


def assert_solves(model, result):
    assert result.status == "optimal", result.message
    W = result.X.toarray()
    w, scale = W.ravel(), 1 + abs(result.primal_objective)
    values = (model.bounded @ w).real
    assert np.all((model.lower - 1e-5 < values) & (values < model.upper + 1e-5))
    assert np.all(abs(model.flows @ w) < model.limits + 1e-5)
    assert np.linalg.eigvalsh(W)[0] > -1e-6
    least, bound = lagrangian(model, result.y, 1)
    assert least > -1e-5
    assert abs((model.cost @ w).real[0] - bound) < 1e-6 * scale


@pytest.mark.parametrize("seed, threads", [(0, 1), (1, 2)])
def test_a_meshed_grid_takes_few_iterations(seed, threads):
    model, feasible_cost = meshed_grid(300, seed)
    result = native(model).solve(method="conversion", threads=threads)
    assert_solves(model, result)
    assert result.primal_objective < feasible_cost
    assert result.iterations <= 33  # without correctors it takes about 40


def test_the_real_form_has_the_same_optimum():
    model, _ = meshed_grid(200, 2)
    hermitian, real = (native(model, real).solve(method="conversion") for real in (False, True))
    assert_solves(model, hermitian)
    assert real.status == "optimal"
    assert real.primal_objective == pytest.approx(hermitian.primal_objective, rel=1e-6)


def test_a_warm_start_after_a_change_of_prices():
    model, _ = meshed_grid(200, 3)
    cold = native(model).solve(method="conversion")
    model = model._replace(cost=1.01 * model.cost, limits=1.002 * model.limits)
    warm = native(model).solve(method="conversion", start=cold)
    assert_solves(model, warm)
    assert warm.iterations < cold.iterations


def test_an_overloaded_grid_is_shown_to_be_infeasible():
    model, _ = meshed_grid(200, 4)
    demand = np.r_[np.full(200, 0.3), np.zeros(400)]
    model = model._replace(lower=model.lower - demand, upper=model.upper - demand)
    model = model._replace(limits=0.2 * model.limits)
    result = native(model).solve(method="conversion")
    assert result.status == "primal_infeasible", result.message
    least, bound = lagrangian(model, result.y, 0)
    assert bound > 0 and least > -1e-6 * bound
