"""PICOS problems: values and duals against CVXOPT's and closed forms, statuses, and options."""

import numpy as np
import picos as pc
import pytest
import scipy.sparse as sp
import sympy
from picos.solvers import OptionValueError, UnsupportedOptionError
from SumOfSquares import SOSProblem, poly_opt_prob, poly_variable
from tests.support import run_python

import gosdp
import gosdp.picos


def problem_of(direction, objective, *constraints):
    problem = pc.Problem()
    problem.set_objective(direction, objective)
    for constraint in constraints:
        problem.add_constraint(constraint)
    return problem


def solve(problem, **options):
    solution = problem.solve(solver="gosdp", **options)
    assert solution.solver == "gosdp"
    return solution


def result_of(problem, **options):
    return solve(problem, **options).info["gosdp_result"]


def array(value):
    """A number or a matrix of CVXOPT, dense or sparse, as a two-dimensional array."""
    return np.atleast_2d(pc.Constant(value).np2d)


def assert_close(found, expected, tol=1e-6):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tol * (1 + np.abs(expected).max()))


def assert_as_cvxopt(problem):
    """The solution must be unique. It is known to about the square root of the tolerance."""

    def point():
        duals = [c.dual for c in problem.constraints.values()]
        values = [v.value for v in problem.variables.values()]
        return [None if value is None else array(value) for value in values + duals]

    problem.solve(solver="cvxopt")
    value, expected = problem.value, point()
    solution = solve(problem)
    assert (solution.claimedStatus, solution.problemStatus) == ("optimal", "feasible")
    assert_close([problem.value, solution.reportedValue], value)
    for ours, theirs in zip(point(), expected, strict=True):
        if theirs is not None:  # some reformulations of PICOS lose the dual
            assert ours.shape == theirs.shape
            assert_close(ours, theirs, 1e-3)


def hermitian(rng, n):
    M = rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n))
    return M + M.conj().T


def linear(rng):
    x, A = pc.RealVariable("x", 5), pc.Constant(rng.normal(size=(2, 5)))
    cost = pc.Constant(rng.normal(size=5))
    return problem_of("min", (cost | x) + 2.5, A * x == rng.normal(size=2) / 9, x >= -1, x <= 2)


def linear_in_a_matrix(rng):
    X, weights = pc.RealVariable("X", (2, 3)), pc.Constant(rng.uniform(1, 2, (2, 3)))
    return problem_of(
        "max",
        (weights | X) - 7,
        X[:, :2] == rng.normal(size=(2, 2)),
        X - rng.uniform(5, 6, (2, 3)) <= 0,
    )


def bounds(rng):
    x = pc.RealVariable("x", 4, lower=-rng.uniform(1, 2, 4), upper=rng.uniform(1, 2, 4))
    return problem_of("max", pc.Constant(rng.normal(size=4)) | x, pc.sum(x) == 0.3)


def second_order(rng):
    x, A = pc.RealVariable("x", 3), pc.Constant(rng.normal(size=(5, 3)))
    cone = abs(A * x - rng.normal(size=5) / 9) <= 2 + x[0] / 9
    return problem_of("max", pc.Constant(rng.normal(size=3)) | x, cone)


def rotated(rng, length=3):
    u, p, q = pc.RealVariable("u", length), pc.RealVariable("p"), pc.RealVariable("q")
    cone = (p + 0.3) // q // (u - rng.normal(size=length)) << pc.rsoc()
    assert isinstance(cone, pc.constraints.RSOCConstraint)
    return problem_of("min", p + 3 * q, cone, u == rng.normal(size=length))


def rotated_scalar(rng):
    return rotated(rng, 1)


def rotated_with_shared_variables(rng):
    x = pc.RealVariable("x", 3)
    cone = (2 + x[0] + x[1]) // (3 - x[0] - 2 * x[1]) // (x - rng.normal(size=3) / 9) << pc.rsoc()
    return problem_of("min", pc.Constant(rng.normal(size=3)) | x, cone)


def quadratic_constraint(rng):
    x, F = pc.RealVariable("x", 3), rng.normal(size=(5, 3))
    ellipsoid = x.T * pc.Constant(F.T @ F) * x + x[1] <= 2
    return problem_of("min", pc.Constant(rng.normal(size=3)) | x, ellipsoid, abs(x) ** 2 <= 0.8)


def matrix_variable(rng):
    X, C = pc.SymmetricVariable("X", 4), pc.Constant(hermitian(rng, 4).real)
    return problem_of("max", C | X, pc.maindiag(X) == 1, X >> 0)


