"""What a solve returns."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._display import Table, Tabulated, counted, format_seconds
from .._model.blocks import Block
from .._native import abi, tasks
from .._native.data import ProblemData
from .._native.dispatch import run
from .._native.store import NO_STATE
from .._native.tasks import FIGURES, TEXTS, Answer
from .._pickling import Versioned
from .log import Iteration
from .matrix import Matrix, both_triangles

_ERROR_NAMES = ("primal", "X cone", "dual", "S cone", "gap", "X•S")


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
        block, weights = self._block, self._weights
        # weights[-1]·C + sum weights[p]·A_p is S of a problem that maximises.
        data = ProblemData([block], weights[:-1], maximize=True)
        dtype = np.complex128 if block._is_hermitian else np.float64
        upper = run(tasks.slack, data, -weights[-1], dtype, quick=data.is_quick_to_read)
        if block._cone in abi.MATRIX_CONES:
            return both_triangles(upper, block.size)
        S = np.zeros(block.size)
        S[upper[0]] = upper[2]
        return S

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
        errors: the six DIMACS measures, on the given data less their rounding noise.
        proved: whether the cones were tested by factorisation. It is False where an S was too
            large to factor and Lanczos's method tested it, and where a stop left no time to test.
        method: the one that ran.
        backend: the dense kernels that ran.
        timings: seconds by phase, which add up to `seconds`. The phases depend on the method.
        factorizations: of the Newton system, or of S for a certificate.
        refinements: extra solves that made a direction accurate.
    """

    status: str
    message: str
    primal_objective: float
    dual_objective: float
    y: NDArray[np.float64]
    errors: NDArray[np.float64]
    proved: bool
    iterations: int
    method: str
    backend: str
    seconds: float
    timings: dict[str, float]
    factorizations: int
    refinements: int
    _solver_state = NO_STATE  # of an unpickled result, for a solve that starts from it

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
            if block._cone in abi.MATRIX_CONES:
                X = Matrix(self._answer.matrices, k, block.size, block._is_hermitian)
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
        names = (*TEXTS, *FIGURES, "errors", "proved", "y", "timings", "blocks")
        answer = vars(self).get("_answer")  # an unpickled result has none
        return {name: getattr(self, name) for name in names} | {
            "history": [tuple(iteration) for iteration in self.history],
            "_solver_state": answer.matrices.saved_state() if answer else self._solver_state,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self.timings, self.factorizations, self.refinements = {}, 0, 0  # which format 1 lacks
        vars(self).update({name: value for name, value in state.items() if name != "version"})
        self.history = [Iteration(*row) for row in state["history"]]
        if "proved" not in state:  # Earlier releases said it only in the message.
            self.proved = "Lanczos" not in self.message and not np.isnan(self.errors[3])
