"""Restates squares: a quadratic objective, and the cones by which CVXPY bounds a square."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .._model.entries import Cone, run_starts
from . import tuning
from .coordinates import EMPTY, Coordinates, sums_by_group
from .linear import UNCHANGED, Restatement
from .noise import without_noisy_squares
from .program import ConeRows, Indices, Program, Undo, Vector


class FactorCache:
    """Keeps the last work on P, for a re-solve in which P is the same."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[tuple[NDArray[Any], ...], Coordinates]] = {}

    def symmetric_part(self, P: Any) -> Coordinates:
        P = P.tocsc()
        arrays = P.indptr.copy(), P.indices.copy(), P.data.copy()  # P is the caller's
        return self._recall("part", arrays, lambda: _symmetric_part(P))

    def factor(self, P: Coordinates) -> Coordinates:
        """A sparse F with F'F = P."""
        return self._recall("factor", P, lambda: _factor(P))

    def _recall(
        self, name: str, inputs: tuple[NDArray[Any], ...], compute: Callable[[], Coordinates]
    ) -> Coordinates:
        last = self._last.get(name)
        if last is None or not all(map(np.array_equal, last[0], inputs)):
            last = self._last[name] = inputs, compute()
        return last[1]


def _symmetric_part(P: Any) -> Coordinates:
    by_rows = P.tocsr()
    same_pattern = (P.indptr == by_rows.indptr).all() and (P.indices == by_rows.indices).all()
    if same_pattern and P.has_canonical_format:
        with np.errstate(all="ignore"):
            row, column, twice = Coordinates.of(P)._replace(value=P.data + by_rows.data)
    else:
        row, column, twice = Coordinates.of((P + P.T).sorted_indices())
    if not np.isfinite(twice).all():
        raise ValueError("the matrix of the quadratic objective holds an infinity or a NaN")
    halves = twice / 2
    return Coordinates(row, column, halves).where(halves != 0)


def with_quadratic_objective(
    program: Program, P: Any, cache: FactorCache, noise: float
) -> tuple[Program, Restatement]:
    """Add x'Px/2 = ‖Fx‖²/2 to the objective, as a Quadratic block whose rows are those of F.

    Where CVXPY has written the square of an expression e as u² with the equation u = e, the
    variable u is eliminated, and e itself becomes a row of the block.
    """
    if P is None or not P.count_nonzero():
        return program, UNCHANGED
    A, b, c, cones = program
    P = without_noisy_squares(cache.symmetric_part(P), c, noise)
    diagonal = P.diagonal(len(c))
    P = _without_negative_rows(P, diagonal > 0, tuning.NEGLIGIBLE_ROW if noise else 0)
    auxiliary, equations = _auxiliary_variables(program, P)
    is_eliminated, is_square = np.zeros(len(c), bool), np.zeros(len(b), bool)
    is_eliminated[auxiliary] = is_square[equations] = True
    columns, rows, kept = ~is_eliminated, ~is_square, len(b) - len(auxiliary)
    coefficients = A.data[A.indptr[auxiliary]]
    factors = np.sqrt(diagonal[auxiliary]) / coefficients
    given = Coordinates.of(A)
    F, expressions = (
        cache.factor(P.submatrix(columns, columns)),
        given.submatrix(is_square, columns),
    )
    rank = int(F.row.max(initial=-1)) + 1
    if len(auxiliary):
        cones = [cones[0]._replace(size=cones[0].size - len(auxiliary)), *cones[1:]]
    cones = [*cones, ConeRows(Cone.QUADRATIC, len(auxiliary) + rank)]

    def restated(c: Vector, b: Vector, *_: Vector) -> tuple[Vector, Vector, Undo]:
        """This step is linear in c and b, so it is the same for the data and for their changes."""
        # Only a change can give u a linear cost, which moves the centre of its square.
        centres = -c[auxiliary] / diagonal[auxiliary]

        def undo(kept_x: Vector, kept_duals: Vector) -> tuple[Vector, Vector]:
            x, duals = np.empty(len(c)), np.empty(len(b))
            x[columns] = kept_x
            x[auxiliary] = (b[equations] - expressions.times(kept_x, len(equations))) / coefficients
            duals[rows], duals[equations] = kept_duals[:kept], factors * kept_duals[kept : len(b)]
            return x, duals

        of_squares = factors * (b[equations] - coefficients * centres)
        return c[columns], np.concatenate([b[rows], of_squares, np.zeros(rank)]), undo

    row, column, value = expressions
    stacked = Coordinates.joined(
        given.submatrix(rows, columns),
        Coordinates(kept + row, column, factors[row] * value),
        Coordinates(len(b) + F.row, F.column, F.value),
    ).matrix(len(b) + rank, len(c) - len(auxiliary))
    cost, constants, undo = restated(c, b)
    cones = [cone for cone in cones if cone.size]
    return Program(stacked, constants, cost, cones), Restatement(undo, restated)


