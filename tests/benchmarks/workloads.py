"""Time and memory of large problems that no peer here can solve, each in a process of its own.

    python -m tests.benchmarks.workloads [--tol TOL] [KIND-SIZE | FILE.g2o ...]

The time runs from the finished problem or CVXPY model to its answer. The memory is the peak of
the whole process.
"""

import argparse
import concurrent.futures
import multiprocessing
import os
import time
from pathlib import Path

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import gosdp
from gosdp import problems

from . import cvxpy_models
from .instances import symmetric
from .measure import memory

DEFAULTS = (
    *("corridor-2000", "corridor-20000", "completion-1000", "sensors-1000", "sensors-5000"),
    *("cvxpy_cut-3000", "cvxpy_cut-100000", "cvxpy_lmi-100000"),
)


def random_cut(n, rng):
    """Max-cut of a random graph with 3n edges."""
    tails, heads = rng.integers(n, size=(2, 3 * n))
    apart = tails != heads
    return problems.max_cut(symmetric(n, tails[apart], heads[apart], np.ones(apart.sum())))


def corridor(n, rng):
    """Poses in three dimensions along a line, each measured from the three before it."""
    R = Rotation.random(n, rng)
    t = np.c_[np.arange(n), rng.normal(size=(n, 2))]
    i = np.concatenate([np.arange(n - back) for back in (1, 2, 3)])
    j = np.concatenate([np.arange(back, n) for back in (1, 2, 3)])
    turn, shift = 0.05 * rng.normal(size=(2, len(i), 3))
    rotations = R[i].inv() * R[j] * Rotation.from_rotvec(turn)
    translations = R[i].inv().apply(t[j] - t[i]) + shift
    return problems.pose_graph(problems.PoseGraph(np.c_[i, j], rotations, translations))


def completion(n, rng):
    """A square matrix of rank 3, from 60 entries of each row on average."""
    U, V = rng.normal(size=(2, n, 3))
    i, j = np.divmod(rng.choice(n * n, 60 * n, replace=False), n)
    return problems.matrix_completion(sp.coo_array(((U[i] * V[j]).sum(1), (i, j)), (n, n)))


def sensors(n, rng, neighbours=8):
    """The least sum of errors in squared distances, with 5% noise and n/10 anchors in a square.

    X = [[I, x], [x', Y]]. A squared distance is v'Xv, for the difference v of two rows of `lift`.
    """
    points = rng.random((n + n // 10, 2))
    near = KDTree(points).query(points[:n], neighbours + 1)[1]
    ends = np.c_[near[:, 0].repeat(neighbours), near[:, 1:].ravel()]
    i, j = np.unique(np.sort(ends), axis=0).T
    distances = np.linalg.norm(points[i] - points[j], axis=1) * rng.normal(1, 0.05, len(i))
    lift = sp.vstack([sp.eye(n, n + 2, 2), sp.csr_array(points[n:]) @ sp.eye(2, n + 2)]).tocsr()
    frame = sp.csr_array([[1.0, 0], [0, 1], [1, 1]]) @ sp.eye(2, n + 2)
    V = sp.csr_array(sp.vstack([lift[i] - lift[j], frame]))
    A = [gosdp.LowRank(V[[p]].T) for p in range(V.shape[0])]
    slack = sp.eye(len(A), len(i))
    errors = gosdp.Nonnegative(np.ones(2 * len(i)), sp.hstack([slack, -slack]))
    blocks = [gosdp.PSD(sp.csr_array((n + 2, n + 2)), A), errors]
    return gosdp.Problem(blocks, np.r_[distances**2, 1, 1, 2])


def signed_lattice(n, rng):
    upper = sp.triu(cvxpy_models.lattice_laplacian(n, rng), 1)
    return sp.csr_array(symmetric(n, upper.row, upper.col, rng.normal(size=upper.nnz)))


def cvxpy_cut(n, rng):
    """Max-cut of a lattice of width 10, with weights of both signs."""
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.trace(signed_lattice(n, rng) @ X)), [cp.diag(X) == 1])


def cvxpy_lmi(n, rng):
    """The dual of `cvxpy_cut`."""
    y = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum(y)), [cp.diag(y) - signed_lattice(n, rng) >> 0])


KINDS = {
    build.__name__: build
    for build in (random_cut, corridor, completion, sensors, cvxpy_cut, cvxpy_lmi)
}


def built(name):
    if Path(name).is_file():
        return problems.pose_graph(name)
    kind, _, size = name.partition("-")
    if kind not in KINDS or not size.isdigit():
        raise SystemExit(f"{name}: not a file, nor KIND-SIZE with a kind of {', '.join(KINDS)}")
    return KINDS[kind](int(size), np.random.default_rng(0))


def row(name, tol):
    problem, start = built(name), time.perf_counter()
    if isinstance(problem, cp.Problem):
        problem.solve(method="gosdp", tol=tol)
        result = problem.solver_stats.extra_stats
    else:
        result = problem.solve(tol=tol)
    seconds, megabytes = time.perf_counter() - start, memory(os.getpid(), "VmHWM") / 1e6
    return (
        f"| {Path(name).name.split('.')[0]} | {result.status} | {result.method} "
        f"| {seconds:.3g} | {result.seconds:.3g} | {megabytes:.0f} |"
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*", default=DEFAULTS, help=", ".join(KINDS))
    parser.add_argument("--tol", type=float, default=1e-7)
    arguments = parser.parse_args()
    print("| Problem | Status | Method | Seconds | In the core | MB |\n|---|---|---|--:|--:|--:|")
    context = multiprocessing.get_context("spawn")
    for name in arguments.names:
        with concurrent.futures.ProcessPoolExecutor(1, context) as fresh:
            print(fresh.submit(row, name, arguments.tol).result(), flush=True)


if __name__ == "__main__":
    main()
