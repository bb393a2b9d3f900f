"""Solves a model's program, and keeps what the next solve of that model can use.

A pickled CVXPY model names `Series` in this module, so that class cannot move.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._model.entries import Cone
from .._native.options import check_options, checked_noise
from .._problem import Problem
from .._result import Result
from .dual_side import INFEASIBLE, UNBOUNDED, DualSide, MatrixValues
from .linear import Restatement
from .log_det import with_log_dets
from .noise import Origins, has_tiny_units, without_noisy_rows
from .primal_side import PrimalSide
from .program import ConeRows, Pattern, Program, Vector, with_empty_rows
from .sides import side_of
from .squares import FactorCache, with_products_as_matrices, with_quadratic_objective
from .wording import LoggedProblem, Side, concluded, heading_of, reworded

UNDECIDED = "undecided"

_CONCLUSIONS = {
    INFEASIBLE: "The model is infeasible, and the duals of its constraints prove it.",
    UNBOUNDED: "The model is unbounded: it is feasible, and has an improving ray.",
    UNDECIDED: "The model is infeasible or unbounded: it has an improving ray, but a search "
    "for a feasible point was inconclusive. Raise the limits, if any are set.",
}
_FEASIBILITY_HEADING = "checking whether the model is feasible, by solving it without its objective"


class Answer(NamedTuple):
    """A result, and the program's value, x and duals.

    The status is that of the result, except that a certificate gives INFEASIBLE or UNBOUNDED. It is
    UNDECIDED if an improving ray was found, but it is not known whether the program is feasible.
    """

    status: str
    result: Result
    iterations: int
    value: float
    x: Vector
    duals: Vector


class Restated(NamedTuple):
    """A program as the core is to get it, the options for that, and the way back to x and duals."""

    program: Program
    options: dict[str, Any]
    undo: Callable[[Vector, Vector, bool], tuple[Vector, Vector]]
    steps: list[tuple[Restatement, Program]]  # each with the program that it restates


class Series:
    """The solves of one model. It lives in CVXPY's solver cache, and is pickled with the model."""

    def __init__(self) -> None:
        self._factors = FactorCache()
        # The last result that is a point, and the shape of its problem. A parameter can change the
        # shape, as when it takes a square away, and then the result is no start.
        self._start: Result | None = None
        self._shape: object = None
        # The large matrices of the last answer.
        self.matrices: dict[Pattern, MatrixValues] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy starts cold, so that a stored model holds nothing that a release may change."""
        return Series, ()

    def declare(self, program: Program, compiled: Any) -> Program:
        """Add what the modelling tool does not know of the rows. Only the direct route has any."""
        return program

    def restate(
        self, program: Program, P: Any, origins: Origins, options: dict[str, Any]
    ) -> Restated:
        """Remove the noise, add the cost x'Px/2 unless P is None, and find squares and log dets."""
        check_options(options)
        noise = checked_noise(options.get("noise"))
        program = without_noisy_rows(program, origins, noise)
        if has_tiny_units(program, origins, noise):  # the core would take such data for noise
            options = {**options, "noise": 0}
        squared, undo_objective = with_quadratic_objective(program, P, self._factors, noise)
        weighted, undo_log_dets = with_log_dets(squared)
        final, undo_products = with_products_as_matrices(weighted)
        steps = [(undo_objective, program), (undo_log_dets, squared), (undo_products, weighted)]

        def undo(x: Vector, duals: Vector, is_ray: bool) -> tuple[Vector, Vector]:
            x, duals = undo_products(x, duals)
            return undo_objective(*undo_log_dets(np.full_like(x, np.nan) if is_ray else x, duals))

        return Restated(final, options, undo, steps)

    def side(self, restated: Restated) -> DualSide | PrimalSide:
        """The side on which the core gets the program."""
        return side_of(restated.program)

    def solve(
        self, program: Program, P: Any, origins: Origins, warm: bool, options: dict[str, Any]
    ) -> Answer:
        """Solve the program with the further cost x'Px/2. P may be None."""
        restated = self.restate(program, P, origins, options)
        (program, options, undo, _), side = restated, self.side(restated)
        problem = side.problem()
        shape = len(problem.b), tuple((block._cone, block.size) for block in problem.blocks)
        start = self._start if warm and shape == self._shape else None
        result = _solve(problem, {"start": start, **options}, side, lambda: heading_of(program))
        status, iterations = side.statuses.get(result.status, result.status), result.iterations
        is_ray = result.status in side.statuses
        if not is_ray and status != "numerical_error":
            self._start, self._shape = result, shape

        # An improving ray makes the program unbounded only if there is a point to follow it from.
        if status == UNBOUNDED:
            status, limits = UNDECIDED, _remaining_limits(options, result)
            if limits is not None:
                other = side_of(_without_objective(program))
                check = _solve(other.problem(), limits, other, lambda: _FEASIBILITY_HEADING)
                iterations += check.iterations
                if check.status == "optimal":
                    status = UNBOUNDED
                elif other.statuses.get(check.status) == INFEASIBLE:
                    status, result, side = INFEASIBLE, check, other
        if conclusion := _CONCLUSIONS.get(status):
            result.message = concluded(conclusion, result, side)
            if options.get("verbose"):
                print(f"gosdp: {conclusion}", flush=True)

        point = side.read(result)
        self.matrices = point.matrices
        x, duals = undo(point.x, point.duals, is_ray)
        return Answer(status, result, iterations, point.value, x, duals)


def _solve(
    problem: Problem, options: dict[str, Any], side: Side, heading: Callable[[], str]
) -> Result:
    if options.get("verbose"):
        problem = LoggedProblem(problem, side, heading())
    try:
        result = problem.solve(**options)
    except ValueError as error:
        # The core's refusal may name a constraint or a block. A callback's error is the user's own.
        if options.get("callback") is None:
            error.args = (reworded(str(error), side),)
        raise
    result.message = reworded(result.message, side)
    return result


def _remaining_limits(options: dict[str, Any], result: Result) -> dict[str, Any] | None:
    """The options for a further solve within the same limits, or None if those are used up."""
    left: dict[str, Any] = {**options, "start": None}
    for limit, used in ("time_limit", result.seconds), ("max_iterations", result.iterations):
        if options.get(limit) is not None:
            left[limit] = options[limit] - used
            if left[limit] <= 0:
                return None
    return left


def _without_objective(program: Program) -> Program:
    """The same rows, with no linear cost and no log det terms. Each square becomes 0 = 0."""
    cones = program.cones
    is_square = np.array([cone.kind is Cone.QUADRATIC for cone in cones], bool)
    squares = is_square.repeat(np.diff(program.starts()))
    A = with_empty_rows(program.A, squares)
    cones = [ConeRows(Cone.FREE, c.size) if c.kind is Cone.QUADRATIC else c for c in cones]
    cones = [cone._replace(log_det=0.0) for cone in cones]
    return Program(A, np.where(squares, 0, program.b), np.zeros_like(program.c), cones)