def _auxiliary_variables(program: Program, P: Coordinates) -> tuple[Indices, Indices]:
    """The variables that only stand for an expression to be squared, and the equation of each.

    Such a variable has one positive entry in P, on the diagonal, no linear cost, and one entry in
    A, which is in an equation.
    """
    A, _, c, _ = program
    # Each row of P that is not empty has a positive diagonal entry by now.
    alone = (np.bincount(P.row, minlength=len(c)) == 1) & (A.indptr[1:] - A.indptr[:-1] == 1)
    auxiliary = (alone & (c == 0)).nonzero()[0]
    auxiliary = auxiliary[A.indices[A.indptr[auxiliary]] < program.equations]
    if not len(auxiliary):
        return auxiliary, auxiliary
    rows, pivots = A.indices[A.indptr[auxiliary]], np.abs(A.data[A.indptr[auxiliary]])
    usable = pivots > tuning.PIVOT_THRESHOLD * np.minimum(program.row_sizes()[rows], 1)
    # If one equation has two such variables, take the later, which is the one that CVXPY added.
    last = np.full(program.equations, -1)
    np.maximum.at(last, rows[usable], auxiliary[usable])
    equations = (last >= 0).nonzero()[0]
    return last[equations], equations


class NotConvex(ValueError):
    """The matrix of a quadratic objective is not positive semidefinite."""


def _not_convex() -> NotConvex:
    return NotConvex(
        "the model is not convex: the matrix of its quadratic objective is not positive "
        "semidefinite. Check the matrices in quad_form and psd_wrap"
    )


def _without_negative_rows(
    P: Coordinates, positive: NDArray[np.bool_], negligible: float
) -> Coordinates:
    """Drop the rows and columns whose diagonal entry is not positive, if they are negligible."""
    if (kept := positive[P.row] & positive[P.column]).all():
        return P
    sizes = np.abs(P.value)
    if sizes[~kept].max(initial=0) > negligible * sizes.max(initial=0):
        raise _not_convex()
    return P.where(kept)


def _factor(P: Coordinates) -> Coordinates:
    """A sparse F with F'F = P, with one part for each connected component of P's pattern."""
    if not len(P.row):
        return EMPTY
    lengths = np.bincount(P.row)
    diagonal = P.diagonal(len(lengths))
    units, alone = np.sqrt(diagonal), (lengths == 1).nonzero()[0]
    parts, height = [Coordinates(np.arange(len(alone)), alone, units[alone])], len(alone)
    for members, (row, column, value) in _components(P, lengths):
        inverse = diagonal[members] ** -0.5
        scaled = Coordinates(row, column, inverse[row] * value * inverse[column])
        F, rank = _factor_of_component(scaled, len(members))
        column = members[F.column]
        parts.append(Coordinates(height + F.row, column, F.value * units[column]))
        height += rank
    return Coordinates.joined(*parts).summed(height)


def _components(P: Coordinates, lengths: Indices) -> list[tuple[Indices, Coordinates]]:
    """The indices and the submatrix of each connected component that has more than one index.

    P is symmetric and sorted by columns, which have the given lengths.
    """
    if not len(coupled := (lengths > 1).nonzero()[0]):
        return []
    starts = np.concatenate([[0], lengths.cumsum()])
    _, labels = connected_components(sp.csr_array((P.value, P.row, starts)), connection="weak")
    coupled = coupled[labels[coupled].argsort(kind="stable")]
    P = P.where(lengths[P.column] > 1)
    P = P.take(labels[P.column].argsort(kind="stable"))
    components, place, first = [], np.empty(len(lengths), np.int64), 0
    for lo, hi in pairwise([*run_starts(labels[coupled]).tolist(), len(coupled)]):
        members = coupled[lo:hi]
        place[members] = np.arange(hi - lo)
        row, column, value = P.take(slice(first, first := first + lengths[members].sum()))
        components.append((members, Coordinates(place[row], place[column], value)))
    return components


def _factor_of_component(entries: Coordinates, n: int) -> tuple[Coordinates, int]:
    """F and its number of rows, for a matrix of order n with a unit diagonal.

    The first of three ways that succeeds is taken: a sparse Cholesky factor, a dense one with
    pivoting, and the eigenvalues.
    """
    if n >= tuning.SPARSE_ORDER and len(entries.row) <= tuning.SPARSE_DENSITY * n * n:
        shifted = sp.csc_array(entries.matrix(n, n) + tuning.ZERO_PIVOT * sp.eye_array(n))
        lu = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        pivots = lu.U.diagonal()
        if (pivots > 0).all() and (lu.perm_r == lu.perm_c).all():
            factor = sp.csc_array(sp.diags_array(pivots**-0.5) @ lu.U)[:, lu.perm_c]
            return Coordinates.of(factor), n
    P = np.zeros((n, n))
    P[entries.row, entries.column] = entries.value
    upper, order, rank, _ = lapack.dpstrf(P, tol=n * tuning.ZERO_PIVOT / 10)
    F = np.triu(upper[:rank])[:, np.argsort(order)]
    rest = order[rank:] - 1
    remainder = P[np.ix_(rest, rest)] - F[:, rest].T @ F[:, rest]
    if np.abs(remainder).max(initial=0) > n * tuning.ZERO_PIVOT:
        values, vectors = np.linalg.eigh(P)
        if values[0] < tuning.LEAST_EIGENVALUE * values[-1]:
            raise _not_convex()
        F = (vectors[:, values > 0] * np.sqrt(values[values > 0])).T
    column, row = F.T.nonzero()
    return Coordinates(row, column, F[row, column]), len(F)


