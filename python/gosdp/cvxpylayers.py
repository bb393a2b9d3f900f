"""A solver for the differentiable layers of cvxpylayers, in PyTorch or JAX.

    layer = CvxpyLayer(model, parameters=[C], variables=[X], solver=gosdp.cvxpylayers.GoSDP())

The model may have linear and matrix inequalities, norms, squares, and log_det in its objective.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

try:
    from cvxpy import SolverError
    from cvxpylayers.interfaces.base import SolverInterface
except ImportError as error:
    raise ImportError(
        "gosdp.cvxpylayers needs cvxpylayers 1.2 or later: pip install cvxpylayers"
    ) from error

from ._conic.derivatives import DifferentiableSeries, ProgramDerivatives
from ._conic.linear import multiplicities
from ._conic.noise import Origins
from ._conic.parameters import Entries, ParameterMap, no_entries
from ._conic.program import Vector, _cones_of, program_of
from ._native.options import check_options

__all__ = ["GoSDP"]


def _entries(reduced: Any, parameters: int) -> Entries:
    """The entries of one of CVXPY's ReducedMats. A layer passes their values in this order."""
    if reduced.problem_data_index is None:
        return no_entries(parameters)
    rows, starts, _ = reduced.problem_data_index
    columns = np.arange(len(starts) - 1).repeat(np.diff(starts))
    return Entries(np.asarray(rows), columns, sp.csr_array(reduced.reduced_mat))


class GoSDP(SolverInterface):
    """Solves and differentiates the problems of one `CvxpyLayer`. Make one for each layer.

    The options are those of `gosdp.Problem.solve`, such as `tol`. The `solver_args` of a call of
    the layer add to them. A problem without an optimum raises cvxpy.SolverError, and a backward
    pass without a gradient raises `gosdp.NotDifferentiable`.

    The methods of this class are for cvxpylayers to call.
    """

    canon_solver = "SCS"
    supports_quad_obj = True

    def __init__(self, **options: Any) -> None:
        check_options(options)
        self._options = options

    def setup(self, ctx: Any) -> None:
        if hasattr(self, "_data"):
            raise ValueError("this GoSDP() serves another layer already: make one for each layer")
        M, P = (_entries(each, ctx.q.shape[1]) for each in (ctx.reduced_A, ctx.reduced_P))
        # SCS's rows of a matrix inequality carry √2 off the diagonal, and ours do not.
        self._unscale = multiplicities(_cones_of(ctx.cone_dims)) ** -0.5
        M = M._replace(
            tensor=sp.diags_array(self._unscale[M.row]) @ M.tensor if len(M.row) else M.tensor
        )
        self._data = ParameterMap(sp.csr_array(ctx.q)[:-1], M, P)
        # The JAX layer of cvxpylayers 1.2 does not call a custom solver, but only this attribute.
        ctx.solver_ctx = _ForJax(self, ctx.cone_dims)

    def solve_numpy(
        self, P: Any, q: Any, A: Any, dims: Any, solver_args: dict[str, Any], needs_grad: bool
    ) -> tuple[Vector, Vector, ProgramDerivatives | None]:
        data, cost = self._data, np.array(q[:-1], np.float64)
        height, width = len(self._unscale), len(cost)
        M = sp.csc_array((A * self._unscale[data.M.row], data.M[:2]), (height, width + 1))
        program = program_of(-M[:, :-1], M[:, [-1]].toarray(), cost, dims)
        if P is not None:
            P = sp.csc_array((np.array(P, np.float64), data.P[:2]), (width, width))
        # It is not known which rows were one constraint, so each has a unit of its own.
        origins = Origins(np.arange(height), np.arange(height), np.arange(width))
        series = DifferentiableSeries()
        answer = series.solve(program, P, origins, False, self._options | solver_args)
        if answer.status not in ("optimal", "near_optimal"):
            error = SolverError(f"Solver 'GOSDP' found no optimum. {answer.result.message}")
            error.result = answer.result
            raise error
        state = ProgramDerivatives(series.last, answer.result) if needs_grad else None
        return answer.x, answer.duals / self._unscale, state

    def derivative_numpy(
        self, dprimal: Any, ddual: Any, saved_state: ProgramDerivatives
    ) -> tuple[Vector | None, Vector, Vector]:
        in_x, in_z = np.array(dprimal, np.float64), ddual * self._unscale
        c, M, P = saved_state.backward(self._data, in_x, in_z, lambda _: "the layer's parameters")
        return P if len(P) else None, np.append(c, 0), M * self._unscale[self._data.M.row]


def _batch(values: Any) -> list[Vector]:
    return list(np.atleast_2d(np.asarray(values).T))


class _ForJax(NamedTuple):
    """Leads the calls that a JAX layer makes on its built-in solvers to a custom one.

    The layer's values have a last axis for the batch if there is one, and the solver's a first.
    """

    solver: GoSDP
    dims: Any
    values: tuple[Any, ...] = ()

    def jax_to_data(self, *values: Any) -> "_ForJax":
        return self._replace(values=values)

    def jax_solve(self, solver_args: dict[str, Any], needs_grad: bool = True) -> Any:
        q, A = map(_batch, self.values[1:])
        P = [None] * len(q) if self.values[0] is None else _batch(self.values[0])
        found = [
            self.solver.solve_numpy(each_P, each_q, each_A, self.dims, solver_args, needs_grad)
            for each_P, each_q, each_A in zip(P, q, A, strict=True)
        ]
        primal, dual, states = zip(*found, strict=True)
        return self._stacked(primal), self._stacked(dual), states

    def jax_solve_only(self, solver_args: dict[str, Any]) -> Any:
        return self.jax_solve(solver_args, needs_grad=False)[:2]

    def jax_derivative(self, dprimal: Any, ddual: Any, states: Any) -> Any:
        found = map(self.solver.derivative_numpy, np.asarray(dprimal), np.asarray(ddual), states)
        return tuple(
            None if given is None else self._stacked(parts).T.reshape(given.shape)
            for given, parts in zip(self.values, zip(*found, strict=True), strict=True)
        )

    def _stacked(self, arrays: Any) -> Any:
        import jax.numpy as jnp

        return jnp.asarray(np.stack(arrays), self.values[1].dtype)
