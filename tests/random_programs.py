"""Seeded programs of known status with all cones, and changes of their units."""

from dataclasses import dataclass, replace

import numpy as np

import gosdp

KINDS = ["solvable", "zero", "vanishing", "feasibility", "infeasible", "unbounded"]
STATUSES = {"infeasible": "primal_infeasible", "unbounded": "dual_infeasible"}  # others: optimal
TRIPLES = (gosdp.Exponential, gosdp.Power)
ALPHA = np.array([0.2, 0.7])


@dataclass(frozen=True)
class Block:
    cone: type
    C: np.ndarray
    A: np.ndarray  # its first axis runs over the constraints
    log_det: float = 0

    def made(self):
        if self.cone is gosdp.PSD:
            return gosdp.PSD(self.C, self.A, log_det=self.log_det)
        return self.cone(self.C, self.A, *([ALPHA] if self.cone is gosdp.Power else []))


@dataclass(frozen=True)
class Program:
    blocks: list[Block]
    b: np.ndarray
    unit: float = 1  # of the objective
    shift: float = 0  # what a change of units adds to the log det terms, in the old unit

    def solve(self, **options):
        return gosdp.Problem([k.made() for k in self.blocks], self.b).solve(**options)


def _data(rng, cone, size, count, density):
    shape = (count, size, size) if cone is gosdp.PSD else (count, size)
    data = rng.standard_normal(shape) * (rng.random(shape) < density)
    return np.triu(data) + np.triu(data, 1).transpose(0, 2, 1) if cone is gosdp.PSD else data


def _inside(rng, cone, size, dual):
    if cone is gosdp.PSD:
        return np.diag(0.5 + rng.random(size)) + 0.4 * (np.eye(size, k=1) + np.eye(size, k=-1)) / 2
    if cone is gosdp.Free:
        return np.zeros(size) if dual else rng.standard_normal(size)
    if cone is gosdp.Nonnegative:
        return 0.5 + rng.random(size)
    if cone in TRIPLES:
        u, v, w = 0.5 + rng.random((3, size // 3))
        if cone is gosdp.Power:
            return np.c_[u, v, (w - 1) * u**ALPHA * v ** (1 - ALPHA)].ravel()
        if dual:
            return np.c_[-u, v - 1, u * np.exp((1 - v) / u - 1) + w].ravel()
        return np.c_[u - 1, v, v * np.exp((u - 1) / v) + w].ravel()
    tail = rng.standard_normal(size - 1)
    return np.r_[np.linalg.norm(tail) + 1, tail]


def _products(A, X):
    return sum(np.tensordot(a, x, x.ndim) for a, x in zip(A, X, strict=True))


def random_program(rng, kind, logarithms=False):
    """Both sides have interior points, but for the one that the kind makes infeasible."""
    shapes = [(gosdp.PSD, rng.integers(3, 9))]
    others = [(gosdp.PSD, 3), (gosdp.Nonnegative, 5), (gosdp.SecondOrder, 4), (gosdp.Free, 2)]
    shapes += [shape for shape in others if rng.random() < 0.6]
    shapes += [(cone, 6) for cone in TRIPLES if logarithms and rng.random() < 0.7]
    m, density = rng.integers(3, 7), rng.choice([0.3, 0.6, 1])
    A = [_data(rng, *shape, m, density) for shape in shapes]
    X, S = ([_inside(rng, *shape, dual) for shape in shapes] for dual in (False, True))
    y = rng.standard_normal(m)
    if kind == "unbounded":  # X is a ray
        square = sum(np.vdot(x, x) for x in X)
        A = [a - np.multiply.outer(_products(A, X), x) / square for a, x in zip(A, X, strict=True)]
        C = [rng.standard_normal() * s for s in S]
        cost = sum(np.vdot(c, x) for c, x in zip(C, X, strict=True))
        C = [c - (cost + 1) * x / square for c, x in zip(C, X, strict=True)]
        b = _products(A, [_inside(rng, *shape, False) for shape in shapes])
        return Program([Block(s[0], c, a) for s, c, a in zip(shapes, C, A, strict=True)], b)
    b = _products(A, X)
    if kind == "infeasible":  # y is a ray
        y[0] = 1
        for a, s in zip(A, S, strict=True):
            a[0] = -s - np.tensordot(y[1:], a[1:], 1)
        b[0] = 1 - b[1:] @ y[1:]
        y = rng.standard_normal(m)
    C = [s + np.tensordot(y, a, 1) for s, a in zip(S, A, strict=True)]
    if kind in ("feasibility", "vanishing", "zero"):
        C = [0 * c for c in C]
    blocks = [Block(s[0], c, a) for s, c, a in zip(shapes, C, A, strict=True)]
    if logarithms and kind in ("solvable", "infeasible") and rng.random() < 0.6:
        blocks[0] = replace(blocks[0], log_det=10 ** rng.uniform(-2, 1))
    if kind == "vanishing":  # the least violation of feasible constraints
        blocks.append(Block(gosdp.Nonnegative, np.ones(2 * m), np.c_[np.eye(m), -np.eye(m)]))
    if kind == "zero":  # terms that cancel on the feasible set
        y -= b * (b @ y) / (b @ b)
        blocks = [replace(k, C=np.tensordot(y, k.A, 1)) for k in blocks]
    return Program(blocks, b)


def with_idle_bounds(rng, program, kind):
    """Add large bounds that are not active: on an entry of X, and on one of y, if no ray meets
    them.
    """
    blocks, b = program.blocks, program.b
    if kind not in ("infeasible", "feasibility"):  # where it would be the only cost
        column = np.eye(len(b))[:, :1] * rng.choice([-1, 1])
        blocks = [*blocks, Block(gosdp.Nonnegative, 10 ** rng.uniform(8, 20, 1), column)]
    if kind != "unbounded":
        blocks = [replace(k, A=np.concatenate([k.A, 0 * k.A[:1]])) for k in blocks]
        blocks[0].A[-1, 0, 0] = 1
        b = np.r_[b, 10 ** rng.uniform(8, 20)]
        blocks.append(Block(gosdp.Nonnegative, np.zeros(1), np.eye(len(b))[:, -1:]))
    return replace(program, blocks=blocks, b=b)


def in_other_units(rng, program):
    """Multiply C, b, rows, vector entries and indices of X by factors from 1e-12 to 1e12."""

    def factors(count):
        return 10 ** (rng.uniform(-12, 12, count) * (rng.random(count) < rng.choice([0, 0.3, 1])))

    (of_c,), (of_b,), rows = factors(1), factors(1), factors(len(program.b))
    blocks, shift = [], program.shift
    for k in program.blocks:
        if k.cone in TRIPLES:
            axes = factors(len(k.C) // 3).repeat(3)
        else:
            axes = factors(1 if k.cone is gosdp.SecondOrder else len(k.C))
        shift -= k.log_det / program.unit * np.log(of_b / axes**2).sum()
        entries = np.outer(axes, axes) if k.cone is gosdp.PSD else axes
        A = (rows * (k.A * entries).T).T
        blocks.append(Block(k.cone, of_c * k.C * entries, A, of_c * of_b * k.log_det))
    return Program(blocks, of_b * rows * program.b, program.unit * of_c * of_b, shift)