def with_products_as_matrices(program: Program) -> tuple[Program, Restatement]:
    """Restate the second-order cones (p + q, p - q, 2u) by which CVXPY says that ‖u‖² ≤ pq.

    In that form p and q are added, so if they differ greatly in size, the smaller loses its digits.
    In

        [[p, r], [r, q]] ⪰ 0,  ‖u‖ ≤ r

    each can be scaled on its own. A scalar u takes the place of r. For a longer u, r is a new
    variable.
    """
    is_candidate = [cone.kind is Cone.SECOND_ORDER and cone.size > 2 for cone in program.cones]
    if not any(is_candidate):
        return program, UNCHANGED
    A, b, c, starts = Coordinates.of(program.A), program.b, program.c, program.starts()
    found = np.array(is_candidate).nonzero()[0]
    found = found[_have_twin_below(A, starts[found], len(b))]
    if not len(found):
        return program, UNCHANGED

    # A cone with a scalar u becomes (p, u, q). A longer one becomes (r, u), which has one row
    # fewer, and its matrix (p, r, q) goes after all other rows.
    heads, sizes = starts[found], starts[found + 1] - starts[found]
    is_long = sizes > 3
    count = int(np.count_nonzero(is_long))
    height, new = len(b) + 2 * count, np.arange(count)
    lost = np.bincount((heads + sizes)[is_long], minlength=len(b) + 1).cumsum()
    place = np.arange(len(b)) - lost[:-1]
    of_p = place[heads]
    of_r, of_p[is_long] = of_p[is_long], len(b) - count + 3 * new
    is_found = np.zeros(len(program.cones), bool)
    is_found[found] = True
    halved = is_found.repeat(starts[1:] - starts[:-1])
    # Row i goes to place[i], times factor[i]. The two rows that give p also give q, two places on.
    place, factor, factor_in_q = place - halved, np.where(halved, 0.5, 1), np.zeros(len(b))
    place[heads] = place[heads + 1] = of_p
    factor_in_q[heads], factor_in_q[heads + 1] = 0.5, -0.5

    def changed(rows: Coordinates) -> Coordinates:
        row, column, value = rows.where((factor_in_q != 0)[rows.row])
        return Coordinates.joined(
            Coordinates(place[rows.row], rows.column, factor[rows.row] * rows.value),
            Coordinates(place[row] + 2, column, factor_in_q[row] * value),
        )

    index = np.arange(len(b))
    change = changed(Coordinates(index, index, np.ones(len(b))))
    matrix, cones = ConeRows(Cone.PSD, 2), list(program.cones)
    for k, size in zip(found.tolist(), sizes.tolist(), strict=True):
        cones[k] = ConeRows(Cone.SECOND_ORDER, size - 1) if size > 3 else matrix
    multiplicity = np.ones(height)  # an entry off the diagonal counts twice in X•S
    multiplicity[of_p + 1] = 2

    def undo(x: Vector, duals: Vector, counts: Any = multiplicity) -> tuple[Vector, Vector]:
        terms = change.value * (counts * duals)[change.row]
        return x[: len(c)], sums_by_group(change.column, terms, len(b))

    def restated(c: Vector, b: Vector, *_: Vector) -> tuple[Vector, Vector, Undo]:
        return (
            np.concatenate([c, np.zeros(count)]),
            change.times(b, height),
            partial(undo, counts=1),
        )

    r = Coordinates(of_r, len(c) + new, np.full(count, -1.0))
    stacked = Coordinates.joined(changed(A), r, r._replace(row=of_p[is_long] + 1))
    (cost, constants, _), cones = restated(c, b), cones + [matrix] * count
    program = Program(stacked.matrix(height, len(cost)), constants, cost, cones)
    return program, Restatement(undo, restated)


def _have_twin_below(A: Coordinates, rows: Indices, height: int) -> NDArray[np.bool_]:
    """Whether each of the rows has entries, and the next row has the same up to their signs."""
    sign = np.zeros(height, np.int8)
    sign[rows], sign[rows + 1] = 1, -1
    row, column, value = A.where(sign[A.row] != 0)
    is_below = sign[row] < 0
    differences = Coordinates(row - is_below, column, sign[row] * np.abs(value)).summed(height)
    is_twin = np.zeros(height, bool)
    is_twin[row[~is_below]] = True
    is_twin[differences.row] = False
    return is_twin[rows]
