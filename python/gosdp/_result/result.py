"""What a solve returns."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.display import Table, Tabulated, counted, format_seconds
from .._base.pickling import Versioned
from .._model.blocks import Block
from .._model.entries import MATRIX_CONES
from .._model.entropy import Parts
from .._native import tasks
from .._native.data import ProblemData
from .._native.dispatch import run
from .._native.errors import NotDifferentiable
from .._native.sensitivity import Sensitivity
from .._native.start import Start
from .._native.store import NO_STATE, Saved
from .._native.tasks import FIGURES, TEXTS, Answer
from . import derivatives
from .bounds import Bounds, prove, stored_answer
from .matrix import Matrix, both_triangles
from .precise import Precise, with_digits
from .tangents import Linearisation

_ERROR_NAMES = ("primal", "X cone", "dual", "S cone", "gap", "X•S")


class Iteration(NamedTuple):
    """The state of a solve after one iteration, as a callback gets it and `history` lists it.

    Under "lowrank" and "projection", one record stands for many cheap steps.

    Attributes:
        number: counts from 1.
        primal_objective, dual_objective: C•X and b'y.
        primal_infeasibility, dual_infeasibility, gap: relative errors, as the method measures them
            on the problem that it solves. `Result.errors` has those on the user's data.
        primal_step, dual_step: the step lengths.
        seconds: the time since the solve began.
    """

    number: int
    primal_objective: float
    dual_objective: float
    primal_infeasibility: float
    dual_infeasibility: float
    gap: float
    primal_step: float
    dual_step: float
    seconds: float


class BlockResult(Versioned):
    """The primal variable X and the dual slack S of one block.

    Attributes:
        X: a `Matrix` for a PSD block, (t, X, Y) for a `RelativeEntropy`, and else a numpy vector.
    """

    def __init__(self, X: Any, block: Block, weights: NDArray[np.float64]) -> None:
        self.X, self._block, self._weights = X, block, weights

    @cached_property
    def S(self) -> Any:
        """The dual slack: a scipy sparse array for a PSD block, and a vector for any other.

        It is computed from y on first use. If the result is a certificate of infeasibility, C is
        left out of it.
        """
        block, weights = self._block, self._weights
        # For a problem that maximises, the library forms sum y_p A_p - tau·C.
        data = ProblemData([block], weights[:-1], maximize=True)
        dtype = np.complex128 if block._is_hermitian else np.float64
        upper = run(tasks.slack, data, -weights[-1], dtype, quick=data.is_quick_to_read)
        if block._cone in MATRIX_CONES:
            return both_triangles(upper, block.size)
        S = np.zeros(block.size)
        S[upper[0]] = upper[2]
        return block._shown(S, is_slack=True)

    def __repr__(self) -> str:
        return f"<gosdp.BlockResult: {self._block._kind} of size {self._block.size}>"

    def _state(self) -> dict[str, Any]:
        return {"X": self.X, "block": self._block, "weights": self._weights}

    def _restore(self, state: dict[str, Any]) -> None:
        self.X, self._block, self._weights = state["X"], state["block"], state["weights"]
        if isinstance(self.X, tuple):
            self.X = Parts(self.X)


class Result(Tabulated, Versioned):
    """The outcome of a solve: the best point found, or a certificate of infeasibility.

    Look at `status` first, since a solve that falls short raises no exception.

    Attributes:
        status: one of these strings.
            "optimal": all six errors are within `tol`.
            "near_optimal": progress ended close to an optimum, but short of `tol`.
            "primal_infeasible": no X meets the constraints, and y is a certificate of that.
            "dual_infeasible": no y is feasible, and X is a certificate of that. If some X is
                feasible, the objective is unbounded.
            "iteration_limit", "time_limit", "stopped": a limit or the callback ended the solve.
            "numerical_error": progress ended far from an optimum.
        message: why the solve stopped and, if it fell short, what to try.
        primal_objective, dual_objective: C•X and b'y, with any log det terms.
        y: the dual variables, one for each constraint.
        errors: the six DIMACS errors, on the given data without their rounding noise. They are the
            primal residual, X's distance from its cone, the dual residual, S's distance from its
            cone, the duality gap, and X•S, each as a relative measure.
        proved: whether a factorisation tested that X and S are in their cones. It is False if an S
            was too large to factor, so that Lanczos's method estimated its least eigenvalue, or if
            the solve was stopped before the test.
        precise: the point in `Decimal`, as a `Precise`, if the answer has more digits than floats,
            as for a `tol` below 1e-12. `status` is then about it. Otherwise None.
        iterations, seconds: the work of the whole solve.
        method: the method that found the answer, such as "dense".
        backend: the library of dense linear algebra that ran.
        timings: the seconds of each phase, which add up to `seconds`.
        factorizations: how often the Newton system, or S for a certificate, was factored.
        refinements: the steps of iterative refinement on search directions.
    """

    status: str
    message: str
    primal_objective: float
    dual_objective: float
    y: NDArray[np.float64]
    errors: NDArray[np.float64]
    proved: bool
    precise: Precise | None = None
    iterations: int
    method: str
    backend: str
    seconds: float
    timings: dict[str, float]
    factorizations: int
    refinements: int
    # An unpickled result has no answer in the library, and keeps its state for a warm start here.
    _answer: Answer | None = None
    _solver_state = NO_STATE
    _sensitivity: Sensitivity | None = None

    def __init__(self, answer: Answer, data: ProblemData) -> None:
        vars(self).update(answer.fields)
        self._answer, self._data = answer, data
        if answer.precise:
            self.precise = Precise(answer.precise, data.blocks)
        # S is weights[-1]·C + sum weights[p]·A_p. This is a copy, since the user may change y.
        self._weights = np.empty(len(self.y) + 1)
        sign = -1.0 if data.maximize else 1.0
        self._weights[:-1] = -sign * self.y
        self._weights[-1] = 0.0 if self.status.endswith("infeasible") else sign

    @cached_property
    def history(self) -> list[Iteration]:
        """An `Iteration` for each iteration of the solve."""
        assert self._answer  # unpickling sets this attribute, and `blocks`, directly
        return [Iteration(*row) for row in self._answer.history.tolist()]

    @cached_property
    def blocks(self) -> list[BlockResult]:
        """A `BlockResult`, with X and S, for each block of the problem."""
        assert self._answer
        blocks, start = [], 0
        for k, block in enumerate(self._data.blocks):
            X: Any
            if block._cone in MATRIX_CONES:
                X = Matrix(self._answer.matrices, k, block.size, block._is_hermitian)
            else:
                X = block._shown(self._answer.vectors[start : start + block._size], is_slack=False)
                start += block._size
            blocks.append(BlockResult(X, block, self._weights))
        return blocks

    @cached_property
    def _only_psd_block(self) -> BlockResult:
        found = [block for block in self.blocks if isinstance(block.X, Matrix)]
        if len(found) != 1:
            raise ValueError(
                f"X and S need exactly one PSD block, and this problem has {len(found)}: "
                "use result.blocks[k].X and result.blocks[k].S"
            )
        return found[0]

    @property
    def X(self) -> Matrix:
        """X of the problem's one PSD block. With several such blocks, use blocks[k].X."""
        return self._only_psd_block.X

    @property
    def S(self) -> Any:
        """S of the problem's one PSD block, as a scipy sparse array."""
        return self._only_psd_block.S

    def certify(
        self,
        *,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        threads: int | None = None,
    ) -> Bounds:
        """Prove `Bounds` on the true optimum, or prove infeasibility, in spite of all rounding.

        The data are taken literally, whatever the solve took for noise. A side that cannot be
        proved is infinite, and the message says why. Where this result cannot be repaired into
        exactly feasible points, the problem is solved again with a margin. The limits are as in
        `Problem.solve`, and reaching one leaves a side infinite.
        """
        answer = self._for_library("certify()")
        return prove(self._data, answer, memory_limit, time_limit=time_limit, threads=threads)

    def derivative(
        self,
        C: Any = None,
        A: Any = None,
        b: ArrayLike | None = None,
        *,
        blocks: Iterable[Any] | None = None,
        tol: float = 1e-7,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        threads: int | None = None,
    ) -> derivatives.Derivative:
        """Return the `Derivative` of the optimal X and y, as the data move along a direction.

        The first call makes the optimum accurate and factors a matrix. Later calls of this and of
        `adjoint` use that again, with the same threads and tol. The limits are as in
        `Problem.solve`.

        Args:
            C, A: the change of the problem's one PSD block, or of its only block, in the forms that
                its constructor takes. None is no change.
            b: the change of b.
            blocks: in place of C and A, an item for each block: a pair (C, A), a block, or None.
            tol: the residual to which the optimum of a large matrix is refined. A smaller one
                gives more digits there. Small problems are always refined to rounding errors.

        Raises:
            NotDifferentiable: if the result is no optimum, a cone is not covered, or the optimum
                jumps or has a kink along this direction.
        """
        at = self._linearisation(
            tol=tol, time_limit=time_limit, memory_limit=memory_limit, threads=threads
        )
        return derivatives.derivative(at, C, A, b, blocks)

    def adjoint(
        self,
        X: Any = None,
        y: ArrayLike | None = None,
        *,
        blocks: Iterable[Any] | None = None,
        tol: float = 1e-7,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        threads: int | None = None,
    ) -> derivatives.Gradient:
        """Return the `Gradient` of a loss in C, A and b, from its gradients in X and y.

        This is the transpose of `derivative`, and has the same options and errors.

        Args:
            X: the loss's gradient in the problem's one PSD block, or in its only block. A matrix
                may be sparse, and need not be symmetric. None is zero.
            y: the loss's gradient in y.
            blocks: in place of X, the gradient in each block, or None.
        """
        at = self._linearisation(
            tol=tol, time_limit=time_limit, memory_limit=memory_limit, threads=threads
        )
        return derivatives.adjoint(at, X, y, blocks)

    def _linearisation(self, **limits: Any) -> Linearisation:
        if self.status not in ("optimal", "near_optimal"):
            raise NotDifferentiable(
                f"the status is {self.status!r}, and only an optimum has derivatives"
            )
        answer = self._for_library("derivative(...)")
        self._sensitivity = self._sensitivity or Sensitivity(self._data)
        return Linearisation(self._sensitivity, answer, limits)

    def _for_library(self, call: str) -> Start:
        """This answer, as the library takes it back. `call` is the method that needs it."""
        if not hasattr(self, "_data"):
            raise ValueError(
                "this result was pickled by an earlier gosdp, which did not store b: "
                f"use problem.solve(start=result).{call}"
            )
        store = self._answer and self._answer.matrices
        if store and store.is_in_library:
            return store
        return stored_answer(self.y, [block.X for block in self.blocks])

    def __repr__(self) -> str:
        return (
            f"<gosdp.Result: {self.status}, objective {self.primal_objective:.8g}, {self._work()}>"
        )

    def _work(self) -> str:
        steps = counted(self.iterations, "iteration")
        return f"{steps} of the {self.method} method in {format_seconds(self.seconds)}"

    def _tables(self) -> list[Table]:
        errors = (f"{error:.0e}" if error else "0" for error in self.errors)
        primal, dual = f"{self.primal_objective:.9e}", f"{self.dual_objective:.9e}"
        if self.precise:
            primal = with_digits(self.precise.primal_objective, self.errors.max())
            dual = with_digits(self.precise.dual_objective, self.errors.max())
        rows = [
            ("status", self.status),
            ("message", self.message),
            ("primal objective", primal),
            ("dual objective", dual),
            ("errors", ", ".join(map(" ".join, zip(_ERROR_NAMES, errors, strict=True)))),
            ("work", f"{self._work()} ({self.backend})"),
        ]
        return [Table(rows)]

    def _saved_state(self) -> Saved:
        """What the solver left, beside X and y, for a solve that starts from this result."""
        return self._answer.matrices.saved_state() if self._answer else self._solver_state

    def _state(self) -> dict[str, Any]:
        names = (*TEXTS, *FIGURES, "errors", "proved", "precise", "y", "timings", "blocks")
        data = getattr(self, "_data", None)
        return {name: getattr(self, name) for name in names} | {
            "history": [tuple(iteration) for iteration in self.history],
            "_solver_state": self._saved_state(),
            "_rest": (data.b, data.maximize, data.senses) if data else None,  # of the problem
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self.timings, self.factorizations, self.refinements = {}, 0, 0  # which format 1 lacks
        vars(self).update({name: value for name, value in state.items() if name != "version"})
        self.history = [Iteration(*row) for row in state["history"]]
        if rest := vars(self).pop("_rest", None):  # which an older pickle lacks
            self._data = ProblemData([block._block for block in self.blocks], *rest)
        if "proved" not in state:  # an older pickle tells it only by its message
            self.proved = "Lanczos" not in self.message and not np.isnan(self.errors[3])
