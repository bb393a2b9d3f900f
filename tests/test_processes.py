"""Go inside CPython: signals, threads, forks and memory.

Much of this runs in a fresh interpreter, so that a hang or a crash fails one test.
"""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from tests.support import cycle, run_python

import gosdp

PRELUDE = """
    import gc, multiprocessing, os, pickle, signal, sys, threading, time
    import numpy as np
    import gosdp
    from unittest.mock import patch
    from tests.support import FIVE_CYCLE_BOUND, HELD_STATUSES, cycle, solve_and_hold

    def assert_solves():
        assert abs(cycle(5).solve().primal_objective - FIVE_CYCLE_BOUND) < 1e-6

    def in_fork(work):
        child = multiprocessing.get_context("fork").Process(target=work)
        child.start()
        child.join()
        assert child.exitcode == 0

    def assert_interrupted(work, after=0.3):
        threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            work()
        except KeyboardInterrupt:
            return
        raise AssertionError("the work ended first")

    def resident_megabytes():
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def slow_solve(**options):
        # The library needs over 1e12 operations for this, and then the task still does not return.
        with patch("gosdp._native.tasks.solve", solve_and_hold):
            cycle(2500).solve(method="dense", threads=1, **options)
"""


def run(code, **options):
    return run_python(PRELUDE + code, **options)


def test_ctrl_c_stops_the_work_and_the_next_solve_succeeds():
    run("""
    assert_interrupted(slow_solve, after=1)
    assert HELD_STATUSES.get() == "stopped"
    assert_solves()
    """)


def test_a_notebooks_interrupt_needs_no_signal():
    run("""
    import _thread
    threading.Timer(1, _thread.interrupt_main).start()
    try:
        slow_solve(verbose=True)
        sys.exit("the solve ended first")
    except KeyboardInterrupt:
        assert HELD_STATUSES.get() == "stopped"
        assert_solves()
    """)


def test_ctrl_c_ends_a_read_that_waits_for_ever(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    run(
        """
    assert_interrupted(lambda: gosdp.read_sdpa("pipe"))
    assert_solves()
    """,
        cwd=tmp_path,
    )


def test_ctrl_c_ends_a_long_matrix_call_and_the_program_exits_cleanly():
    run("""
    X = cycle(20_000).solve(method="conversion", tol=1e-2).X  # whose entries take long
    rows = np.arange(2_000_000) % 20_000
    from gosdp._native.store import _entries
    with patch("gosdp._native.store._entries", lambda *a: (_entries(*a), threading.Event().wait())):
        assert_interrupted(lambda: X[rows, rows * 7919 % 20_000], after=0.2)
    assert abs(X[5, 5] - 1) < 0.1
    """)


def test_a_program_may_exit_while_a_thread_solves():
    run("""
    thread = threading.Thread(target=slow_solve, daemon=True)
    thread.start()
    time.sleep(1)
    assert thread.is_alive() and HELD_STATUSES.empty()
    """)


def fingerprint(result):
    return result.y.tobytes(), result.X.toarray().tobytes(), result.primal_objective


@pytest.mark.parametrize("threads", [1, 2])
def test_many_threads_get_the_same_bits_as_one(method, threads):
    problems = [cycle(n) for n in (5, 31, 160)] * 8

    def solve(problem):
        return fingerprint(problem.solve(method=method, threads=threads))

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(solve, problems)) == list(map(solve, problems[:3])) * 8


def test_another_process_gets_the_same_bits():
    printed = run("    print(cycle(301).solve(threads=2).y.tobytes().hex())")
    assert printed.strip() == cycle(301).solve(threads=2).y.tobytes().hex()


def test_threads_may_race_to_load_the_library_and_to_read_one_matrix():
    run("""
    from concurrent.futures import ThreadPoolExecutor
    barrier = threading.Barrier(8)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: (barrier.wait(), assert_solves()), range(8)))
        X = cycle(200).solve(method="completion").X
        rows = list(pool.map(lambda i: X[i], range(200)))
    np.testing.assert_allclose(rows, X.toarray(), atol=1e-6)
    """)


def test_a_fork_after_a_solve_can_use_all_that_it_inherits(tmp_path):
    run(
        """
    cycle(60).write_sdpa("cycle.dat-s")
    problem = gosdp.read_sdpa("cycle.dat-s")
    result, touched = problem.solve(method="completion"), problem.solve(method="completion")
    expected, stored = touched.X.toarray(), pickle.dumps(touched)

    def child():
        seen = []
        again = problem.solve(method="completion", callback=seen.append)
        assert seen == again.history and again.y.tobytes() == result.y.tobytes()
        unpickled = map(pickle.loads, [stored, pickle.dumps(result)])
        for found in (result, touched, again, *unpickled):
            np.testing.assert_allclose(found.X.toarray(), expected, atol=1e-9)
            assert abs(found.X[0, 30] - expected[0, 30]) < 1e-7
            assert found.X.factor().shape[0] == found.S.shape[0] == 60
        assert problem.analyze().constraints == 60
        os.mkdir("inner")
        os.chdir("inner")
        problem.write_sdpa("copy.dat-s")
        assert os.listdir() == ["copy.dat-s"] and len(gosdp.read_sdpa("copy.dat-s").b) == 60
        for attempt, kind in [
            (lambda: gosdp.read_sdpa("missing"), FileNotFoundError),
            (lambda: problem.solve(callback=lambda _: 1 / 0), ZeroDivisionError),
            (lambda: problem.solve(memory_limit=1), MemoryError),
        ]:
            np.testing.assert_raises(kind, attempt)
        in_fork(assert_solves)
        assert_solves()

    in_fork(child)
    np.testing.assert_array_equal(result.X.toarray(), expected)
    """,
        cwd=tmp_path,
    )


