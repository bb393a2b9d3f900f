"""Solves CVXPY models.

    model.solve(solver="GOSDP")   CVXPY compiles the model, as it does for any solver
    model.solve(method="gosdp")   gosdp reads the model first, so that large matrices stay sparse

CVXPY compiles a model to  min c'x  subject to  b - Ax in a cone.  As a rule that is solved as
gosdp's dual side: in a `gosdp.Result`, y holds the model's variables and X the constraints' duals.
"""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from functools import partial
from typing import Any

try:
    import cvxpy as cp
    from cvxpy import settings
    from cvxpy.constraints import PSD, SOC, Equality, ExpCone, NonNeg, PowCone3D, SvecPSD, Zero
    from cvxpy.problems.problem import Cache
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import defines, solving_chain, utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.utilities.psd_utils import TriangleKind
except ImportError as error:
    raise ImportError(
        "gosdp.cvxpy needs CVXPY 1.9.2 or later, and so Python 3.11: pip install 'cvxpy>=1.9.2'"
    ) from error

from ._conic.compiled import evaluated, with_rows_by_cone
from ._conic.dual_side import INFEASIBLE, UNBOUNDED
from ._conic.noise import Origins
from ._conic.origins import note_equalities, origins_of
from ._conic.program import Program, program_of
from ._conic.series import UNDECIDED, Answer, Series
from ._conic.sides import side_of
from ._conic.squares import NotConvex
from ._direct import gradients, route
from ._native.options import METHODS, check_options
from ._problem import Problem

__all__ = ["GoSDP", "as_default", "to_problem"]

if cp.__version__ in ("1.9.0", "1.9.1"):
    warnings.warn(
        f"CVXPY {cp.__version__} halves the duals of Hermitian constraints: upgrade to 1.9.2",
        stacklevel=2,
    )

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "near_optimal": settings.OPTIMAL_INACCURATE,
    UNBOUNDED: settings.UNBOUNDED,
    INFEASIBLE: settings.INFEASIBLE,
    UNDECIDED: settings.INFEASIBLE_OR_UNBOUNDED,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
    "stopped": settings.USER_LIMIT,
}

# The option that names gosdp's method, since CVXPY keeps the keyword "method" for itself.
_METHOD_OPTION = "gosdp_method"

# What SCS, Gurobi and CPLEX's interfaces call a limit in seconds.
_TIME_LIMITS = ("time_limit_secs", "TimeLimit", "timelimit")

_CITATION = """
@misc{gosdp,
  title = {gosdp: a solver for large sparse semidefinite programs}
}
"""


class _NotConvexError(ValueError, cp.SolverError):
    """Bad data, which CVXPY's users expect as the failure of a solver."""


