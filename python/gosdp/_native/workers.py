"""Threads that wait a moment for more work before they end.

A new thread takes some tenths of a millisecond to start and to enter the Go runtime. That would
show in a loop of small solves.
"""

import os
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

_IDLE_SECONDS = 1
_Job = tuple[Callable[[], Any], Callable[[Any], None]]
# The inbox of each thread that has no job. Whoever takes one from the list decides its fate.
_idle: list[SimpleQueue[_Job]] = []

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def start(work: Callable[[], Any], deliver: Callable[[Any], None]) -> None:
    """Call deliver(work()) on a daemon thread that has no other job. Neither may raise."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), name="gosdp", daemon=True).start()
    inbox.put((work, deliver))


def _serve(inbox: SimpleQueue[_Job]) -> None:
    while True:
        try:
            _do(inbox, *inbox.get(timeout=_IDLE_SECONDS))
        except Empty:
            try:
                return _idle.remove(inbox)
            except ValueError:  # it has just been taken, so a job is on its way
                continue


def _do(inbox: SimpleQueue[_Job], work: Callable[[], Any], deliver: Callable[[Any], None]) -> None:
    """The thread is listed before it delivers, so that the caller's next job can have it."""
    value = work()
    _idle.append(inbox)
    deliver(value)
