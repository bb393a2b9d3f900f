"""Squares, in the objective and in constraints."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .._native.abi import Cone
from .noise import without_noisy_squares
from .program import Indices, Program, Shape, Undo, Vector, by_columns, unchanged

# A part of P is factored as a sparse matrix from this order on, up to this share of nonzeros.
_SPARSE_ORDER, _SPARSE_SHARE = 200, 0.05
# With a unit diagonal: what rounding leaves of a zero pivot, and the least eigenvalue that is
# taken as zero, such as a covariance in single precision may have.
_ROUNDING, _LEAST_EIGENVALUE = 1e-14, -1e-5
# The least coefficient by which an equation is divided, beside its largest or CVXPY's own 1.
_LEAST_PIVOT = 0.1


class Roots:
    """Finds a sparse F with F'F = P, and keeps the last for a re-solve in which P is the same."""

    def __init__(self) -> None:
        self._last: tuple[Any, Any] | None = None

    def of(self, P: Any) -> Any:
        last = self._last
        if last is None or last[0].shape != P.shape or (last[0] != P).nnz:
            last = self._last = P, _root(P)
        return last[1]


def with_quadratic_objective(
    program: Program, P: Any, roots: Roots, noise: float
) -> tuple[Program, Undo]:
    """Add x'Px/2 to the objective, as the rows F of a Quadratic block with P = F'F."""
    if P is None or not P.count_nonzero():
        return program, unchanged
    P, (A, b, c, cones) = sp.csr_array(P + P.T) / 2, program
    P.eliminate_zeros()
    if not np.isfinite(P.data).all():
        raise ValueError("the matrix of the quadratic objective is not finite")
    P = without_noisy_squares(P, c, noise)
    named, equations = _named_expressions(program, P)
    columns, rows = np.ones(len(c), bool), np.ones(len(b), bool)
    columns[named] = rows[equations] = False
    coefficients = A.data[A.indptr[named]]
    factors = np.sqrt(P.diagonal()[named]) / coefficients
    A = A[:, columns].tocsr()
    F, expressions = roots.of(P[columns][:, columns]), A[equations]
    if len(named):
        cones = [cones[0]._replace(size=cones[0].size - len(named)), *cones[1:]]
    cones = [*cones, Shape(Cone.QUADRATIC, len(named) + F.shape[0])]

    def undo(kept_x: Vector, kept_duals: Vector) -> tuple[Vector, Vector]:
        x, duals, kept = np.empty(len(c)), np.empty(len(b)), len(b) - len(named)
        x[columns], x[named] = kept_x, (b[equations] - expressions @ kept_x) / coefficients
        duals[rows], duals[equations] = kept_duals[:kept], factors * kept_duals[kept : len(b)]
        return x, duals

    stacked = by_columns(sp.vstack([A[rows], sp.diags_array(factors) @ expressions, F], "csr"))
    constants = np.concatenate([b[rows], factors * b[equations], np.zeros(F.shape[0])])
    return Program(stacked, constants, c[columns], [cone for cone in cones if cone.size]), undo


def _named_expressions(program: Program, P: Any) -> tuple[Indices, Indices]:
    """The variables that only stand for an expression to be squared, and the equation of each.

    CVXPY brings one for each square. Its equation can be the row of F, and then it is not needed.
    """
    A, cones = program.A, program.cones
    equations = cones[0].size if cones and cones[0].kind is Cone.FREE else 0
    alone = (np.diff(P.indptr) == 1) & (P.diagonal() > 0) & (np.diff(A.indptr) == 1)
    named = np.flatnonzero(alone & (program.c == 0))
    named = named[A.indices[A.indptr[named]] < equations]
    if not len(named):
        return named, named
    rows, pivots = A.indices[A.indptr[named]], np.abs(A.data[A.indptr[named]])
    largest = np.zeros(A.shape[0])
    np.maximum.at(largest, A.indices, np.abs(A.data))
    usable = pivots > _LEAST_PIVOT * np.minimum(largest[rows], 1)
    # Of two in one equation the later is CVXPY's.
    rows, last = np.unique(rows[usable][::-1], return_index=True)
    return named[usable][::-1][last], rows


def _not_convex() -> ValueError:
    return ValueError("the matrix of the quadratic objective is not positive semidefinite")


