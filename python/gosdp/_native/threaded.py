"""Runs a task on a thread of its own, while the calling thread waits and answers its reports.

Python handles Ctrl-C only between foreign calls. A caller that merely waits can take it at once,
and tell the library to stop. The user's callbacks run on the calling thread too.
"""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, Literal, NamedTuple, Protocol

from . import abi, workers

# Gets a task's report while the task waits, and returns True to stop it.
Listener = Callable[[Any], bool]
# What a task sends to its caller: any number of reports, and then its value or its exception.
Event = tuple[Literal["report", "return", "raise"], Any]

# The waiting thread must wake up by itself, because a signal may be delivered to another thread.
POLL_SECONDS = 0.05
# How long Ctrl-C waits for the task to stop. After that the task ends in the background.
_GRACE_SECONDS = 0.4


class Control(NamedTuple):
    """What a task gets from its caller: the handle that stops it, and where to send reports."""

    interrupt: abi.Handle | None = None
    report: Listener | None = None


class Watcher(Protocol):
    """Follows a task, as a progress line does. The task waits for a listener, but not for this."""

    def note(self, report: Any) -> None:
        """Gets each report, on any thread."""

    def tick(self) -> None:
        """Runs on the calling thread, at least every POLL_SECONDS while that waits."""


def _outcome(work: Callable[[], Any]) -> Event:
    """Do the work, and return its value or its exception as the last event."""
    try:
        return "return", work()
    except BaseException as error:
        return "raise", error


def converse(
    receive: Callable[[], Event], reply: Callable[[bool], None], listener: Listener | None
) -> Event:
    """Answer a task's reports until it returns or raises, and return that last event."""
    while (event := receive())[0] == "report":
        reply(listener is not None and listener(event[1]))
    return event


def run_in_thread(
    work: Callable[[Control], Any], listener: Listener | None, watcher: Watcher | None
) -> Event:
    """Do the work on another thread. An exception on this one, such as Ctrl-C, stops it."""
    events: SimpleQueue[Event] = SimpleQueue()
    replies: SimpleQueue[bool] = SimpleQueue()
    abandoned = False

    def report(record: Any) -> bool:
        if watcher:
            watcher.note(record)
        if listener is None:
            return abandoned
        events.put(("report", record))
        return abandoned or replies.get()

    def receive() -> Event:
        while True:
            if watcher:
                watcher.tick()
            try:
                return events.get(timeout=POLL_SECONDS)
            except Empty:
                pass

    control = Control(abi.library().gosdp_interrupt_new(), report if listener or watcher else None)
    ended = threading.Event()

    def deliver(event: Event) -> None:
        ended.set()
        events.put(event)

    try:
        workers.start(lambda: _outcome(lambda: work(control)), deliver)
        event = converse(receive, replies.put, listener)
    except BaseException:
        abandoned = True
        replies.put(True)
        abi.call("gosdp_interrupt_stop", control.interrupt)
        ended.wait(_GRACE_SECONDS)
        raise
    return event
