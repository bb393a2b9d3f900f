"""A sparse matrix as a plain list of entries, in which form the restatements work on it.

Each operation on one of scipy's sparse matrices has the fixed cost of dozens on arrays, and a
restatement needs many. For a small model they would take several times as long as the solve.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._model.entries import run_starts


class Coordinates(NamedTuple):
    """Entry k has value[k] at (row[k], column[k]). Coordinates at the same position add up."""

    row: NDArray[Any]
    column: NDArray[Any]
    value: NDArray[np.float64]

    @classmethod
    def of(cls, A: Any) -> "Coordinates":
        """The stored entries of a matrix in CSC format, in its order."""
        lengths = A.indptr[1:] - A.indptr[:-1]
        return cls(A.indices, np.arange(len(lengths)).repeat(lengths), A.data)

    @classmethod
    def joined(cls, *parts: "Coordinates") -> "Coordinates":
        """The sum of several matrices."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: NDArray[Any] | slice) -> "Coordinates":
        return Coordinates(self.row[chosen], self.column[chosen], self.value[chosen])

    def where(self, chosen: NDArray[np.bool_]) -> "Coordinates":
        """The entries that a mask chooses. If that is all of them, nothing is copied."""
        return self if np.count_nonzero(chosen) == len(chosen) else self.take(chosen)

    def submatrix(self, rows: NDArray[np.bool_], columns: NDArray[np.bool_]) -> "Coordinates":
        """The chosen rows and columns, numbered anew."""
        row, column, value = self.where(rows[self.row] & columns[self.column])
        return Coordinates((rows.cumsum() - 1)[row], (columns.cumsum() - 1)[column], value)

    def diagonal(self, order: int) -> NDArray[np.float64]:
        row, _, value = self.where(self.row == self.column)
        return sums_by_group(row, value, order)

    def times(self, x: NDArray[np.float64], height: int) -> NDArray[np.float64]:
        """The product with a vector, for a matrix with that many rows."""
        return sums_by_group(self.row, self.value * x[self.column], height)

    def summed(self, height: int) -> "Coordinates":
        """The same matrix in the order of the CSC format, without repeated positions or zeros."""
        keys = self.column * np.int64(height) + self.row
        order = keys.argsort(kind="stable")  # which merges sorted parts in linear time
        starts = run_starts(keys[order])
        sums = self.value[order]
        if len(starts) < len(order):
            sums, order = np.add.reduceat(sums, starts), order[starts]
        return Coordinates(self.row[order], self.column[order], sums).where(sums != 0)

    def matrix(self, height: int, width: int) -> Any:
        """The matrix in the format of `Program.A`."""
        row, column, value = self.summed(height)
        starts = column.searchsorted(np.arange(width + 1))
        return sp.csc_array((value, row, starts), (height, width))


EMPTY = Coordinates(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def sums_by_group(
    groups: NDArray[Any], values: NDArray[np.float64], count: int
) -> NDArray[np.float64]:
    """The sum of each of `count` groups. values[k] is in groups[k]."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)  # integers if empty
