"""Hands the iterations of a running solve to the progress line, the log and the user's callback."""

import threading
import time
from collections.abc import Callable

from .._native.tasks import Report
from .._native.threaded import Listener
from .log import Log
from .progress import Progress
from .result import Iteration, Result


class Stopper(threading.Event):
    """A callback that stops a solve once it is set. It wraps the user's own, if there is one."""

    def __init__(self, callback: Callable[[Iteration], object] | None) -> None:
        super().__init__()
        self.callback = callback

    def __call__(self, iteration: Iteration) -> object:
        return self.is_set() or self.callback is not None and self.callback(iteration)


class Monitor:
    """All who follow one solve. Any of them may be None."""

    def __init__(
        self, line: Progress | None, log: Log | None, callback: Callable[[Iteration], object] | None
    ) -> None:
        self._line, self._log, self._callback = line, log, callback
        self._callback_seconds = 0.0

    @property
    def listener(self) -> Listener | None:
        """None if the solver need not wait for the calling thread after each iteration."""
        return None if self._log is None and self._callback is None else self._listen

    def _listen(self, report: Report) -> bool:
        fields, remaining = report
        iteration = Iteration(*fields)
        if self._line:
            self._line.make_way()
        if self._log:
            self._log.iteration(iteration, remaining)
        if self._callback is None:
            return False
        start = time.perf_counter()
        stop = bool(self._callback(iteration))
        self._callback_seconds += time.perf_counter() - start
        return stop

    def end(self, result: Result) -> None:
        """Correct the result's timings, and finish the log.

        The library charges all the time that its reports take to the phase "callback". Only the
        user's own function belongs there.
        """
        timings, callback = result.timings, self._callback
        if isinstance(callback, Stopper):
            callback = callback.callback
        if "callback" in timings and self._log:
            reporting = timings.pop("callback")
            if callback is not None:
                timings["callback"] = min(self._callback_seconds, reporting)
            timings["printing"] = reporting - timings.get("callback", 0)
        elif callback is None:  # so the phases are the same with and without a progress line
            timings["interface"] += timings.pop("callback", 0)
        if self._log:
            self._log.end(result)
