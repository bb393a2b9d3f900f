"""Reads constraint matrices that are given as dense arrays, without listing both triangles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import rounding_level, widened
from .entries import ENTRY, Triplets

# The matrices are read in batches of about this many numbers, so that the work stays in the cache.
_BATCH = 1 << 15
# With a smaller share of nonzeros, it is quicker to search for them.
_LEAST_DENSITY = 1 / 16
# Fewer numbers than this do not repay the tables of positions.
_LEAST_NUMBERS = 1000


def dense_stack(A: Any, size: int) -> Sequence[NDArray[Any]] | NDArray[Any] | None:
    """A as a sequence of dense matrices of one type, or None if it is anything else."""
    if type(A) is np.ndarray and A.ndim == 2 and A.shape[1] == size * size:
        A = A.reshape(-1, size, size)
    is_tensor = type(A) is np.ndarray and A.ndim == 3
    if not (is_tensor or isinstance(A, list | tuple)) or len(A) * size * size < _LEAST_NUMBERS:
        return None
    is_uniform = all(
        type(M) is np.ndarray and M.shape == (size, size) and M.dtype == A[0].dtype
        for M in (A[:1] if is_tensor else A)
    )
    if not is_uniform or A[0].dtype.kind not in "iufc":
        return None
    sample = A[:: len(A) // 8 + 1]
    is_dense = sum(map(np.count_nonzero, sample)) >= _LEAST_DENSITY * len(sample) * size * size
    return A if is_dense else None


def dense_records(
    objective: Triplets, stack: Sequence[NDArray[Any]] | NDArray[Any], is_complex: bool
) -> NDArray[np.void] | None:
    """The entries of a block, from the upper triangle of its C and a `dense_stack`.

    Returns None unless every matrix is finite, and symmetric (or Hermitian) up to rounding.
    """
    size = len(stack[0])
    row, col = (index.astype(np.int32) for index in np.triu_indices(size))
    above, below = row * np.intp(size) + col, col * np.intp(size) + row
    step = min(_BATCH // size**2 + 1, len(stack))
    rows, cols = np.tile(row, step), np.tile(col, step)
    records = np.zeros((len(stack) + 1) * (size * size if is_complex else len(row)), ENTRY)
    count = 0

    def append(entries: Triplets) -> None:
        nonlocal count
        entries = entries.split_complex() if is_complex else entries.nonzero()
        entries.write_to(records[count : count + len(entries.value)])
        count += len(entries.value)

    append(objective)
    for start in range(0, len(stack), step):
        batch = np.reshape(stack[start : start + step], (-1, size * size))
        upper, lower = (widened(batch.take(side, axis=1)) for side in (above, below))
        values = _averaged(upper, lower, rounding_level(batch.dtype))
        if values is None:
            return None
        numbers = np.arange(start + 1, start + 1 + len(batch), dtype=np.int32).repeat(len(row))
        append(Triplets(numbers, rows[: values.size], cols[: values.size], values.ravel()))
    records.resize(count, refcheck=False)
    return records


def _averaged(upper: NDArray[Any], lower: NDArray[Any], rounding: float) -> NDArray[Any] | None:
    """The mean of the two triangles of a matrix in each row, if they agree up to rounding."""
    with np.errstate(all="ignore"):
        skew = lower.conj() - upper
        if not skew.any():  # an infinity or a NaN makes the skew nonzero too
            return upper
        largest = np.maximum(abs(upper), abs(lower)).max(axis=1)
        agree = np.isfinite(largest) & (abs(skew).max(axis=1) <= rounding * largest)
    return upper + skew / 2 if agree.all() else None
