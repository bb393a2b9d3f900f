"""A Hermitian matrix that depends on the variables, and what its values have in common.

A linear identity that holds at a random point holds at all. So the structure of a map is read off
its values at a few such points, the probes, however the user has written it.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._model.entropy import positions
from . import entropy_tuning as tuning
from .program import largest_by_group

Matrix = NDArray[Any]


class MatrixMap:
    """The matrix whose entries, by rows, are `entries` times (x, 1).

    `points` has a column (x, 1) for each probe, up to a factor.
    """

    def __init__(self, entries: Any, points: Matrix) -> None:
        self.entries, self.points = sp.csr_array(entries), points
        self.order = round(entries.shape[0] ** 0.5)

    @cached_property
    def probes(self) -> Matrix:
        """The values at the first two points, which is enough to test an identity."""
        return self.at(self.points[:, :2])

    def at(self, points: Matrix) -> Matrix:
        """The value for each column of `points`."""
        return np.asarray((self.entries @ points).T.reshape(-1, self.order, self.order))

    @property
    def is_complex(self) -> bool:
        return bool(np.iscomplexobj(self.entries.data) and self.entries.data.imag.any())

    @property
    def mixes_variables(self) -> bool:
        """Whether an entry has more terms than a real and an imaginary part."""
        return bool(np.diff(self.entries.indptr).max() > 1 + self.is_complex)

    @cached_property
    def constant(self) -> Matrix | None:
        """The matrix, if it depends on no variable."""
        last = self.entries.shape[1] - 1
        if self.entries.data[self.entries.indices != last].any():
            return None
        return np.asarray(self.entries[:, [last]].toarray().reshape(self.order, self.order))

    def with_constant(self, value: Matrix) -> "MatrixMap":
        """The map of the same variables that always has this value."""
        width = self.entries.shape[1]
        places = np.arange(value.size), np.full(value.size, width - 1)
        return MatrixMap(sp.csr_array((value.ravel(), places), (value.size, width)), self.points)

    def principal(self, indices: NDArray[np.intp]) -> "MatrixMap":
        """The submatrix on some rows and the same columns."""
        if len(indices) == self.order:
            return self
        chosen = (indices[:, None] * self.order + indices).ravel()
        return MatrixMap(self.entries[chosen], self.points)

    def between(self, left: Matrix, right: Matrix, noise: float = tuning.ROUNDING) -> Any:
        """The entries of left*·M·right. A coefficient below `noise` of its variable's is zero."""
        of_rows = sp.kron(sp.csr_array(left.conj().T), sp.eye_array(self.order), "csr")
        of_columns = sp.kron(sp.eye_array(left.shape[1]), sp.csr_array(right.T), "csr")
        product = sp.csr_array(of_columns @ (of_rows @ self.entries))
        least = noise * _column_sizes(self.entries)[product.indices]
        for part in (product.data.real, product.data.imag)[: 1 + np.iscomplexobj(product.data)]:
            part[np.abs(part) < least] = 0
        return product

    def on(self, basis: Matrix | None) -> "MatrixMap":
        """The matrix in an orthonormal basis of a subspace. None stands for the whole space."""
        return self if basis is None else MatrixMap(self.between(basis, basis), self.points)

    def range(self, is_balanced: bool) -> Matrix | None:
        """An orthonormal basis of the sum of the ranges of all values, or None if that is all.

        If the rows and columns are balanced first, a tiny one does not count as zero.
        """
        sizes = np.abs(self.probes).max(axis=(0, 2))
        used = np.flatnonzero(sizes > (0 if is_balanced else tuning.ROUNDING * sizes.max()))
        basis, units = np.eye(self.order)[:, used], np.sqrt(sizes[used]) ** is_balanced

        def span(values: Matrix) -> Matrix:
            scaled = values[:, used[:, None], used] / units[:, None] / units
            left, singular, _ = np.linalg.svd(np.hstack(list(scaled)), full_matrices=False)
            return np.asarray(left[:, singular > tuning.ROUNDING * singular[0]])

        if len(used) > 1 and span(self.probes).shape[1] < len(used):
            found = span(self.at(self.points))
            if found.shape[1] < len(used):
                basis = basis @ np.linalg.qr(units[:, None] * found)[0]
        return basis if basis.shape[1] < self.order else None

    def places(self, hermitian: bool) -> Any:
        """The real rows that the matrix has in the vector of a relative entropy block."""
        row, col = positions(self.order, hermitian)
        rows = self.entries[row * self.order + col]
        is_real_part = (row <= col).repeat(np.diff(rows.indptr))
        values = np.where(is_real_part, rows.data.real, rows.data.imag)
        return sp.csr_array((values, rows.indices, rows.indptr), rows.shape)


def random_points(rows: Any, order: int) -> Matrix:
    """The points at which to probe these rows. Each variable has the same weight in them.

    There are as many as the order, since the sum of the ranges may grow by only one with each.
    """
    sizes = _column_sizes(rows)
    points = np.random.default_rng(0).standard_normal((len(sizes), max(order, 2)))
    return np.asarray(points / np.where(sizes > 0, sizes, 1)[:, None])


def _column_sizes(rows: Any) -> Matrix:
    return largest_by_group(rows.indices, rows.data, rows.shape[1])


def agree(first: Matrix, second: Matrix, share: float = tuning.AGREEMENT) -> bool:
    """Whether two arrays are the same but for rounding."""
    return bool(np.abs(first - second).max() <= share * np.abs(first).max())
