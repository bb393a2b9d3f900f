"""The CVXPY interface: CVXPY's own suites, statuses, certificates and options."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
import tomllib
from cvxpy.tests import solver_test_helpers as standard
from numpy.testing import assert_allclose
from packaging.requirements import Requirement
from tests.benchmarks.cvxpy_models import max_cut
from tests.support import ROOT, run_python

import gosdp
from gosdp.cvxpy import GoSDP

# All but the integer models. docs/cvxpy.md says why three are tested apart.
APART = ["test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr"]
STANDARD = [
    getattr(suite, name)
    for title, suite in vars(standard).items()
    if title.startswith("StandardTest")
    for name in vars(suite)
    if name.startswith("test_") and not name.startswith("test_mi_") and name not in APART
]
assert len(STANDARD) > 20, "CVXPY has renamed its standard tests"


@pytest.mark.parametrize("check", STANDARD, ids=lambda check: check.__name__)
def test_standard_suite(check):
    check(solver=GoSDP())


@pytest.mark.parametrize("name", APART)
def test_the_models_of_the_tests_apart(name):
    model = getattr(standard, name.removeprefix("test_"))()
    model.solve(GoSDP())
    model.verify_objective(places=4)
    model.verify_primal_values(places=4)


@pytest.fixture
def cut():
    return max_cut(30, np.random.default_rng(0))


@pytest.mark.parametrize("method", ["dense", "conversion", "completion"])
def test_the_named_method_runs(cut, method):
    value = cut.solve(solver=GoSDP(), method="auto")
    assert cut.solve(solver=GoSDP(), method=method) == pytest.approx(value, rel=1e-6)
    assert cut.solver_stats.extra_stats.method == method


def test_statistics(cut):
    cut.solve(solver=GoSDP(), tol=1e-4, threads=1)
    rough = cut.solver_stats
    cut.solve(solver=GoSDP(), use_quad_obj=False, warm_start=False)
    stats = cut.solver_stats
    assert stats.solver_name == "GOSDP"
    assert isinstance(stats.extra_stats, gosdp.Result)
    assert 0 < rough.num_iters < stats.num_iters == stats.extra_stats.iterations
    assert stats.solve_time >= stats.extra_stats.seconds > 0
    assert cut.solution.opt_val == pytest.approx(cut.value)


def test_verbose_prints_the_iterations(cut, capsys):
    cut.solve(solver=GoSDP())
    assert not capsys.readouterr().out
    cut.solve(solver=GoSDP(), solver_verbose=True)
    assert len(capsys.readouterr().out.splitlines()) > cut.solver_stats.num_iters


@pytest.mark.parametrize(
    "limit", [{"max_iterations": 2}, {"callback": lambda _: True}, {"time_limit": 1e-9}], ids=list
)
def test_a_limit_gives_the_best_iterate(cut, limit):
    with pytest.warns(UserWarning, match="inaccurate"):
        cut.solve(solver=GoSDP(), **limit)
    assert cut.status == cp.USER_LIMIT
    assert np.isfinite(cut.variables()[0].value).all()


def test_bad_options_are_named(cut):
    with pytest.raises(TypeError, match="eps"):
        cut.solve(solver=GoSDP(), eps=1e-3)
    with pytest.raises(ValueError, match="tol"):
        cut.solve(solver=GoSDP(), tol=-1)
    with pytest.raises(MemoryError):
        cut.solve(solver=GoSDP(), memory_limit=100)


def test_integer_models_are_refused():
    x, k = cp.Variable(), cp.Variable(integer=True)
    for constraint, message in [
        (cp.exp(x) <= k, "mixed-integer conic.*MOSEK"),
        (k >= 0.5, "mixed-integer linear.*HIGHS"),
        (cp.norm(cp.hstack([x, 1])) <= k, "mixed-integer second-order.*SCIP"),
        (cp.bmat([[k, 1], [1, x]]) >> 0, "mixed-integer semidefinite.*SCIP-SDP"),
    ]:
        with pytest.raises(cp.SolverError, match=message):
            cp.Problem(cp.Minimize(k), [constraint]).solve(solver=GoSDP())


@pytest.mark.parametrize(
    "theirs, advice",
    [
        ("max_iters", "; use 'max_iterations'"),
        ("max_iter", "; use 'max_iterations'"),
        ("eps", "; use 'tol'"),
        ("eps_abs", "; use 'tol'"),
        ("tol_gap_rel", "; use 'tol'"),
        ("time_limit_secs", "; use 'time_limit'"),
        ("max_threads", "; use 'threads'"),
        ("acceleration_lookback", ""),
    ],
)
def test_another_solvers_option_gets_an_error_that_names_ours(theirs, advice):
    x = cp.Variable()
    with pytest.raises(TypeError, match=f"'{theirs}'{advice}. Its options are method, tol"):
        cp.Problem(cp.Minimize(x), [x >= 1]).solve(solver=GoSDP(), **{theirs: 1})


def test_an_infeasible_model_has_a_certificate_in_its_duals():
    X = cp.Variable((5, 5), symmetric=True)
    cone, diagonal, entry = X >> 0, cp.diag(X) == 1, X[0, 3] >= 2
    problem = cp.Problem(cp.Minimize(cp.sum(X)), [cone, diagonal, entry])
    assert problem.solve(solver=GoSDP()) == np.inf
    assert problem.status == cp.INFEASIBLE
    combination = np.diag(diagonal.dual_value)
    combination[0, 3] = combination[3, 0] = -entry.dual_value / 2
    assert_allclose(cone.dual_value, combination, atol=1e-6)
    assert np.linalg.eigvalsh(combination)[0] > -1e-6
    assert diagonal.dual_value.sum() - 2 * entry.dual_value == pytest.approx(-1)


def test_an_unbounded_model_has_its_ray_in_the_statistics():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[1]), [cp.bmat([[x[0], x[1]], [x[1], x[0] + 1]]) >> 0])
    assert problem.solve(solver=GoSDP()) == np.inf
    assert problem.status == cp.UNBOUNDED
    ray = problem.solver_stats.extra_stats.y
    assert ray[1] == pytest.approx(1)
    assert ray[0] > 1 - 1e-6


def test_messages_speak_of_the_model_and_not_of_its_dual(capsys):
    x = cp.Variable()
    for rules, status in ([x >= 1, x <= 0], cp.INFEASIBLE), ([x <= 0], cp.UNBOUNDED):
        problem = cp.Problem(cp.Minimize(x), rules)
        problem.solve(solver=GoSDP(), solver_verbose=True)
        assert problem.status == status
        assert problem.solver_stats.extra_stats.message.startswith(f"The model is {status}")
        assert capsys.readouterr().out.splitlines()[-1].startswith(f"gosdp: The model is {status}")


def test_infinite_bounds():
    x = cp.Variable(3)
    upper = x <= np.array([1, np.inf, 2])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 3)), [upper, x >= -np.inf])
    assert problem.solve(solver=GoSDP()) == pytest.approx(5, abs=1e-5)
    assert_allclose(upper.dual_value, [4, 0, 2], atol=1e-3)
    for impossible in (x >= np.inf, x == np.inf):
        assert cp.Problem(cp.Minimize(0), [impossible]).solve(solver=GoSDP()) == np.inf
    with pytest.raises(ValueError, match="infinite constant"):
        cp.Problem(cp.Minimize(0), [cp.norm(x - np.inf) <= 1]).solve(solver=GoSDP())


def test_models_without_cones():
    x = cp.Variable(2)
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(solver=GoSDP()) == -np.inf
    assert cp.Problem(cp.Minimize(0 * x[0] + 3)).solve(solver=GoSDP()) == 3
    equations = np.array([[1, 2], [3, 4]]) @ x == [5, 11]
    assert cp.Problem(cp.Minimize(cp.sum(x)), [equations]).solve(solver=GoSDP()) == pytest.approx(3)


def test_a_parameter_is_compiled_once():
    X, C = cp.Variable((5, 5), PSD=True), cp.Parameter((5, 5), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(C @ X)), [cp.trace(X) == 1])
    chains = []
    for G in np.random.default_rng(0).standard_normal((3, 5, 5)):
        C.value = G + G.T
        least = np.linalg.eigvalsh(C.value)[0]
        assert problem.solve(solver=GoSDP()) == pytest.approx(least, abs=1e-5)
        chains.append(problem.get_problem_data(GoSDP())[1])
    assert chains[0] is chains[-1]


def test_gosdp_itself_does_not_import_cvxpy():
    script = "import sys; sys.modules['cvxpy'] = None; import gosdp; print('ok'); gosdp.cvxpy"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "ok\n" and "gosdp.cvxpy needs CVXPY" in run.stderr


def test_a_cvxpy_that_halves_hermitian_duals_is_warned_of_and_not_installed():
    run_python("""
        import cvxpy, pytest
        cvxpy.__version__ = "1.9.1"
        with pytest.warns(UserWarning, match="halves the duals"):
            import gosdp.cvxpy
    """)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = Requirement(project["optional-dependencies"]["cvxpy"][0])
    assert "1.9.1" not in needed.specifier and "1.9.2" in needed.specifier
    assert not needed.marker.evaluate({"python_version": "3.10"})


def test_the_solver_has_a_name_and_changes_no_default():
    x, s = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.square(x), s)), [x >= 1, s <= 2])
    for solver in GoSDP(), "GOSDP":
        assert problem.solve(solver=solver) == pytest.approx(0.5, rel=1e-5)
        assert problem.solver_stats.solver_name == "GOSDP"
    X = cp.Variable((2, 2), PSD=True)
    for model in problem, cp.Problem(cp.Minimize(cp.trace(X)), [X[0, 1] == 1]):
        model.solve()
        assert model.solver_stats.solver_name != "GOSDP"


@pytest.mark.parametrize("squares", [0, 1])
def test_an_improving_ray_does_not_make_an_infeasible_model_unbounded(squares):
    X = cp.Variable((2, 2), PSD=True)
    impossible = X[0, 0] == -1
    objective = X[1, 1] - cp.square(X[0, 1] - 1) if squares else X[1, 1]
    problem = cp.Problem(cp.Maximize(objective), [impossible])
    problem.solve(solver=GoSDP())
    assert problem.status == cp.INFEASIBLE
    assert impossible.dual_value == pytest.approx(1)


def test_a_ray_without_a_feasible_point_in_the_limits_is_undecided(cut):
    free = cp.Variable()
    problem = cp.Problem(cp.Maximize(free), cut.constraints)
    with pytest.warns(UserWarning, match="infeasible or unbounded"):
        problem.solve(solver=GoSDP(), max_iterations=1, method="projection")
    assert problem.status == cp.settings.INFEASIBLE_OR_UNBOUNDED
    problem.solve(solver=GoSDP())
    assert problem.status == cp.UNBOUNDED


@pytest.mark.parametrize("bound", [1e200, np.finfo(float).max])
def test_a_finite_bound_that_stands_for_none(bound):
    X = cp.Variable((2, 2), PSD=True)
    objective, unit_trace = cp.Minimize(2 * cp.trace(X) + 2 * X[0, 1]), cp.trace(X) == 1
    for idle in bound >= X, X << bound * np.eye(2), cp.norm(X, "fro") <= bound:
        value = cp.Problem(objective, [unit_trace, idle]).solve(solver=GoSDP())
        assert value == pytest.approx(1, rel=1e-6)
        assert not np.any(idle.dual_value)


def test_a_quadratic_form_that_cvxpy_takes_as_semidefinite_is_solved():
    x = cp.Variable(2)
    model = cp.Problem(cp.Minimize(cp.quad_form(x, np.diag([-9e-11, 10]))), [x == [1, 2]])
    assert model.solve(solver=GoSDP()) == pytest.approx(40)
    concave = cp.quad_form(x, np.diag([-1e-6, 10]), assume_PSD=True)
    with pytest.raises(cp.SolverError, match="not convex"):
        cp.Problem(cp.Minimize(concave), [x == [1, 2]]).solve(solver=GoSDP())
