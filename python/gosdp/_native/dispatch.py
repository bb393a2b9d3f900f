"""Decides where a call into the library runs: here, on a thread, or in a helper process.

A task is a function task(subject, control, *arguments) that calls the library. The subject is its
one large argument that never changes, such as a problem.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from . import abi
from .threaded import Control, Listener, Watcher, run_in_thread

T = TypeVar("T")

_NO_CONTROL = Control()


def run(
    task: Callable[..., T],
    subject: Any,
    *arguments: Any,
    quick: bool = False,
    listener: Listener | None = None,
    watcher: Watcher | None = None,
) -> T:
    """Return the value of a task. The task, its arguments and its value must all pickle.

    `quick` says that the task ends before anyone could press Ctrl-C, so that it needs no thread.
    The listener gets the task's reports on the calling thread, and may raise.
    """
    if abi.runtime_is_inherited():
        from .helper import run_in_helper  # which only systems with fork can import

        kind, value = run_in_helper(task, subject, arguments, listener, watcher)
    elif listener is None and (quick or _may_block(watcher)):
        return task(subject, _NO_CONTROL, *arguments)
    else:
        kind, value = run_in_thread(
            lambda control: task(subject, control, *arguments), listener, watcher
        )
    if kind == "raise":
        raise value
    return value


def _may_block(watcher: Watcher | None) -> bool:
    """Only the main thread receives Ctrl-C, so another may block, unless it runs a watcher."""
    return watcher is None and threading.current_thread() is not threading.main_thread()