def matrix_inequality(rng):
    y = pc.RealVariable("y", 3)
    pencil = pc.sum([y[k] * pc.Constant(hermitian(rng, 5).real) for k in range(3)])
    return problem_of("min", pc.Constant(rng.normal(size=3)) | y, pencil << pc.I(5))


def hermitian_variable(rng):
    X, C = pc.HermitianVariable("X", 3), pc.Constant(hermitian(rng, 3))
    return problem_of("min", (C | X).real, pc.trace(X).real == 1, X >> 0)


def hermitian_inequality(rng):
    t = pc.RealVariable("t")
    return problem_of("min", t, t * pc.I(4) >> pc.Constant(hermitian(rng, 4)))


def complex_equality(rng):
    z, A = pc.ComplexVariable("z", 4), pc.Constant(hermitian(rng, 4)[:2])
    return problem_of("min", abs(z), A * z == hermitian(rng, 2)[0])


def least_squares(rng):
    x, A = pc.RealVariable("x", 3), pc.Constant(rng.normal(size=(6, 3)))
    return problem_of("min", abs(A * x - rng.normal(size=6)) ** 2, x >= 0.1, pc.sum(x) == 1)


def quadratic_in_two_variables(rng, sign=1):
    x, y, F = pc.RealVariable("x", 3), pc.RealVariable("y", 2), rng.normal(size=(7, 5))
    both = x // y
    cost = both.T * pc.Constant(F.T @ F) * both + (pc.Constant(rng.normal(size=5)) | both) + 4
    return problem_of("min" if sign > 0 else "max", sign * cost, x >= 0.2, y[0] + x[0] == 1)


def concave_quadratic(rng):
    return quadratic_in_two_variables(rng, -1)


def quadratic_beside_a_matrix_inequality(rng):
    X = pc.SymmetricVariable("X", 3)
    return problem_of("min", abs(X - hermitian(rng, 3).real) ** 2, X >> 0, pc.trace(X) == 1)


def geometric_mean(rng):
    x = pc.RealVariable("x", 3)
    return problem_of("max", pc.geomean(x), (pc.Constant(rng.uniform(1, 2, 3)) | x) <= 1)


@pytest.mark.parametrize(
    "build",
    [
        *(linear, linear_in_a_matrix, bounds, second_order, quadratic_constraint, geometric_mean),
        *(rotated, rotated_scalar, rotated_with_shared_variables),
        *(matrix_variable, matrix_inequality),
        *(hermitian_variable, hermitian_inequality, complex_equality),
        *(least_squares, quadratic_in_two_variables, concave_quadratic),
        quadratic_beside_a_matrix_inequality,
    ],
)
def test_values_and_duals_are_cvxopts(build):
    assert_as_cvxopt(build(np.random.default_rng(1)))


@pytest.mark.parametrize("seed", range(25))
def test_random_models_agree_with_cvxopt(seed):
    """Constraints of random kinds in a random order. They hold at zero, and a ball bounds them."""
    rng = np.random.default_rng(seed)
    X = pc.SymmetricVariable("X", 2)
    x = pc.RealVariable("x", 3, lower=-0.4) // pc.RealVariable("y", 2) // X.svec

    def rows(count):
        return pc.Constant(rng.normal(size=(count, 8))) * x

    def pencil(part):
        return pc.sum([x[k] * pc.Constant(part(hermitian(rng, 3))) for k in range(8)])

    kinds = [
        lambda: rows(2) == 0,
        lambda: rows(3) <= rng.uniform(0.5, 2, 3),
        lambda: rows(2) >= -rng.uniform(0.5, 2, 2),
        lambda: abs(rows(3)) <= 1 + rows(1),
        lambda: (1 + rows(1)) // (2 + rows(1)) // rows(2) << pc.rsoc(),
        lambda: pencil(np.real) << pc.I(3),
        lambda: pencil(np.asarray) >> -2 * pc.I(3),
        lambda: X >> -0.1 * pc.I(2),
    ]
    constraints = [kinds[k]() for k in rng.permutation(len(kinds))[: rng.integers(2, 7)]]
    objective = [rows(1) + 3, abs(rows(4) - 9) ** 2 / 99, abs(rows(2)) ** 2 / 9 + rows(1)][seed % 3]
    direction, sign = [("min", 1), ("max", -1)][seed % 2]
    assert_as_cvxopt(problem_of(direction, sign * objective, *constraints, abs(x) <= 1))


