"""Decides where a call into the library runs.

A foreign call holds up Ctrl-C, so a long one runs on a thread of its own while the caller waits
and runs the callbacks. Go cannot run at all in a fork of a process that has loaded it, so there
every call goes to a helper process.
"""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from .._display import format_bytes
from . import abi
from .workers import worker_room

T = TypeVar("T")
Listener = Callable[[Any], bool]
Event = tuple[Literal["report", "return", "raise"], Any]

# A signal that lands on another thread does not wake the waiting one.
POLL_SECONDS = 0.05
# After Ctrl-C, work that has not ended by then is left to end in the background.
_GRACE_SECONDS = 0.4
# Below this many bytes, asking the system what is free would cost more than the work.
_TRIVIAL_BYTES = 1 << 26


class Control(NamedTuple):
    """A task's line to its caller."""

    interrupt: abi.Handle | None = None
    report: Listener | None = None  # True in reply means stop


_UNWATCHED = Control()


class Watcher(Protocol):
    """Follows a task, which unlike with a listener never waits for it."""

    def note(self, report: Any) -> None:
        """Gets each report, on any thread."""

    def tick(self) -> None:
        """Runs on the calling thread, at least every POLL_SECONDS while that waits."""


def run(
    task: Callable[..., T],
    subject: Any,
    *arguments: Any,
    quick: bool = False,
    listener: Listener | None = None,
    watcher: Watcher | None = None,
) -> T:
    """Return task(subject, control, *arguments). All of them, and the value, must pickle.

    The subject is the large, unchanging argument. A task that is quick needs no Ctrl-C. The
    listener gets what the task reports, on the calling thread, and may raise.
    """
    if abi.runtime_is_inherited():
        from .helper import run_in_helper

        return run_in_helper(task, subject, arguments, listener, watcher)
    may_block = watcher is None and threading.current_thread() is not threading.main_thread()
    if listener is None and (quick or may_block):
        return task(subject, _UNWATCHED, *arguments)
    return _run_in_thread(lambda control: task(subject, control, *arguments), listener, watcher)


def outcome(work: Callable[[], Any]) -> Event:
    try:
        return "return", work()
    except BaseException as error:
        return "raise", error


def converse(
    receive: Callable[[], Event], reply: Callable[[bool], None], listener: Listener | None
) -> Event:
    """Answer a task's reports until it returns or raises."""
    while (event := receive())[0] == "report":
        reply(listener is not None and listener(event[1]))
    return event


def unwrap(event: Event) -> Any:
    if event[0] == "raise":
        raise event[1]
    return event[1]


def _run_in_thread(
    work: Callable[[Control], T], listener: Listener | None, watcher: Watcher | None
) -> T:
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
    thread = threading.Thread(
        target=lambda: events.put(outcome(lambda: work(control))), name="gosdp", daemon=True
    )
    try:
        thread.start()
        event = converse(receive, replies.put, listener)
    except BaseException:
        abandoned = True
        replies.put(True)
        abi.call("gosdp_interrupt_stop", control.interrupt)
        if thread.is_alive():
            thread.join(_GRACE_SECONDS)
        raise
    return unwrap(event)


def _available_memory(subject: None, control: Control) -> int:
    return abi.library().gosdp_available_memory()


def _free_memory() -> int:
    free = run(_available_memory, None, quick=True)
    return min(free, worker_room() or free)


def default_memory_limit() -> int | None:
    """None leaves it to the library, which finds every limit but that of a Dask worker."""
    return None if worker_room() is None else max(_free_memory(), 1)


def require_memory(needed: int, task: str, advice: str) -> None:
    """Refuse what the system would promise at first, and then kill the process for."""
    if needed > _TRIVIAL_BYTES and needed > (free := _free_memory()):
        raise MemoryError(
            f"{task} needs about {format_bytes(needed)} of memory, "
            f"and {format_bytes(free)} is free; {advice}"
        )
