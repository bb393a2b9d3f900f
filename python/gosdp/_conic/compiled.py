"""Evaluates CVXPY's compiled model, which maps the values of the parameters to A, b, c and P.

CVXPY's `ConicSolver` does the same by products and slices of sparse matrices. Each of those has a
fixed cost, and together they take longer than the solve of a small model. Here the same numbers
come from arithmetic on the indices.

The map is a sparse *tensor*. It has a column for each entry of a parameter and a last one for the
constants, and a row for each entry of the matrix [-A b], column by column.

From version 1.10, CVXPY puts the rows in order itself, and compiles many models without a tensor:
those without parameters, and those that are not DPP. It then evaluates them by itself too.
"""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import SOC, ExpCone, PowCone3D, Zero
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ParamConeProg

from .parameters import Entries, ParameterMap, no_entries
from .program import Indices, Vector


class Evaluated(NamedTuple):
    """Minimise offset + c'x + x'Px/2 subject to b - Ax in the cones. P may be None."""

    A: Any
    b: Vector
    c: Vector
    offset: float
    P: Any


def with_rows_by_cone(compiled: Any) -> Any:
    """A copy of a ParamConeProg with the rows of each cone together, and its equations negated."""
    formatted = copy.copy(compiled)
    formatted.formatted = True
    if height := compiled.constr_size:
        places, signs = _places(compiled.constraints, height)
        tensor = compiled.A.tocsc()
        column, row = np.divmod(tensor.indices, np.int64(height))
        parts = tensor.data * signs[row], column * height + places[row], tensor.indptr.copy()
        formatted.A = sp.csc_array(parts, tensor.shape)
        formatted.reduced_A = type(compiled.reduced_A)(formatted.A, compiled.x.size)
    return formatted


def _places(constraints: list[Any], height: int) -> tuple[Indices, Vector]:
    """The new place and the sign of each row.

    A constraint may stand for many cones. Its rows come argument by argument, and each argument has
    the same number of rows for every cone.
    """
    places, signs, start = np.arange(height), np.ones(height), 0
    for constraint in constraints:
        end = start + constraint.size
        if isinstance(constraint, Zero):
            signs[start:end] = -1
        elif isinstance(constraint, SOC | ExpCone | PowCone3D) and constraint.args[0].size > 1:
            count = constraint.args[0].size
            by_cone = places[start:end].reshape(count, -1)
            ends = np.cumsum([argument.size // count for argument in constraint.args])
            places[start:end] = np.concatenate(np.hsplit(by_cone, ends[:-1]), axis=None)
        start = end
    return places, signs


class _MatrixMap:
    """A tensor, on the entries of its matrix that can be nonzero."""

    def __init__(self, tensor: Any, height: int, width: int) -> None:
        tensor = tensor.tocsc()
        tensor.eliminate_zeros()
        positions, places = np.unique(tensor.indices, return_inverse=True)
        shape = len(positions), tensor.shape[1]
        self._values = sp.csc_array((tensor.data, places, tensor.indptr), shape)
        columns, self._rows = np.divmod(positions, np.int64(height))
        self.entries = Entries(self._rows, columns, self._values)
        self._starts, self._shape = columns.searchsorted(np.arange(width + 1)), (height, width)

    def at(self, parameters: Vector) -> tuple[Any, Vector]:
        """The matrix in CSC format, and the column after it, which is zero if there is none."""
        values, count = self._values @ parameters, self._starts[-1]
        last = np.zeros(self._shape[0])
        last[self._rows[count:]] = values[count:]
        parts = values[:count], self._rows[:count].copy(), self._starts.copy()
        return sp.csc_array(parts, self._shape), last


# The maps to [-A b] and to P of each compiled model, for its re-solves.
_maps: WeakKeyDictionary[Any, list[_MatrixMap | None]] = WeakKeyDictionary()


def _maps_of(compiled: Any) -> list[_MatrixMap | None]:
    height, width = compiled.constr_size, compiled.x.size
    if (maps := _maps.get(compiled)) is None:
        maps = _maps[compiled] = [
            _MatrixMap(compiled.A, height, width) if height else None,
            None if compiled.P is None else _MatrixMap(compiled.P, width, width),
        ]
    return maps


def parameter_vector(compiled: Any, value_of: Callable[[Any], Any], constant: float) -> Vector:
    """A value for each parameter of a ParamConeProg, as the vector that its tensors multiply."""
    parameters = np.full(compiled.total_param_size + 1, float(constant))
    for key, parameter in compiled.id_to_param.items():
        first = compiled.param_id_to_col[key]
        parameters[first : first + parameter.size] = np.ravel(value_of(parameter), order="F")
    return parameters


def parameter_map(compiled: Any) -> ParameterMap:
    """The tensors of a ParamConeProg."""
    M, P = (m.entries if m else no_entries(compiled.q.shape[1]) for m in _maps_of(compiled))
    return ParameterMap(compiled.q[:-1], M, P)


def evaluated(compiled: Any) -> Evaluated:
    """The data of a compiled model at the present values of its parameters."""
    if not isinstance(compiled, ParamConeProg):
        return _evaluated_by_cvxpy(compiled)
    parameters, width = parameter_vector(compiled, lambda each: each.value, 1), compiled.x.size
    cost, (to_rows, to_squares) = compiled.q @ parameters, _maps_of(compiled)
    A, b = to_rows.at(parameters) if to_rows else (sp.csc_array((0, width)), np.zeros(0))
    np.negative(A.data, out=A.data)
    P = to_squares.at(parameters)[0] if to_squares else None
    return Evaluated(A, b, cost[:-1], cost[-1], P)


def _evaluated_by_cvxpy(compiled: Any) -> Evaluated:
    """The data of a model without tensors. They are copied, since it keeps them for a re-solve."""
    *squares, c, offset, A, b = compiled.apply_parameters(quad_obj=compiled.has_quad_obj)
    A = -sp.csc_array(A)
    A.eliminate_zeros()
    P = sp.csc_array(squares[0], copy=True) if squares else None
    return Evaluated(A, np.array(b, float), np.array(c, float), float(offset), P)
