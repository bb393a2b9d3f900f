"""The data of a relative entropy block, which the library takes as one vector (t, X, Y).

A real matrix has a place in that vector for each entry of its upper triangle, by rows. A Hermitian
one has all n² places by rows: (i, j) is the real part of that entry if i ≤ j, and else its
imaginary part. The coefficient of a place off the diagonal is twice the entry of C, A_p or S.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from . import readback
from .arrays import frozen, numeric, real_vector
from .convert import BlockData, matrix_data, vector_data
from .entries import ENTRY
from .lowrank import LowRank

# The library refuses a channel whose Σ K*K is further than this from the identity.
_TRACE_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Entropy:
    """Which cone a block is, as gosdp_entropy says it.

    A map is an array of Kraus operators of the block's dtype, or None for the identity.
    """

    order: int
    hermitian: bool
    without_y: bool
    channel: NDArray[Any] | None = None
    preprocessing: NDArray[Any] | None = None

    def __post_init__(self) -> None:
        dtype = np.complex128 if self.hermitian else np.float64
        for name in "channel", "preprocessing":
            if (operators := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(np.array(operators, dtype, order="C")))

    @property
    def orders(self) -> list[int]:
        """Those of X and, if there is one, of Y."""
        of_y = self.order if self.channel is None else self.channel.shape[1]
        return [self.order] if self.without_y else [self.order, of_y]

    def starts(self) -> list[int]:
        """Where each matrix begins in the vector, and then the vector's length."""
        lengths = [n * n if self.hermitian else n * (n + 1) // 2 for n in self.orders]
        return [int(start) for start in np.cumsum([1, *lengths])]


class Parts(tuple[Any, ...]):
    """(t, X, Y) or (t, X) of a result. As an array it is the block's vector."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds a plain tuple, and so names no private class."""
        return tuple, (tuple(self),)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.float64]:
        places = [[self[0]]]
        for M in self[1:]:
            row, col = positions(len(M), np.iscomplexobj(M))
            places.append(np.where(row <= col, M.real[row, col], M.imag[row, col]))
        return np.concatenate(places, dtype=dtype)


def positions(order: int, hermitian: bool) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The row and the column of each place of a matrix."""
    row, col = np.divmod(np.arange(order * order), order)
    return (row, col) if hermitian else (row[row <= col], col[row <= col])


def parts_of(vector: NDArray[np.float64], entropy: Entropy, is_slack: bool) -> Parts:
    """The number and the dense matrices of a block's x, or of its s."""
    parts: list[Any] = [float(vector[0])]
    for order, start in zip(entropy.orders, entropy.starts(), strict=False):
        row, col = positions(order, entropy.hermitian)
        held = np.zeros((order, order))
        held[row, col] = vector[start : start + len(row)]
        half = np.triu(held, 1) + 1j * np.tril(held, -1) if entropy.hermitian else np.triu(held, 1)
        parts.append(np.diag(held.diagonal()) + (half + half.conj().T) / (2 if is_slack else 1))
    return Parts(parts)


def entropy_data(C: Any, A: Any, channel: Any, preprocessing: Any) -> tuple[BlockData, Entropy]:
    """Read the arguments of `RelativeEntropy`."""
    for name, given in ("C", C), ("A", A):
        if not isinstance(given, tuple | list) or len(given) not in (2, 3):
            raise TypeError(
                f"{name} must be a tuple with a part for each of t, X and Y, or of t and X"
            )
    if len(A) != len(C):
        raise ValueError(f"C has {len(C)} parts, and A has {len(A)}")
    if np.ndim(C[0]) != 0:
        raise ValueError(f"the cost of t must be a number, and has shape {np.shape(C[0])}")
    of_t = vector_data([C[0]], real_vector(A[0], "the part of A for t")[:, None])
    matrices = [_matrix("tXY"[k], C[k], A[k], of_t.m) for k in range(1, len(C))]
    before = _operators(preprocessing, "preprocessing", matrices[0].size)
    channel = _operators(
        channel, "channel", matrices[0].size if before is None else before.shape[1]
    )
    maps = [K for K in (channel, before) if K is not None]
    hermitian = any(M.is_complex for M in matrices) or any(K.dtype.kind == "c" for K in maps)
    entropy = Entropy(matrices[0].size, hermitian, len(C) == 2, channel, before)
    _check_maps(entropy, matrices[-1].size)

    starts, parts = entropy.starts(), [of_t.entries]
    for matrix, start in zip(matrices, starts, strict=False):
        entries, n = matrix.entries.copy(), matrix.size
        row, col = matrix.entries["row"], matrix.entries["col"]
        skipped = 0 if hermitian else row * (row + 1) // 2
        entries["row"] = entries["col"] = start + row * n + col - skipped
        entries["value"] *= np.where(row == col, 1, 2)
        parts.append(entries)
    entries = np.concatenate(parts, dtype=ENTRY)
    entries = entries[np.lexsort((entries["row"], entries["constraint"]))]
    return BlockData(starts[-1], of_t.m, entries), entropy


