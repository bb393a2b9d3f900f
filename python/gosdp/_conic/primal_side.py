"""Hands a program to the core as its primal side, Ax + s = b with s in the cones."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._model.entries import MATRIX_CONES, Cone
from .._model.lowrank import LowRank, join_terms
from .._problem import Problem
from .._result import Result
from .._result.lazy import SparsePlusLowRank
from .dual_side import INFEASIBLE, UNBOUNDED, DualSide, MatrixValues, Point, in_rows, sparse_matrix
from .linear import multiplicities
from .program import ConeRows, Indices, Pattern, Program, Undo, Vector, by_columns

_DUAL_KINDS = {Cone.DUAL_EXPONENTIAL: Cone.EXPONENTIAL, Cone.DUAL_POWER: Cone.POWER}
_DUAL_KINDS[Cone.DUAL_RELATIVE_ENTROPY] = Cone.RELATIVE_ENTROPY


class PrimalSide:
    """The program is the primal side of `problem`, whose X holds s and x.

    An entry of a matrix that depends on one variable alone, s_r = b_r - a·x_k, defines that
    variable. So x_k = (b_r - s_r)/a is substituted, and neither it nor the row reaches the core.
    """

    statuses = {"primal_infeasible": INFEASIBLE, "dual_infeasible": UNBOUNDED}
    terms = (
        "In the solver's own terms the model is the primal problem: X holds the model's variables, "
        "and y the duals of its constraints."
    )

    def __init__(self, program: Program) -> None:
        self._program = program.with_joined_cones()
        A, b, c, cones = self._program
        self._by_rows = A.tocsr()
        self._multiplicities = multiplicities(cones)
        has_slack = np.concatenate([_has_slack(cone) for cone in cones])
        self._defining, self._defined, self._pivots = _definitions(self._by_rows, cones, has_slack)
        self._slack_rows = np.flatnonzero(has_slack)
        self._kept = np.delete(np.arange(len(b)), self._defining)
        self._free = np.delete(np.arange(len(c)), self._defined)

        # The cost is a first row above the constraints. Their columns are s, and then the free x.
        rows = sp.vstack([sp.csr_array(c[None]), self._by_rows[self._kept]], "csc")
        defined = rows[:, self._defined]
        places = np.arange(len(self._defined)), self._defining
        substitution = sp.csr_array((-1 / self._pivots, places), (len(self._defined), len(b)))
        places = 1 + np.arange(len(self._kept)), self._kept
        identity = sp.csr_array((np.ones(len(self._kept)), places), (rows.shape[0], len(b)))
        of_slacks = (defined @ substitution + identity) @ sp.diags_array(1 / self._multiplicities)
        data = sp.hstack([of_slacks.tocsc()[:, self._slack_rows], rows[:, self._free]], "csr")
        constants = defined @ (b[self._defining] / self._pivots)
        self._offset = float(constants[0])

        # The same problem is the dual side of another program, whose cones are the dual ones.
        self._dual_cones = {
            k: _dual_cone(c) for k, c in enumerate(cones) if c.kind is not Cone.FREE
        }
        duals = list(self._dual_cones.values())
        duals += [ConeRows(Cone.FREE, len(self._free))] if len(self._free) else []
        cost, right_side = data[[0]].toarray()[0], b[self._kept] - constants[1:]
        self.inner = DualSide(Program(by_columns(data[1:].T), cost, -right_side, duals))

    def entry_cost(self) -> float:
        """The work that the constraints on the entries of ordinary matrix inequalities bring."""
        counts = np.diff(np.searchsorted(self._kept, self._program.starts()))
        is_matrix = [cone.kind is Cone.PSD and not cone.pattern for cone in self._program.cones]
        return float((counts[is_matrix] ** 3.0).sum())

    def problem(self) -> Problem:
        """The slack of a row with u'Zu is the rank-one term uu' in that row's constraint."""
        problem, ends = self.inner.problem(), self._program.starts()[1:]
        blocks = (block for block in problem.blocks if block._cone in MATRIX_CONES)
        matrices = (k for k, cone in self._dual_cones.items() if cone.kind in MATRIX_CONES)
        for block, k in zip(blocks, matrices, strict=False):
            if (pattern := self._program.cones[k].pattern) and pattern.squares:
                first = int(np.searchsorted(self._kept, ends[k])) - len(pattern.squares)
                block._terms = join_terms(list(enumerate(map(LowRank, pattern.squares), first)))
        return Problem(problem.blocks, problem.b)

    @property
    def block_cones(self) -> list[ConeRows]:
        """The cone of each block of `problem`."""
        return self.inner.block_cones

    def linearise(self, dc: Vector, db: Vector) -> tuple[Program, Undo]:
        """A change of c and b as one of `problem`, and the map from its dy and dX to (dx, dz)."""
        of_slacks, dx = np.zeros(len(db)), np.zeros(len(dc))
        of_slacks[self._defining] = -dc[self._defined] / self._pivots
        cost = np.concatenate(
            [(of_slacks / self._multiplicities)[self._slack_rows], dc[self._free]]
        )
        dx[self._defined] = db[self._defining] / self._pivots
        right_side = (db - self._by_rows @ dx)[self._kept]
        return self.inner.linearise(-right_side, cost)[0], partial(self._substituted, dc, db)

    def _substituted(self, c: Vector, b: Vector, y: Vector, X: Vector) -> tuple[Vector, Vector]:
        """x and the multipliers z of the rows, from y and the entries of X."""
        s, x = np.zeros(len(b)), np.zeros(len(c))
        s[self._slack_rows], x[self._free] = np.split(X, [len(self._slack_rows)])
        x[self._defined] = (b - s)[self._defining] / self._pivots

        # The multiplier of a row that was substituted follows from c + A'z = 0 in its column.
        z = np.zeros(len(b))
        z[self._kept] = -y
        z[self._defining] = -(c + self._program.A.T @ z)[self._defined] / self._pivots
        return x, z

    def read(self, result: Result) -> Point:
        (_, b, c, cones), inner = self._program, self.inner.read(result)
        constant = 0.0 if result.status in self.statuses else 1.0  # a ray leaves out b and c
        x, z = self._substituted(constant * c, constant * b, inner.x, inner.duals)
        duals, starts, matrices = z / self._multiplicities, self._program.starts(), {}
        for k, dual_cone in self._dual_cones.items():
            cone, own = cones[k], slice(starts[k], starts[k + 1])
            if cone.pattern and dual_cone.pattern:
                found = inner.matrices[dual_cone.pattern]
                if cone.is_partial:
                    matrices[cone.pattern] = MatrixValues(found.dual, _dual_of(cone, duals[own]))
                else:
                    matrices[cone.pattern] = MatrixValues(None, found.value)
            elif cone.kind is Cone.PSD and cone.size % 2 == 0:
                duals[own] = self._as_dual_side_reads(duals[own], cone, own)
        return Point(result.primal_objective + self._offset, x, duals, matrices)

    def _as_dual_side_reads(self, duals: Vector, cone: ConeRows, rows: slice) -> Vector:
        """The dual of an ordinary matrix inequality, made Hermitian if the inequality is."""
        starts = self._by_rows.indptr[rows]
        if cone.size == 2 and starts[2] > starts[1]:
            return duals  # one of many squares, as a rule, and not a complex number
        A, (_, b, c, _) = by_columns(self._by_rows[rows]), self._program
        X = np.zeros((cone.size, cone.size))
        X[cone.positions()] = X.T[cone.positions()] = duals
        return in_rows(X, Program(A, b[rows], c, [cone]).problem().blocks[0], -c)


