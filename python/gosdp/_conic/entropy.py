"""Restates the rows that carry a bound t ≥ D(X‖Y) as relative entropy cones.

This sees only numbers, after the parameters have their values. `entropy_cones` chooses the cones.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._model.entries import Cone
from .entropy_cones import Piece, diagonal_blocks, pieces_of
from .matrix_maps import Matrix, MatrixMap, agree, random_points
from .program import ConeRows, Program, Undo, Vector, by_columns, unchanged


class Arguments(NamedTuple):
    """What the rows of a stand-in hold: t, then all entries of X by columns, and then those of Y.

    A complex matrix has its real parts first, and then its imaginary parts.
    """

    order: int
    are_complex: tuple[bool, bool]


def with_entropies(program: Program, stand_ins: list[Arguments]) -> tuple[Program, Undo]:
    """Replace the stand-ins, which are the program's cones of that kind, in the same order.

    A matrix inequality that only repeats X ⪰ 0 or Y ⪰ 0 is dropped, and its dual is zero. With it,
    the core would need a constraint for each entry of the matrix.
    """
    if not stand_ins:
        return program, unchanged
    A, b, c, cones = program
    rows, starts = sp.hstack([-A, sp.csc_array(b[:, None])], "csr"), program.starts()
    is_kept = np.array([cone.kind is not Cone.DUAL_RELATIVE_ENTROPY for cone in cones])
    bounds: list[tuple[Any, list[tuple[MatrixMap, MatrixMap]]]] = []
    for k, arguments in zip(np.flatnonzero(~is_kept), stand_ins, strict=True):
        own = rows[starts[k] : starts[k + 1]]
        if not np.isfinite(own.data).all():
            raise ValueError("an argument of an entropy has a number that is not finite")
        X, Y = _matrices(own, arguments)
        values = rows @ X.points[:, :2]
        for j, cone in enumerate(cones):
            if any(_repeats(cone, values[starts[j] : starts[j + 1]], M) for M in (X, Y)):
                is_kept[j] = False
        bounds.append((own[:1], diagonal_blocks(X, Y)))

    pieces, shares = _pieces(bounds)
    kept_rows = is_kept.repeat(np.diff(starts))
    new_rows = sp.vstack([rows[np.flatnonzero(kept_rows)], *(piece for _, piece in pieces)], "csc")
    new_cones = [cone for cone, kept in zip(cones, is_kept, strict=True) if kept]
    new_cones += [cone for cone, _ in pieces]
    columns = new_rows[:, :-1]
    if shares.shape[1]:
        above = sp.csc_array((int(kept_rows.sum()), shares.shape[1]))
        columns = sp.hstack([columns, sp.vstack([above, shares])])

    def undo(x: Vector, kept_duals: Vector) -> tuple[Vector, Vector]:
        duals = np.zeros(len(b))
        duals[kept_rows] = kept_duals[: kept_rows.sum()]
        return x[: len(c)], duals

    constants, costs = new_rows[:, [-1]].toarray().ravel(), np.pad(c, (0, shares.shape[1]))
    return Program(by_columns(-columns), constants, costs, new_cones), undo


def _matrices(rows: Any, arguments: Arguments) -> list[MatrixMap]:
    """X and Y from the rows of a stand-in. As in CVXPY's atoms, their Hermitian parts count."""
    n, start, matrices = arguments.order, 1, []
    points, mirror = random_points(rows, n), np.arange(n * n).reshape(n, n).T.ravel()
    for is_complex in arguments.are_complex:
        transposed = rows[start : start + n * n]
        if is_complex:
            transposed = transposed + 1j * rows[start + n * n : start + 2 * n * n]
        start += n * n * (1 + is_complex)
        matrices.append(MatrixMap((transposed[mirror] + transposed.conj()) / 2, points))
    return matrices


def _repeats(cone: ConeRows, values: Matrix, M: MatrixMap) -> bool:
    """Whether a cone, whose rows have these values at the first two probes, says that M ⪰ 0."""
    if cone.kind is not Cone.PSD or cone.pattern or cone.log_det:
        return False
    probes = M.probes
    if cone.size == 2 * M.order:
        probes = np.block([[probes.real, -probes.imag], [probes.imag, probes.real]])
    row, column = cone.positions()
    return cone.size == probes.shape[1] and agree(values.T, probes[:, row, column])


def _pieces(bounds: list[tuple[Any, list[tuple[MatrixMap, MatrixMap]]]]) -> tuple[list[Piece], Any]:
    """The cones of all bounds, and the coefficients in their rows of some new variables.

    Each diagonal block but the first has a new variable as its share of the bound. The first block
    has what is left.
    """
    pieces: list[Piece] = []
    pairs, height = [], 0  # for each new variable, the row that loses it and the row that gains it
    for bound, blocks in bounds:
        places = []
        for k, (X, Y) in enumerate(blocks):
            own = pieces_of(bound if k == 0 else sp.csr_array(bound.shape), X, Y)
            places.append(height + sum(cone.rows for cone, _ in own if cone.kind is Cone.FREE))
            height += sum(cone.rows for cone, _ in own)
            pieces += own
        pairs += [(places[0], place) for place in places[1:]]
    count = len(pairs)
    entries = np.tile([-1.0, 1.0], count), np.array(pairs, int).ravel(), 2 * np.arange(count + 1)
    return pieces, sp.csc_array(entries, (height, count))
