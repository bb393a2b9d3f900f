"""Recognises X = K·M·K* as the image of a matrix variable M, a state, under an injective K.

Then X ⪰ 0 says M ⪰ 0, and a cone can take M in the place of X, which keeps its data sparse.
"""

from collections.abc import Iterator
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from . import entropy_tuning as tuning
from .matrix_maps import Matrix, MatrixMap, agree


class State(NamedTuple):
    """The matrix x[real] + i·signs·x[imaginary]. The signs are zero where an entry is real."""

    real: NDArray[np.intp]
    imaginary: NDArray[np.intp]
    signs: Matrix

    @property
    def columns(self) -> NDArray[np.intp]:
        return np.union1d(self.real, self.imaginary)

    def at(self, points: Matrix) -> Matrix:
        """Its value for each column of `points`."""
        values = points.T[:, self.real]
        return (
            values + 1j * self.signs * points.T[:, self.imaginary] if self.signs.any() else values
        )

    def corner(self, order: int) -> "State":
        """Its leading submatrix."""
        return State(*(part[:order, :order] for part in self))

    def as_map(self, points: Matrix) -> MatrixMap:
        size = self.real.size
        shape, starts = (size, len(points)), np.arange(size + 1)
        entries = sp.csr_array((np.ones(size), self.real.ravel(), starts), shape)
        if self.signs.any():
            entries += sp.csr_array(
                (1j * self.signs.ravel(), self.imaginary.ravel(), starts), shape
            )
        return MatrixMap(entries, points)


class Congruence(NamedTuple):
    """X = K·M·K*."""

    K: Matrix
    state: State

    @property
    def gain(self) -> float | None:
        """The c with K*K = cI, if there is one."""
        gram = self.K.conj().T @ self.K
        mean = float(gram.trace().real / len(gram))
        return mean if agree(gram, mean * np.eye(len(gram)), tuning.ISOMETRY) else None


def congruence(X: MatrixMap) -> Congruence | None:
    """K and M, or None. Each guess at them is tested on the probes."""
    width = X.entries.shape[1]
    columns = np.flatnonzero(np.bincount(X.entries.indices[X.entries.data != 0], minlength=width))
    if not len(columns) or columns[-1] == width - 1:
        return None
    for state in _layouts(columns, X.order):
        K = _operator(X, state)
        if K is not None and agree(X.probes, K @ state.at(X.points[:, :2]) @ K.conj().T):
            singular = np.linalg.svd(K, compute_uv=False)
            return Congruence(K, state) if singular[0] < tuning.CONDITION * singular[-1] else None
    return None


def _layouts(columns: NDArray[np.intp], most_order: int) -> Iterator[State]:
    """The matrices that these variables may be.

    CVXPY lists an upper triangle by rows. The imaginary parts of a Hermitian variable are another
    such list without the diagonal, before or after the real parts.
    """
    count = len(columns)
    n = isqrt(2 * count)
    if n * (n + 1) == 2 * count and n <= most_order:
        real = _symmetric(columns, n, 0)
        yield State(real, real, np.zeros((n, n)))
    n = isqrt(count)
    if n * n == count and 1 < n <= most_order:
        above, strict = np.sign(np.arange(n) - np.arange(n)[:, None]), n * (n - 1) // 2
        for real, imaginary in np.split(columns, [-strict]), np.split(columns, [strict])[::-1]:
            for signs in above, -above:
                yield State(_symmetric(real, n, 0), _symmetric(imaginary, n, 1), signs)


def _symmetric(columns: NDArray[np.intp], order: int, first_diagonal: int) -> NDArray[np.intp]:
    matrix = np.full((order, order), columns[0])
    row, column = np.triu_indices(order, first_diagonal)
    matrix[row, column] = matrix[column, row] = columns
    return matrix


def _operator(X: MatrixMap, state: State) -> Matrix | None:
    """The only K that can fit, up to a phase.

    With k_j for its columns, the coefficient of M_00 is k_0·k_0*. Those of the real and imaginary
    part of M_0j are k_0·k_j* + k_j·k_0* and i·(k_0·k_j* - k_j·k_0*). One column of each is enough.
    """
    unit = np.zeros(X.entries.shape[1])
    unit[state.real[0, 0]] = 1
    diagonal = (X.entries @ unit)[:: X.order + 1].real
    pivot = int(diagonal.argmax())
    if not diagonal[pivot] > 0:
        return None
    coefficients: Any = X.entries[pivot * X.order : (pivot + 1) * X.order].toarray().conj()
    sums, root = coefficients[:, state.real[0]], np.sqrt(diagonal[pivot])
    first = sums[:, 0] / root
    if state.signs.any():
        K = (sums + 1j * state.signs[0] * coefficients[:, state.imaginary[0]]) / (2 * root)
    else:
        K = (sums - np.outer(first, sums[pivot]) / (2 * root)) / root
    K[:, 0] = first
    return np.asarray(K if K.imag.any() else K.real)