def count_constraints(program: Program) -> int:
    """The number of constraints that the primal side of a program has."""
    has_slack = np.concatenate([_has_slack(cone) for cone in program.cones])
    return len(program.b) - len(_definitions(program.A.tocsr(), program.cones, has_slack)[0])


def _has_slack(cone: ConeRows) -> NDArray[np.bool_]:
    """For each row of a cone, whether its s is an entry of a block of the problem."""
    entries = len(cone.pattern.row) if cone.pattern else cone.rows * (cone.kind is not Cone.FREE)
    return np.arange(cone.rows) < entries


def _definitions(
    A: Any, cones: list[ConeRows], has_slack: NDArray[np.bool_]
) -> tuple[Indices, Indices, Vector]:
    """The rows that define a variable, those variables, and their coefficients. A is by rows.

    A partial matrix has the first claim to a variable. The entries of a sparse inequality and the
    rows of a vector cone define none, since their constants may be huge bounds.
    """
    rank = [2 if c.is_partial else int(c.kind is Cone.PSD and not c.pattern) for c in cones]
    claims = np.repeat(rank, [cone.rows for cone in cones]) * has_slack * (np.diff(A.indptr) == 1)
    rows = np.concatenate([np.flatnonzero(claims == 2), np.flatnonzero(claims == 1)])
    columns, first = np.unique(A.indices[A.indptr[rows]], return_index=True)
    return rows[first], columns, A.data[A.indptr[rows[first]]]


def _dual_cone(cone: ConeRows) -> ConeRows:
    """On one pattern, the sparse semidefinite matrices and the partial ones are dual cones."""
    pattern = cone.pattern and Pattern(cone.pattern.row, cone.pattern.column, not cone.is_partial)
    return cone._replace(kind=_DUAL_KINDS.get(cone.kind, cone.kind), pattern=pattern)


def _dual_of(cone: ConeRows, duals: Vector) -> Any:
    """The dual matrix of a partial one, from the duals of its rows."""
    assert cone.pattern is not None
    of_entries, of_squares = np.split(duals, [len(cone.pattern.row)])
    sparse = sparse_matrix(of_entries, cone)
    if not cone.pattern.squares:
        return sparse
    return SparsePlusLowRank(sparse, np.column_stack(cone.pattern.squares), of_squares)