class GoSDP(ConicSolver):
    """A CVXPY solver for convex models without integer variables, real or complex.

    ``problem.solve(solver=GoSDP(), ...)`` takes the options of `gosdp.Problem.solve`, such as `tol`
    and `time_limit`. A second solve of a model, as after a change of a Parameter, starts from the
    last answer unless ``warm_start=False``. Afterwards ``problem.solver_stats.extra_stats`` is the
    `gosdp.Result`.

    The methods of this class are for CVXPY to call.
    """

    SUPPORTED_CONSTRAINTS = [Zero, NonNeg, SOC, SvecPSD, ExpCone, PowCone3D]
    EXP_CONE_ORDER = [0, 1, 2]
    # The lower triangle by columns is the upper one by rows, the order of the core's entries.
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = False
    # Integer models are not supported. This makes CVXPY ask can_solve, which refuses with advice.
    MIP_CAPABLE = True

    def __eq__(self, other: object) -> bool:
        """All instances are alike, so CVXPY reuses a compiled model for each new one."""
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return "GoSDP()"

    def name(self) -> str:
        return "GOSDP"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return _CITATION

    def supports_quad_obj(self) -> bool:
        return True

    def can_solve(self, problem_form: Any) -> bool:
        if problem_form.is_mixed_integer():
            raise cp.SolverError(_integer_refusal(problem_form))
        written = problem_form._problem.constraints
        note_equalities(c for c in written if isinstance(c, Equality | Zero))
        return bool(super().can_solve(problem_form))

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Returns the same data as the method of `ConicSolver`, in a fraction of its time."""
        compiled = problem if problem.formatted else with_rows_by_cone(problem)
        compiled, data, inverse_data = self._prepare_data_and_inv_data(compiled)
        A, b, c, inverse_data[settings.OFFSET], P = evaluated(compiled)
        data |= {settings.A: A, settings.B: b, settings.C: c}
        data[settings.LOWER_BOUNDS] = compiled.lower_bounds
        data[settings.UPPER_BOUNDS] = compiled.upper_bounds
        if P is not None:
            data[settings.P] = P
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: Any = None,
    ) -> tuple[Answer, float]:
        start = time.perf_counter()
        options = self._own_options(solver_opts or {}) | {"verbose": verbose}
        series = self._series({} if solver_cache is None else solver_cache)
        try:
            answer = series.solve(*_read(data, series), warm_start, options)
        except NotConvex as error:
            raise _NotConvexError(*error.args) from None
        return answer, time.perf_counter() - start

    def _series(self, solver_cache: dict[str, Series]) -> Series:
        return solver_cache.setdefault(self.name(), Series())

    def _own_options(self, given: dict[str, Any]) -> dict[str, Any]:
        options = dict(given)
        options.pop("use_quad_obj", None)  # meant for CVXPY's compiler
        if _METHOD_OPTION in options:
            options["method"] = options.pop(_METHOD_OPTION)
        return options

    def invert(self, solution: tuple[Answer, float], inverse_data: Any) -> Solution:
        answer, seconds = solution
        result = answer.result
        status = _STATUSES.get(answer.status)
        if status is None:
            error = cp.SolverError(f"Solver '{self.name()}' failed: {result.message}")
            error.result = result
            raise error
        statistics = {
            settings.SOLVE_TIME: seconds,
            settings.NUM_ITERS: answer.iterations,
            settings.EXTRA_STATS: result,
        }
        if status == settings.INFEASIBLE_OR_UNBOUNDED:
            return failure_solution(status, statistics)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = utilities.get_dual_values(answer.duals, utilities.extract_dual_value, constraints)
        if status in (settings.INFEASIBLE, settings.UNBOUNDED):  # a certificate, or zeros
            return failure_solution(status, statistics, duals)
        value = inverse_data[settings.OFFSET] + answer.value
        return Solution(status, value, {inverse_data[self.VAR_ID]: answer.x}, duals, statistics)


def _read(data: dict[str, Any], series: Series) -> tuple[Program, Any, Origins]:
    """The program of CVXPY's data, its P, and where its rows and columns come from."""
    A, b, c, compiled = (
        data[key] for key in (settings.A, settings.B, settings.C, settings.PARAM_PROB)
    )
    program = series.declare(program_of(A, b, c, data[GoSDP.DIMS]), compiled)
    return program, data.get(settings.P), origins_of(compiled)


def to_problem(model: cp.Problem) -> Problem:
    """Return the `gosdp.Problem` that ``model.solve(method="gosdp")`` would solve.

    Use it to analyse a model, or to write it to a file. Its optimum is the model's up to the sign
    and a constant. Parameters have their present values, and the model is not changed.
    """
    if not isinstance(model, cp.Problem):
        raise TypeError(f"model must be a cvxpy.Problem, not {type(model).__name__}")

    def convert(chosen: cp.Problem, series: Series | None) -> Problem:
        if not chosen.variables():
            raise ValueError("the model has no variables, so there is no problem to solve")
        series = series or Series()
        data = chosen.get_problem_data(GoSDP())[0]
        return side_of(series.restate(*_read(data, series), {}).program).problem()

    # A copy has caches of its own, so the model keeps its compiled form and its warm start.
    problem: Problem = route.through_reduction(
        cp.Problem(model.objective, model.constraints), {}, convert
    )
    return problem


class _Default(GoSDP):
    """gosdp as CVXPY's default, which gets the options of code that expected another solver."""

    def _own_options(self, given: dict[str, Any]) -> dict[str, Any]:
        options = {}
        for name, value in super()._own_options(given).items():
            own = "time_limit" if name in _TIME_LIMITS else name
            with contextlib.suppress(TypeError, ValueError):  # an option of the other solver
                check_options({own: value})
                options[own] = value
        return options