def test_an_exponential_cone_and_its_dual():
    """The least x with x ≥ y·exp(z/y) at fixed y and z. The duals of those are its gradient."""
    v, y, z = pc.RealVariable("v", 3), 1.7, 0.6
    problem = problem_of("min", v[0], v << pc.expcone(), v[1:] == [y, z])
    solve(problem)
    cone, fixed = problem.constraints.values()
    gradient = np.exp(z / y) * np.array([1 - z / y, 1])
    assert_close(problem.value, y * np.exp(z / y))
    assert_close(array(fixed.dual).ravel(), gradient, 1e-3)
    assert_close(array(cone.dual).ravel(), [1, *-gradient], 1e-3)


def test_logarithms_agree_with_cvxopts_geometric_programs():
    rng, x = np.random.default_rng(0), pc.RealVariable("x", 3)
    A, B = (pc.Constant(rng.normal(size=(9, 3))) for _ in range(2))
    assert_as_cvxopt(problem_of("min", pc.lse(A * x + 1), pc.lse(B * x - 2.5) <= 0, x[0] >= 0.1))


def test_entropy_beside_a_matrix_inequality():
    """The inequality says that p[0] ≥ 1/2, and the greatest entropy shares the rest evenly."""
    p = pc.RealVariable("p", 4)
    inequality = pc.block([[p[0], 1], [1, 2]]) >> 0
    solve(problem_of("max", pc.expressions.Entropy(p), pc.sum(p) == 1, inequality))
    assert_close(p.np, [1 / 2, 1 / 6, 1 / 6, 1 / 6], 1e-4)


def test_the_dual_of_a_complex_matrix_equality_is_the_gradient():
    rng, Z = np.random.default_rng(0), pc.ComplexVariable("Z", (2, 3))
    target, C = hermitian(rng, 3)[:2], hermitian(rng, 3)[:2]
    equality = Z - target == 0
    solve(problem_of("min", (Z | pc.Constant(C)).real, equality))
    assert_close(Z.np, target)
    assert_close(array(equality.dual), C)


def test_some_entries_have_bounds_and_some_constants_are_infinite():
    x = pc.RealVariable("x", 3, lower=[-np.inf, -np.inf, -1.5], upper=[np.inf, 0.25, np.inf])
    limits = x <= [2, np.inf, np.inf]
    solve(problem_of("max", x[0] + x[1] - x[2], limits))
    assert_close(x.np, [2, 0.25, -1.5])
    assert_close(array(limits.dual).ravel(), [1, 0, 0])


def test_a_feasibility_problem():
    A, P = np.array([[-0.3, 2.1], [-0.4, -0.7]]), pc.SymmetricVariable("P", 2)
    solution = solve(problem_of("find", None, P >> pc.I(2), A.T * P + P * A << -pc.I(2)))
    assert solution.claimedStatus == "optimal"
    assert np.linalg.eigvalsh(P.np)[0] > 1 - 1e-6
    assert np.linalg.eigvalsh(A.T @ P.np + P.np @ A)[-1] < -1 + 1e-6


def test_problems_without_constraints_or_variables():
    x = pc.RealVariable("x", 2)
    solve(problem_of("min", abs(x - [1, 2]) ** 2))
    assert_close(x.np, [1, 2])
    assert solve(problem_of("max", pc.Constant(3.5)), primals=None).reportedValue == 3.5
    impossible = problem_of("find", None, pc.Constant(1) <= 0)
    assert solve(impossible, primals=None).problemStatus == "infeasible"


def test_a_variable_that_nothing_restricts():
    x, idle = pc.RealVariable("x"), pc.RealVariable("idle", 2)
    anywhere = idle << pc.TheField()
    solve(problem_of("min", x, x >= 1, anywhere), duals=True)
    assert_close(x.value, 1)
    assert np.isfinite(idle.np).all() and not array(anywhere.dual).any()


def test_least_squares_are_not_multiplied_out():
    """The normal equations of this fit have a condition number of 1e13."""
    t = np.linspace(0, 1, 40)
    A, b, x = np.vander(t, 10), np.abs(t - 0.37), pc.RealVariable("x", 10)
    solve(problem_of("min", abs(pc.Constant(A) * x - b) ** 2))
    assert np.sum((A @ x.np - b) ** 2) == pytest.approx(np.linalg.lstsq(A, b, None)[1][0], 1e-6)


