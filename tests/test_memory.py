"""A solve stays within its prediction, and is refused before it could kill the interpreter."""

import re
import resource
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from tests.support import cycle, run_python

from gosdp import PSD, Exponential, Free, Nonnegative, Problem, problems

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# What a process takes beside a solve: threads, OpenBLAS's buffers and the garbage of a small heap.
FIXED_BYTES = 50e6


def presolved(n=200_000):
    """Presolve leaves the engine next to nothing."""
    A = sp.hstack([sp.identity(n), np.ones((n, 1))])
    return Problem([Nonnegative(np.ones(n + 1), A)], 1 + np.random.default_rng(0).random(n))


def tiny_cones(k=40_000):
    A = sp.kron(sp.identity(k), np.eye(2, 3), format="csr")
    b = np.c_[np.linspace(-1, 1, k), np.ones(k)].ravel()
    return Problem([Exponential(np.tile([0, 0, 1], k), A)], b)


def inequalities(n=25_000):
    """It has two forms, and the Schur matrix of one has a large graph."""
    rng, m = np.random.default_rng(0), 4 * n
    rows = np.arange(m).repeat(3)
    columns = (rows // 4 + rng.integers(6, size=3 * m)) % n
    A = sp.csr_array((rng.standard_normal(3 * m), (rows, columns)), shape=(m, n))
    blocks = [Free(-A.T @ rng.random(m), A), Nonnegative(np.zeros(m), sp.identity(m))]
    return Problem(blocks, 1 + rng.random(m))


def dense_data(m=200, n=100):
    """Its rows are in different units, so that it is copied."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((m, n, n)) * 10 ** (8 * rng.random((m, 1, 1)))
    A += A.transpose(0, 2, 1)
    return Problem([PSD(np.eye(n), A.reshape(m, -1))], np.trace(A, axis1=1, axis2=2))


def crowded(n=600):
    """Its eigenproblems call OpenBLAS on every thread."""
    i, j = np.random.default_rng(0).integers(n, size=(2, 40 * n))
    edges = sp.csr_array((1.0 * (i != j), (i, j)), shape=(n, n))
    return problems.lovasz_theta(edges + edges.T)


def process_bytes(field):
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def check_prediction(problem):
    cycle(5).solve()
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = process_bytes("VmRSS")
    method = problem.solve(max_iterations=2, threads=2).method
    growth = process_bytes("VmHWM") - before
    predicted = problem.analyze(threads=2).predictions[method].bytes
    assert predicted / 4 < growth < 1.1 * predicted + FIXED_BYTES, (growth, predicted)


def check_rising_ulimits(problem):
    cycle(5).solve()
    used = process_bytes("VmData")
    for refusals, room in enumerate(np.geomspace(30e6, 1e9, 25)):
        resource.setrlimit(resource.RLIMIT_DATA, (used + int(room), resource.RLIM_INFINITY))
        try:
            assert problem.solve(max_iterations=2).iterations > 0 and refusals > 0
            return
        except MemoryError:
            pass
    raise AssertionError("a gigabyte was not enough")


@pytest.mark.parametrize("check", [check_prediction, check_rising_ulimits])
@pytest.mark.parametrize("shape", [presolved, tiny_cones, inequalities, dense_data, crowded])
def test_in_a_fresh_interpreter(check, shape):
    run_python(f"import tests.test_memory as t; t.{check.__name__}(t.{shape.__name__}())")


def test_the_predicted_bytes_are_enough_and_fewer_are_refused():
    problem = tiny_cones(300)
    needed = problem.analyze().predictions["dense"].bytes
    assert problem.solve(method="dense", memory_limit=needed + 1).status == "optimal"
    with pytest.raises(MemoryError):
        problem.solve(method="dense", memory_limit=needed / 2)
