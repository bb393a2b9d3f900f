"""gosdp against Clarabel on one thread, on small problems and second-order cone programs.

    python -m tests.benchmarks.second_order [FILE.mat ...]

The files are SeDuMi's, and reading them is not timed. The first row is a semidefinite program of
order 3. Clarabel gets the primal and the dual form, and the faster counts.
"""

import argparse
import math
import timeit
from pathlib import Path

import clarabel
import numpy as np
import scipy.sparse as sp

import gosdp


def least_seconds(solve):
    """The least time of two calls, or of as many as fit in a second."""
    first = timeit.timeit(solve, number=1)
    return min(first, *timeit.repeat(solve, number=1, repeat=math.ceil(1 / first)))


def by_clarabel(c, A, b, cones):
    """The seconds for min c'x with b - Ax in the cones. They are infinite if it finds no answer."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    data = sp.csc_matrix((len(c), len(c))), c, sp.csc_matrix(A), b, cones, settings

    def solve():
        return clarabel.DefaultSolver(*data).solve()

    return least_seconds(solve) if str(solve().status).endswith("Solved") else math.inf


def conic_form(block):
    """The block's c and A on the rows that Clarabel uses, its cones, and their duals."""
    if isinstance(block, gosdp.Free):
        return block.C, block.A, [], [clarabel.ZeroConeT(block.size)]
    c, A = block.C, block.A
    if isinstance(block, gosdp.Nonnegative):
        cones = [clarabel.NonnegativeConeT(block.size)]
    elif isinstance(block, gosdp.SecondOrder):
        cones = [clarabel.SecondOrderConeT(size) for size in block.sizes]
    else:
        i, j = np.tril_indices(block.size)
        weights = np.where(i == j, 1, math.sqrt(2))
        c, A = c[i, j] * weights, A[:, i * block.size + j] * weights
        cones = [clarabel.PSDTriangleConeT(block.size)]
    return c, A, cones, cones


def row(name, problem):
    costs, matrices, cones, duals = zip(*map(conic_form, problem.blocks), strict=True)
    c, A, b = np.concatenate(costs), sp.hstack(matrices), np.array(problem.b)
    in_cone = np.repeat([bool(each) for each in cones], list(map(len, costs)))
    rows = sp.vstack([A, -sp.eye(len(c), format="csr")[in_cone]])
    limits, equalities = np.r_[b, np.zeros(in_cone.sum())], [clarabel.ZeroConeT(len(b))]
    theirs = min(
        by_clarabel(c, rows, limits, sum(cones, equalities)),
        by_clarabel(-b, A.T, c, sum(duals, [])),
    )
    status, ours = problem.solve(threads=1).status, least_seconds(lambda: problem.solve(threads=1))
    print(f"| {name} | {status} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    files = parser.parse_args().files
    print("| Problem | Status | gosdp | Clarabel | Speed-up |\n|---|---|--:|--:|--:|")
    C = np.random.default_rng(0).normal(size=(3, 3))
    block = gosdp.PSD(C + C.T, [np.diag(unit) for unit in np.eye(3)])
    row("order 3", gosdp.Problem([block], np.ones(3)))
    for path in files:
        row(path.name.split(".")[0], gosdp.read_sedumi(path))


if __name__ == "__main__":
    main()
