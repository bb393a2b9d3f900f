"""Restates the rows that carry a bound t ≥ D(X‖Y) as relative entropy cones.

This sees only numbers, after the parameters have their values. `entropy_cones` chooses the cones.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._model.entries import Cone
from . import inequalities, marginals
from .entropy_cones import Blocks, Piece, diagonal_blocks, pieces_of
from .matrix_maps import MatrixMap, random_points
from .program import Program, Undo, Vector, by_columns, unchanged
from .states import State, congruence

# The least order of a state that has subsystems.
_LEAST_COMPOSITE = 4


class Arguments(NamedTuple):
    """What the rows of a stand-in hold: t, then all entries of X by columns, and then those of Y.

    A complex matrix has its real parts first, and then its imaginary parts.
    """

    order: int
    are_complex: tuple[bool, bool]


def with_entropies(program: Program, stand_ins: list[Arguments]) -> tuple[Program, Undo]:
    """Replace the stand-ins, which are the program's cones of that kind, in the same order."""
    if not stand_ins:
        return program, unchanged
    model = _Model(program, stand_ins)
    model.drop_repetitions()
    model.restrict_states()
    return model.with_cones()


class _Model:
    """A program whose stand-ins are yet to be replaced.

    Attributes:
        rows: the matrix that gives the values of all rows from (z, 1).
        to_given: the matrix that gives the program's (x, 1) from (z, 1), or None while z is x.
        arguments: X and Y of each stand-in, by its position among the cones.
        kept: the positions of the cones that stay.
    """

    def __init__(self, program: Program, stand_ins: list[Arguments]) -> None:
        A, b, self.cost, self.cones = program
        self.starts, self.equations = program.starts(), program.equations
        self.rows = sp.hstack([-A, sp.csc_array(b[:, None])], "csc").tocsr()
        self.to_given: Any = None
        places = [k for k, c in enumerate(self.cones) if c.kind is Cone.DUAL_RELATIVE_ENTROPY]
        self.stand_ins = dict(zip(places, stand_ins, strict=True))
        self.kept = [k for k in range(len(self.cones)) if k not in self.stand_ins]
        self._read_arguments()

    def _rows_of(self, *cones: int) -> Any:
        return self.rows[np.concatenate([np.arange(*self.starts[k : k + 2]) for k in cones])]

    def _read_arguments(self) -> None:
        self.arguments = {k: _matrices(self._rows_of(k), a) for k, a in self.stand_ins.items()}

    def _inequalities(self) -> list[int]:
        return [k for k in self.kept if inequalities.is_plain(self.cones[k])]

    def drop_repetitions(self) -> None:
        """Drop each inequality that an entropy implies. Its dual is zero.

        With it, the core would need a constraint for each entry of the matrix.
        """
        if not self._inequalities():
            return
        implied = [M for pair in self.arguments.values() for M in pair if M.constant is None]
        images = [M for M in implied if M.mixes_variables]
        implied += [found.state.as_map(M.points) for M in images if (found := congruence(M))]
        for k in self._inequalities():
            cone = self.cones[k]
            alike = (M for M in implied if cone.size in (M.order, 2 * M.order))
            if any(inequalities.repeats(cone, self._rows_of(k), M) for M in alike):
                self.kept.remove(k)

    def _states(self) -> Iterator[State]:
        """The matrix variables that are known to be semidefinite."""
        matrices = [M for pair in self.arguments.values() for M in pair]
        matrices += [
            inequalities.matrix_of(self.cones[k], self._rows_of(k))
            for k in self._inequalities()
            if self.cones[k].size >= _LEAST_COMPOSITE
        ]
        return (found.state for M in matrices if (found := congruence(M)))

    def restrict_states(self) -> None:
        """Restrict each state to the support of its marginals."""
        while self.equations > 1:
            supports = ((s, marginals.support(s, self._rows_of(0))) for s in self._states())
            state, basis = next((pair for pair in supports if pair[1] is not None), (None, None))
            if state is None or basis is None:
                return
            T = marginals.substitution(state, basis, self.rows.shape[1])
            self.rows = marginals.substituted(self.rows, T, state, self.equations)
            self.cost = (np.append(self.cost, 0) @ T)[:-1]
            self.to_given = T if self.to_given is None else self.to_given @ T
            self._read_arguments()

    def with_cones(self) -> tuple[Program, Undo]:
        """The program with the cones of the entropies after all others."""
        on_range = {
            k: inequalities.OnRange(self.cones[k], self._rows_of(k))
            for k in (self._inequalities() if self.to_given is not None else ())
        }
        cones = [on_range[k].cone if k in on_range else self.cones[k] for k in self.kept]
        rows = []
        for is_restricted, group in groupby(self.kept, on_range.__contains__):
            run = list(group)
            rows += [on_range[k].rows for k in run] if is_restricted else [self._rows_of(*run)]
        ends = np.cumsum([cone.rows for cone in cones], dtype=int)
        bounds = [diagonal_blocks(self._rows_of(k)[:1], *XY) for k, XY in self.arguments.items()]
        pieces, shares = _pieces(bounds)
        new_rows = sp.vstack([*rows, *(piece for _, piece in pieces)], "csr").tocsc()
        columns, constants = new_rows[:, :-1], new_rows[:, -1:].toarray().ravel()
        if shares.shape[1]:
            above = sp.csc_array((len(constants) - shares.shape[0], shares.shape[1]))
            columns = sp.hstack([columns, sp.vstack([above, shares])])
        kept, starts, count, to_given = self.kept, self.starts, len(self.cost), self.to_given

        def undo(z: Vector, new_duals: Vector) -> tuple[Vector, Vector]:
            duals = np.zeros(starts[-1])
            for k, own in zip(kept, np.split(new_duals, ends), strict=False):
                duals[starts[k] : starts[k + 1]] = on_range[k].dual(own) if k in on_range else own
            return z[:count] if to_given is None else to_given[:-1, :-1] @ z[:count], duals

        costs = np.pad(self.cost, (0, shares.shape[1]))
        cones += [cone for cone, _ in pieces]
        return Program(by_columns(-columns), constants, costs, cones), undo


def _matrices(rows: Any, arguments: Arguments) -> list[MatrixMap]:
    """X and Y from the rows of a stand-in. As in CVXPY's atoms, their Hermitian parts count."""
    if not np.isfinite(rows.data).all():
        raise ValueError("an argument of an entropy has a number that is not finite")
    n, start, matrices = arguments.order, 1, []
    points, mirror = random_points(rows, n), np.arange(n * n).reshape(n, n).T.ravel()
    for is_complex in arguments.are_complex:
        transposed = rows[start : start + n * n]
        if is_complex:
            transposed = transposed + 1j * rows[start + n * n : start + 2 * n * n]
        start += n * n * (1 + is_complex)
        matrices.append(MatrixMap((transposed[mirror] + transposed.conj()) / 2, points))
    return matrices


def _pieces(bounds: list[Blocks]) -> tuple[list[Piece], Any]:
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