def _root(P: Any) -> Any:
    """A sparse F with F'F = P, part by part."""
    diagonal, lengths = P.diagonal(), np.diff(P.indptr)
    if (diagonal[lengths > 0] <= 0).any():
        raise _not_convex()
    if not P.nnz:
        return sp.csr_array((0, P.shape[1]))
    units = sp.diags_array(np.sqrt(diagonal), format="csr")
    parts = [units[np.flatnonzero(lengths == 1)]]
    if len(tied := np.flatnonzero(lengths > 1)):
        _, labels = connected_components(P[tied][:, tied], directed=False)
        tied = tied[np.argsort(labels, kind="stable")]
        inverse = sp.diags_array(diagonal[tied] ** -0.5)
        scaled = sp.csr_array(inverse @ P[tied][:, tied] @ inverse)
        ends = np.cumsum(np.bincount(labels))
        roots = [
            _root_of_part(scaled[lo:hi, lo:hi]) for lo, hi in zip([0, *ends], ends, strict=False)
        ]
        parts.append(sp.block_diag(roots, format="csr") @ units[tied])
    return sp.vstack(parts)


def _root_of_part(P: Any) -> Any:
    """`_root` of a connected matrix with a unit diagonal."""
    n = P.shape[0]
    if n >= _SPARSE_ORDER and P.nnz <= _SPARSE_SHARE * n * n:
        shifted = sp.csc_array(P + _ROUNDING * sp.eye_array(n))
        lu = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        pivots = lu.U.diagonal()
        if (pivots > 0).all() and (lu.perm_r == lu.perm_c).all():
            return sp.csc_array(sp.diags_array(pivots**-0.5) @ lu.U)[:, lu.perm_c]
    P = P.toarray()
    upper, order, rank, _ = lapack.dpstrf(P, tol=n * _ROUNDING / 10)
    F = np.triu(upper[:rank])[:, np.argsort(order)]
    rest = order[rank:] - 1
    if np.abs(P[np.ix_(rest, rest)] - F[:, rest].T @ F[:, rest]).max(initial=0) > n * _ROUNDING:
        values, vectors = np.linalg.eigh(P)
        if values[0] < _LEAST_EIGENVALUE * values[-1]:
            raise _not_convex()
        F = (vectors[:, values > 0] * np.sqrt(values[values > 0])).T
    return sp.coo_array(F)


def with_products_as_matrices(program: Program) -> tuple[Program, Undo]:
    """Restate the second-order cones (p + q, p - q, 2u) by which CVXPY says that ‖u‖² ≤ pq.

    There p and q share a unit, and the smaller drowns in the larger. In

        [[p, r], [r, q]] ⪰ 0,  ‖u‖ ≤ r

    each has its own. If u is a scalar it stands for r, and otherwise r is a new variable.
    """
    A, starts = program.A, program.starts()
    found = np.flatnonzero([c.kind is Cone.SECOND_ORDER and c.size > 2 for c in program.cones])
    if len(found):
        head, twin = abs(A[starts[found]]).tocsr(), abs(A[starts[found] + 1]).tocsr()
        found = found[(np.diff(head.indptr) > 0) & ((head != twin).sum(axis=1) == 0)]
    if not len(found):
        return program, unchanged

    # A short cone's rows become (p, u, q). A long one's become (r, u), and (p, r, q) goes last.
    rows, heads, sizes = len(program.b), starts[found], np.diff(starts)[found]
    is_long = sizes > 3
    count = int(is_long.sum())
    of_p = heads.copy()
    of_p[is_long] = rows + 3 * np.arange(count)
    restated = np.zeros(len(program.cones), bool)
    restated[found] = True
    halved = restated.repeat(np.diff(starts))
    others = np.delete(np.arange(rows), np.concatenate([heads, heads + 1]))
    moved = np.concatenate([others - halved[others], of_p, of_p, of_p + 2, of_p + 2])
    source = np.concatenate([others, heads, heads + 1, heads, heads + 1])
    signs = np.repeat([0.5, 0.5, 0.5, -0.5], len(heads))
    factors = np.concatenate([np.where(halved[others], 0.5, 1), signs])
    change = sp.csr_array((factors, (moved, source)), shape=(rows + 3 * count, rows))
    of_r = np.concatenate([heads[is_long], of_p[is_long] + 1])
    new = np.tile(np.arange(count), 2)
    r = sp.csc_array((-np.ones(2 * count), (of_r, new)), shape=(rows + 3 * count, count))

    # A long cone is one row shorter than it was.
    kept = np.delete(np.arange(rows + 3 * count), (heads + sizes - 1)[is_long])
    change, r = change[kept], r[kept]
    matrix, cones = Shape(Cone.PSD, 2), list(program.cones)
    for k, size in zip(found.tolist(), sizes.tolist(), strict=True):
        cones[k] = Shape(Cone.SECOND_ORDER, size - 1) if size > 3 else matrix
    multiplicity = np.ones(rows + 3 * count)
    multiplicity[of_p + 1] = 2

    def undo(x: Vector, duals: Vector) -> tuple[Vector, Vector]:
        return x[: len(program.c)], change.T @ (multiplicity[kept] * duals)

    A = by_columns(sp.hstack([change @ A, r]))
    c = np.concatenate([program.c, np.zeros(count)])
    return Program(A, change @ program.b, c, cones + [matrix] * count), undo
