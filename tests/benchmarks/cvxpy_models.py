"""Time gosdp, SCS and Clarabel on the same CVXPY models, and print Markdown tables.

Each run has a process of its own, under a limit on time and on resident memory.
Solver time is all that lies between CVXPY's compiled data and the solver's answer.
"""

import argparse
import multiprocessing
import os
import statistics
import time

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import gosdp
from gosdp.cvxpy import GoSDP

from .measure import REPEAT_BELOW_SECONDS, memory

SOLVERS = {
    "gosdp": {"solver": GoSDP()},
    "SCS": {"solver": cp.SCS, "eps": 1e-6, "max_iters": 10**9},
    "Clarabel": {"solver": cp.CLARABEL},
}


def lattice_laplacian(n, rng):
    """A lattice with random weights, 10 vertices wide where n allows."""
    width = 10 if n >= 100 else 2
    vertices = np.arange(n)
    across = vertices[(vertices % width < width - 1) & (vertices < n - 1)]
    tails = np.concatenate([across, vertices[:-width]])
    heads = np.concatenate([across + 1, vertices[width:]])
    weights = sp.coo_array((rng.random(len(tails)), (tails, heads)), shape=(n, n))
    weights = weights + weights.T
    return sp.csr_array(sp.diags_array(weights.sum(axis=0)) - weights)


def norm_minimization(n, rng):
    rows = max(2, n // 30)
    F = rng.uniform(-1, 1, (10, rows, n - rows))
    z = cp.Variable(len(F) - 1)
    return cp.Problem(cp.Minimize(cp.sigma_max(F[0] + sum(z[p] * F[p + 1] for p in range(z.size)))))


def box_qp(n, rng):
    Q = sp.triu(sp.random_array((n, n), density=3 / n, rng=rng, data_sampler=rng.standard_normal))
    Q = Q + Q.T + sp.diags_array(rng.uniform(-1, 1, n))
    X, x = cp.Variable((n, n), symmetric=True), cp.Variable((n, 1))
    objective = cp.Minimize(cp.trace(Q @ X) / 2 + cp.sum(rng.uniform(-1, 1, n) @ x))
    return cp.Problem(objective, [cp.bmat([[np.ones((1, 1)), x.T], [x, X]]) >> 0, cp.diag(X) <= 1])


def max_cut(n, rng):
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.trace(lattice_laplacian(n, rng) @ X) / 4), [cp.diag(X) == 1])


def graph_partition(n, rng):
    X = cp.Variable((n, n), PSD=True)
    objective = cp.Minimize(cp.trace(lattice_laplacian(n, rng) @ X) / 4)
    return cp.Problem(objective, [cp.diag(X) == 1, cp.sum(X) == 0])


FAMILIES = [norm_minimization, box_qp, max_cut, graph_partition]


def timed(function, *args, **kwargs):
    start = time.perf_counter()
    value = function(*args, **kwargs)
    return value, time.perf_counter() - start


def run_model(family, n, solver, repeats):
    """Compile time, least solver time, status and value. A slow solve is not repeated."""
    options = dict(SOLVERS[solver])
    max_cut(4, np.random.default_rng(0)).solve(**options)  # load the solver's library
    problem = family(n, np.random.default_rng(0))
    compiled, compiling = timed(problem.get_problem_data, options.pop("solver"), solver_opts={})
    data, chain, inverse = compiled
    times = []
    while len(times) < repeats and sum(times) < REPEAT_BELOW_SECONDS:
        answer, seconds = timed(chain.solve_via_data, problem, data, solver_opts=dict(options))
        times.append(seconds)
    problem.unpack_results(answer, chain, inverse)
    return compiling, min(times), problem.status, problem.value


def report(connection, *args):
    try:
        connection.send(run_model(*args))
    except (cp.SolverError, MemoryError) as error:
        connection.send(f"failed ({type(error).__name__})")


