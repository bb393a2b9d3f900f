"""States t ≥ D(X‖Y) by the smallest cones that have an interior.

    X and Y are block diagonal     a cone for each block; a constant X need not be
    Y is a pinching of X           a cone without Y, as for a key rate
    Y = I ⊗ Z                      Z for Y, with the partial trace as the channel
    Y is constant                  a number for Y, with the trace as the channel
    X is constant                  a number for X, with a channel that makes X of it
    X = K·M·K* for a variable M    M for X, with K in the channel or as the preprocessing
    X or Y is always singular      the matrix on its range

Each list of rows here is a sparse matrix that gives their values from (x, 1).
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import entr

from .._model.entries import Cone
from .._model.entropy import Entropy
from . import entropy_tuning as tuning
from .channels import applied, beside_identity, components, pinching
from .inequalities import semidefinite
from .matrix_maps import Matrix, MatrixMap, agree
from .program import ConeRows
from .states import congruence

Piece = tuple[ConeRows, Any]  # a cone and its rows
Blocks = tuple[Any, list[tuple[MatrixMap, MatrixMap]]]  # a bound, and the X and Y of each term


def diagonal_blocks(bound: Any, X: MatrixMap, Y: MatrixMap) -> Blocks:
    """The same bound, on a sum over diagonal blocks.

    Of a constant X, tr X log Y sees only the part in Y's blocks. The rest changes D by a constant.
    """
    linked = Y.probes[0] != 0
    blocks, M = components(linked), X.constant
    if len(blocks) > 1 and M is not None and _is_semidefinite(values := np.linalg.eigvalsh(M)):
        pinched, gained = np.zeros_like(M), -entr(np.maximum(values, 0)).sum()
        for block in blocks:
            own, vectors = np.linalg.eigh(M[np.ix_(block, block)])
            own[own < tuning.ROUNDING * values[-1]] = 0  # or a tiny block could look indefinite
            pinched[np.ix_(block, block)] = vectors * own @ vectors.conj().T
            gained += entr(own).sum()
        X, bound = X.with_constant(pinched), bound - X.with_constant(np.array([[gained]])).entries
    elif len(blocks) > 1:
        blocks = components(linked | (X.probes[0] != 0))
    return bound, [(X.principal(block), Y.principal(block)) for block in blocks]


def _is_semidefinite(eigenvalues: Matrix) -> bool:
    return bool(eigenvalues[0] >= -tuning.INDEFINITE * eigenvalues[-1])


def pieces_of(bound: Any, X: MatrixMap, Y: MatrixMap) -> list[Piece]:
    """The cones that say bound ≥ D(X‖Y). The bound is their first row after any equations."""
    X, Y = _without_negative_noise(X), _without_negative_noise(Y)
    if not X.probes[0].any():
        of_y = [semidefinite(Y, Y.is_complex)] if Y.probes[0].any() else []
        return [(ConeRows(Cone.NONNEGATIVE, 1), bound), *of_y]
    if X.constant is None and Y.constant is None:
        if (channel := pinching(X, Y)) is not None:
            return [_cone(bound, X, None, channel)]
        if (found := beside_identity(Y)) is not None:
            Z, channel = found
            if agree(Z.probes, applied(channel, X.probes)):
                return [_cone(bound, X, None, channel)]
            if Z.range(is_balanced=True) is None:
                return [_cone(bound, X, Z, channel)]
    # However small an eigenvalue of Y is, D is finite. One of X is as good as zero.
    if (basis := Y.range(is_balanced=True)) is not None:
        return _on_range_of_y(bound, X, Y, basis)
    if X.constant is not None and (piece := _with_constant_x(bound, X, Y)):
        return [piece]
    if Y.constant is not None and (piece := _with_constant_y(bound, X, Y)):
        return [piece]
    return [_cone(bound, X, Y, None)]


def _without_negative_noise(M: MatrixMap) -> MatrixMap:
    if M.constant is None:
        return M
    values, vectors = np.linalg.eigh(M.constant)
    if values[0] >= 0 or not _is_semidefinite(values):
        return M
    return M.with_constant(vectors * np.maximum(values, 0) @ vectors.conj().T)


def _on_range_of_y(bound: Any, X: MatrixMap, Y: MatrixMap, basis: Matrix) -> list[Piece]:
    """D is finite only where X vanishes outside the range of Y."""
    pieces = []
    outside = np.linalg.qr(basis, "complete")[0][:, basis.shape[1] :]
    if not agree(X.probes, basis @ (basis.conj().T @ X.probes), tuning.LEAK):
        equations = X.between(outside, np.hstack([basis, outside]), tuning.AGREEMENT)
        rows = sp.vstack([equations.real, equations.imag], "csr")
        rows.eliminate_zeros()
        rows = rows[np.flatnonzero(np.diff(rows.indptr))]
        pieces.append((ConeRows(Cone.FREE, rows.shape[0]), rows))
    if not basis.size:
        return [*pieces, (ConeRows(Cone.NONNEGATIVE, 1), bound)]
    return pieces + pieces_of(bound, X.on(basis), Y.on(basis))


def _with_constant_x(bound: Any, X: MatrixMap, Y: MatrixMap) -> Piece | None:
    """With s = tr X, the channel takes s to X, and D is the cone's function plus Σ λ·log(λ/s)."""
    assert X.constant is not None
    values, vectors = np.linalg.eigh(X.constant)
    if not _is_semidefinite(values):
        return None  # the general cone shows that the model is infeasible
    kept = values > tuning.ROUNDING * values[-1]
    values, vectors = values[kept], vectors[:, kept]
    shares = values / values.sum()
    bound = bound - X.with_constant(np.array([[values @ np.log(shares)]])).entries
    trace = X.with_constant(np.array([[values.sum()]]))
    return _cone(bound, trace, Y, (vectors * np.sqrt(shares)).T[:, :, None])


