"""Problems: where the model, the library and the result meet.

Pickles of `solve`, `read_sdpa` and the methods of `Problem` name this module, so it cannot move.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _summary
from ._display import Table, Tabulated, counted
from ._model.blocks import PSD, Block
from ._model.convert import real_vector
from ._native import files, tasks
from ._native.data import ProblemData
from ._native.dispatch import default_memory_limit, run
from ._native.files import File
from ._native.options import checked_options, reject_unknown
from ._pickling import Versioned
from ._result import Analysis, Iteration, Log, Progress, Result
from ._start import start_from


class Problem(Tabulated, Versioned):
    """Minimise (or maximise) C•X subject to A_p•X = b_p, where X is a list of blocks.

    Each block holds its part of C and of every A_p. A problem never changes, so any number of
    threads may solve it at once.
    """

    def __init__(self, blocks: Iterable[Block], b: ArrayLike, maximize: bool = False) -> None:
        if not isinstance(blocks, Iterable):
            raise TypeError(
                f"blocks must be a list, such as [gosdp.PSD(C, A)], not {type(blocks).__name__}"
            )
        if maximize not in (True, False):
            raise TypeError(f"maximize must be True or False, not {maximize!r}")
        blocks, b = list(blocks), real_vector(b, "b")
        if not blocks:
            raise ValueError("a problem needs at least one block")
        for k, block in enumerate(blocks):
            if not isinstance(block, Block):
                raise TypeError(
                    f"block {k} must be a PSD, Nonnegative, SecondOrder, Free, Exponential or "
                    f"Power, not {type(block).__name__}"
                )
            if block._m != len(b):
                raise ValueError(
                    f"block {k} ({block._kind}) has {counted(block._m, 'constraint')} in A, "
                    f"and b has length {len(b)}"
                )
        self._data = ProblemData(blocks, b, bool(maximize))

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

    def solve(
        self,
        *,
        method: str = "auto",
        tol: float = 1e-7,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        threads: int | None = None,
        verbose: bool = False,
        progress: bool | None = None,
        callback: Callable[[Iteration], object] | None = None,
        start: Result | None = None,
        noise: float = 1e-14,
        **unknown: NoReturn,
    ) -> Result:
        """Solve, and check the answer on the data as they were given.

        Args:
            method: "auto", or the name of the method that is to run, such as "dense".
            tol: the bound on all six DIMACS errors.
            max_iterations: 200 by default.
            time_limit: in seconds; none by default.
            memory_limit: in bytes; by default what the machine, container or Dask worker has free.
            threads: by default the cores that the process may use.
            verbose: print a line for each iteration, and the time by phase at the end.
            progress: whether a long solve shows a live line. By default it does in a terminal or
                a notebook, unless the environment has GOSDP_PROGRESS=0.
            callback: called on this thread with each `Iteration`. It stops the solve by returning
                true, and an exception that it raises reaches the caller.
            start: an earlier result of a problem with the same blocks and as many constraints, by
                any method. It changes the time, never the meaning of the answer.
            noise: the relative size below which data count as rounding noise, and so as zero.
                With 0 they are taken literally.

        Raises:
            ValueError: if a named method does not apply to the problem, or the start is of
                another shape, with the reason.
            MemoryError: before the solve starts, if it would not fit.
        """
        reject_unknown(unknown)
        options = checked_options(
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

        line = Progress.wanted(progress, verbose, tol, time_limit)
        log = Log(self._description()) if verbose else None

        def listen(report: tuple[tuple[Any, ...], float]) -> bool:
            iteration, remaining = Iteration(*report[0]), report[1]
            if line:
                line.make_way()
            if log:
                log.iteration(iteration, remaining)
            return callback is not None and bool(callback(iteration))

        data, listener = self._data, listen if verbose or callback is not None else None
        quick = data.is_tiny
        with line or nullcontext():
            answer = run(
                tasks.solve, data, options, earlier, quick=quick, listener=listener, watcher=line
            )
        result = Result(answer, data)
        if listener is None:  # the phases are the same with and without a progress line
            result.timings["interface"] += result.timings.pop("callback", 0)
        if log:
            log.end(result)
        return result

    def analyze(self, *, memory_limit: float | None = None, threads: int | None = None) -> Analysis:
        """Cliques, fill and the predicted cost of each method, without solving."""
        if memory_limit is None:
            memory_limit = default_memory_limit()
        options = checked_options(memory_limit=memory_limit, threads=threads)
        return Analysis(json.loads(run(tasks.analyze, self._data, options)))

    def write_sdpa(self, file: File) -> None:
        """Write the SDPA sparse format to a path (compressed if it ends in .gz) or an open file."""
        files.write(self._data, file)

    def _cliques(self, block: int) -> tuple[NDArray[np.int32], ...]:
        """(order, start, members), as gosdp_cliques gives them."""
        return tuple(run(tasks.cliques, self._data, block))

    def _description(self) -> str:
        return _summary.description(self._data)

    def __repr__(self) -> str:
        return f"<gosdp.Problem: {self._description()}>"

    def _tables(self) -> list[Table]:
        return [_summary.table(self._data)]

    def _state(self) -> dict[str, Any]:
        attributes = {name: value for name, value in vars(self).items() if name != "_data"}
        return {
            "blocks": self.blocks,
            "b": self.b,
            "maximize": self.maximize,
            "attributes": attributes,  # of a subclass, or that the user has set
        }

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update(state["attributes"])
        self._data = ProblemData(state["blocks"], state["b"], state["maximize"])


def solve(C: Any, A: Any, b: ArrayLike, *, maximize: bool = False, **options: Any) -> Result:
    """Solve a problem with one PSD block: `Problem([PSD(C, A)], b, maximize).solve(**options)`."""
    return Problem([PSD(C, A)], b, maximize).solve(**options)


def read_sdpa(file: File) -> Problem:
    """Read an SDPA file, sparse or dense, plain or compressed, from a path or an open file.

    The problem maximises, with C = F0, so its primal objective is the value that SDPLIB, SDPA and
    CSDP publish. A block of negative size is a `Nonnegative` block.
    """
    problem = object.__new__(Problem)
    problem._data = files.read(file)
    return problem
