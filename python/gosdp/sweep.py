"""Solves many problems at once, on this machine or on a cluster."""

import os
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from contextlib import ExitStack, closing
from queue import SimpleQueue
from typing import Any

from ._native.cores import usable_cores
from ._native.options import check_options
from ._problem import Problem, read_sdpa
from ._result import Result
from ._result.monitor import Stopper
from ._result.start import check_start

__all__ = ["solve_many"]

_Source = Problem | str | os.PathLike[str] | Callable[[], Problem]
_Outcome = Result | Exception


def solve_many(
    problems: Iterable[_Source],
    executor: Any = None,
    *,
    progress: bool | Callable[[int, _Outcome], object] = False,
    start: Result | Iterable[_Outcome | None] | None = None,
    **options: Any,
) -> list[_Outcome]:
    """Solve each problem, and return the results in the same order.

    A problem that fails has its exception in place of a result, and the others go on.

    Args:
        problems: each a `Problem`, the path of an SDPA file, or a function of no arguments that
            returns a `Problem`. Files are read and functions are called on the worker.
        executor: any concurrent.futures executor, or a Dask client. It is left running. By
            default, threads on this machine.
        progress: True shows a running count. Or give a function, which is called on this thread
            with the index and the result (or exception) of each problem as it ends.
        start: a result that every problem starts from, or a list with one for each, such as an
            earlier sweep returned. None or an exception in the list stands for a cold start.
        options: those of `Problem.solve`. Unless `threads` is given, the solves of a thread or
            process pool share this machine's cores, and on any other executor each has one thread.
    """
    if isinstance(problems, Problem | str | os.PathLike):
        raise TypeError("problems must be a list; for a single one, use Problem.solve")
    check_options(options)  # so that a mistake is raised once, and not returned for each problem
    sources = list(problems)
    starts = _one_for_each(start, len(sources))
    outcomes: dict[int, _Outcome] = {}
    with ExitStack() as cleanup:
        if executor is None:
            executor = futures.ThreadPoolExecutor(usable_cores(), "gosdp-sweep")
            cleanup.callback(executor.shutdown, wait=False)
        elif hasattr(executor, "get_executor"):  # a Dask client, whose futures are not standard
            executor = executor.get_executor(pure=False)
        elif not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
        at_once, options["threads"] = _share_cores(executor, len(sources), options.get("threads"))
        if isinstance(executor, futures.ThreadPoolExecutor):
            # Ctrl-C reaches only this thread, so the solves on the others stop by their callback.
            options["callback"] = stopper = Stopper(options.get("callback"))
            cleanup.callback(stopper.set)
        if progress and not callable(progress):
            progress = cleanup.enter_context(closing(_RunningCount(len(sources))))
        jobs = zip(sources, starts, strict=True)
        stream = cleanup.enter_context(closing(_as_they_end(executor, jobs, options, at_once)))
        for index, outcome in stream:
            outcomes[index] = outcome
            if callable(progress):
                progress(index, outcome)
    return [outcomes[index] for index in range(len(sources))]


def _one_for_each(start: Any, count: int) -> list[Result | None]:
    if isinstance(start, str) or not isinstance(start, Iterable):
        check_start(start)
        start = [start] * count
    starts = [None if isinstance(each, Exception) else each for each in start]
    for index, each in enumerate(starts):
        check_start(each, f"start[{index}]")
    if len(starts) != count:
        raise ValueError(f"start has length {len(starts)}, and problems has length {count}")
    return starts


def _share_cores(executor: Any, count: int, threads: int | None) -> tuple[int, int]:
    """How many solves to hand over at a time, and the threads of each."""
    if not isinstance(executor, futures.ThreadPoolExecutor | futures.ProcessPoolExecutor):
        return count, threads or 1
    cores = usable_cores()
    workers = getattr(executor, "_max_workers", cores)  # which has no public name
    at_once = max(1, min(workers, count, cores // int(threads or 1)))
    return at_once, threads or cores // at_once


def _solve(source: _Source, start: Result | None, options: dict[str, Any]) -> Result:
    problem: object = source
    if isinstance(source, str | os.PathLike):
        problem = read_sdpa(source)
    elif callable(source):
        problem = source()
    if not isinstance(problem, Problem):
        raise TypeError(
            "each of the problems must be a Problem, a path or a function that returns a Problem, "
            f"and this one gives {type(problem).__name__}"
        )
    return problem.solve(**options) if start is None else problem.solve(start=start, **options)


def _as_they_end(
    executor: Any,
    jobs: Iterable[tuple[_Source, Result | None]],
    options: dict[str, Any],
    at_once: int,
) -> Generator[tuple[int, _Outcome], None, None]:
    """Submit the jobs, at most `at_once` at a time, and yield each index and outcome as it ends."""
    running: dict[futures.Future[Result], int] = {}
    ended: SimpleQueue[futures.Future[Result]] = SimpleQueue()

    def take() -> tuple[int, _Outcome]:
        future = ended.get()
        try:
            return running[future], future.result()
        except Exception as error:
            return running[future], error
        finally:
            del running[future]

    try:
        for index, (source, start) in enumerate(jobs):
            while len(running) >= at_once or not ended.empty():
                yield take()
            try:
                future = executor.submit(_solve, source, start, options)
            except Exception as error:  # the pool is broken, or the problem cannot be sent
                yield index, error
            else:
                running[future] = index
                future.add_done_callback(ended.put)
        while running:
            yield take()
    finally:
        for future in running:
            future.cancel()


class _RunningCount:
    """One line that rewrites itself, in a terminal or a notebook."""

    _SECONDS_BETWEEN_UPDATES = 0.2

    def __init__(self, total: int) -> None:
        self._total, self._statuses = total, Counter[str]()
        self._start = time.monotonic()
        self._show()

    def __call__(self, index: int, outcome: _Outcome) -> None:
        self._statuses[outcome.status if isinstance(outcome, Result) else "failed"] += 1
        if time.monotonic() - self._shown > self._SECONDS_BETWEEN_UPDATES:
            self._show()

    def close(self) -> None:
        self._show()
        print()

    def _show(self) -> None:
        self._shown = time.monotonic()
        counts = "".join(f", {count} {status}" for status, count in self._statuses.items())
        done = f"{self._statuses.total()} of {self._total} in {self._shown - self._start:.0f} s"
        print(f"\rgosdp: {done}{counts}", end="", flush=True)
