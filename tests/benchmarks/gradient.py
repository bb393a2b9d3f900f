"""The cost of the gradient of a loss on a max-cut solution, in solves.

    python -m tests.benchmarks.gradient [--order 5000] [--seed 0] [--check] [GRAPH...]

The loss is a random weighted sum of X over the edges, and its gradient is taken on the edges. With
--check it is compared, along one direction, with central differences of accurate solves.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

from gosdp import problems

Edges = tuple[Any, Any]


def random_edges(n: int, rng: np.random.Generator, degree: int = 6) -> Edges:
    return tuple(rng.integers(0, n, (2, n * degree // 2)))


def lattice_edges(n: int, width: int) -> Edges:
    index = np.arange(n)
    along = index[index % width < width - 1][: n - 1]
    along = along[along < n - 1]
    return np.r_[along, index[:-width]], np.r_[along + 1, index[width:]]


def planar_edges(n: int, rng: np.random.Generator) -> Edges:
    triangles = Delaunay(rng.random((n, 2))).simplices
    return triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()


# Each graph, and whether its weights have both signs. A lattice with positive ones is bipartite.
GRAPHS: dict[str, tuple[Callable[[int, np.random.Generator], Edges], bool]] = {
    "random": (random_edges, False),
    "lattice": (lambda n, _: lattice_edges(n, round((n / 2) ** 0.5)), True),
    "strip": (lambda n, _: lattice_edges(n, 10), True),
    "planar": (planar_edges, False),
}


def on_edges(n: int, edges: Edges, values: Any) -> Any:
    upper = sp.csr_array((values, edges), (n, n))
    return upper + upper.T


def measure(name: str, n: int, seed: int, threads: int | None, check: bool) -> str:
    rng, (make, has_signs) = np.random.default_rng(seed), GRAPHS[name]
    pairs = np.unique(np.sort(make(n, rng), axis=0), axis=1)
    edges = tuple(pairs[:, pairs[0] != pairs[1]])
    count = len(edges[0])
    W = on_edges(n, edges, rng.normal(size=count) if has_signs else rng.uniform(0.5, 1.5, count))
    loss, problem = on_edges(n, edges, rng.normal(size=count)), problems.max_cut(W)
    start = time.perf_counter()
    result = problem.solve(threads=threads)
    solved = time.perf_counter()
    gradient = result.adjoint(loss, threads=threads).C.tosparse()
    seconds = time.perf_counter() - solved
    line = (
        f"{name}: solved by {result.method} in {solved - start:.2f} s, "
        f"gradient in {seconds:.2f} s, {seconds / (solved - start):.1f} solves"
    )
    if check:
        step, ends = 1e-3, []
        for side in step, -step:  # C is a quarter of the Laplacian, so dC = -dW/4 on the edges
            moved = problems.max_cut(W + side * loss).solve(tol=1e-10, time_limit=20)
            ends.append(moved.X.tosparse().multiply(loss).sum())
        expected = (ends[0] - ends[1]) / (2 * step)
        line += f", off by {abs(gradient.multiply(loss).sum() / -4 / expected - 1):.0e}"
    return line


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("graphs", nargs="*", default=list(GRAPHS))
    parser.add_argument("--order", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--check", action="store_true")
    given = parser.parse_args()
    for name in given.graphs:
        print(measure(name, given.order, given.seed, given.threads, given.check), flush=True)


if __name__ == "__main__":
    main()
