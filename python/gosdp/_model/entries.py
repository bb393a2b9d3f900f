"""The form in which a block holds its data: a list of (constraint, row, column, value).

The cones and the record ENTRY are those of gosdp.h, so the library reads the entries in place.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import widened


class Cone(IntEnum):
    """The values of gosdp_cone."""

    PSD = 0
    NONNEGATIVE = 1
    SECOND_ORDER = 2
    FREE = 3
    HERMITIAN = 4
    EXPONENTIAL = 5
    DUAL_EXPONENTIAL = 6
    POWER = 7
    DUAL_POWER = 8
    QUADRATIC = 9
    RELATIVE_ENTROPY = 10
    DUAL_RELATIVE_ENTROPY = 11


MATRIX_CONES = (Cone.PSD, Cone.HERMITIAN)

ENTRY = np.dtype([("constraint", "i4"), ("row", "i4"), ("col", "i4"), ("value", "f8")], align=True)
OBJECTIVE = -1  # the `constraint` of an entry of C


class Triplets(NamedTuple):
    """The entries of several matrices, as four arrays. Matrix 0 is C, and matrix p + 1 is A[p]."""

    matrix: NDArray[Any]
    row: NDArray[Any]
    col: NDArray[Any]
    value: NDArray[Any]

    def take(self, chosen: NDArray[Any]) -> "Triplets":
        return Triplets(*(array[chosen] for array in self))

    def nonzero(self) -> "Triplets":
        return self if self.value.all() else self.take(self.value != 0)

    def runs(self, size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The stable order by (matrix, row, col), and where in it each new position starts.

        Rows and columns must be below `size`.
        """
        position, stride = self.row.astype(np.int64) * size + self.col, size * size
        if (int(self.matrix.max(initial=0)) + 1) * stride >= 2**63:  # the key would overflow
            position, stride = np.unique(position, return_inverse=True)[1], len(position)
        key = self.matrix.astype(np.int64) * stride + position
        order = key.argsort(kind="stable")
        return order, run_starts(key[order])

    def summed(self, size: int) -> "Triplets":
        """Sorted, with the entries at one position added up in double precision."""
        order, starts = self.runs(size)
        with np.errstate(all="ignore"):  # the caller reports a sum that is not finite
            sums = np.add.reduceat(widened(self.value)[order], starts)
        kept = order[starts]
        return Triplets(self.matrix[kept], self.row[kept], self.col[kept], sums)

    def split_complex(self) -> "Triplets":
        """Turn complex upper triangles into the real entries of a Hermitian block.

        Those hold the real parts on and above the diagonal, and the imaginary parts below it.
        """
        return Triplets(
            self.matrix.repeat(2),
            np.column_stack([self.row, self.col]).ravel(),
            np.column_stack([self.col, self.row]).ravel(),
            self.value.astype(np.complex128).conj().view(np.float64),
        ).nonzero()

    def records(self) -> NDArray[np.void]:
        """The same entries as an array of ENTRY."""
        entries = np.zeros(len(self.value), ENTRY)
        self.write_to(entries)
        return entries

    def write_to(self, entries: NDArray[np.void]) -> None:
        """Fill an array of ENTRY of the same length."""
        entries["constraint"] = self.matrix + OBJECTIVE
        entries["row"], entries["col"], entries["value"] = self.row, self.col, self.value


def run_starts(keys: NDArray[Any]) -> NDArray[np.intp]:
    """The index at which each run of equal keys starts."""
    changes = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:])
    return changes.nonzero()[0]
