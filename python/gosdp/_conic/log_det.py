"""Finds the log det terms of an objective, and restates each as a weight on one PSD block.

CVXPY writes the cost -w·log det S as -w·sum(t), subject to

    [[D, Z], [Z', S]] ⪰ 0,   t ≤ log diag(D),

where D is diagonal, and Z is upper triangular with the same diagonal. That takes a matrix of twice
the order and an exponential cone for each index, while the core can treat log det S directly.
"""

from typing import NamedTuple

import numpy as np

from .._model.entries import Cone
from .._native.errors import NotDifferentiable
from .coordinates import Coordinates
from .linear import UNCHANGED, Restatement
from .program import ConeRows, Indices, Program, Undo, Vector

_NONE = -1


class _Term(NamedTuple):
    """One such term of a program."""

    cone: int  # the number of its PSD cone
    weight: float
    z: Indices  # the variables of Z, by rows
    t: Indices  # the variables of t
    triples: Indices  # the first row of the exponential cone of each t[i]


def with_log_dets(program: Program) -> tuple[Program, Restatement]:
    """Replace each such term by S with a weight."""
    terms = _find(program)
    if not terms:
        return program, UNCHANGED
    starts, cones = program.starts(), list(program.cones)
    rows, columns = np.ones(len(program.b), bool), np.ones(len(program.c), bool)
    for term in terms:
        cones[term.cone] = ConeRows(Cone.PSD, len(term.t), log_det=term.weight)
        rows[starts[term.cone] : starts[term.cone + 1] - cones[term.cone].rows] = False
        rows[term.triples[:, None] + np.arange(3)] = False
        columns[term.z] = columns[term.t] = False
    of_s = [slice(starts[t.cone + 1] - cones[t.cone].rows, starts[t.cone + 1]) for t in terms]
    for k, cone in enumerate(cones):
        if cone.kind is Cone.DUAL_EXPONENTIAL:
            cones[k] = cone._replace(size=int(rows[starts[k] : starts[k + 1]].sum()))

    def undo(kept_x: Vector, kept_duals: Vector) -> tuple[Vector, Vector]:
        x, duals = np.zeros(len(columns)), np.zeros(len(rows))
        x[columns], duals[rows] = kept_x, kept_duals
        slack = program.b - program.A @ x
        # A certificate has no x, and its duals of the dropped rows are zero.
        for term in terms if np.isfinite(x).all() else []:
            own = slice(starts[term.cone], starts[term.cone + 1])
            _complete(term, slack[own], x, duals, own)
        return x, duals

    def linearise(dc: Vector, db: Vector, z: Vector) -> tuple[Vector, Vector, Undo]:
        """A term's share of z is w·S⁻¹. So a change of w acts as dc = A'z·dw/w on its rows."""
        with_weights = np.zeros(len(rows))
        for term, own in zip(terms, of_s, strict=True):
            if dc[term.z].any() or np.ptp(dc[term.t]):
                raise NotDifferentiable("the parts of a log det term cannot change on their own")
            with_weights[own] = -dc[term.t[0]] / term.weight * z[own]

        def back(kept_dx: Vector, kept_dz: Vector) -> tuple[Vector, Vector]:
            dx, dz = np.zeros(len(columns)), with_weights.copy()
            dx[columns] = kept_dx
            dz[rows] += kept_dz
            of_slacks = db - program.A @ dx
            # Only the sum of t, which is log det S, is of any use.
            for term, own in zip(terms, of_s, strict=True):
                dx[term.t] = z[own] @ of_slacks[own] / (term.weight * len(term.t))
            return dx, dz

        return (dc + program.A.T @ with_weights)[columns], db[rows], back

    b, c = program.b[rows], program.c[columns]
    A = Coordinates.of(program.A).submatrix(rows, columns).matrix(len(b), len(c))
    return Program(A, b, c, [cone for cone in cones if cone.size]), Restatement(undo, linearise)


def _find(program: Program) -> list[_Term]:
    """The terms that have exactly this form, and whose D, Z and t appear nowhere else."""
    kinds = [cone.kind for cone in program.cones]
    if Cone.DUAL_EXPONENTIAL not in kinds or Cone.PSD not in kinds:
        return []
    A, b, c, starts = Coordinates.of(program.A), program.b, program.c, program.starts()
    lengths, uses = np.bincount(A.row, minlength=len(b)), np.diff(program.A.indptr)
    # For each row that is just one variable, that variable.
    variable = np.full(len(b), _NONE)
    single = A.where(((lengths == 1) & (b == 0))[A.row] & (A.value == -1))
    variable[single.row] = single.column

    # The exponential cones (t, 1, d) whose t is in no other row, by their variable d.
    k = kinds.index(Cone.DUAL_EXPONENTIAL)
    first = np.arange(starts[k], starts[k + 1], 3)
    first = first[(variable[first] >= 0) & (variable[first + 2] >= 0)]
    first = first[(lengths[first + 1] == 0) & (b[first + 1] == 1) & (uses[variable[first]] == 1)]
    logarithm_of = np.full(len(c), _NONE)
    logarithm_of[variable[first + 2]] = first

    terms = []
    for k, cone in enumerate(program.cones):
        if cone.pattern:
            continue
        if cone.kind is not Cone.PSD or cone.size % 2 or logarithm_of[variable[starts[k]]] < 0:
            continue
        n, (i, j) = cone.size // 2, cone.positions()
        own = np.arange(starts[k], starts[k + 1])
        in_d, in_z = (i < n) & (i == j), (i < n) & (j - n >= i)
        zeros = own[(i < n) & ~in_d & ~in_z]
        d, z, on_diagonal = variable[own[in_d]], variable[own[in_z]], (j - n == i)[in_z]
        if (z < 0).any() or lengths[zeros].any() or b[zeros].any() or c[z].any():
            continue
        triples = logarithm_of[d]
        if (z[on_diagonal] != d).any() or (triples < 0).any():
            continue
        t = variable[triples]
        # A diagonal entry of Z is also in D and in its logarithm.
        is_private = (uses[z] == np.where(on_diagonal, 3, 1)).all()
        if is_private and (c[t] == c[t[0]]).all() and c[t[0]] < 0:
            terms.append(_Term(k, float(-c[t[0]]), z, t, triples))
    return terms


def _complete(term: _Term, slack: Vector, x: Vector, duals: Vector, own: slice) -> None:
    """Fill in the optimal values of the variables and duals that the restatement dropped.

    With S = U'DU for a unit upper triangular U, they are Z = DU and t = log diag(D). The dual of
    the large matrix is N X N', where X is that of S, and the columns of N = [-U; I] span the large
    matrix's null space.
    """
    n = len(term.t)
    upper = ConeRows(Cone.PSD, n).positions()

    def matrix(rows: Vector) -> Vector:
        full = np.empty((n, n))
        full[upper] = full.T[upper] = rows[-len(upper[0]) :]
        return full

    try:
        factor = np.linalg.cholesky(matrix(slack)).T
    except np.linalg.LinAlgError:  # the solve fell short
        return
    roots = factor.diagonal()
    x[term.z], x[term.t] = (roots[:, None] * factor)[upper], 2 * np.log(roots)
    null = np.vstack([-factor / roots[:, None], np.eye(n)])
    duals[own] = (null @ matrix(duals[own]) @ null.T)[ConeRows(Cone.PSD, 2 * n).positions()]
    duals[term.triples] = -term.weight
    duals[term.triples + 1] = term.weight * (x[term.t] - 1)
    duals[term.triples + 2] = term.weight / roots**2