def run_limited(limits, *args):
    """What run_model returns, or in words why it did not."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=report, args=(sender, *args, limits.repeats))
    child.start()
    sender.close()
    deadline = time.monotonic() + limits.time_limit
    try:
        while not receiver.poll(0.05):
            if time.monotonic() > deadline:
                return f"over {limits.time_limit:g} s"
            if memory(child.pid, "VmRSS") > limits.memory_limit * 1e9:
                return f"over {limits.memory_limit:g} GB"
        return receiver.recv()
    except EOFError:
        child.join()
        return f"crashed (exit code {child.exitcode})"
    finally:
        child.kill()
        child.join()


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_header(title, *columns):
    print(f"\n### {title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def describe(run):
    if isinstance(run, str):
        return run
    _, seconds, status, _ = run
    return f"{seconds:.3g} s" + ("" if status == cp.OPTIMAL else f" ({status})")


def compare_families(args):
    columns = ["CVXPY compiles", *SOLVERS, "Faster peer / gosdp", "Values differ by"]
    print_header(f"The four families at n = {args.order}", "Model", *columns)
    for family in FAMILIES:
        runs = [run_limited(args, family, args.order, solver) for solver in SOLVERS]
        ours, peers = runs[0], [run for run in runs[1:] if not isinstance(run, str)]
        compiling = ratio = difference = ""
        if not isinstance(ours, str):
            compiling = f"{ours[0]:.3g} s"
            if peers:
                ratio = f"{min(run[1] for run in peers) / ours[1]:.1f}×"
                difference = f"{max(abs(run[3] / ours[3] - 1) for run in peers):.0e}"
        name = family.__name__.replace("_", " ")
        print_row(name, compiling, *map(describe, runs), ratio, difference)


def compare_native(args):
    n = args.native_order
    C = lattice_laplacian(n, np.random.default_rng(0)) / 4
    A = sp.csr_array((np.ones(n), (np.arange(n), np.arange(n) * (n + 1))), shape=(n, n * n))

    def solve():
        return gosdp.Problem([gosdp.PSD(C, A)], np.ones(n), maximize=True).solve().X.toarray()

    problem = max_cut(n, np.random.default_rng(0))
    (data, chain, _), compiling = timed(problem.get_problem_data, GoSDP(), solver_opts={})
    # The two take turns, so that a change in the machine's speed meets both.
    turns = [
        (timed(chain.solve_via_data, problem, data, solver_opts={})[1], timed(solve)[1])
        for _ in range(args.repeats)
    ]
    seconds, native = np.min(turns, axis=0)
    columns = ["CVXPY compiles", "Through CVXPY", "Native with `toarray()`", "Ratio"]
    print_header(f"Max-cut at n = {n}", *columns)
    print_row(*(f"{t:.3g} s" for t in (compiling, seconds, native)), f"{seconds / native:.2f}")


def compare_small():
    def median(solver):
        problems = [max_cut(5, np.random.default_rng(seed)) for seed in range(50)]
        return statistics.median(timed(p.solve, **SOLVERS[solver])[1] for p in problems)

    ours, theirs = median("gosdp"), median("Clarabel")
    print_header("A 5×5 model, end to end (median of 50)", "gosdp", "Clarabel", "Ratio")
    print_row(f"{1e3 * ours:.2f} ms", f"{1e3 * theirs:.2f} ms", f"{ours / theirs:.2f}")


def main():
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--order", type=int, default=300, help="n of the four families")
    add("--native-order", type=int, default=1000, help="n of the comparison with the native call")
    add("--time-limit", type=float, default=600, help="seconds for one run")
    add("--memory-limit", type=float, default=round(0.7e-9 * installed, 1), help="GB for one run")
    add("--repeats", type=int, default=5, help="solves of which the fastest counts")
    args = parser.parse_args()
    compare_native(args)
    compare_small()
    compare_families(args)


if __name__ == "__main__":
    main()
