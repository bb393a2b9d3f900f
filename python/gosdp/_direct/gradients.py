"""Makes CVXPY's own `backward` and `derivative` work after a solve with requires_grad=True.

Those two methods apply the chain rule through CVXPY's reductions. Between the parameters and the
solution of the compiled model, they call

    backward:    param_prog.apply_param_jac(*reordered(cache["DT"](dx, 0, 0)))
    derivative:  cache["D"](*reordered(param_prog.apply_parameters(deltas, zero_offset=True)))

where the cache is diffcp's, and the changes of A, b and c pass from one call to the other. That
leaves out a quadratic objective, and forms A in full. So both calls of each pair are replaced here,
and the vector of all parameters passes between them in the place of c.
"""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy import settings
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ParamConeProg

from .._conic.compiled import parameter_map, parameter_vector
from .._conic.derivatives import DifferentiableSeries, ProgramDerivatives
from .._conic.parameters import ParameterMap
from .._conic.program import Vector
from .._native.errors import NotDifferentiable

_SERIES_KEY = "GOSDP, with derivatives"


def series_in(solver_cache: dict[str, Any]) -> DifferentiableSeries:
    """The series of a model's solves with requires_grad=True."""
    if not isinstance(solver_cache.get(_SERIES_KEY), DifferentiableSeries):
        solver_cache[_SERIES_KEY] = DifferentiableSeries()
    series: DifferentiableSeries = solver_cache[_SERIES_KEY]
    return series


def solve(model: Any, solver: Any, options: dict[str, Any]) -> Any:
    """Solve a model with a solver that uses `series_in`, and prepare its derivatives."""
    if options.get("qcp") or options.get("nlp") or options.get("ignore_dpp"):
        raise ValueError("requires_grad=True cannot be combined with qcp, nlp or ignore_dpp")
    if not model.variables():
        raise ValueError("the model has no variables, so there is nothing to differentiate")
    if cp.quantum_rel_entr in model.atoms():  # which CVXPY would replace by an approximation
        raise NotDifferentiable("the model has a relative entropy, which derivatives do not cover")
    grammar = "dgp" if options.get("gp") else "dcp"
    is_convex = model.is_dgp() if options.get("gp") else model.is_dcp()
    if is_convex and not model.is_dpp(grammar):
        raise cp.error.DPPError("requires_grad=True needs a model that follows the DPP rules")
    model._solver_cache.pop(settings.DIFFCP, None)
    value = model.solve(solver=solver, **options)
    model._cache.param_prog.__class__ = _PassingParameters
    model._solver_cache[settings.DIFFCP] = Derivatives(model)
    return value


class _PassingParameters(ParamConeProg):
    """A compiled model that leaves the map between its parameters and its data to `Derivatives`."""

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (ParamConeProg,), vars(self)

    def apply_parameters(self, values: Any = None, zero_offset: bool = False, **rest: Any) -> Any:
        if not zero_offset:
            return super().apply_parameters(values, **rest)
        return parameter_vector(self, lambda parameter: values[parameter.id], 0), 0, 0, 0

    def apply_param_jac(self, gradient: Vector, *unused: Any) -> dict[int, Any]:
        return _by_parameter(self, gradient)


def _by_parameter(compiled: Any, vector: Vector) -> dict[int, Any]:
    return {
        key: vector[compiled.param_id_to_col[key] :][: each.size].reshape(each.shape, order="F")
        for key, each in compiled.id_to_param.items()
    }


def _is_nonzero(value: Any) -> bool:
    return bool(value.count_nonzero() if sp.issparse(value) else np.any(value))


class Derivatives(dict[str, Any]):
    """What stands in a model's cache in the place of diffcp's derivatives.

    A pickled model names this class, so it cannot move. A copy is empty.
    """

    def __init__(self, model: Any = None) -> None:
        if model is None:
            return
        super().__init__(s=np.zeros(0), D=self._forward, DT=self._backward)
        self._model, self._solution = model, model._solution
        self._compiled = model._cache.param_prog
        self._reductions = model._cache.solving_chain.reductions
        solved = series_in(model._solver_cache).last
        self._program = ProgramDerivatives(solved, model.solver_stats.extra_stats)

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivatives, ()

    def __missing__(self, key: str) -> Any:
        raise ValueError("a copy of a model has no derivatives: solve it with requires_grad=True")

    def _parameter_map(self) -> ParameterMap:
        if self._model._solution is not self._solution:
            raise ValueError("the model's last solve had no requires_grad=True")
        return parameter_map(self._compiled)

    def _forward(self, _dA: Any, _db: Any, deltas: Vector) -> tuple[Vector, None, None]:
        dx, doubt = self._program.forward(self._parameter_map(), deltas)
        if doubt is not None:
            by_variable = self._compiled.split_solution(doubt)
            for reduction in reversed(self._reductions):
                by_variable = reduction.var_forward(by_variable)
            if names := _names(self._model.variables(), by_variable):
                raise NotDifferentiable(
                    f"there is no derivative of {names}: the optimum is not unique, or has a kink"
                )
        return dx, None, None

    def _backward(self, in_x: Vector, *unused: Any) -> tuple[int, int, Vector]:
        data, in_z = self._parameter_map(), np.zeros(self._compiled.constr_size)
        in_x = in_x + self._imaginary_gradients()
        return 0, 0, data.pulled_back(self._program.backward(data, in_x, in_z, self._named))

    def _named(self, mask: Any) -> str:
        """The names of the user's parameters that a mask of the compiled ones touches."""
        by_parameter = _by_parameter(self._compiled, 1.0 * mask)
        for reduction in reversed(self._reductions):
            by_parameter = reduction.param_backward(by_parameter)
        return _names(self._model.parameters(), by_parameter)

    def _imaginary_gradients(self) -> Any:
        """The part of the loss's gradient in x that CVXPY drops, by casting each one to real."""
        variables, by_variable = self._model.variables(), {}
        if not any(np.iscomplexobj(variable.gradient) for variable in variables):
            return 0.0
        for variable in variables:
            is_given = variable.is_complex() and variable.gradient is not None
            part = np.imag(variable.gradient) if is_given else np.zeros(variable.shape)
            if variable.is_complex():
                # CVXPY reads one triangle of a Hermitian variable, which stands for both.
                part = 1j * (part - part.T if variable.is_hermitian() else part)
            by_variable[variable.id] = part
        for reduction in self._reductions:
            by_variable = reduction.var_backward(by_variable)
        return self._compiled.split_adjoint(by_variable)


def _names(leaves: list[Any], values: dict[int, Any]) -> str:
    """The names of the variables or parameters whose values are not zero."""
    return ", ".join(leaf.name() for leaf in leaves if _is_nonzero(values.get(leaf.id, 0)))