def test_a_fork_keeps_its_own_classes_folder_descriptors_and_umask(tmp_path):
    run(
        """
    class Mine(gosdp.PSD):
        pass

    def child():
        sys.executable, home = "", os.getcwd()
        os.mkdir("gone")
        os.chdir("gone")
        os.rmdir("../gone")
        problem = gosdp.Problem([Mine([[2]], [[[1]]])], [3])
        result = problem.solve()
        assert abs(result.primal_objective - 6) < 1e-5 and abs(result.S.toarray()) < 1e-5

        os.chdir(home)
        os.umask(0o077)
        problem.write_sdpa("private.dat-s.gz")
        assert os.stat("private.dat-s.gz").st_mode & 0o777 == 0o600
        assert open("private.dat-s.gz", "rb").read(2) == bytes([31, 139])
        assert gosdp.read_sdpa("private.dat-s.gz").b == [3]
        source, sink = os.pipe()
        problem.write_sdpa(f"/dev/fd/{sink}")
        os.close(sink)
        assert gosdp.read_sdpa(f"/dev/fd/{source}").b == [3]
        with np.testing.assert_raises_regex(ValueError, "^/dev/null: line 1"):
            gosdp.read_sdpa("/dev/null")
        with np.testing.assert_raises_regex(ValueError, "use .gz"):
            problem.write_sdpa("problem.xz")

    def without_an_interpreter():
        sys.executable, sys.base_exec_prefix = "", "missing"
        np.testing.assert_raises_regex(RuntimeError, "sys.executable is ''", assert_solves)

    assert_solves()
    in_fork(child)
    in_fork(without_an_interpreter)
    """,
        cwd=tmp_path,
    )


def test_ctrl_c_in_a_fork():
    run("""
    def child():
        from gosdp._native.helper import _idle
        assert_solves()
        helper = _idle[os.getpid()][0].process
        assert_interrupted(slow_solve)
        assert helper.poll() == -signal.SIGKILL
        assert_solves()

    assert_solves()
    in_fork(child)
    """)


def test_a_fork_while_other_threads_solve():
    # The data are made on the main thread. scipy's constructors call numpy.unique, which in
    # numpy 2.4 aborts the process if Python exits while a daemon thread is inside it.
    run("""
    from concurrent.futures import ThreadPoolExecutor
    problem = cycle(6)
    results = [problem.solve()]
    solving, forked, finished = threading.Event(), threading.Event(), threading.Semaphore(0)

    def child():
        np.testing.assert_allclose(results[0].X.diagonal(), 1, atol=1e-6)

    def wait_for_the_forks(iteration):
        solving.set()
        forked.wait()

    def keep_solving():
        while True:
            results[0] = problem.solve()
            finished.release()

    # One thread is certain to be inside a solve at each fork. Another makes results all the while.
    paused = ThreadPoolExecutor(1).submit(problem.solve, callback=wait_for_the_forks)
    threading.Thread(target=keep_solving, daemon=True).start()
    try:
        assert solving.wait(60)
        for _ in range(3):
            while finished.acquire(blocking=False):
                pass
            assert finished.acquire(timeout=60)
            in_fork(child)
        assert not paused.done()
    finally:
        forked.set()
    assert paused.result().y.tobytes() == problem.solve().y.tobytes()
    """)


def test_a_fork_before_any_solve_needs_no_helper():
    run("""
    problem = cycle(5)
    def child():
        assert problem.solve().status == "optimal" and "gosdp._native.helper" not in sys.modules
    in_fork(child)
    """)


def test_pools_of_every_kind_after_a_solve():
    run("""
    import joblib
    assert_solves()
    problems, solve = [cycle(n) for n in (4, 6, 120)], gosdp.Problem.solve
    sweeps = []
    for start in ("fork", "spawn"):
        with multiprocessing.get_context(start).Pool(2) as pool:
            sweeps.append(pool.map(solve, problems))
    for backend in ("loky", "multiprocessing"):
        parallel = joblib.Parallel(2, backend=backend, max_nbytes=1000)  # so that it maps arrays
        sweeps.append(parallel(joblib.delayed(solve)(problem) for problem in problems))
    for results in sweeps:
        np.testing.assert_allclose([r.primal_objective for r in results], [4, 6, 120], rtol=1e-6)
        np.testing.assert_allclose([r.X[0, 1] for r in results], -1, atol=1e-4)
    """)


