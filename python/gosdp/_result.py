"""What a solve returns."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._blocks import Block
from ._data import ProblemData
from ._display import Table, Tabulated, counted, format_seconds
from ._log import Iteration
from ._matrix import Matrix
from ._pickling import Versioned
from ._store import MatrixStore, RealMatrix

_TEXTS = ("status", "message", "method", "backend")
_FIGURES = ("primal_objective", "dual_objective", "iterations", "seconds")
_ERROR_NAMES = ("primal", "X cone", "dual", "S cone", "gap", "X•S")


class Answer(NamedTuple):
    """A result as it comes from the library."""

    fields: dict[str, Any]
    history: NDArray[np.void]
    vectors: NDArray[np.float64]
    matrices: MatrixStore


def collect(result: _abi.Handle, data: ProblemData) -> Answer:
    summary = _abi.CSummary()
    _abi.call("gosdp_result_summary", result, summary)
    fields = {name: getattr(summary, name).decode(errors="replace") for name in _TEXTS}
    fields |= {name: getattr(summary, name) for name in _FIGURES}
    fields["errors"] = np.array(summary.errors[:])
    fields["y"] = _abi.fetch("gosdp_result_y", result, length=len(data.b))
    return Answer(
        fields,
        _abi.fetch(
            "gosdp_result_history", result, length=summary.history_count, dtype=_abi.ITERATION
        ),
        _abi.fetch("gosdp_result_vectors", result, length=summary.vector_length),
        MatrixStore.of_result(result, data.cones),
    )


class BlockResult(Versioned):
    """X and S of one block.

    Attributes:
        X: a `Matrix` for a PSD block, and a vector for the others.
    """

    def __init__(self, X: Any, block: Block, weights: NDArray[np.float64]) -> None:
        self.X, self._block, self._weights = X, block, weights

    @cached_property
    def S(self) -> Any:
        """A scipy sparse array for a PSD block, and a vector for the others. Built on first use.

        With a certificate of infeasibility, it leaves out C.
        """
        return self._block._combination(self._weights)

    def __repr__(self) -> str:
        return f"<gosdp.BlockResult: {self._block._kind} of size {self._block.size}>"

    def _state(self) -> dict[str, Any]:
        return {"X": self.X, "block": self._block, "weights": self._weights}

    def _restore(self, state: dict[str, Any]) -> None:
        self.X, self._block, self._weights = state["X"], state["block"], state["weights"]


class Result(Tabulated, Versioned):
    """The best point found, or a certificate of infeasibility.

    Attributes:
        status: "optimal", "near_optimal", "primal_infeasible" (y is the certificate),
            "dual_infeasible" (X is), "iteration_limit", "time_limit", "stopped" or
            "numerical_error".
        message: why the solve stopped and, if it fell short, what to try.
        errors: the six DIMACS measures, on the data as they were given.
        method: the one that ran.
        backend: the dense kernels that ran.
    """

    status: str
    message: str
    primal_objective: float
    dual_objective: float
    y: NDArray[np.float64]
    errors: NDArray[np.float64]
    iterations: int
    method: str
    backend: str
    seconds: float

    def __init__(self, answer: Answer, data: ProblemData) -> None:
        vars(self).update(answer.fields)
        self._answer, self._data = answer, data
        # S = weights[-1]·C + sum weights[p]·A_p, whatever the caller later does to y.
        self._weights = np.empty(len(self.y) + 1)
        sign = -1.0 if data.maximize else 1.0
        self._weights[:-1] = -sign * self.y
        self._weights[-1] = 0.0 if self.status.endswith("infeasible") else sign

    @cached_property
    def history(self) -> list[Iteration]:
        """One record for each iteration."""
        return [Iteration(*row) for row in self._answer.history.tolist()]

    @cached_property
    def blocks(self) -> list[BlockResult]:
        """X and S of each block, in the order of the problem."""
        blocks, start = [], 0
        for k, block in enumerate(self._data.blocks):
            X: Any
            if block._cone == _abi.Cone.PSD:
                X = Matrix(RealMatrix(self._answer.matrices, k, block._size), block._phases)
            else:
                X = self._answer.vectors[start : start + block._size]
                start += block._size
            blocks.append(BlockResult(X, block, self._weights))
        return blocks

    @cached_property
    def _only_psd_block(self) -> BlockResult:
        found = [block for block in self.blocks if isinstance(block.X, Matrix)]
        if len(found) != 1:
            raise ValueError(
                f"X and S are those of the only PSD block, and this problem has {len(found)}: "
                "use result.blocks[k].X and result.blocks[k].S"
            )
        return found[0]

    @property
    def X(self) -> Matrix:
        """X of the only PSD block."""
        return self._only_psd_block.X

    @property
    def S(self) -> Any:
        """S of the only PSD block, as a scipy sparse array."""
        return self._only_psd_block.S

    def __repr__(self) -> str:
        return (
            f"<gosdp.Result: {self.status}, objective {self.primal_objective:.8g}, {self._work()}>"
        )

    def _work(self) -> str:
        steps = counted(self.iterations, "iteration")
        return f"{steps} of the {self.method} method in {format_seconds(self.seconds)}"

    def _tables(self) -> list[Table]:
        errors = zip(_ERROR_NAMES, self.errors, strict=True)
        rows = [
            ("status", self.status),
            ("message", self.message),
            ("primal objective", f"{self.primal_objective:.9e}"),
            ("dual objective", f"{self.dual_objective:.9e}"),
            (
                "errors",
                ", ".join(
                    f"{name} {error:.0e}" if error else f"{name} 0" for name, error in errors
                ),
            ),
            ("work", f"{self._work()} ({self.backend})"),
        ]
        return [Table(rows)]

    def _state(self) -> dict[str, Any]:
        names = (*_TEXTS, *_FIGURES, "errors", "y", "blocks")
        return {name: getattr(self, name) for name in names} | {
            "history": [tuple(iteration) for iteration in self.history]
        }

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update({name: value for name, value in state.items() if name != "version"})
        self.history = [Iteration(*row) for row in state["history"]]
