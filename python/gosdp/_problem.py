"""`Problem`, which joins the blocks, the library and the result, and the functions that make one.

Pickles of those functions and of the methods of `Problem` name this module, so it cannot move.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.display import Table, Tabulated, counted
from ._base.pickling import Versioned
from ._base.properties import data_property
from ._formats import cbf_reader, cbf_writer, sdpa, sedumi
from ._formats.files import File
from ._model import summary
from ._model.arrays import real_vector
from ._model.blocks import PSD, Block, lmi_block
from ._model.senses import read_senses, spelled
from ._native import tasks
from ._native.data import ProblemData
from ._native.dispatch import run
from ._native.memory import default_memory_limit
from ._native.options import DEFAULT_NOISE, DEFAULT_TOL, option_fields, reject_unknown
from ._result import Analysis, Iteration, Result
from ._result.log import Log
from ._result.monitor import Monitor
from ._result.progress import Progress
from ._result.start import start_from

_AS_DUAL = " The file was read as the dual side, with its variables as y. So"
_MEANING_FOR_FILE = {
    "dual_infeasible": f"{_AS_DUAL} it has no feasible point.",
    "primal_infeasible": f"{_AS_DUAL} its objective is unbounded, if it has a feasible point.",
}


class Problem(Tabulated, Versioned):
    """Minimise (or maximise) C•X subject to A_p•X = b_p, where X is a list of blocks.

    A problem never changes, so any number of threads may solve it at once.

    Args:
        blocks: a list of `PSD`, `Nonnegative`, `SecondOrder`, `Free`, `Exponential`, `Power` and
            `RelativeEntropy` blocks. Each holds its own part of C and of all m constraints.
        b: the m right-hand sides.
        maximize: whether to maximise C•X.
        senses: "==", "<=" or ">=", to stand between A_p•X and b_p: one for all constraints, or one
            for each. The slack of an inequality is no block of the problem or of its result. When
            minimising, y_p ≤ 0 for "<=" and y_p ≥ 0 for ">=". When maximising, it is the reverse.
    """

    def __init__(
        self,
        blocks: Iterable[Block],
        b: ArrayLike,
        maximize: bool = False,
        *,
        senses: str | Iterable[str] = "==",
    ) -> None:
        if not isinstance(blocks, Iterable):
            raise TypeError(
                f"blocks must be a list, such as [gosdp.PSD(C, A)], not {type(blocks).__name__}"
            )
        if isinstance(maximize, list) or np.size(maximize) > 1:
            raise TypeError(
                "Problem takes the blocks and b, and then True or False for maximize. "
                "For one matrix, write Problem([gosdp.PSD(C, A)], b), or gosdp.solve(C, A, b)"
            )
        if maximize not in (True, False):
            raise TypeError(f"maximize must be True or False, not {maximize!r}")
        blocks, b = list(blocks), real_vector(b, "b")
        if not blocks:
            raise ValueError("a problem needs at least one block")
        for k, block in enumerate(blocks):
            if not isinstance(block, Block):
                raise TypeError(
                    f"block {k} must be a PSD, Nonnegative, SecondOrder, Free, Exponential, "
                    f"Power or RelativeEntropy, not {type(block).__name__}"
                )
            if block._m != len(b):
                raise ValueError(
                    f"block {k} ({block._kind}) has {counted(block._m, 'constraint')} in A, "
                    f"and b has length {len(b)}"
                )
        self._data = ProblemData(blocks, b, bool(maximize), read_senses(senses, len(b)))

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The blocks, in order."""
        return self._data.blocks

    @property
    def b(self) -> NDArray[np.float64]:
        """The right-hand side, read-only."""
        return self._data.b

    @property
    def maximize(self) -> bool:
        """Whether C•X is maximised."""
        return self._data.maximize

    @data_property
    def senses(self) -> tuple[str, ...]:
        """The sense of each constraint: "==", "<=" or ">="."""
        return spelled(self._data.senses, len(self.b))

    def solve(
        self,
        *,
        method: str = "auto",
        tol: float = DEFAULT_TOL,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        threads: int | None = None,
        verbose: bool = False,
        progress: bool | None = None,
        callback: Callable[[Iteration], object] | None = None,
        start: Result | None = None,
        noise: float = DEFAULT_NOISE,
        **unknown: NoReturn,
    ) -> Result:
        """Solve the problem, check the answer against the given data, and return a `Result`.

        Args:
            method: "auto" chooses by predicted cost. "dense", "conversion", "completion",
                "lowrank" or "projection" runs that method. `analyze` lists those that apply.
            tol: the bound on the six relative errors in `Result.errors`. Below 1e-12, and down to
                1e-50, the solve goes on in higher precision, and `Result.precise` has the digits.
            max_iterations: by default 200, and more in higher precision.
            time_limit: in seconds. By default there is none.
            memory_limit: in bytes. By default, what the machine, container or Dask worker has free.
            threads: by default, as many as the cores that the process may use.
            verbose: print a line for each iteration, and the time of each phase at the end.
            progress: whether a long solve shows a progress line. By default it does in a terminal
                or a notebook, unless the environment has GOSDP_PROGRESS=0.
            callback: a function that is called on this thread with each `Iteration`. It stops the
                solve by returning true. An exception that it raises reaches the caller.
            start: the result of a similar problem, for a warm start. That problem must have the
                same kinds and sizes of blocks and as many constraints. Constraints may also have
                been appended since, as cutting planes are, with their slacks in `senses` or at the
                end of a `Nonnegative` block. A poor start costs time, but the answer is checked as
                strictly as ever.
            noise: data this small beside the data around them count as rounding noise, and so as
                zero. With 0, all data are taken literally.

        Raises:
            ValueError: if an option is out of range, the named method does not apply, or the start
                has another shape.
            MemoryError: before the solve starts, if it would not fit.
        """
        reject_unknown(unknown)
        options = option_fields(
            method,
            tol=tol,
            noise=noise,
            max_iterations=max_iterations,
            time_limit=time_limit,
            memory_limit=default_memory_limit() if memory_limit is None else memory_limit,
            threads=threads,
        )
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, not {type(callback).__name__}")
        earlier = start_from(start, self._data)

        data, quick = self._data, self._data.is_tiny
        if quick and callback is None and not verbose and progress is None:
            progress = False  # the solve ends long before a line would appear
        line = Progress.wanted(progress, verbose, tol, time_limit)
        monitor = Monitor(line, self._log() if verbose else None, callback)
        listener = monitor.listener
        with line or nullcontext():
            answer = run(
                tasks.solve, data, options, earlier, quick=quick, listener=listener, watcher=line
            )
        if data.is_dual_of_file:
            answer.fields["message"] += _MEANING_FOR_FILE.get(answer.fields["status"], "")
        result = Result(answer, data)
        monitor.end(result)
        return result

    def analyze(self, *, memory_limit: float | None = None, threads: int | None = None) -> Analysis:
        """Return an `Analysis`: the sparsity, and the predicted time and memory of each method.

        Nothing is solved. `memory_limit` and `threads` are those of the solve to be predicted.
        """
        if memory_limit is None:
            memory_limit = default_memory_limit()
        options = option_fields(memory_limit=memory_limit, threads=threads)
        return Analysis(json.loads(run(tasks.analyze, self._data, options)))

    def write_sdpa(self, file: File) -> None:
        """Write the problem in the SDPA sparse format, to a path or an open file.

        A path that ends in .gz is compressed. The format can only maximise, so a problem that
        minimises is written with -C, and its optimum changes sign. Free, second-order and complex
        blocks are rewritten as the format's own, and the slacks of inequalities become a last
        block. Exponential and power cones and log det terms raise ValueError.
        """
        sdpa.write(self._data, file)

    def write_cbf(self, file: File) -> None:
        """Write the problem in the Conic Benchmark Format, to a path or an open file.

        A path that ends in .gz is compressed. The file has the same sense and the same optimum.
        A complex block becomes a real one of twice the order. A log det term raises ValueError.
        """
        cbf_writer.write(self._data, file)

    def _cliques(self, block: int) -> tuple[NDArray[np.int32], ...]:
        """(order, start, members), as gosdp_cliques gives them."""
        return tuple(run(tasks.cliques, self._data, block))

    def _description(self) -> str:
        return summary.description(self.blocks, len(self.b), self.maximize, self._data.senses)

    def _log(self) -> Log:
        return Log(self._description())

    def __repr__(self) -> str:
        return f"<gosdp.Problem: {self._description()}>"

    def _tables(self) -> list[Table]:
        return [summary.table(self.blocks, len(self.b), self.maximize, self._data.senses)]

    def _state(self) -> dict[str, Any]:
        attributes = {name: value for name, value in vars(self).items() if name != "_data"}
        state = {
            "blocks": self.blocks,
            "b": self.b,
            "maximize": self.maximize,
            "attributes": attributes,  # those that a subclass or the user has added
        }
        senses = self._data.senses
        return state if senses is None else state | {"version": 3, "senses": senses}

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update(state["attributes"])
        self._data = ProblemData(
            state["blocks"], state["b"], state["maximize"], state.get("senses")
        )