def test_rounding_noise_is_no_constraint():
    x = pc.RealVariable("x", 2)
    A = pc.Constant(np.array([[1, 1], [np.sin(np.pi), 0]]))
    solve(problem_of("max", x[0], A * x == [1, 0], x >= 0))
    assert_close(x.np, [1, 0])
    solve(problem_of("max", x[0], np.exp(1j * np.pi) * x[0] == x[1] - 1, x >= 0))
    assert_close(x.np, [1, 0])


def test_a_whole_constraint_in_tiny_units_is_meant():
    x = pc.RealVariable("x", 2)
    solve(problem_of("max", x[0], pc.sum(x) == 1, x >= 0, 1.6e-19 * x[0] <= 0.4e-19))
    assert_close(x.np, [0.25, 0.75])


def test_data_that_are_not_finite_are_refused_with_their_place():
    x, w = pc.RealVariable("x", 2), pc.Constant("w", [1, np.nan])
    with pytest.raises(ValueError, match="the constraint x ≤ w holds a NaN"):
        solve(problem_of("max", x[0], x <= w))
    with pytest.raises(ValueError, match="the objective .*w.* holds a NaN"):
        solve(problem_of("max", w | x, x <= 1))
    with pytest.raises(ValueError, match="the constraint .* holds an infinity"):
        solve(problem_of("max", x[0], x == [np.inf, 1]))


def test_an_infeasible_problem_has_a_certificate():
    X = pc.SymmetricVariable("X", 2)
    cone, trace = X >> 0, pc.trace(X) == -1
    problem = problem_of("min", X[0, 1], cone, trace)
    with pytest.raises(pc.SolutionFailure, match="claimed infeasible"):
        solve(problem)
    X.value = np.eye(2)
    solution = solve(problem, primals=None)
    assert (solution.primalStatus, solution.problemStatus) == ("infeasible", "infeasible")
    assert X.value is None and solution.reportedValue is None
    assert "infeasible" in str(solution)
    # Z•X + y·(tr X + 1) is then the negative constant y, but no feasible X makes it negative.
    assert trace.dual < 0
    assert_close(array(cone.dual) / -trace.dual, np.eye(2))


def test_an_improving_ray_is_unbounded_only_if_there_is_a_feasible_point():
    x = pc.RealVariable("x", 3)
    problem = problem_of("max", x[0], abs(x[1:]) <= 1, x[0] >= x[1])
    solution = solve(problem, primals=None)
    assert (solution.dualStatus, solution.problemStatus) == ("infeasible", "unbounded")
    assert x.value is None
    problem.add_constraint(x[1] >= 1.001)
    assert solve(problem, primals=None).problemStatus == "infeasible"


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"max_iterations": 2}, "iteration_limit"),
        ({"timelimit": 0}, "time_limit"),
        ({"gosdp_params": {"callback": lambda _: True}}, "stopped"),
    ],
)
def test_limits(options, status):
    with pytest.raises(pc.SolutionFailure, match="premature"):
        solve(matrix_variable(np.random.default_rng(0)), **options)
    problem = matrix_variable(np.random.default_rng(0))
    solution = solve(problem, primals=None, **options)
    assert (solution.claimedStatus, solution.problemStatus) == ("premature", "unknown")
    assert solution.info["gosdp_result"].status == status
    assert np.isfinite(problem.value)


@pytest.mark.parametrize(
    ("status", "claim"), [("near_optimal", "unknown"), ("numerical_error", "failure")]
)
def test_a_solve_that_falls_short_says_why(status, claim, capsys, monkeypatch):
    original = gosdp.Problem.solve

    def falling_short(problem, **given):
        result = original(problem, **given)
        result.status, result.message = status, "Progress stalled."
        return result

    monkeypatch.setattr(gosdp.Problem, "solve", falling_short)
    problem = matrix_variable(np.random.default_rng(0))
    with pytest.raises(pc.SolutionFailure, match=claim):
        solve(problem)
    assert f"{status}: Progress stalled." in capsys.readouterr().out
    assert solve(problem, primals=None).claimedStatus == claim
    assert capsys.readouterr().out == ""
    assert_close(np.diag(problem.variables["X"].np), 1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"tol": 1e-8, "time_limit": None, "max_iterations": None}),
        ({"rel_ipm_opt_tol": 1e-3}, {"tol": 1e-3}),
        ({"rel_ipm_opt_tol": 1e-3, "abs_prim_fsb_tol": 1e-10}, {"tol": 1e-10}),
        ({"*_tol": None}, {"tol": 1e-7}),
        ({"timelimit": 60, "max_iterations": 50}, {"time_limit": 60, "max_iterations": 50}),
        ({"*_tol": 1e-3, "gosdp_params": {"tol": 1e-5}}, {"tol": 1e-5}),
        ({"gosdp_params": {"method": "dense", "threads": 1}}, {"method": "dense", "threads": 1}),
        ({"verbosity": -1}, {"verbose": False, "progress": False}),
    ],
)
def test_options_reach_the_core(options, expected, monkeypatch):
    seen, original = {}, gosdp.Problem.solve

    def spy(problem, **given):
        seen.update(given)
        return original(problem, **given)

    monkeypatch.setattr(gosdp.Problem, "solve", spy)
    solve(matrix_variable(np.random.default_rng(0)), **options)
    assert {name: seen[name] for name in expected} == expected


