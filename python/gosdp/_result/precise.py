"""The answer of a solve with all its digits."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.display import Table, Tabulated
from .._base.pickling import Versioned
from .._model.blocks import Block
from .._model.entries import MATRIX_CONES

# The library gives each number as the exact sum of four floats, along the last axis of an array.
Sums = NDArray[np.float64]
_FLOATS = 4
# Four floats hold 64 digits. Every setting is given, since the defaults are the user's to change.
_CONTEXT = decimal.Context(66, decimal.ROUND_HALF_EVEN, -9999, 9999, 1, 0, [], [])


def _decimal(floats: Sequence[float]) -> Decimal:
    total = Decimal(0)
    for part in reversed(floats):
        total = _CONTEXT.add(total, Decimal.from_float(part))
    return total


def _decimals(sums: Sums) -> NDArray[np.object_]:
    numbers = [_decimal(floats) for floats in sums.reshape(-1, _FLOATS).tolist()]
    return np.array(numbers, object).reshape(sums.shape[:-1])


class PreciseBlock(Versioned):
    """X and S of one block, as numpy arrays of `Decimal`: matrices for a PSD block, or vectors.

    A `Decimal` is real. So for a Hermitian block, `X` and `S` are the real parts, and `X_imag` and
    `S_imag` the imaginary ones. For any other block those two are None.
    """

    def __init__(self, X: Sums, S: Sums) -> None:
        # The first axis has the real part, and then the imaginary one if there is any.
        self._sums = {"X": X, "S": S}

    def _part(self, name: str, part: int) -> Any:
        sums = self._sums[name]
        return _decimals(sums[part]) if part < len(sums) else None

    @cached_property
    def X(self) -> NDArray[np.object_]:
        """The primal variable."""
        return np.asarray(self._part("X", 0))

    @cached_property
    def S(self) -> NDArray[np.object_]:
        """The dual slack."""
        return np.asarray(self._part("S", 0))

    @cached_property
    def X_imag(self) -> Any:
        """The imaginary part of X, or None."""
        return self._part("X", 1)

    @cached_property
    def S_imag(self) -> Any:
        """The imaginary part of S, or None."""
        return self._part("S", 1)

    def __repr__(self) -> str:
        return f"<gosdp.PreciseBlock: size {self._sums['X'].shape[1]}>"

    def _state(self) -> dict[str, Any]:
        return dict(self._sums)

    def _restore(self, state: dict[str, Any]) -> None:
        self._sums = {"X": state["X"], "S": state["S"]}


class Precise(Tabulated, Versioned):
    """The point of a `Result` in `decimal.Decimal`, for a `tol` that is beyond floats.

    The numbers do not depend on the current decimal context. Arithmetic on them does, and by
    default it keeps only 28 digits.

    Attributes:
        primal_objective, dual_objective: C•X and b'y.
        y: the dual variables, as a numpy array of `Decimal`.
        blocks: a `PreciseBlock`, with X and S, for each block of the problem.
    """

    primal_objective: Decimal
    dual_objective: Decimal
    blocks: list[PreciseBlock]

    def __init__(self, arrays: Sequence[Sums], blocks: Sequence[Block]) -> None:
        """`arrays` are those of gosdp_result_precise."""

        def shaped(sums: Sums, block: Block) -> Sums:
            shape = (block.size,) * (2 if block._cone in MATRIX_CONES else 1)
            return np.moveaxis(sums.reshape(*shape, -1, _FLOATS), -2, 0)

        objectives, y, *rest = (array.reshape(-1, _FLOATS) for array in arrays)
        pairs = zip(rest[::2], rest[1::2], blocks, strict=True)
        found = [PreciseBlock(shaped(X, block), shaped(S, block)) for X, S, block in pairs]
        self._restore({"objectives": objectives, "y": y, "blocks": found})

    @cached_property
    def y(self) -> NDArray[np.object_]:
        """The dual variables."""
        return _decimals(self._y)

    def __repr__(self) -> str:
        return f"<gosdp.Precise: objective {self.primal_objective}>"

    def _tables(self) -> list[Table]:
        objectives = ("primal", self.primal_objective), ("dual", self.dual_objective)
        return [Table([(f"{side} objective", str(value)) for side, value in objectives])]

    def _state(self) -> dict[str, Any]:
        return {"objectives": self._objectives, "y": self._y, "blocks": self.blocks}

    def _restore(self, state: dict[str, Any]) -> None:
        self._objectives, self._y = state["objectives"], state["y"]
        self.primal_objective = _decimal(self._objectives[0].tolist())
        self.dual_objective = _decimal(self._objectives[1].tolist())
        self.blocks = state["blocks"]


def with_digits(number: Decimal, error: float) -> str:
    """In scientific notation, with two digits more than a relative error leaves right, or ten."""
    places = max(9, 2 - math.floor(math.log10(error))) if 0 < error < math.inf else _CONTEXT.prec
    with decimal.localcontext(_CONTEXT):
        return f"{number:.{min(places, _CONTEXT.prec - 3)}e}"
