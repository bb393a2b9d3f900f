"""The changes of X and y that the library computes, in compact form."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.blocks import Block
from .._native import sensitivity
from .._native.data import ProblemData
from .._native.dispatch import run
from .._native.memory import default_memory_limit, require_memory
from .._native.options import option_fields
from .._native.sensitivity import Packed, Sensitivity
from .._native.start import Start

Array = NDArray[Any]

# An entry of a doubt counts as zero below this share of its rows' norms. gosdp.h has the rule.
_SIGNIFICANT = 1e-4
# So many numbers of the factors are gathered at a time, which keeps them in the cache.
_BATCH = 1 << 16


class Factors(NamedTuple):
    """The Hermitian matrix VW' + WV'."""

    V: Array
    W: Array

    def at(self, rows: Array, cols: Array) -> Array:
        (V, W), (n, rank) = self, self.V.shape
        if len(rows) * rank > n * n:  # then the whole matrix is quicker, and no larger
            return self.toarray()[rows, cols]
        values, step = np.empty(len(rows), V.dtype), max(_BATCH // rank, 1)
        for first in range(0, len(rows), step):
            i, j = rows[first : first + step], cols[first : first + step]
            values[first : first + step] = (V[i] * W[j].conj() + W[i] * V[j].conj()).sum(axis=1)
        return values

    def toarray(self) -> Array:
        n = len(self.V)
        require_memory(
            3 * self.V.itemsize * n * n, f"a {n}×{n} array", "index the matrix, or use @"
        )
        half = self.V @ self.W.conj().T
        return np.asarray(half + half.conj().T)

    def times(self, v: Array) -> Array:
        return np.asarray(self.V @ (self.W.conj().T @ v) + self.W @ (self.V.conj().T @ v))

    def significant_at(self, rows: Array, cols: Array) -> Array:
        """The entries of a doubt, with exact zeros for those that count as zero."""
        norms = np.hypot(*(np.linalg.norm(factor, axis=1) for factor in self))
        values = self.at(rows, cols)
        return np.where(abs(values) > _SIGNIFICANT * norms[rows] * norms[cols], values, 0)


class Tangent(NamedTuple):
    """A change of X and y, or their values. Each block is `Factors` or a vector."""

    blocks: list[Any]
    y: NDArray[np.float64]


def _unpacked(packed: Packed, blocks: tuple[Block, ...]) -> Tangent:
    parts: list[Any] = []
    start = 0
    for block, columns in zip(blocks, packed.columns.tolist(), strict=True):
        count = block._size * (2 * columns or 1) * (1 + block._is_hermitian)
        values, start = packed.values[start : start + count], start + count
        values = values.view(np.complex128) if block._is_hermitian else values
        parts.append(Factors(*values.reshape(2, block._size, columns)) if columns else values)
    return Tangent(parts, packed.y)


class Linearisation:
    """The library's derivatives at one answer, within some limits of `Problem.solve`."""

    def __init__(self, subject: Sensitivity, answer: Start, limits: dict[str, Any]) -> None:
        self.data, self._subject, self._answer = subject.data, subject, answer
        if limits.get("memory_limit") is None:
            limits = limits | {"memory_limit": default_memory_limit()}
        self._fields = option_fields(**limits)

    def _run(self, task: Callable[..., Any], *arguments: Any) -> Any:
        quick = self.data.is_tiny
        return run(task, self._subject, self._fields, self._answer, *arguments, quick=quick)

    def along(self, change: ProblemData, is_adjoint: bool) -> tuple[Tangent, Tangent | None]:
        """The derivative along a change, and the doubt, which is None if the optimum is unique."""
        found, doubt = self._run(sensitivity.along, change, is_adjoint)
        return _unpacked(found, self.data.blocks), doubt and _unpacked(doubt, self.data.blocks)

    @cached_property
    def optimum(self) -> Tangent:
        """The accurate X and y. A matrix has the V of every derivative, and W = V/2."""
        return _unpacked(self._run(sensitivity.optimum), self.data.blocks)
