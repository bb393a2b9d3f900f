"""Recognises how the two arguments of D(X‖Y) are related, and finds the Kraus operators of that."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from . import entropy_tuning as tuning
from .matrix_maps import Matrix, MatrixMap, agree


def components(linked: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The indices of each diagonal block of a symmetric pattern."""
    order = len(linked)
    labels, linked = np.arange(order), linked | np.eye(order, dtype=bool)
    while not np.array_equal(least := np.where(linked, labels, order).min(axis=1), labels):
        labels = least[least]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def pinching(X: MatrixMap, Y: MatrixMap) -> Matrix | None:
    """The Kraus operators of a pinching that takes X to Y, or None.

    Y is block diagonal in a basis of the ranges of the projectors. That is the given basis, or
    else the eigenvectors of one value of Y.
    """
    xs, ys = X.probes, Y.probes
    for basis in _bases(Y):
        turned_x, turned_y = (basis.conj().T @ values @ basis for values in (xs, ys))
        sizes = np.abs(turned_y).max(axis=0)
        blocks = components(sizes > tuning.AGREEMENT * sizes.max())
        masks = np.zeros((len(blocks), len(sizes)))
        for mask, block in zip(masks, blocks, strict=True):
            mask[block] = 1
        if agree(turned_y, masks.T @ masks * turned_x):
            return np.asarray(masks[:, :, None] * basis.conj().T)
    return None


def _bases(Y: MatrixMap) -> Iterator[Matrix]:
    yield np.eye(Y.order)
    yield np.linalg.eigh(Y.probes[0])[1]


def beside_identity(Y: MatrixMap) -> tuple[MatrixMap, Matrix] | None:
    """The smallest Z with Y = I ⊗ Z or Y = Z ⊗ I, and the partial trace over that I. Or None."""
    n, ys = Y.order, Y.probes
    for kept in (k for k in range(1, n) if n % k == 0):
        indices = np.arange(n)
        for copies in indices.reshape(-1, kept), indices.reshape(kept, -1).T:
            expected = np.zeros_like(ys)
            expected[:, copies[:, :, None], copies[:, None]] = ys[:, copies[:1, :, None], copies[0]]
            if agree(ys, expected):
                return Y.principal(copies[0]), np.eye(n)[copies]
    return None


def applied(channel: Matrix, values: Matrix) -> Matrix:
    """Σ K M K* for each of some matrices M."""
    return np.asarray((channel @ values[:, None] @ channel.conj().swapaxes(1, 2)).sum(axis=1))