def _with_constant_y(bound: Any, X: MatrixMap, Y: MatrixMap) -> Piece | None:
    """D(X‖Y) = D(X‖uI) - tr X log(Y/u), for any u. The mean eigenvalue is of the size of Y."""
    assert Y.constant is not None
    values, vectors = np.linalg.eigh(Y.constant)
    if values[0] <= 0:
        return None
    log = vectors * np.log(values / values.mean()) @ vectors.conj().T
    bound = bound + (sp.csr_array(log.conj().reshape(1, -1)) @ X.entries).real
    return _cone(bound, X, Y.with_constant(np.array([[values.mean()]])), np.eye(X.order)[:, None])


def _cone(bound: Any, X: MatrixMap, Y: MatrixMap | None, channel: Matrix | None) -> Piece:
    """One cone, on a matrix that X is an image of. The cone's maps then first make X of it."""
    X, basis, preprocessing = _preimage(X, may_preprocess=Y is None)
    if basis is not None:
        channel = basis[None] if channel is None else channel @ basis
    matrices = [X] if Y is None else [X, Y]
    maps = channel, preprocessing
    hermitian = any(M.is_complex for M in matrices) or any(
        K is not None and K.imag.any() for K in maps
    )
    if not hermitian:
        channel, preprocessing = (K if K is None else K.real for K in maps)
    rows = sp.vstack([bound, *(M.places(hermitian) for M in matrices)], "csr")
    entropy = Entropy(X.order, hermitian, Y is None, channel, preprocessing)
    return ConeRows(Cone.DUAL_RELATIVE_ENTROPY, rows.shape[0], entropy=entropy), rows


def _preimage(X: MatrixMap, may_preprocess: bool) -> tuple[MatrixMap, Matrix | None, Matrix | None]:
    """A matrix that can be definite, and either the isometry or the preprocessing that gives X."""
    if X.mixes_variables and (found := congruence(X)):
        M = found.state.as_map(X.points)
        if gain := found.gain:
            return MatrixMap(gain * M.entries, X.points), found.K / np.sqrt(gain), None
        if may_preprocess:
            return M, None, found.K[None]
    basis = X.range(is_balanced=False)
    return X.on(basis), basis, None
