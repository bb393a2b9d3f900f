"""Facial reduction for a state whose marginal is fixed and singular.

If M ⪰ 0 and tr_B M = A, then M = W·R·W* for W = V ⊗ I, where V spans the range of A. Each protocol
whose signals are linearly dependent has such an A. With M as the variable there is no interior, and
a residual of ε moves the optimum by √ε. So R takes the place of M.

The marginals are read off random solutions of the equations, however those are written.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from . import entropy_tuning as tuning
from .matrix_maps import Matrix
from .program import largest_by_group
from .states import State


def support(state: State, equations: Any) -> Matrix | None:
    """W, or None if no marginal is singular. The rows of `equations` times (x, 1) are zero."""
    order = len(state.real)
    splits = list(_splits(order))
    if not splits or (points := _solutions(equations, state)) is None:
        return None
    values, basis = state.at(points), None
    for before, kept, after in splits:
        parts = values.reshape(2, before, kept, after, before, kept, after)
        first, second = np.einsum("paibajb->pij", parts)
        eigenvalues, vectors = np.linalg.eigh(first)
        noise = tuning.ROUNDING * np.abs(eigenvalues).max()
        is_null = np.abs(eigenvalues) < noise
        if is_null.any() and np.abs(second @ vectors[:, is_null]).max() < noise:
            own = np.kron(np.kron(np.eye(before), vectors[:, ~is_null]), np.eye(after))
            basis = own if basis is None else _intersection(basis, own)
    if basis is None or not basis.size:
        return None
    return np.where(np.abs(basis) < tuning.ROUNDING, 0, basis)


def _splits(order: int) -> Iterator[tuple[int, int, int]]:
    """The dimensions of three subsystems, of which the middle one is kept."""
    for kept in range(order // 2, 1, -1):
        if order % kept == 0:
            rest = order // kept
            yield from ((k, kept, rest // k) for k in range(1, rest + 1) if rest % k == 0)


def _intersection(first: Matrix, second: Matrix) -> Matrix:
    """An orthonormal basis of what two such bases have in common."""
    _, sines, directions = np.linalg.svd(first - second @ (second.conj().T @ first), False)
    shared = sines < tuning.LEAK
    return first if shared.all() else first @ directions[shared].conj().T


def _solutions(equations: Any, state: State) -> Matrix | None:
    """Two random solutions of the equations that have no other variables, if there are any such."""
    is_other = np.ones(equations.shape[1])
    is_other[state.columns] = is_other[-1] = 0
    own = equations[np.flatnonzero(abs(equations) @ is_other == 0)]
    E, right = own[:, :-1], -own[:, [-1]].toarray()
    if E.nnz > tuning.DENSE * E.shape[0] * E.shape[1]:
        E = E.toarray()
    gram = E @ E.T
    gram = gram.toarray() if sp.issparse(gram) else gram
    squares = np.where(gram.diagonal() > 0, gram.diagonal(), np.inf)
    size = np.abs(right[:, 0] / np.sqrt(squares)).max(initial=0)
    if not size:
        return None
    # The shift allows for dependent equations, and refinement undoes its effect.
    shifts = np.where(squares < np.inf, tuning.SHIFT * squares, 1)
    factor = la.cho_factor(gram + np.diag(shifts), check_finite=False)
    points = np.random.default_rng(0).standard_normal((E.shape[1], 2)) * size / len(state.real)
    for _ in range(tuning.REFINEMENTS):
        points += E.T @ la.cho_solve(factor, right - E @ points, check_finite=False)
    return points


def substitution(state: State, basis: Matrix, width: int) -> Any:
    """The matrix T with (x, 1) = T·(z, 1), where z has the entries of R in the place of those of M.

    R is the leading submatrix of the state, so that it can be recognised as a state itself.
    """
    corner, points = state.corner(basis.shape[1]), np.empty((width, 0))
    entries = corner.as_map(points).between(basis.conj().T, basis.conj().T)
    real, first = np.unique(state.real, return_index=True)
    imaginary = np.flatnonzero(state.signs > 0)
    others = np.setdiff1d(np.arange(width), state.columns)
    rows = [entries[first].real, entries[imaginary].imag, sp.eye_array(width, format="csr")[others]]
    order = np.concatenate([real, state.imaginary.ravel()[imaginary], others]).argsort()
    used = np.union1d(others, corner.real)
    used = np.union1d(used, corner.imaginary[corner.signs > 0])
    return sp.csr_array(sp.vstack(rows, "csr")[order][:, used])


def substituted(rows: Any, T: Any, state: State, equations: int) -> Any:
    """rows·T, without the rounding errors of terms that cancel. The first rows are equations."""
    is_own = np.zeros(T.shape[0])
    is_own[state.columns] = 1
    own = rows @ sp.diags_array(is_own)
    changed, rest = sp.csr_array(own @ T), (rows - own) @ T
    before = _row_sizes(own)
    vanishes = _row_sizes(changed) < tuning.AGREEMENT * before
    least = np.where(vanishes, np.inf, tuning.ROUNDING * before)
    changed.data[np.abs(changed.data) < least.repeat(np.diff(changed.indptr))] = 0

    # Of an equation about the null space of A, only the rounding error of its constant is left.
    constants = rest[:equations, -1:].toarray().ravel()
    sizes = np.abs(constants) / np.where(before > 0, before, np.inf)[:equations]
    noisy = np.flatnonzero(vanishes[:equations] & (sizes < tuning.AGREEMENT * sizes.max()))
    places = noisy, np.full_like(noisy, T.shape[1] - 1)
    return changed + (rest - sp.csr_array((constants[noisy], places), rest.shape))


def _row_sizes(rows: Any) -> Matrix:
    entries = rows.tocoo()
    return largest_by_group(entries.row, entries.data, rows.shape[0])
