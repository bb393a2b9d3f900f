"""solve_many, on threads, on processes and on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

import numpy as np
import pytest
from distributed import Client, LocalCluster
from tests.support import cycle

import gosdp
from gosdp import sweep
from gosdp._native.cores import usable_cores
from gosdp.sweep import solve_many

ORDERS = [40, 4, 20, 6, 8, 30, 10, 12]  # even, so each cycle's value is its order


def assert_solved(results, orders):
    assert [result.primal_objective for result in results] == pytest.approx(orders, rel=1e-6)
    for result, n in zip(results, orders, strict=True):
        np.testing.assert_allclose(result.X.diagonal(), np.ones(n), atol=1e-5)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_once(note, n):
    """Kills the first worker that runs it."""
    if not note.exists():
        note.write_text(str(os.getpid()))
        die()
    return cycle(n)


def process_pool(start, workers=2):
    return ProcessPoolExecutor(workers, multiprocessing.get_context(start))


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(process_pool, "spawn"), partial(process_pool, "fork")]
)
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_results_come_in_order_and_failures_stay_in_their_place(pool, tmp_path):
    cycle(14).write_sdpa(path := tmp_path / "p.dat-s")
    sources = [tmp_path / "absent", str(tmp_path), 7, *map(cycle, ORDERS), path, partial(cycle, 16)]
    seen = {}
    with pool() as executor:
        results = solve_many(
            iter(sources), executor, progress=seen.__setitem__, method="completion"
        )
        assert executor.submit(abs, -1).result() == 1  # it is left running
    assert list(map(type, results[:3])) == [FileNotFoundError, IsADirectoryError, TypeError]
    assert_solved(results[3:], [*ORDERS, 14, 16])
    assert {result.method for result in results[3:]} == {"completion"}
    assert seen == dict(enumerate(results))


def test_the_default_executor_and_the_running_count(capsys):
    sources = [cycle(4), cycle(5000), cycle(6)]
    first, large, last = solve_many(sources, progress=True, method="dense", memory_limit=1e8)
    assert_solved([first, last], [4, 6])
    assert isinstance(large, MemoryError)
    line = capsys.readouterr().out.split("\r")[-1]
    assert "3 of 3" in line and "2 optimal" in line and "1 failed" in line
    assert solve_many([]) == []


def test_a_broken_pool_loses_no_finished_result():
    with process_pool("spawn", workers=1) as executor:
        first, killed, later = solve_many([cycle(4), die, cycle(6)], executor)
    assert_solved([first], [4])
    assert isinstance(killed, BrokenProcessPool) and isinstance(later, BrokenProcessPool)


@pytest.mark.parametrize(
    ("workers", "count", "asked", "at_once", "threads"),
    [(32, 32, None, 8, 1), (2, 8, None, 2, 4), (32, 2, None, 2, 4), (32, 8, 3, 2, 3)],
)
def test_cores_are_shared_out(monkeypatch, workers, count, asked, at_once, threads):
    together, handed_over = threading.Barrier(at_once), []

    class Probe(gosdp.Problem):
        def solve(self, threads, callback):
            together.wait(timeout=30)
            return threads

    class Pool(ThreadPoolExecutor):
        def submit(self, *arguments):
            assert sum(not future.done() for future in handed_over) < at_once
            handed_over.append(super().submit(*arguments))
            return handed_over[-1]

    monkeypatch.setattr(sweep, "usable_cores", lambda: 8)
    probe = Probe(cycle(4).blocks, np.ones(4))
    with Pool(workers) as pool:
        assert solve_many([probe] * count, pool, threads=asked) == [threads] * count


def test_an_interrupt_ends_the_running_solves_and_starts_no_more(monkeypatch):
    monkeypatch.setattr(sweep, "usable_cores", lambda: 2)
    interrupted, built, steps = threading.Event(), [], []

    def slow():
        built.append(interrupted.wait(30))
        return cycle(40)

    def interrupt(index, outcome):
        steps.clear()
        raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(KeyboardInterrupt):
            solve_many(
                [slow, cycle(4), slow, slow], pool, progress=interrupt, callback=steps.append
            )
        interrupted.set()
    assert (built, steps) == ([True], [])


def test_mistakes_in_the_call_are_raised_at_once():
    with pytest.raises(TypeError, match="tolerance"):
        solve_many([cycle(4)], tolerance=1e-6)
    with pytest.raises(ValueError, match="method"):
        solve_many([cycle(4)], method="fast")
    with pytest.raises(TypeError, match="must be a list"):
        solve_many("p.dat-s")
    with pytest.raises(TypeError, match="executor"):
        solve_many([cycle(4)], 4)


def test_a_dask_cluster_survives_the_death_of_a_worker(tmp_path):
    note = tmp_path / "killed"
    sources = [*map(cycle, ORDERS), partial(die_once, note, 14), *map(cycle, ORDERS)]
    quiet = {"dashboard_address": None, "silence_logs": 50}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet)
    with cluster, Client(cluster, set_as_default=False) as client:
        workers = client.run(os.getpid).values()
        results = solve_many(sources, client.get_executor())
        absent, last = solve_many([tmp_path / "absent", cycle(4)], client)
    assert int(note.read_text()) in workers
    assert_solved([*results, last], [*ORDERS, 14, *ORDERS, 4])
    assert isinstance(absent, FileNotFoundError)


def test_a_dask_worker_refuses_what_its_nanny_would_kill_it_for():
    quiet = {"dashboard_address": None, "silence_logs": 50, "host": "127.0.0.1"}
    cluster = LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="400MB", **quiet)
    with cluster, Client(cluster, set_as_default=False) as client:
        worker = client.run(os.getpid)
        large, small = solve_many([partial(cycle, 4000), cycle(4)], client, method="dense")
        assert client.run(os.getpid) == worker
    assert isinstance(large, MemoryError)
    assert_solved([small], [4])


def test_it_is_a_name_of_the_package():
    assert gosdp.solve_many is solve_many


@pytest.mark.parametrize(
    "files",
    [
        {"proc/self/cgroup": "0::/pod/job", "sys/fs/cgroup/pod/job/cpu.max": "max 100000"}
        | {"sys/fs/cgroup/pod/cpu.max": "250000 100000"},
        {"proc/self/cgroup": "3:memory:/a\n2:cpu,cpuacct:/a"}
        | {"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "30", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "10"},
    ],
)
def test_the_cores_to_share_follow_a_containers_quota(files, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    assert usable_cores(tmp_path) == 64
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == 3


def test_only_a_callback_of_the_user_is_a_phase():
    problem = gosdp.Problem([gosdp.PSD(np.diag([1.0, 2.0]), [np.eye(2)])], [1.0])
    (plain,) = gosdp.solve_many([problem])
    (watched,) = gosdp.solve_many([problem], callback=lambda iteration: False)
    assert watched.timings.keys() - plain.timings.keys() == {"callback"}