def solve(
    C: Any,
    A: Any,
    b: ArrayLike,
    *,
    maximize: bool = False,
    senses: str | Iterable[str] = "==",
    **options: Any,
) -> Result:
    """Minimise (or maximise) C•X subject to A[p]•X = b[p], over one positive semidefinite X.

    This is short for Problem([PSD(C, A)], b, maximize, senses=senses).solve(**options). `PSD`
    describes the forms of C and A, `Problem` the senses, which make inequalities, and
    `Problem.solve` the options. For example, the least eigenvalue of an array C is

        solve(C, [np.eye(len(C))], [1]).primal_objective
    """
    return Problem([PSD(C, A)], b, maximize, senses=senses).solve(**options)


def lmi(c: ArrayLike, *inequalities: tuple[Any, Any]) -> Problem:
    """Return the `Problem` of minimising c'y subject to linear matrix inequalities.

    Each inequality is a pair (F0, F), and says that F0 + Σ y[i]·F[i] ⪰ 0. The matrices are
    symmetric or Hermitian. F0 and F take the forms that `PSD` takes for C and A.

    In the result, `y` is that y, and both objectives are c'y. Block k has the value of inequality
    k as its S, and the multiplier as its X. The inequalities are the dual side of the problem, so:

    - "dual_infeasible" means that no y satisfies them, and the X prove it;
    - "primal_infeasible" means that c'y is unbounded below if any y satisfies them. `y` is then a
      direction with c'y = -1 and Σ y[i]·F[i] ⪰ 0.
    """
    c, blocks = real_vector(c, "c"), []
    if not inequalities:
        raise ValueError("lmi needs at least one inequality, as in lmi(c, (F0, F))")
    for k, pair in enumerate(inequalities):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"inequality {k} must be a pair (F0, F), as in lmi(c, (F0, F), ...)")
        try:
            block = lmi_block(*pair)
        except (TypeError, ValueError) as error:
            error.args = (f"inequality {k}, with F0 as C and F as A: {error}",)
            raise
        if block._m != len(c):
            raise ValueError(f"inequality {k}: F has length {block._m}, and c has length {len(c)}")
        blocks.append(block)
    return Problem(blocks, c, maximize=True)


