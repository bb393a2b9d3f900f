"""The linear map from a model's parameters to the data of its program, and its transpose."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .coordinates import Coordinates
from .program import Indices, Vector

# A sum counts as zero below this share of the sum of its terms' magnitudes.
_CANCELLED = 1e-4


class Entries(NamedTuple):
    """The entries of a matrix that can be nonzero. tensor @ (parameters, 1) gives their values."""

    row: Indices
    column: Indices
    tensor: Any


def no_entries(parameters: int) -> Entries:
    """The `Entries` of a matrix that is zero, for a tensor with so many columns."""
    return Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), sp.csc_array((0, parameters)))


class Gradients(NamedTuple):
    """The gradient of a loss in c, and in the entries of M and of P."""

    c: Vector
    M: Vector
    P: Vector


class ParameterMap(NamedTuple):
    """The tensor of c, and the entries of M = [-A b] and of P.

    A vector of the parameters has one more entry at its end, for the constants.
    """

    c: Any
    M: Entries
    P: Entries

    def changes(self, deltas: Vector) -> tuple[Vector, Coordinates, Coordinates]:
        """dc, dM and dP."""
        dM, dP = (Coordinates(e.row, e.column, e.tensor @ deltas) for e in (self.M, self.P))
        return self.c @ deltas, dM, dP

    def pulled_back(self, gradients: Gradients) -> Vector:
        """The gradient in the parameters."""
        in_c, in_M, in_P = gradients
        return np.asarray(self.c.T @ in_c + self.M.tensor.T @ in_M + self.P.tensor.T @ in_P)

    def touched(self, gradients: Gradients) -> NDArray[np.bool_]:
        """The parameters in which a gradient does not cancel."""
        M, P = (e._replace(tensor=abs(e.tensor)) for e in (self.M, self.P))
        sizes = ParameterMap(abs(self.c), M, P).pulled_back(Gradients(*map(np.abs, gradients)))
        mask = abs(self.pulled_back(gradients)) > _CANCELLED * sizes
        mask[-1] = False
        return mask
