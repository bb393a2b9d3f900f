"""Seeded problems with all symmetric cones, whose optimum is unique and strictly complementary."""

from dataclasses import dataclass, replace

import numpy as np

import gosdp

KINDS = ["real", "hermitian", "log det", "nonnegative", "second order", "free"]
MATRICES = KINDS[:3]


@dataclass(frozen=True)
class Data:
    """A problem's data, or a change of them. The first axis of each A runs over the constraints."""

    kinds: list[str]
    C: list[np.ndarray]
    A: list[np.ndarray]
    b: np.ndarray
    senses: list[str]
    maximize: bool

    def moved(self, step, change):
        C = [c + step * dc for c, dc in zip(self.C, change.C, strict=True)]
        A = [a + step * da for a, da in zip(self.A, change.A, strict=True)]
        return replace(self, C=C, A=A, b=self.b + step * change.b)

    def problem(self):
        blocks = map(_block, self.kinds, self.C, self.A)
        return gosdp.Problem(blocks, self.b, self.maximize, senses=self.senses)


def _block(kind, C, A):
    if kind in MATRICES:
        return gosdp.PSD(C, A, log_det=0.7 * (kind == "log det"))
    if kind == "second order":
        return gosdp.SecondOrder(C, A, sizes=[3] * (len(C) // 3))
    return (gosdp.Free if kind == "free" else gosdp.Nonnegative)(C, A)


def noise(rng, like, is_matrix):
    """Normal entries in the shape and the field of an array. Its matrices are Hermitian."""
    values = rng.normal(size=like.shape)
    if np.iscomplexobj(like):
        values = values + 1j * rng.normal(size=like.shape)
    return (values + values.conj().swapaxes(-1, -2)) / 2 if is_matrix else values


def _complementary(rng, kind):
    """X and S, with the dimensions of the cone's face at X and of its smooth stratum there."""
    n = rng.integers(2, 7)
    r, sizes = rng.integers(1, n + 1), rng.uniform(0.5, 2, n)
    if kind in MATRICES:
        field = complex if kind == "hermitian" else float
        Q = np.linalg.qr(noise(rng, np.zeros((n, n), field), False))[0]
        X, S = (V @ V.conj().T for V in np.hsplit(Q * sizes, [r]))
        if kind == "log det":
            return X + S, 0.7 * np.linalg.inv(X + S), 0, n * (n + 1) // 2
        if kind == "hermitian":
            return X, S, r * r, r * (2 * n - r)
        return X, S, r * (r + 1) // 2, r * (2 * n - r + 1) // 2
    if kind == "nonnegative":
        return sizes * (np.arange(n) < r), sizes * (np.arange(n) >= r), r, r
    if kind == "free":
        return sizes - 1, np.zeros(n), n, n
    # Three cones: x on the boundary, inside, and zero.
    u = np.exp(1j * rng.uniform(0, 7))
    edge, inside, zero = np.array([1, u.real, u.imag]), np.array([2, u.imag, u.real]), np.zeros(3)
    return np.r_[sizes[0] * edge, inside, zero], np.r_[edge * [1, -1, -1], zero, inside], 4, 5


def planted(rng, kinds=None):
    """Random constraints fix the optimum if their number lies between the two dimensions."""
    kinds = kinds or list(rng.choice(KINDS, rng.integers(1, 5)))
    X, S, faces, strata = zip(*(_complementary(rng, kind) for kind in kinds), strict=True)
    margin = (sum(strata) - sum(faces)) // 3
    active = max(rng.integers(sum(faces) + margin, sum(strata) - margin + 1), 1)
    m = active + rng.integers(0, 3)
    A = [noise(rng, np.stack([x] * m), k in MATRICES) for k, x in zip(kinds, X, strict=True)]
    y = rng.uniform(0.5, 2, m) * rng.choice([-1, 1], m) * (np.arange(m) < active)
    b = sum(np.tensordot(a.conj(), x, x.ndim).real for a, x in zip(A, X, strict=True))
    b[active:] += 1
    senses = ["==" if v and rng.random() < 0.7 else ">=" if v > 0 else "<=" for v in y]
    sign = rng.choice([-1, 1])
    C = [sign * (s + np.tensordot(y, a, 1)) for s, a in zip(S, A, strict=True)]
    return Data(kinds, C, A, b, senses, bool(sign < 0))


def random_change(rng, data):
    C = [noise(rng, c, k in MATRICES) for k, c in zip(data.kinds, data.C, strict=True)]
    A = [noise(rng, a, k in MATRICES) for k, a in zip(data.kinds, data.A, strict=True)]
    return replace(data, C=C, A=A, b=rng.normal(size=len(data.b)))
