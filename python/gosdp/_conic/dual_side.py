"""Hands a program to the core as its dual side, with y = x, and reads the answer back."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._model.blocks import Block
from .._model.entries import MATRIX_CONES, Cone
from .._native import tasks
from .._native.data import ProblemData
from .._native.dispatch import run
from .._problem import Problem
from .._result import Result
from .._result.matrix import both_triangles
from .cliques import Cliques, with_cliques
from .linear import multiplicities
from .program import ConeRows, Pattern, Program, Undo, Vector

INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"


class MatrixValues(NamedTuple):
    """The matrix of a cone with a pattern, and its dual. The value is None unless it is partial."""

    value: Any
    dual: Any


class Point(NamedTuple):
    """A point or a ray of a program. The dual of a row of a matrix is that entry of the dual."""

    value: float
    x: Vector
    duals: Vector
    matrices: dict[Pattern, MatrixValues]


class DualSide:
    """The program is the dual side of `problem`."""

    statuses = {"dual_infeasible": INFEASIBLE, "primal_infeasible": UNBOUNDED}
    # The core's messages speak of X and y, so they need this introduction.
    terms = (
        "In the solver's own terms the model is the dual problem: y holds the model's variables, "
        "and X the duals of its constraints."
    )

    def __init__(self, program: Program) -> None:
        self._program = program = program.with_joined_cones()
        self._extensions = {k: Cliques(c) for k, c in enumerate(program.cones) if c.is_partial}

    def clique_cost(self) -> float:
        """The work that restating the partial matrices brings."""
        return sum(extension.cost() for extension in self._extensions.values())

    def problem(self) -> Problem:
        return with_cliques(self._program, self._extensions).problem()

    @property
    def block_cones(self) -> list[ConeRows]:
        """The cone of each block of `problem`."""
        return self._program.cones

    def linearise(self, dc: Vector, db: Vector) -> tuple[Program, Undo]:
        """A change of c and b as one of `problem`, and the way from its (dy, dX) to (dx, dz)."""
        cones = self._program.cones

        def back(dy: Vector, dX: Vector) -> tuple[Vector, Vector]:
            return dy, dX * multiplicities(cones)

        return Program(sp.csc_array((len(db), len(dc))), db, dc, cones), back

    def read(self, result: Result) -> Point:
        program, duals, matrices = self._program, [np.zeros(0)], {}
        first_new = len(program.c)
        for k, (cone, found) in enumerate(zip(program.cones, result.blocks, strict=False)):
            if cone.pattern is None:
                duals.append(in_rows(found.X, found._block, -program.c))
            elif (extension := self._extensions.get(k)) is None:
                duals.append(_on_pattern(found.X, cone))
                matrices[cone.pattern] = MatrixValues(None, found.X)
            else:
                duals.append(found.X / cone.multiplicities())
                entries = result.y[first_new : first_new + len(extension.keys)]
                first_new += len(entries)
                completed = extension.completed(entries)
                matrices[cone.pattern] = MatrixValues(completed, sparse_matrix(duals[-1], cone))
        value = _constant_of_log_dets(program) - result.dual_objective
        return Point(value, result.y[: len(program.c)], np.concatenate(duals), matrices)


def _constant_of_log_dets(program: Program) -> float:
    """The constant n·w·(1 - log w) that the core's dual objective has beside each w·log det S."""
    weighted = [cone for cone in program.cones if cone.log_det]
    return float(sum(c.size * c.log_det * (1 - np.log(c.log_det)) for c in weighted))


def _on_pattern(X: Any, cone: ConeRows) -> Vector:
    """The entries of X at the rows of a pattern. Those below the diagonal are imaginary parts."""
    row, column = cone.positions()
    values = X[row, column]
    return np.where(row <= column, values.real, values.imag)


def sparse_matrix(values: Vector, cone: ConeRows) -> Any:
    """The matrix whose entries at the rows of a pattern are these, and that is zero elsewhere."""
    row, column = cone.positions()
    entries = (
        np.where(row <= column, values, -1j * values) if cone.kind is Cone.HERMITIAN else values
    )
    return both_triangles([np.minimum(row, column), np.maximum(row, column), entries], cone.size)


def in_rows(X: Any, block: Block, b: Vector) -> Vector:
    """X of a block without a pattern, in the rows of its cone."""
    values: Vector = np.asarray(X)
    if block._cone not in MATRIX_CONES:
        return values
    # CVXPY writes a Hermitian matrix as [[Re, -Im], [Im, Re]], and reads its dual off one half of
    # X, which is right only if X has that form too. Such a block has an even order and an even
    # number of entries, and at order 2 it is diagonal. Other blocks are spared the call.
    if block.size == 2 and _has_off_diagonal(block):
        return values.ravel()[[0, 1, 3]]
    if block.size % 2 == 0 and len(block._entries) % 2 == 0:
        data = ProblemData([block], b, maximize=False)
        values = run(tasks.project_stacked, data, values, quick=data.is_quick_to_read)
    return values[ConeRows(Cone.PSD, block.size).positions()]


def _has_off_diagonal(block: Block) -> bool:
    return bool((block._entries["row"] != block._entries["col"]).any())
