"""The solves of one model, of which each may use what the one before has left."""

from typing import Any, NamedTuple

import numpy as np

from .._model.blocks import Block
from .._native import tasks
from .._native.abi import Cone
from .._native.data import ProblemData
from .._native.dispatch import run
from .._native.options import checked_noise
from .._result import Result
from .log_det import with_log_dets
from .noise import Origins, has_tiny_units, without_noisy_rows
from .program import Program, Shape, Vector
from .squares import Roots, with_products_as_matrices, with_quadratic_objective


class Answer(NamedTuple):
    """A result, and the program's value, x and duals.

    The status is the result's, of which the program is the dual side. It is `primal_infeasible`
    only if the program is known to be feasible, and `UNDECIDED` if there is just the ray.
    """

    status: str
    result: Result
    iterations: int
    value: float
    x: Vector
    duals: Vector


UNDECIDED = "undecided"


class Series:
    """What stays in CVXPY's solver cache, and so is pickled with a model."""

    def __init__(self) -> None:
        self._roots = Roots()
        # The last answer that is a point, under the shape of its problem. A parameter can change
        # that shape, as when it takes a square away.
        self._starts: dict[object, Result] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy starts cold, so that a stored model holds nothing that a release may change."""
        return Series, ()

    def solve(
        self, program: Program, P: Any, origins: Origins, warm: bool, options: dict[str, Any]
    ) -> Answer:
        """Solve the program with the further cost x'Px/2."""
        noise = checked_noise(options.get("noise"))
        program = without_noisy_rows(program, origins, noise)
        if has_tiny_units(program, origins, noise):  # which the core could take for noise
            options = {**options, "noise": 0}
        program, undo_objective = with_quadratic_objective(program, P, self._roots, noise)
        program, undo_log_dets = with_log_dets(program)
        program, undo_products = with_products_as_matrices(program)
        problem = program.problem()
        shape = len(program.c), tuple((cone.kind, cone.size) for cone in program.cones)
        result = problem.solve(**{"start": self._starts.get(shape) if warm else None, **options})
        status, iterations = str(result.status), result.iterations
        is_ray = status.endswith("infeasible")
        if not is_ray and status != "numerical_error":
            self._starts = {shape: result}

        # An improving ray makes the program unbounded only if there is a point to follow it from.
        if status == "primal_infeasible":
            status, limits = UNDECIDED, _what_is_left(options, result)
            if limits is not None:
                problem = _without_objective(program).problem()
                check = problem.solve(**limits)
                iterations += check.iterations
                if check.status == "optimal":
                    status = "primal_infeasible"
                elif check.status == "dual_infeasible":
                    status, result = "dual_infeasible", check

        pairs = zip(result.blocks, problem.blocks[: len(program.cones)], strict=False)
        duals = np.concatenate([[], *(_dual(found.X, block, problem.b) for found, block in pairs)])
        x, duals = undo_products(result.y, duals)
        if is_ray:
            x = np.full_like(x, np.nan)
        x, duals = undo_objective(*undo_log_dets(x, duals))
        value = _constant_of_log_dets(program) - result.dual_objective
        return Answer(status, result, iterations, value, x, duals)


def _what_is_left(options: dict[str, Any], result: Result) -> dict[str, Any] | None:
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
    kept = np.repeat([c.kind is not Cone.QUADRATIC for c in cones], [c.rows for c in cones])
    A = program.A.copy()
    A.data *= kept[A.indices]
    A.eliminate_zeros()
    cones = [Shape(Cone.FREE, c.size) if c.kind is Cone.QUADRATIC else c for c in cones]
    cones = [cone._replace(log_det=0.0) for cone in cones]
    return Program(A, program.b * kept, np.zeros_like(program.c), cones)


def _constant_of_log_dets(program: Program) -> float:
    """What the dual objective has beside w·log det S."""
    weighted = [cone for cone in program.cones if cone.log_det]
    return float(sum(c.size * c.log_det * (1 - np.log(c.log_det)) for c in weighted))


def _dual(X: Any, block: Block, b: Vector) -> Vector:
    """X of a block, in CVXPY's rows."""
    values: Vector = np.asarray(X)
    if values.ndim == 1:
        return values
    if block.size == 2 and _has_off_diagonal(block):
        return values.ravel()[[0, 1, 3]]  # one of many, as a rule, and not a complex scalar
    # CVXPY reads a complex dual off half of the block, which is right only if X has the form
    # of the data. Those have an even order and hold each number twice.
    if block.size % 2 == 0 and len(block._entries) % 2 == 0:
        data = ProblemData([block], b, maximize=False)
        values = run(tasks.project_stacked, data, values, quick=data.is_quick_to_read)
    return values[~np.tri(block.size, k=-1, dtype=bool)]


def _has_off_diagonal(block: Block) -> bool:
    return bool((block._entries["row"] != block._entries["col"]).any())
