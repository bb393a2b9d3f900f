"""Differentiates the optimum of a conic program, by the core's derivatives on its restated form.

With M = [-A b], the program is  min c'x + x'Px/2  subject to  M·(x, 1) in the cones,  and z holds
the multipliers of its rows. A change of A or P acts like one of c and b:

    dc ← dc + dA'z + dP·x,   db ← db - dA·x.

So only changes of c and b have to pass through the restatements. The optimal value has the gradient
(x, -z) in (c, b). The map from (dc, db) to (dx, -dz) is thus symmetric, and is its own adjoint.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.entries import Cone
from .._native.errors import NotDifferentiable
from .._result import Result
from .._result.tangents import Factors, Linearisation, Tangent
from .coordinates import sums_by_group
from .dual_side import DualSide
from .linear import multiplicities
from .parameters import Gradients, ParameterMap
from .primal_side import PrimalSide
from .program import Program, Undo, Vector
from .series import Restated, Series
from .sides import side_with_fewer_constraints

_CURVED = (Cone.DUAL_EXPONENTIAL, Cone.DUAL_POWER)


class Move(NamedTuple):
    """A change of x and z, or their values."""

    x: Vector
    z: Vector


class DifferentiableSeries(Series):
    """The solves of a model whose derivatives are wanted. `last` is set by each solve."""

    last: "Solved"

    def side(self, restated: Restated) -> DualSide | PrimalSide:
        self.last = Solved(restated, side_with_fewer_constraints(restated.program))
        return self.last.side


class Solved(NamedTuple):
    """How a program was handed to the core."""

    restated: Restated
    side: DualSide | PrimalSide


class ProgramDerivatives:
    """The derivatives at one optimum of a program."""

    def __init__(self, solved: Solved, result: Result) -> None:
        (self._restated, self._side), self._result = solved, result

    @cached_property
    def _core(self) -> Linearisation:
        options, names = self._restated.options, ("tol", "time_limit", "memory_limit", "threads")
        return self._result._linearisation(**{n: options[n] for n in names if n in options})

    @contextmanager
    def _in_own_terms(self) -> Iterator[None]:
        if any(cone.kind in _CURVED for cone in self._restated.program.cones):
            raise NotDifferentiable(
                "the model needs exponential or power cones, which derivatives do not cover. They "
                "cover linear and matrix inequalities, norms, squares, and log_det in the objective"
            )
        try:
            yield
        except NotDifferentiable as error:
            error.args = (f"{error}. {self._side.terms}",)
            raise

    @property
    def optimum(self) -> Move:
        """The accurate x and z."""
        return self._optima[0]

    @cached_property
    def _optima(self) -> list[Move]:
        """The optimum of the program before each restatement."""
        program = self._restated.program
        with self._in_own_terms():
            found = self._core.optimum
        x, z = self._side.linearise(program.c, program.b)[1](*_in_rows(found, self._side))
        duals, optima = z / multiplicities(program.cones), []
        for step, before in reversed(self._restated.steps):
            x, duals = step(x, duals)
            optima.append(Move(x, duals * multiplicities(before.cones)))
        return optima[::-1]

    def _along(self, dc: Vector, db: Vector, is_adjoint: bool) -> tuple[Move, Move | None]:
        """The change of the optimum, and the doubt, which is zero where that is defined."""
        change, back = self._restate(dc, db)
        with self._in_own_terms():
            found, doubt = self._core.along(change.problem()._data, is_adjoint)
        move = Move(*back(*_in_rows(found, self._side)))
        if doubt is None:
            return move, None
        back = self._restate(np.zeros_like(dc), np.zeros_like(db))[1]
        return move, Move(*map(_without_noise, back(*_in_rows(doubt, self._side, is_doubt=True))))

    def _restate(self, dc: Vector, db: Vector) -> tuple[Program, Undo]:
        backs = []
        for (step, _), optimum in zip(self._restated.steps, self._optima, strict=True):
            dc, db, back = step.linearise(dc, db, optimum.z)
            backs.append(back)
        change, last = self._side.linearise(dc, db)

        def back_through_all(y: Vector, X: Vector) -> tuple[Vector, Vector]:
            move = last(y, X)
            for back in reversed(backs):
                move = back(*move)
            return move

        return change, back_through_all

    def forward(self, data: ParameterMap, deltas: Vector) -> tuple[Vector, Vector | None]:
        """dx for a change of the parameters, and its doubt."""
        (dc, dM, dP), (x, z) = data.changes(deltas), self.optimum
        from_rows = sums_by_group(dM.column, dM.value * z[dM.row], len(x) + 1)[:-1]
        from_squares = dP.times(x, len(x)) + sums_by_group(dP.column, dP.value * x[dP.row], len(x))
        dc, db = dc - from_rows + from_squares / 2, dM.times(np.append(x, 1), len(z))
        move, doubt = self._along(dc, db, is_adjoint=False)
        return move.x, None if doubt is None else doubt.x

    def backward(
        self, data: ParameterMap, in_x: Vector, in_z: Vector, name: Callable[[Any], str]
    ) -> Gradients:
        """The gradients of a loss, from those in x and z. `name` names a mask of the parameters."""
        move, doubt = self._along(in_x, -in_z, is_adjoint=True)
        if doubt is not None:
            exact = Move(*map(_without_noise, self.optimum))
            if (mask := data.touched(_gradients(data, exact, doubt._replace(z=0 * in_z)))).any():
                raise NotDifferentiable(
                    f"the loss has no gradient in {name(mask)}: it has a kink, or the optimum is "
                    "not unique and would jump"
                )
            if (mask := data.touched(_gradients(data, exact, doubt._replace(x=0 * in_x)))).any():
                warnings.warn(
                    "the duals are not unique, as when constraints depend on each other. So the "
                    f"gradient in {name(mask)} holds only for changes that keep them dependent",
                    RuntimeWarning,
                    stacklevel=4,
                )
        return _gradients(data, self.optimum, move)


def _gradients(data: ParameterMap, optimum: Move, move: Move) -> Gradients:
    """The change of the optimal value's gradient: x in c, -z·(x, 1)' in M and xx'/2 in P."""
    (x, z), (dx, dz), M, P = optimum, move, data.M, data.P
    in_rows = -dz[M.row] * np.append(x, 1)[M.column] - z[M.row] * np.append(dx, 0)[M.column]
    return Gradients(dx, in_rows, (dx[P.row] * x[P.column] + x[P.row] * dx[P.column]) / 2)


def _without_noise(values: Vector) -> Vector:
    """Exact zeros in place of what rounding has left of them."""
    noise = 1e-9
    return np.where(abs(values) > noise * abs(values).max(initial=0), values, 0)


def _in_rows(
    tangent: Tangent, side: DualSide | PrimalSide, is_doubt: bool = False
) -> tuple[Vector, Vector]:
    """y, and the entries of X in the rows of the side's cones."""
    parts: list[NDArray[np.float64]] = [np.zeros(0)]
    for cone, block in zip(side.block_cones, tangent.blocks, strict=False):
        if isinstance(block, Factors):
            row, column = cone.positions()
            values = (block.significant_at if is_doubt else block.at)(row, column)
            block = np.where(row <= column, values.real, values.imag)
        parts.append(block)
    return tangent.y, np.concatenate(parts)
