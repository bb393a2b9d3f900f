"""The matrix inequalities beside an entropy, as matrices whose structure can be probed."""

from typing import Any

import numpy as np

from .._model.entries import Cone
from .entropy_tuning import ROUNDING
from .matrix_maps import Matrix, MatrixMap, agree, random_points
from .program import ConeRows, Vector
from .states import congruence


def is_plain(cone: ConeRows) -> bool:
    """Whether a cone is a matrix inequality with a row for each entry, and no cost."""
    return cone.kind is Cone.PSD and not cone.pattern and not cone.log_det


def stacked(M: Matrix) -> Matrix:
    """The real form [[Re, -Im], [Im, Re]] in which CVXPY states a complex inequality."""
    return np.block([[M.real, -M.imag], [M.imag, M.real]])


def repeats(cone: ConeRows, rows: Any, M: MatrixMap) -> bool:
    """Whether an inequality says that M ⪰ 0. A term may be negligible in the units of only one."""
    row, column = cone.positions()
    for points in M.points[:, :2], random_points(rows, 1):
        values = M.at(points) if cone.size == M.order else stacked(M.at(points))
        if not agree((rows @ points).T, values[:, row, column]):
            return False
    return True


def matrix_of(cone: ConeRows, rows: Any) -> MatrixMap:
    """The matrix of an inequality. It is complex, and of half the order, if the rows stack one."""
    places, half = np.empty((cone.size, cone.size), int), cone.size // 2
    places[cone.positions()] = places.T[cone.positions()] = np.arange(cone.rows)
    points = random_points(rows, cone.size)
    values = (rows @ points[:, 0])[places]
    hermitian = values[:half, :half] + 1j * values[-half:, :half] if half else values
    if cone.size % 2 or not hermitian.imag.any() or not agree(values, stacked(hermitian), ROUNDING):
        return MatrixMap(rows[places.ravel()], points)
    real, imaginary = places[:half, :half].ravel(), places[half:, :half].ravel()
    return MatrixMap(rows[real] + 1j * rows[imaginary], points)


class OnRange:
    """An inequality M ⪰ 0 as B*·M·B ⪰ 0, where B spans the range of M if that is not all."""

    def __init__(self, cone: ConeRows, rows: Any) -> None:
        self.cone, self.rows, self._given, self._basis = cone, rows, cone, None
        M = matrix_of(cone, rows)
        found = congruence(M)
        if found and (gain := found.gain):
            basis = found.K / np.sqrt(gain)
        else:
            basis = M.range(is_balanced=True)
        if basis is not None and 0 < basis.shape[1] < M.order:
            self._basis = stacked(basis) if M.order < cone.size else basis.real
            self.cone, self.rows = semidefinite(M.on(basis), M.order < cone.size)

    def dual(self, values: Vector) -> Vector:
        """The dual of the given inequality, from that of this one."""
        if self._basis is None:
            return values
        Z = np.empty((self.cone.size, self.cone.size))
        Z[self.cone.positions()] = Z.T[self.cone.positions()] = values
        return np.asarray((self._basis @ Z @ self._basis.T)[self._given.positions()])


def semidefinite(M: MatrixMap, is_stacked: bool) -> tuple[ConeRows, Any]:
    """The cone and the rows of M ⪰ 0."""
    if is_stacked:
        both = np.hstack([np.eye(M.order), 1j * np.eye(M.order)])
        M = MatrixMap(M.between(both, both).real, M.points)
    return ConeRows(Cone.PSD, M.order), M.places(False)
