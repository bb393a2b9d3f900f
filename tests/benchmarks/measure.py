"""One solve in a process of its own, within limits on time and memory. It needs Linux's /proc."""

import contextlib
import math
import multiprocessing
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from . import check
from .solvers import PROGRAMS, SOLVERS

REPEAT_BELOW_SECONDS = 10  # a longer run has little noise to remove


class Limits(NamedTuple):
    seconds: float
    bytes: float
    repeats: int


class Run(NamedTuple):
    """Memory is the peak, above the loaded interpreter for a solver that runs in Python."""

    seconds: float = math.inf
    bytes: float = math.nan
    error: float = math.inf
    objective: float = math.nan
    failure: str = ""
    status: str = ""  # this and the rest are gosdp's alone
    method: str = ""
    iterations: int = 0


def memory(pid, field):
    """A figure of a process, in bytes, or 0 once it has ended."""
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith(field):
                return 1024 * int(line.split()[1])
    return 0


class Meter:
    """Measures in the solving process, and tells the supervisor what to watch."""

    def __init__(self, connection):
        self.connection, self.stopped, self.status = connection, False, ""
        self.pid, self.base, self.peak = os.getpid(), 0, 0

    def start(self):
        Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
        self.base = memory(self.pid, "VmRSS")
        self.connection.send(("watch", self.pid))
        self.started = time.perf_counter()

    def launch(self, command):
        """Start to measure another program."""
        self.started = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        self.pid = process.pid
        self.connection.send(("watch", self.pid))
        return process

    def sample(self):
        """Note the peak, which is lost when the process ends."""
        self.peak = max(self.peak, memory(self.pid, "VmHWM"))

    def stop(self, **facts):
        seconds = time.perf_counter() - self.started
        self.sample()
        self.stopped, self.status = True, facts.get("status", "")
        used = self.peak - self.base if self.peak else math.nan
        self.connection.send(("facts", {"seconds": seconds, "bytes": used, **facts}))


def work(connection, folder, solver, path, options):
    os.setpgid(0, 0)
    os.chdir(folder)
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    try:
        meter = Meter(connection)
        X, y = SOLVERS[solver](path, meter, **options)
        data = check.load(path)
        may_be_certificate = not meter.status or meter.status.endswith("infeasible")
        facts = {"error": check.error(data, X, y, may_be_certificate), "objective": data.b @ y}
    except MemoryError:
        facts = {"failure": "memory limit"}
    except Exception as error:
        facts = {"failure": f"failed: {' '.join(str(error).split())[:80] or type(error).__name__}"}
    connection.send(("done", facts))


def supervise(connection, limits):
    facts, watched, deadline = {}, None, math.inf
    while True:
        if connection.poll(0.05):
            try:
                kind, content = connection.recv()
            except EOFError:
                return facts | {"failure": "crashed"}
            if kind == "watch":
                watched, deadline = content, time.monotonic() + limits.seconds
                continue
            facts, watched = facts | content, None
            if kind == "done":
                return facts
        elif watched and time.monotonic() > deadline:
            return {"failure": "time limit"}
        elif watched and memory(watched, "VmRSS") > limits.bytes:
            return {"failure": "memory limit"}


def run_once(solver, path, limits, options):
    # A solver in Python needs a fresh interpreter, or it would be charged for copying shared pages.
    context = multiprocessing.get_context("forkserver" if solver in PROGRAMS else "spawn")
    context.set_forkserver_preload([__name__])
    ours, theirs = context.Pipe(duplex=False)
    with ours, tempfile.TemporaryDirectory() as folder:
        worker = context.Process(target=work, args=(theirs, folder, solver, str(path), options))
        with theirs:
            worker.start()
        try:
            return Run(**supervise(ours, limits))
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(worker.pid, signal.SIGKILL)  # with the program that it may have started
            worker.kill()
            worker.join()


def measure(solver, path, limits, **options):
    """The run of median time."""
    if solver == "gosdp":
        options["memory_limit"] = limits.bytes
    runs = [run_once(solver, path, limits, options)]
    if runs[0].seconds < REPEAT_BELOW_SECONDS:
        runs += [run_once(solver, path, limits, options) for _ in range(limits.repeats - 1)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
