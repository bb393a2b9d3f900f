"""Evaluates CVXPY's compiled model, which maps the values of the parameters to A, b, c and P.

CVXPY's `ConicSolver` does the same by products and slices of sparse matrices. Each of those has a
fixed cost, and together they take longer than the solve of a small model. Here the same numbers
come from arithmetic on the indices.

The map is a sparse *tensor*. It has a column for each entry of a parameter and a last one for the
constants, and a row for each entry of the matrix [-A b], column by column.
"""

import copy
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import SOC, ExpCone, PowCone3D, Zero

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
        elif isinstance(constraint, SOC | ExpCone | PowCone3D):
            if (count := constraint.args[0].size) > 1:
                by_cone = places[start:end].reshape(count, -1)
                ends = np.cumsum([argument.size // count for argument in constraint.args])
                places[start:end] = np.concatenate(np.hsplit(by_cone, ends[:-1]), axis=None)
        start = end
    return places, signs


def evaluated(compiled: Any) -> Evaluated:
    """The data of a ParamConeProg at the present values of its parameters."""
    parameters = np.ones(compiled.total_param_size + 1)
    for key, parameter in compiled.id_to_param.items():
        first = compiled.param_id_to_col[key]
        parameters[first : first + parameter.size] = np.ravel(parameter.value, order="F")
    cost, P = compiled.q @ parameters, None
    if compiled.P is not None:
        compiled.reduced_P.cache()
        P, _ = compiled.reduced_P.get_matrix_from_tensor(parameters, with_offset=False)
    return Evaluated(*_constraints(compiled, parameters), cost[:-1], cost[-1], P)


def _constraints(compiled: Any, parameters: Vector) -> tuple[Any, Vector]:
    """A and b. CVXPY keeps the pattern of [-A b] in CSC format, and the tensor's rows on it."""
    b, width = np.zeros(compiled.constr_size), compiled.x.size
    if not len(b):
        return sp.csc_array((0, width)), b
    compiled.reduced_A.cache()
    rows, starts, _ = compiled.reduced_A.problem_data_index
    values, count = compiled.reduced_A.reduced_mat @ parameters, starts[width]
    b[rows[count:]] = values[count:]
    parts = -values[:count], rows[:count].copy(), starts[:-1].copy()
    return sp.csc_array(parts, (len(b), width)), b
