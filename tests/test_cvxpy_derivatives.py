"""CVXPY's backward and derivative, after a solve with requires_grad=True."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from tests.parametrised_models import MODELS, max_cut
from tests.planted_optima import noise
from tests.support import run_python

import gosdp.cvxpy


def is_symmetric(leaf):
    return any(leaf.attributes[name] for name in ("hermitian", "symmetric", "PSD"))


def direction(rng, leaf):
    return noise(rng, np.asarray(leaf.value), is_symmetric(leaf))


def change_of_loss(p):
    """CVXPY takes the entries of one triangle as the free ones of a symmetric parameter."""
    return np.vdot(p.gradient, np.triu(p.delta) if is_symmetric(p) else p.delta).real


def difference_by_scs(model, step):
    centre, ends = [(p, p.value) for p in model.parameters()], []
    for side in step, -step:
        for p, value in centre:
            p.value = value + side * p.delta
        model.solve(solver="SCS", eps=1e-11)
        ends.append(model.variables()[0].value)
    for p, value in centre:
        p.value = value
    return (ends[0] - ends[1]) / (2 * step)


@pytest.mark.filterwarnings("ignore:Casting complex values")  # in CVXPY's backward
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("build", MODELS)
def test_both_derivatives_match_central_differences(build, seed):
    rng = np.random.default_rng(seed)
    model = build(rng)
    (x,), parameters = model.variables(), model.parameters()
    for p in parameters:
        p.delta = direction(rng, p)
    expected = difference_by_scs(model, 1e-5)
    model.solve(method="gosdp", requires_grad=True)
    x.gradient = direction(rng, x)
    model.derivative()
    model.backward()
    allowed = 1e-5 * (1 + np.linalg.norm(expected))
    assert np.linalg.norm(x.delta - expected) < allowed
    total = sum(map(change_of_loss, parameters))
    assert abs(total - np.vdot(x.gradient, expected).real) < allowed * np.linalg.norm(x.gradient)


def test_each_solve_has_its_own_derivatives():
    x, c = cp.Variable(), cp.Parameter()
    model = cp.Problem(cp.Minimize(cp.square(x - 3 * c)), [x >= 0])
    for c.value, slope in (1, 3), (-1, 0), (0.5, 3):
        model.solve(method="gosdp", requires_grad=True)
        model.backward()
        assert c.gradient == pytest.approx(slope, abs=1e-8)
    model.solve(method="gosdp")
    with pytest.raises(ValueError, match="requires_grad=True"):
        model.backward()


def test_a_kink_is_refused():
    x, c = cp.Variable(), cp.Parameter(value=0)
    model = cp.Problem(cp.Minimize(cp.square(x - c)), [x >= 0])
    model.solve(method="gosdp", requires_grad=True)
    c.delta = 1
    for call in model.backward, model.derivative:
        with pytest.raises(gosdp.NotDifferentiable, match="kink"):
            call()


def test_an_optimum_that_is_not_unique_is_refused_where_it_matters():
    x, z = cp.Variable(2, nonneg=True, name="x"), cp.Variable(name="z")
    total = cp.Parameter(value=1.3)
    model = cp.Problem(cp.Minimize(cp.sum(x) + z), [cp.sum(x) == total, z >= 2 * total])
    model.solve(method="gosdp", requires_grad=True)
    total.delta = 1
    with pytest.raises(gosdp.NotDifferentiable, match="no derivative of x:"):
        model.derivative()
    x.gradient, z.gradient = np.array([1.0, 0]), 1
    with pytest.raises(gosdp.NotDifferentiable, match="not unique"):
        model.backward()
    x.gradient = np.ones(2)
    model.backward()
    assert total.gradient == pytest.approx(3)


@pytest.mark.parametrize("name", ["log_sum_exp", "von_neumann_entr", "quantum_rel_entr"])
def test_other_cones_are_refused(name):
    X, C = cp.Variable((2, 2), PSD=True), cp.Parameter((2, 2), value=np.diag([0.3, 0.1]))
    cost = {
        "log_sum_exp": lambda: cp.log_sum_exp(X),
        "von_neumann_entr": lambda: -cp.von_neumann_entr(X),
        "quantum_rel_entr": lambda: cp.quantum_rel_entr(X, cp.Constant(np.diag([0.3, 0.7]))),
    }[name]()
    model = cp.Problem(cp.Minimize(cost + cp.trace(C @ X)), [cp.trace(X) == 1])
    with pytest.raises(gosdp.NotDifferentiable, match="do not cover"):
        model.solve(method="gosdp", requires_grad=True)
        model.backward()


def test_an_infeasible_model_has_no_derivatives():
    x, low = cp.Variable(), cp.Parameter(value=2)
    model = cp.Problem(cp.Minimize(x), [x >= low, x <= 1])
    model.solve(method="gosdp", requires_grad=True)
    with pytest.raises(cp.SolverError, match="infeasible"):
        model.backward()


def test_a_model_must_follow_the_dpp_rules():
    x, c = cp.Variable(), cp.Parameter(value=2)
    with pytest.raises(cp.error.DPPError):
        cp.Problem(cp.Minimize(x), [x >= c * c]).solve(method="gosdp", requires_grad=True)


def test_a_copy_of_a_model_solves_again():
    model = max_cut(np.random.default_rng(0))
    model.solve(method="gosdp", requires_grad=True)
    copy = pickle.loads(pickle.dumps(model))
    with pytest.raises(ValueError, match="a copy of a model"):
        copy.backward()
    copy.solve(method="gosdp", requires_grad=True)
    for each in model, copy:
        each.backward()
    assert copy.parameters()[0].gradient == pytest.approx(model.parameters()[0].gradient, abs=1e-7)


def test_diffcp_is_not_needed():
    run_python("""
        import sys
        sys.modules["diffcp"] = None
        import cvxpy as cp, gosdp.cvxpy
        x, c = cp.Variable(), cp.Parameter(value=2)
        model = cp.Problem(cp.Minimize(x), [x >= 3 * c])
        model.solve(method="gosdp", requires_grad=True)
        model.backward()
        assert abs(c.gradient - 3) < 1e-8
    """)
