"""Solves a model through its reduced model where that pays, and else through CVXPY's own chain."""

import time
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings

from .._base.display import format_bytes
from .._conic.entropy import Arguments, with_entropies
from .._conic.program import ConeRows, Program
from .._conic.series import Restated, Series
from .._conic.sides import NoSide
from .._model.entries import Cone
from .._native.memory import free_memory
from .epigraphs import Epigraphs, is_entropy
from .positions import Unreadable, describe
from .reduction import Reduction
from .support import is_wide, nodes_of
from .values import save_duals, unpack

# CVXPY's chain takes at least this many bytes for each entry of the largest expression.
_CHAIN_BYTES_PER_ENTRY = 200
# The options that make CVXPY read the model in another way, which only its own chain does.
_OTHER_GRAMMARS = ("gp", "qcp", "nlp", "requires_grad")
_CACHE_KEY = "GOSDP, direct route"


class TooLarge(MemoryError, cp.SolverError):
    """A model that the direct route cannot read, and that CVXPY's own chain has no room for."""


class ReducedSeries(Series):
    """The solves of a reduced model. It declares what the rows of the stand-ins really are.

    The entropy atoms are taken out first, and then the large matrices. Either step may be absent.
    """

    epigraphs: Epigraphs | None = None
    reduction: Reduction | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Series, ()

    def declare(self, program: Program, compiled: Any) -> Program:
        cones, cost = list(program.cones), program.c.copy()
        cone_at = {int(start): k for k, start in enumerate(program.starts())}
        starts = np.cumsum([0, *(constraint.size for constraint in compiled.constraints)])
        self._entropies: list[Arguments] = []
        for constraint, start in zip(compiled.constraints, starts.tolist(), strict=False):
            if self.epigraphs and constraint.id in self.epigraphs.arguments:
                self._entropies.append(self.epigraphs.arguments[constraint.id])
                cones[cone_at[start]] = ConeRows(Cone.DUAL_RELATIVE_ENTROPY, constraint.size)
            if not self.reduction or (cone := self.reduction.cones.get(constraint.id)) is None:
                continue
            if (variable := self.reduction.log_dets.get(constraint.id)) is not None:
                column = compiled.var_id_to_col[variable.id]
                if np.diff(program.A.indptr)[column] or not cost[column] < 0:
                    raise Unreadable("the atom log_det", "is not a plain term of the objective")
                cone, cost[column] = cone._replace(log_det=float(-cost[column])), 0
            cones[cone_at[start]] = cone
        return program._replace(cones=cones, c=cost)

    def restate(self, program: Program, *rest: Any, **named: Any) -> Restated:
        program, options, undo, steps = super().restate(program, *rest, **named)
        program, undo_entropies = with_entropies(program, self._entropies)
        return Restated(
            program, options, lambda x, y, is_ray: undo(*undo_entropies(x, y), is_ray), steps
        )


def through_reduction(
    model: Any, options: dict[str, Any], work: Callable[[Any, ReducedSeries | None], Any]
) -> Any:
    """Call work(reduced model, its series), or else work(model, None) if CVXPY has room for it."""
    if any(options.get(name) for name in _OTHER_GRAMMARS):
        return work(model, None)
    nodes = list(nodes_of(model))
    wide, has_entropy = list(filter(is_wide, nodes)), any(map(is_entropy, nodes))
    if not wide and not has_entropy:
        return work(model, None)
    has_values = all(parameter._value is not None for parameter in model.parameters())
    # CVXPY words the errors of a model that is not convex, has integers or lacks a value.
    if not has_values or not model.is_dcp() or model.is_mixed_integer():
        return work(model, None)
    series = _series_of(model, has_entropy)
    stated = series.epigraphs.model if series.epigraphs else model
    try:
        if wide:
            if series.reduction is None or series.reduction.holds_parameter_values:
                series.reduction = Reduction(stated, max(max(node.shape) for node in wide))
            return work(series.reduction.model, series)
    except (Unreadable, NoSide) as obstacle:
        series.reduction = None
        _require_room(max(wide, key=lambda node: node.size), obstacle, options.get("memory_limit"))
        if options.get("verbose"):
            print(f"gosdp: CVXPY compiles this model in full, because {obstacle}.")
    return work(stated, series if has_entropy else None)


def solve(
    model: Any, solver: Any, solver_with: Callable[[Series], Any], options: dict[str, Any]
) -> Any:
    """Solve a CVXPY model, set its values, and return its optimum.

    `solver` solves the model as it is, and `solver_with(series)` its reduced model.
    """
    began = time.perf_counter()

    def work(chosen: Any, series: ReducedSeries | None) -> Any:
        if series is None:
            return chosen.solve(solver=solver, **options)
        reading = time.perf_counter() - began
        # CVXPY's log would describe the reduced model, which the user has never seen.
        quiet = {"solver_verbose": options.get("verbose", False), **options, "verbose": False}
        chosen.solve(solver=solver_with(series), **quiet)
        epigraphs, reduction = series.epigraphs, series.reduction
        if reduction:
            unpack(epigraphs.model if epigraphs else model, reduction, series.matrices)
        for copy in epigraphs.copies if epigraphs else ():
            save_duals(copy)
        for name in "_status", "_solution", "_solver_stats", "_solve_time", "_value":
            setattr(model, name, getattr(chosen, name))
        if reduction and reduction.log_dets and chosen.status in settings.SOLUTION_PRESENT:
            model._value = chosen.solution.opt_val  # the reduced objective lacks those terms
        model._compilation_time = reading + chosen.compilation_time
        return model.value

    return through_reduction(model, options, work)


def _series_of(model: Any, has_entropy: bool) -> ReducedSeries:
    series = model._solver_cache.get(_CACHE_KEY)
    if not isinstance(series, ReducedSeries):
        series = ReducedSeries()
        series.epigraphs = Epigraphs(model) if has_entropy else None
        model._solver_cache[_CACHE_KEY] = series
    return series


def _require_room(largest: Any, obstacle: Exception, memory_limit: float | None) -> None:
    needed, room = _CHAIN_BYTES_PER_ENTRY * largest.size, min(free_memory(), memory_limit or np.inf)
    if needed > room:
        raise TooLarge(
            f"GOSDP cannot keep this model sparse, because {obstacle}. CVXPY's own compiler would "
            f"need about {format_bytes(needed)} of memory to expand {describe(largest)} and "
            f"{format_bytes(room)} is free. Restate that part with sparse factors, slices or sums "
            "over a sparse mask."
        ) from None
