"""The paper's instances by name, and the user's files, each as a plain SDPA file."""

import bz2
import gzip
import re
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from gosdp import problems

LATTICES = ["2x500", "4x250", "5x200", "8x125", "10x100", "20x50", "25x40"]
TABLES = {
    "Table 1: norm minimisation": [f"norm-{q}x{1000 - q}" for q in (1, 2, 5, 10, 20, 50)],
    "Table 2: box-constrained QP": [f"boxqp-1000-0.00{k}" for k in (20, 25, 30, 35, 40)],
    "Table 3: max-cut": [f"maxcut-{lattice}" for lattice in LATTICES],
    "Table 4: graph partition": [f"partition-{lattice}" for lattice in LATTICES],
}
PAPER = [name for names in TABLES.values() for name in names]

NAME = re.compile(r"(norm|maxcut|partition|theta)-(\d+)x(\d+)|(boxqp)-(\d+)-(0\.\d+)")
SUFFIX = re.compile(r"\.(dat-s|dat|sdpa)(\.gz|\.bz2)?$")


def uniform(random, *shape):
    """From -1 to 1, to six places as measured data are."""
    return random.uniform(-1, 1, shape).round(6)


def symmetric(n, tails, heads, values):
    half = sp.coo_array((values, (tails, heads)), shape=(n, n))
    return half + half.T


def lattice(width, length, random, weights, diagonals=0.0):
    """Each edge takes one of `weights`, and a share `diagonals` of the cells gets a diagonal."""
    grid = np.arange(width * length).reshape(length, width)
    crossed = grid[:-1, :-1][random.random((length - 1, width - 1)) < diagonals]
    tails = np.concatenate([grid[:, :-1], grid[:-1], crossed], axis=None)
    heads = np.concatenate([grid[:, 1:], grid[1:], crossed + width + 1], axis=None)
    return symmetric(grid.size, tails, heads, random.choice(weights, len(tails)))


def build(name):
    """The paper gives only the sizes, so the data are drawn here, from a fixed seed."""
    family, first, second = filter(None, NAME.fullmatch(name).groups())
    random = np.random.default_rng(0)
    if family == "boxqp":
        n = int(first)
        pairs = sp.triu(sp.random(n, n, float(second), random_state=random), 1)
        Q = symmetric(n, pairs.row, pairs.col, uniform(random, pairs.nnz))
        return problems.box_qp(Q + sp.diags(uniform(random, n)), uniform(random, n))
    shape = int(first), int(second)
    if family == "norm":
        F = uniform(random, 10, *shape)
        return problems.norm_minimization(F[0], F[1:])
    if family == "maxcut":  # a lattice is bipartite, so without negative weights all edges are cut
        return problems.max_cut(lattice(*shape, random, np.r_[-10:0, 1:11]))
    if family == "partition":
        return problems.graph_partition(lattice(*shape, random, np.r_[1:11]))
    return problems.lovasz_theta(lattice(*shape, random, [1], diagonals=0.3))


def expand(words):
    """Names stay, "paper" is all 25 of them, and a folder is the SDPA files under it."""
    found = []
    for word in words:
        if word == "paper":
            found += PAPER
        elif NAME.fullmatch(word):
            found.append(word)
        elif Path(word).is_file():
            found.append(Path(word))
        elif files := sorted(path for path in Path(word).rglob("*") if SUFFIX.search(path.name)):
            found += files
        else:
            raise SystemExit(f"{word}: not an instance name, a file or a folder of SDPA files")
    return found


def title(instance):
    return SUFFIX.sub("", Path(instance).name)


@contextmanager
def as_file(instance):
    """Unpacked, so that no solver is timed on decompression."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.dat-s")
        if isinstance(instance, str):
            build(instance).write_sdpa(path)
        else:
            opener = {".gz": gzip.open, ".bz2": bz2.open}.get(instance.suffix, open)
            with opener(instance, "rb") as source, path.open("wb") as target:
                shutil.copyfileobj(source, target)
        yield path