def _matrix(name: str, C: Any, A: Any, m: int) -> BlockData:
    if A is None:
        A = [None] * m
    elif isinstance(A, Sequence):
        A = [_multiplied_out(item) if isinstance(item, LowRank) else item for item in A]
    try:
        data = matrix_data(C, A)
    except (TypeError, ValueError) as error:
        error.args = (f"the part for {name}, {error}",)
        raise
    if data.terms is not None:
        raise TypeError(f"the part of A for {name} must be a list or a tuple if it has a LowRank")
    if data.m != m:
        raise ValueError(f"A has {m} constraints for t, and {data.m} for {name}")
    return data


def _multiplied_out(term: LowRank) -> Any:
    return term.V.multiply(term.weights) @ term.V.conj().T


def _operators(given: Any, name: str, columns: int) -> NDArray[Any] | None:
    if given is None:
        return None
    if not isinstance(given, Sequence) and getattr(given, "ndim", None) != 3:
        raise TypeError(f"{name} must be a list of Kraus operators. For a single one, write [K]")
    operators = [numeric(K, f"{name}[{k}]") for k, K in enumerate(given)]
    if not operators:
        raise ValueError(f"{name} has no Kraus operators")
    for k, K in enumerate(operators):
        if K.ndim != 2 or not K.shape[0] or K.shape != (operators[0].shape[0], columns):
            raise ValueError(
                f"{name}[{k}] has shape {K.shape}. Each operator must be a matrix with {columns} "
                "columns, and all must have the same number of rows"
            )
    stack = np.array([K.toarray() if sp.issparse(K) else K for K in operators])
    if not np.isfinite(stack).all():
        raise ValueError(f"{name} has an entry that is not finite")
    return stack


def _check_maps(entropy: Entropy, order_of_y: int) -> None:
    if entropy.without_y and entropy.channel is None:
        raise ValueError("a block without Y needs a channel, whose value takes the place of Y")
    if not entropy.without_y and entropy.preprocessing is not None:
        raise ValueError("only a block without Y can have a preprocessing")
    if not entropy.without_y and order_of_y != entropy.orders[1]:
        source = "X" if entropy.channel is None else "the channel's value"
        raise ValueError(f"Y has order {order_of_y}, and {source} has order {entropy.orders[1]}")
    if entropy.channel is not None:
        rows = entropy.channel.reshape(-1, entropy.channel.shape[2])
        error = np.abs(rows.conj().T @ rows - np.eye(rows.shape[1])).max()
        if not error <= _TRACE_TOLERANCE:
            raise ValueError(
                "the channel must preserve the trace, but the sum of K*K over its operators "
                f"differs from the identity by {error:.2g}"
            )


def objective_of(entries: NDArray[np.void], entropy: Entropy) -> tuple[Any, ...]:
    """The C that the constructor takes."""
    of_t = readback.vector_objective(entries[entries["row"] == 0], 1)
    own = _by_matrix(entries, entropy)
    return float(of_t[0]), *(readback.matrix_objective(e, n, entropy.hermitian) for e, n in own)


def constraints_of(entries: NDArray[np.void], entropy: Entropy, m: int) -> tuple[Any, ...]:
    """The A that the constructor takes."""
    of_t = readback.vector_constraints(entries[entries["row"] == 0], 1, m).toarray().ravel()
    own = _by_matrix(entries, entropy)
    matrices = (readback.flattened_constraints(e, n, m, entropy.hermitian) for e, n in own)
    return frozen(of_t), *matrices


def _by_matrix(entries: NDArray[np.void], entropy: Entropy) -> list[tuple[NDArray[np.void], int]]:
    """The entries of each matrix as a PSD block would hold them, and its order."""
    found = []
    for order, start in zip(entropy.orders, entropy.starts(), strict=False):
        row, col = positions(order, entropy.hermitian)
        own = entries[(entries["row"] >= start) & (entries["row"] < start + len(row))]
        places = own["row"] - start
        own["row"], own["col"] = row[places], col[places]
        own["value"] /= np.where(own["row"] == own["col"], 1, 2)
        found.append((own, order))
    return found