def test_bad_and_unsupported_options(capsys):
    problem = linear(np.random.default_rng(0))
    with pytest.raises(OptionValueError, match="no option 'eps'; use 'tol'"):
        solve(problem, gosdp_params={"eps": 1e-3})
    with pytest.raises(OptionValueError, match="threads is -1"):
        solve(problem, gosdp_params={"threads": -1})
    with pytest.raises(UnsupportedOptionError, match="lp_root_method"):
        solve(problem, lp_root_method="psimplex", strict_options=True)
    solve(problem, lp_root_method="interior", strict_options=True)
    solve(linear(np.random.default_rng(0)), hotstart=True)
    assert "not from the variables' values" in capsys.readouterr().out


def test_verbosity(capsys):
    solve(linear(np.random.default_rng(0)))
    assert capsys.readouterr().out == ""
    solve(linear(np.random.default_rng(0)), verbosity=1)
    assert "scalar variables" in capsys.readouterr().out


def test_primals_and_duals_can_be_left_out():
    problem = linear(np.random.default_rng(0))
    solution = solve(problem, primals=False)
    assert solution.duals and not solution.primals and problem.variables["x"].value is None
    solution = solve(problem, duals=False)
    assert solution.primals and not solution.duals


def test_picos_may_dualize():
    problem = matrix_variable(np.random.default_rng(0))
    value = solve(problem).reportedValue
    problem.variables["X"].value = None
    solve(problem, dualize=True)
    assert_close(problem.value, value)


def test_a_second_solve_is_warm_and_sees_every_change():
    rng, X = np.random.default_rng(0), pc.SymmetricVariable("X", 12)
    C, step = hermitian(rng, 12).real, hermitian(rng, 12).real
    problem = problem_of("min", pc.Constant(C) | X, pc.trace(X) == 1, X >> 0)
    solve(problem)
    problem.set_objective("min", pc.Constant(C + 1e-3 * step) | X)
    warm = result_of(problem)
    assert_close(problem.value, np.linalg.eigvalsh(C + 1e-3 * step)[0])
    assert warm.iterations < result_of(problem, gosdp_params={"start": None}).iterations

    problem.set_objective("max", pc.Constant(C) | X)
    corner = problem.add_constraint(X[0, 0] >= 0.9)
    solve(problem)
    assert_close(X.np[0, 0], 0.9)
    problem.remove_constraint(corner)
    solve(problem)
    assert_close(problem.value, np.linalg.eigvalsh(C)[-1])


@pytest.mark.parametrize("kind", [pc.IntegerVariable, pc.BinaryVariable])
def test_integer_problems_are_refused(kind):
    x = kind("x")
    with pytest.raises(pc.SolutionFailure) as caught:
        solve(problem_of("max", x, x <= 0.5))
    assert "Integer or binary variables" in str(caught.value.__cause__)
    assert x.value is None


def test_a_nonconvex_objective_is_refused():
    x = pc.RealVariable("x", 2, lower=-1, upper=1)
    for direction, objective in ("min", x[0] * x[1]), ("max", abs(x) ** 2):
        with pytest.raises(pc.SolutionFailure) as caught:
            solve(problem_of(direction, objective))
        assert "not convex" in str(caught.value.__cause__)