def read_sdpa(file: File) -> Problem:
    """Read an SDPA file, sparse or dense, plain or compressed, from a path or an open file.

    The problem maximises, with C = F0, so its primal objective is the value that SDPLIB, SDPA and
    CSDP publish. A block of negative size is a `Nonnegative` block.
    """
    return problem_of(sdpa.read(file))


def read_cbf(file: File) -> Problem:
    """Read a file in the Conic Benchmark Format, plain or compressed, from a path or an open file.

    Both objectives of the result are the file's, with its constant. The file becomes the side of
    the problem that suits its form. On the primal side, the blocks hold its variables and y its
    duals. On the dual side, y holds its variables, `maximize` is the opposite of its OBJSENSE, and
    "dual_infeasible" means that it has no feasible point. Integer variables raise ValueError.
    """
    return problem_of(cbf_reader.read(file))


def read_sedumi(file: File) -> Problem:
    """Read SeDuMi's A, b, c and K from a MATLAB file, plain or compressed, as a path or open file.

    The problem minimises c'x subject to Ax = b. Its blocks are those of K.f, K.l, K.q with K.r, and
    K.s, in that order, and y is SeDuMi's y. Integer variables raise ValueError.
    """
    return problem_of(sedumi.read(file))


def problem_of(data: ProblemData) -> Problem:
    """Wrap the data that a reader has made and checked."""
    problem = object.__new__(Problem)
    problem._data = data
    return problem
