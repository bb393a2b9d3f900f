"""Bound and round the maximum cut of a spin glass on a 10×1000 lattice.

X has order 10,000. As a full matrix it would take 800 MB; gosdp holds only a band of it.
"""

import numpy as np
import scipy.sparse as sp

from gosdp import problems


def spin_glass(width: int, length: int) -> sp.csr_array:
    """The adjacency matrix of a lattice whose edges weigh 1 or -1 at random."""
    grid = np.arange(width * length).reshape(length, width)
    tails = np.concatenate([grid[:, :-1], grid[:-1]], axis=None)
    heads = np.concatenate([grid[:, 1:], grid[1:]], axis=None)
    weights = np.random.default_rng(0).choice([-1.0, 1.0], len(tails))
    half = sp.csr_array((weights, (tails, heads)), shape=(grid.size, grid.size))
    return half + half.T


def main() -> None:
    graph = spin_glass(10, 1000)
    result = problems.max_cut(graph).solve(verbose=True)
    cut = problems.round_max_cut(graph, result)
    print(f"\nRounding found a cut of weight {cut.value:,.0f}. None exceeds {cut.bound:,.1f}.")


if __name__ == "__main__":
    main()