def test_importing_changes_no_default_even_for_earlier_problems():
    run_python("""
        import importlib
        import picos as pc

        def models():
            x, X = pc.RealVariable("x", 2), pc.SymmetricVariable("X", 2)
            for objective, constraint in [
                (x[0], x >= 1), (abs(x) ** 2, x >= 1), (x[0], abs(x) <= 1), (pc.lse(x), x >= 1),
                (pc.trace(X), X >> pc.I(2)),
            ]:
                problem = pc.Problem()
                problem.minimize = objective
                problem.add_constraint(constraint)
                yield problem

        solved, unsolved = list(models()), list(models())
        chosen = [problem.solve().solver for problem in solved]
        import gosdp.picos
        importlib.reload(gosdp.picos)
        for problems in solved, unsolved, list(models()):
            assert [problem.solve().solver for problem in problems] == chosen
        for problem in unsolved:
            value = problem.solve().value
            assert pc.Problem().options == problem.options
            assert problem.solve(solver="gosdp", gosdp_params={"threads": 1}).solver == "gosdp"
            assert abs(problem.value - value) < 1e-5
    """)


def test_a_low_penalty_makes_gosdp_the_choice():
    assert matrix_variable(np.random.default_rng(0)).solve(penalty_gosdp=-9).solver == "gosdp"


def test_a_missing_picos_is_named():
    output = run_python("""
        import sys
        sys.modules["picos"] = None
        try:
            import gosdp.picos
        except ImportError as error:
            print(error)
    """)
    assert "pip install 'picos" in output


def test_the_max_cut_of_an_odd_cycle():
    n, X = 41, pc.SymmetricVariable("X", 41)
    step = sp.eye_array(n, k=1) + sp.eye_array(n, k=1 - n)
    laplacian = pc.Constant((2 * sp.eye_array(n) - step - step.T).toarray())
    problem = problem_of("max", (laplacian | X) / 4, pc.maindiag(X) == 1, X >> 0)
    solve(problem)
    assert_close(problem.value, n * (1 + np.cos(np.pi / n)) / 2)
    assert np.linalg.eigvalsh(X.np)[0] > -1e-6


class TestSumOfSquares:
    x, y, t = sympy.symbols("x y t")
    motzkin = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1

    def test_the_minimum_of_the_six_hump_camel(self):
        x, y, problem = self.x, self.y, SOSProblem()
        camel = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
        square = problem.add_sos_constraint(camel - self.t, [x, y])
        problem.set_objective("max", problem[self.t])
        solve(problem)
        assert_close(problem.value, -1.0316284535)
        # The dual is a distribution on the two minimisers, ±(0.0898, -0.7127).
        moments = [float(square.pexpect(p)) for p in (sympy.S.One, y**2, x * y)]
        assert_close(moments, [1, 0.712656**2, -0.089842 * 0.712656], 1e-3)

    def test_motzkins_polynomial_needs_a_multiplier(self):
        x, y, alone, multiplied = self.x, self.y, SOSProblem(), SOSProblem()
        alone.add_sos_constraint(self.motzkin, [x, y])
        assert solve(alone, primals=None).problemStatus == "infeasible"
        product = sympy.expand((1 + x**2 + y**2) * self.motzkin)
        square = multiplied.add_sos_constraint(product, [x, y])
        solve(multiplied)
        Q, basis = square.Q.np, sympy.Matrix(square.b_sym)
        assert np.linalg.eigvalsh(Q)[0] > -1e-6
        difference = sympy.Poly((basis.T * sympy.Matrix(Q) * basis)[0] - product, x, y)
        assert max(map(abs, difference.coeffs())) < 1e-6

    def test_a_lyapunov_function_of_a_jet_engine(self):
        x, y, problem = self.x, self.y, SOSProblem()
        terms = sympy.Poly(poly_variable("v", [x, y], 4), x, y).terms()
        V = sum(c * x**i * y**j for (i, j), c in terms if i + j >= 2)
        rate = sympy.expand(V.diff(x) * (-y - 1.5 * x**2 - 0.5 * x**3) + V.diff(y) * (3 * x - y))
        problem.add_sos_constraint(V - x**2 - y**2, [x, y])
        problem.add_sos_constraint(-rate, [x, y])
        solve(problem)
        points = np.random.default_rng(0).uniform(-2, 2, (2, 200))
        V, rate = (sympy.lambdify([x, y], problem.subs_with_sol(p))(*points) for p in (V, rate))
        assert (V > 0).all() and (rate < 1e-6).all()

    def test_a_constrained_minimum(self):
        x, y = self.x, self.y
        problem = poly_opt_prob([x, y], x + 2 * y, eqs=[x**2 + y**2 - 1], ineqs=[y], deg=2)
        solve(problem)
        assert_close(problem.value, -1)
