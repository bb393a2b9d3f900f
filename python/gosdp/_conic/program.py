"""The program  min c'x  subject to  b - Ax in the cones,  and its conversion to a `Problem`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._model.arrays import frozen
from .._model.blocks import from_entries
from .._model.entries import ENTRY, Cone
from .._model.entropy import Entropy
from .._problem import Problem

Indices = NDArray[np.int64]
Vector = NDArray[np.float64]
# Maps x and the duals of a restated program back to those of the program before the restatement.
Undo = Callable[[Vector, Vector], tuple[Vector, Vector]]

# So many entries are written at a time, which keeps them and the temporaries in the cache.
_BATCH = 1 << 14
# The positions of a cone up to this size are kept, since finding them is mostly fixed cost.
_SMALL_SIZE = 32


@dataclass(frozen=True, eq=False)
class Pattern:
    """The entries of a large matrix that have rows in a program.

    The other entries are zero or, if the matrix is partial, free: it then only needs a positive
    semidefinite completion. If it is Hermitian, an entry below the diagonal is an imaginary part.
    """

    row: NDArray[Any]
    column: NDArray[Any]
    is_partial: bool
    # After its entries, a partial matrix Z has a row with u'Zu for each of these vectors.
    squares: tuple[Vector, ...] = ()


class ConeRows(NamedTuple):
    """Consecutive rows of a program that lie in one cone.

    `kind` is the dual of that cone, because the block that the rows become holds their duals.
    """

    kind: Cone
    size: int
    log_det: float = 0.0
    alpha: tuple[float, ...] = ()
    pattern: Pattern | None = None
    sizes: tuple[int, ...] = ()  # of several second-order cones that have been joined
    entropy: Entropy | None = None

    @property
    def is_partial(self) -> bool:
        return self.pattern is not None and self.pattern.is_partial

    @property
    def rows(self) -> int:
        if self.pattern:
            return len(self.pattern.row) + len(self.pattern.squares)
        if self.kind is Cone.HERMITIAN:
            return self.size**2
        return self.size * (self.size + 1) // 2 if self.kind is Cone.PSD else self.size

    def positions(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """For each of the rows that is an entry, its row and its column in the block."""
        if self.pattern:
            return self.pattern.row.astype(np.int32), self.pattern.column.astype(np.int32)
        return (_kept_positions if self.size <= _SMALL_SIZE else _positions)(self.kind, self.size)

    def multiplicities(self) -> Vector:
        """For each of the rows, how often its entry counts in an inner product."""
        row, column = self.positions()
        counts = np.ones(self.rows)
        counts[: len(row)] += row != column
        return counts


def _positions(kind: Cone, size: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """`ConeRows.positions` of a cone without a pattern, read-only."""
    row = column = index = np.arange(size, dtype=np.int32)
    if kind is Cone.HERMITIAN:
        row, column = index.repeat(size), np.tile(index, size)
    elif kind is Cone.PSD:
        lengths = size - index
        row, shifts = index.repeat(lengths), np.cumsum(lengths, dtype=np.int32) - size
        column = np.arange(len(row), dtype=np.int32) - shifts.repeat(lengths)
    return frozen(row), frozen(column)


_kept_positions = lru_cache(maxsize=None)(_positions)


class Program(NamedTuple):
    """A conic program. A PSD cone has a row for each entry of its upper triangle, row by row."""

    A: Any  # in CSC format, with sorted indices
    b: Vector
    c: Vector
    cones: list[ConeRows]

    def starts(self) -> NDArray[np.int64]:
        """The first row of each cone, followed by the number of all rows."""
        return np.array([0, *accumulate(cone.rows for cone in self.cones)], np.int64)

    @property
    def equations(self) -> int:
        """The number of equality rows, which come first."""
        return self.cones[0].size if self.cones and self.cones[0].kind is Cone.FREE else 0

    def row_sizes(self) -> Vector:
        """The largest magnitude of a coefficient in each row."""
        return largest_by_group(self.A.indices, self.A.data, len(self.b))

    def with_joined_cones(self) -> "Program":
        """The same rows, with each run of second-order cones as one item of `cones`.

        A model may have many thousands, and a block for each would cost time in Python.
        """
        cones: list[ConeRows] = []
        for kind, run in groupby(self.cones, lambda cone: cone.kind):
            if kind is Cone.SECOND_ORDER:
                sizes = tuple(size for cone in run for size in cone.sizes or (cone.size,))
                cones.append(ConeRows(kind, sum(sizes), sizes=sizes))
            else:
                cones.extend(run)
        return Program(self.A, self.b, self.c, cones)

    def problem(self) -> Problem:
        """The problem whose dual side is this program, with y = x."""
        m = len(self.c)
        blocks = [
            from_entries(c.kind, c.size, m, entries, c.log_det, c.alpha, c.sizes, c.entropy)
            for c, entries in zip(self.cones, self._entries(), strict=True)
        ]
        # A problem needs a block, so a model without constraints gets the equation 0 = 0.
        return Problem(blocks or [from_entries(Cone.FREE, 1, m, np.empty(0, ENTRY))], -self.c)

    def _entries(self) -> list[NDArray[np.void]]:
        """The entries of each cone, in the order in which the core reads them without a copy."""
        A, b, cones = self.A, self.b, self.cones
        if not cones:
            return []
        constants = (b != 0).nonzero()[0].astype(A.indices.dtype)
        rows = np.concatenate([constants, A.indices])
        values = np.concatenate([b[constants], A.data]) if len(constants) else A.data
        counts = np.concatenate([[len(constants)], A.indptr[1:] - A.indptr[:-1]])
        constraints = np.arange(-1, len(self.c), dtype=np.int32).repeat(counts)
        positions = {cone: cone.positions() for cone in set(cones)}
        i, j = (np.concatenate([positions[cone][side] for cone in cones]) for side in (0, 1))

        # A stable sort by block keeps each block sorted by constraint and position.
        numbers = np.arange(len(cones), dtype=np.min_scalar_type(len(cones)))
        owners = numbers.repeat([cone.rows for cone in cones])[rows]
        order = owners.argsort(kind="stable")
        entries = np.empty(len(rows), ENTRY)
        for first in range(0, len(rows), _BATCH):
            batch, taken = entries[first : first + _BATCH], order[first : first + _BATCH]
            at = rows[taken].astype(np.intp)
            batch["constraint"], batch["value"] = constraints[taken], values[taken]
            batch["row"], batch["col"] = i[at], j[at]

        bounds = [*owners.searchsorted(numbers, sorter=order).tolist(), len(rows)]
        return [entries[lo:hi] for lo, hi in pairwise(bounds)]


def program_of(A: Any, b: Vector, c: Vector, dims: Any) -> Program:
    """The program of CVXPY's data, whose `dims` give the sizes of the cones."""
    A = A if isinstance(A, sp.csc_array) else sp.csc_array(A)
    return Program(*_finite(A, np.ravel(b), dims.zero + dims.nonneg), c, _cones_of(dims))