class as_default:
    """Make gosdp the solver of every ``model.solve()`` that names none, unless it has integers.

    Call it to change the default from then on, or use it in a ``with`` statement to change it for
    that block. Either way it holds for all threads. Options of other solvers, such as `eps` or
    `max_iters`, are then ignored, except that a time limit is kept.
    """

    def __init__(self) -> None:
        self._before = solving_chain.pick_default_solver, Cache.make_key
        solving_chain.pick_default_solver, Cache.make_key = _pick_default, _key_under_default

    def __enter__(self) -> None:
        """The default has changed already."""

    def __exit__(self, *exception: object) -> None:
        solving_chain.pick_default_solver, Cache.make_key = self._before

    def __repr__(self) -> str:
        return "<gosdp is CVXPY's default solver>"


_CVXPYS_DEFAULT, _CVXPYS_KEY = solving_chain.pick_default_solver, Cache.make_key


def _pick_default(problem_form: Any) -> Any:
    takes = not problem_form.is_mixed_integer() and _Default().can_solve(problem_form)
    return _Default() if takes else _CVXPYS_DEFAULT(problem_form)


def _key_under_default(cache: Cache, solver: Any, *rest: Any) -> Any:
    """A model keeps its solver until this key changes, and "the default" now means another one."""
    return _CVXPYS_KEY(cache, _Default() if solver is None else solver, *rest)


class _OfReducedModel(GoSDP):
    """The solver of the direct route's reduced model, whose series belongs to the user's model."""

    def __init__(self, series: Series) -> None:
        super().__init__()
        self._own_series = series

    def _series(self, solver_cache: dict[str, Series]) -> Series:
        return self._own_series


class _WithDerivatives(GoSDP):
    """The solver of a model that is solved with requires_grad=True."""

    REQUIRES_PARAM_TENSORS = True

    def _series(self, solver_cache: dict[str, Series]) -> Series:
        return gradients.series_in(solver_cache)


def _solve_directly(model: cp.Problem, solver: Any = None, **options: Any) -> Any:
    if not (solver is None or isinstance(solver, GoSDP) or str(solver).upper() == "GOSDP"):
        raise ValueError(f'method="gosdp" solves with gosdp, so it takes no solver={solver!r}')
    if options.pop("requires_grad", False):
        return gradients.solve(model, _WithDerivatives(), options)
    return route.solve(model, GoSDP(), _OfReducedModel, options)


_CVXPYS_UNPACKING = cp.Problem.unpack_results


def _unpack_results(model: cp.Problem, solution: Any, chain: Any, inverse_data: Any) -> None:
    """CVXPY's own method, which ends by evaluating the objective at the answer.

    An optimum on the edge of an atom's domain is off by rounding, so that an entropy or a root may
    come out infinite or NaN. The value that gosdp has verified then stands.
    """
    _CVXPYS_UNPACKING(model, solution, chain, inverse_data)
    is_optimum = model.status in (settings.OPTIMAL, settings.OPTIMAL_INACCURATE)
    if isinstance(chain.solver, GoSDP) and is_optimum and not math.isfinite(model.value):
        model._value = model.solution.opt_val


def _integer_refusal(problem_form: Any) -> str:
    cones = problem_form.cones()
    if problem_form.is_lp():
        kind, advice = "linear", "solver=cp.HIGHS takes it (pip install highspy)"
    elif cones <= {Zero, NonNeg, SOC}:
        kind, advice = "second-order cone", "solver=cp.SCIP takes it (pip install pyscipopt)"
    elif cones & {PSD, SvecPSD}:
        kind, advice = "semidefinite", "SCIP-SDP, outside CVXPY, takes such models"
    else:
        kind, advice = "conic", "solver=cp.MOSEK takes it"
    return (
        f"The model is a mixed-integer {kind} program, and GOSDP has no integer or boolean "
        f"variables. {advice}. Or drop integer=True and boolean=True, and GOSDP solves the "
        "relaxation, which bounds the optimum."
    )


def _solve_by(method: str, problem: cp.Problem, *args: Any, **options: Any) -> Any:
    return problem.solve(*args, **{_METHOD_OPTION: method}, **options)


# This makes solver="GOSDP" work, which cp.perspective relies on. CVXPY's default solver comes from
# other lists, and stays as it is.
defines.SOLVER_MAP_CONIC[GoSDP().name()] = GoSDP()

cp.Problem.unpack_results = _unpack_results

# CVXPY looks the value of the keyword "method" up in a registry, so method="dense" needs an entry.
cp.Problem.register_solve("gosdp", _solve_directly)
for _method in METHODS:
    if _method not in cp.Problem.REGISTERED_SOLVE_METHODS:
        cp.Problem.register_solve(_method, partial(_solve_by, _method))