def test_a_helper_that_dies_is_reported_and_replaced():
    run("""
    assert_solves()
    def child():
        from gosdp._native.helper import _idle
        assert_solves()
        helper = _idle[os.getpid()][0].process
        with np.testing.assert_raises_regex(RuntimeError, "ended with status -9"):
            cycle(50).solve(callback=lambda _: helper.kill())
        assert_solves()
    in_fork(child)
    """)


def test_a_helper_does_not_outlive_a_killed_worker():
    # The helper shares the script's output, so `run` returns only when it has gone too.
    printed = run("""
    assert_solves()
    if os.fork() == 0:
        assert_solves()
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGKILL]).start()
        slow_solve()
    print(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert int(printed) == -signal.SIGKILL


def test_memory_is_flat_over_ten_thousand_solves():
    run("""
    problem = cycle(5)
    def churn(count):
        for k in range(count):
            problem.solve(callback=None if k % 20 else lambda _: False).X[0, 1]
        gc.collect()
        return resident_megabytes()
    before = churn(2_000)
    growth = churn(10_000) - before
    assert growth < 4, growth
    """)


def test_memory_is_returned_after_a_large_solve():
    run("""
    assert_solves()
    before = resident_megabytes()
    during = []
    result = cycle(2500).solve(
        method="dense", max_iterations=1, callback=lambda _: during.append(resident_megabytes())
    )
    del result
    gc.collect()
    after = resident_megabytes()
    assert during[0] - before > 150 and after - before < 40, (before, during, after)
    """)


def test_work_that_cannot_fit_raises_memory_error():
    with pytest.raises(MemoryError):
        cycle(3000).solve(method="dense", memory_limit=50e6)
    n = 1_000_000
    X = gosdp.solve(sp.coo_array((n, n)), [None], [1]).X  # infeasible at a glance
    assert (np.ones(n) @ X).shape == (X @ np.ones(n)).shape == X[7].shape == (n,)
    every = np.ix_(range(n), range(n))
    for attempt in (X.toarray, lambda: np.asarray(X), lambda: X[:, :], lambda: X[every]):
        with pytest.raises(MemoryError, match="TB of memory"):
            attempt()


@pytest.mark.parametrize("limit, usage", [("RLIMIT_AS", "VmSize"), ("RLIMIT_DATA", "VmData")])
def test_a_ulimit_refuses_what_is_too_large_and_lets_the_rest_run_again(limit, usage):
    run(f"""
    import resource
    assert_solves()
    problem = cycle(1800)
    needed = problem.analyze(threads=1).predictions["dense"].bytes
    status = open("/proc/self/status").read()
    used = 1024 * int(status.partition("{usage}:")[2].split()[0])
    resource.setrlimit(resource.{limit}, (used + needed * 3 // 2, resource.RLIM_INFINITY))
    np.testing.assert_raises(MemoryError, cycle(3000).solve, method="dense")
    for _ in range(2):
        assert problem.solve(method="dense", threads=1, max_iterations=1).iterations == 1
    """)


def test_a_tight_ulimit_refuses_even_a_small_solve():
    run("""
    import resource
    assert_solves()
    problem = cycle(380)
    used = 1024 * int(open("/proc/self/status").read().partition("VmData:")[2].split()[0])
    resource.setrlimit(resource.RLIMIT_DATA, (used + 28_000_000, resource.RLIM_INFINITY))
    np.testing.assert_raises(MemoryError, problem.solve, method="dense", threads=1)
    """)


def test_the_limit_on_open_files_is_left_alone():
    run("""
    import resource
    limits = 200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert_solves()
    assert resource.getrlimit(resource.RLIMIT_NOFILE) == limits
    """)


def test_nothing_is_imported_after_a_first_tiny_solve(tmp_path):
    cycle(400).write_sdpa(tmp_path / "cycle.dat-s")
    run_python(
        """
        import sys
        import gosdp
        gosdp.solve([[1.0]], [[[1.0]]], [1.0])
        before = set(sys.modules)
        assert gosdp.read_sdpa("cycle.dat-s").solve().status == "optimal"
        assert set(sys.modules) == before
        assert not {"cvxpy", "matplotlib", "networkx", "dask"} & before
        """,
        cwd=tmp_path,
    )


def test_solves_in_a_row_share_a_thread_that_then_ends():
    run_python("""
        import threading
        from tests.support import cycle
        problem, seen = cycle(100), set()
        for _ in range(5):
            assert problem.solve().status == "optimal"
            seen |= set(threading.enumerate()) - {threading.main_thread()}
        assert 1 <= len(seen) < 5
        for thread in seen:
            thread.join(60)
        assert threading.active_count() == 1
        assert problem.solve().status == "optimal"
    """)