def _cones_of(dims: Any) -> list[ConeRows]:
    cones = [ConeRows(Cone.FREE, dims.zero), ConeRows(Cone.NONNEGATIVE, dims.nonneg)]
    cones += [ConeRows(Cone.SECOND_ORDER, size) for size in dims.soc]
    cones += [ConeRows(Cone.PSD, size) for size in dims.psd]
    cones.append(ConeRows(Cone.DUAL_EXPONENTIAL, 3 * dims.exp))
    cones.append(ConeRows(Cone.DUAL_POWER, 3 * len(dims.p3d), alpha=tuple(map(float, dims.p3d))))
    return [cone for cone in cones if cone.size > 0]


def _finite(A: Any, b: Vector, linear_rows: int) -> tuple[Any, Vector]:
    """Rewrite a linear row with an infinite constant as 0 ≤ 1, or as a row that cannot hold."""
    infinite = np.isinf(b)
    if not infinite.any():
        return A, b
    if infinite[linear_rows:].any():
        raise ValueError(
            "a norm, matrix or other nonlinear constraint of the model has an infinite constant; "
            "only a linear constraint may have one"
        )
    return with_empty_rows(A, infinite), np.where(infinite, np.sign(b), b)


def with_empty_rows(A: Any, chosen: NDArray[np.bool_]) -> Any:
    """A copy of a CSC matrix, in which the chosen rows have no entries."""
    A = A.copy()
    A.data[chosen[A.indices]] = 0
    A.eliminate_zeros()
    return A


def unchanged(x: Vector, duals: Vector) -> tuple[Vector, Vector]:
    """The `Undo` of a step that has changed nothing."""
    return x, duals


def largest_by_group(groups: NDArray[Any], values: Vector, count: int) -> Vector:
    """The largest magnitude in each of `count` groups, or zero. values[k] is in groups[k]."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, np.abs(values))
    return largest


def by_columns(A: Any) -> Any:
    """Convert a newly made matrix to the format of `Program.A`. It may be changed in place."""
    A = A.tocsc()
    A.eliminate_zeros()
    A.sort_indices()
    return A
