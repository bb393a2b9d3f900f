"""Bounds on the optimum that hold in spite of rounding."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.display import Table, Tabulated
from .._base.pickling import Versioned
from .._native import certify
from .._native.data import ProblemData
from .._native.dispatch import run
from .._native.memory import default_memory_limit
from .._native.options import option_fields
from .._native.start import Start, StoredStart
from .._native.store import NO_STATE
from .matrix import Matrix


@dataclass(frozen=True)
class Bounds(Tabulated, Versioned):
    """What `Result.certify` has proved about a problem, in spite of all rounding errors.

    Attributes:
        lower, upper: they enclose the optimum of both the primal and the dual problem. A side that
            is not proved is infinite. If one of the two problems is proved infeasible, both bounds
            are its optimum, which is infinite.
        primal_infeasible: whether it is proved that no X is feasible.
        dual_infeasible: whether it is proved that no y is feasible.
        message: what was proved, and why the rest was not.
    """

    lower: float
    upper: float
    primal_infeasible: bool
    dual_infeasible: bool
    message: str

    def _tables(self) -> list[Table]:
        # With all their digits, the numbers read back as the floats that were proved.
        rows = [("lower bound", repr(self.lower)), ("upper bound", repr(self.upper))]
        return [Table([*rows, ("proof", self.message)])]

    def _state(self) -> dict[str, Any]:
        return asdict(self)

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update({name: value for name, value in state.items() if name != "version"})


def stored_answer(y: NDArray[np.float64], blocks: Sequence[Any]) -> StoredStart:
    """An answer that the library does not hold, from its y and the X of each block."""
    parts = [X._native if isinstance(X, Matrix) else np.array(X, np.float64) for X in blocks]
    return StoredStart(np.array(y, np.float64), parts, NO_STATE)


def prove(data: ProblemData, answer: Start, memory_limit: float | None, **limits: Any) -> Bounds:
    memory_limit = default_memory_limit() if memory_limit is None else memory_limit
    fields = option_fields(memory_limit=memory_limit, **limits)
    return Bounds(*run(certify.certify, data, fields, answer))
