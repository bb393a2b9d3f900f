"""Reads the C and A of a block, in any form that the user may give, into checked entries."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import first, nonzeros, numeric, real_vector, rounding_level, widened
from .dense import dense_records, dense_stack
from .entries import OBJECTIVE, Triplets, run_starts
from .lowrank import LowRank, Terms, join_terms

# Every index must fit in int32, also in the real form of a complex block, which has twice the
# order. The solver's own limit is lower.
_MAX_SIZE = 2**30 - 1


class BlockData(NamedTuple):
    """The data of one block, sorted, and without repeated positions or zeros."""

    size: int
    m: int  # the number of constraints
    entries: NDArray[np.void]  # of type ENTRY; of a matrix, the upper triangles
    terms: Terms | None = None
    is_complex: bool = False  # the entries and the terms hold the real and the imaginary parts


def block_data(size: int, m: int, entries: Triplets, terms: Terms | None = None) -> BlockData:
    """Bring real or complex data into the form in which a block holds them."""
    is_complex = entries.value.dtype.kind == "c" or bool(terms and terms.value.dtype.kind == "c")
    if is_complex:
        entries, terms = entries.split_complex(), terms and terms.split_complex()
    return BlockData(size, m, entries.records(), terms, is_complex)


def vector_data(c: ArrayLike, A: Any) -> BlockData:
    """Read a vector block. Its entry j is stored at row j and column j."""
    c = real_vector(c, "objective: c")
    size, A = len(c), numeric(A, "A")
    _check_size(size, "objective: c")
    if A.shape == (0,):
        A = np.zeros((0, size))
    if A.ndim != 2 or A.shape[1] != size:
        raise ValueError(f"A has shape {A.shape}, and must have shape (m, {size}) to match c")
    if A.dtype.kind == "c":
        raise TypeError("A is complex, which only the data of a PSD block may be")
    row, col, value = nonzeros(A)
    number = np.concatenate([np.zeros(size, np.int32), row + 1])
    index = np.concatenate([np.arange(size), col])
    entries = Triplets(number, index, index, np.concatenate([c, widened(value)])).summed(size)
    if (k := first(~np.isfinite(entries.value))) is not None:
        p, j = entries.matrix[k] + OBJECTIVE, entries.col[k]
        raise ValueError(f"constraint {p}: A[{p}, {j}] is {entries.value[k]}, and must be finite")
    return block_data(size, A.shape[0], entries.nonzero())


def matrix_data(C: Any, A: Any) -> BlockData:
    """Read a PSD block, whose A is a sequence of matrices or one matrix of flattened rows."""
    C = numeric(C, _name(0))
    if C.ndim != 2 or C.shape[0] != C.shape[1]:
        raise ValueError(f"{_name(0)} must be a square matrix, and has shape {C.shape}")
    size = int(C.shape[0])
    _check_size(size, _name(0))
    if data := _from_dense(C, A, size):
        return data
    is_flattened = getattr(A, "ndim", None) == 2
    given, rounding, factored = _from_rows(C, A) if is_flattened else _from_sequence(C, A)
    upper = _upper_triangles(given, size, rounding)
    return block_data(size, len(rounding) - 1, upper, join_terms(factored) if factored else None)


def _from_dense(C: Any, A: Any, size: int) -> BlockData | None:
    """Read a dense A quickly. Returns None for any other A, and for one with an error to report."""
    if (stack := dense_stack(A, size)) is None:
        return None
    given, rounding, _ = _from_sequence(C, [])
    objective = _upper_triangles(given, size, rounding)
    is_complex = "c" in (C.dtype.kind, stack[0].dtype.kind)
    records = dense_records(objective, stack, is_complex)
    return None if records is None else BlockData(size, len(stack), records, None, is_complex)


def _name(number: int) -> str:
    """What an error calls the matrix with this number in `Triplets`."""
    return f"constraint {number - 1}: A[{number - 1}]" if number else "objective: C"


def _check_size(size: int, name: str) -> None:
    if not 1 <= size <= _MAX_SIZE:
        raise ValueError(f"{name} has size {size}, which must be from 1 to {_MAX_SIZE:,}")


# The entries as given, the `rounding_level` of each matrix, and each LowRank with its constraint.
_Gathered = tuple[Triplets, NDArray[np.float64], list[tuple[int, LowRank]]]


def _gather(parts: list[Any], numbers: list[int]) -> Triplets:
    """Join the `nonzeros` of several matrices, which have the given numbers."""
    rows, cols, values = zip(*parts, strict=True)
    return Triplets(
        np.repeat(np.array(numbers, np.int32), list(map(len, values))),
        np.concatenate(rows, dtype=np.int32),
        np.concatenate(cols, dtype=np.int32),
        np.concatenate(values),
    )


def _from_sequence(C: Any, A: Any) -> _Gathered:
    if not isinstance(A, Iterable) or isinstance(A, Mapping | str | bytes):
        raise TypeError(
            f"A must be a sequence of matrices or one (m, n*n) matrix, not {type(A).__name__}"
        )
    parts, numbers, rounding, factored = [nonzeros(C)], [0], [rounding_level(C.dtype)], []
    shape = C.shape
    for number, item in enumerate(A, 1):
        level = 0.0
        if item is not None:
            matrix = item if isinstance(item, LowRank) else numeric(item, _name(number))
            if matrix.shape != shape:
                raise ValueError(
                    f"{_name(number)} has shape {matrix.shape}, and C has shape {shape}"
                )
            if isinstance(matrix, LowRank):
                factored.append((number + OBJECTIVE, matrix))
            else:
                parts.append(nonzeros(matrix))
                numbers.append(number)
                level = rounding_level(matrix.dtype)
        rounding.append(level)
    return _gather(parts, numbers), np.array(rounding), factored


def _from_rows(C: Any, A: Any) -> _Gathered:
    A, size = numeric(A, "A"), int(C.shape[0])
    if A.shape[1] != size * size:
        raise ValueError(
            f"A has shape {A.shape}, and as one matrix it must have n*n = {size * size} columns, "
            "with a flattened constraint in each row. For a single constraint, write [A]"
        )
    constraint, position, value = nonzeros(A)
    given = _gather([nonzeros(C), (*np.divmod(position, size), value)], [0, 1])
    given.matrix[len(given.matrix) - len(constraint) :] += constraint
    rounding = np.full(A.shape[0] + 1, rounding_level(A.dtype))
    rounding[0] = rounding_level(C.dtype)
    return given, rounding, []


def _upper_triangles(given: Triplets, size: int, rounding: NDArray[np.float64]) -> Triplets:
    """Check that each matrix is finite and symmetric (or Hermitian), and keep its upper triangle.

    An asymmetry within the matrix's `rounding` is averaged away.
    """
    low, high = np.minimum(given.row, given.col), np.maximum(given.row, given.col)
    order, starts = given._replace(row=low, col=high).runs(size)
    value, side = widened(given.value)[order], (given.col - given.row)[order]
    with np.errstate(all="ignore"):
        upper = np.add.reduceat(np.where(side >= 0, value, 0), starts)
        lower = np.add.reduceat(np.where(side <= 0, value, 0), starts)
        skew = lower.conj() - upper
    chosen = order[starts]
    found = Triplets(given.matrix[chosen], low[chosen], high[chosen], upper)
    if skew.any():  # an infinity or a NaN makes the skew nonzero too
        _check_finite(found)
        _check_finite(Triplets(found.matrix, found.col, found.row, lower))
        _check_symmetric(found, lower, abs(skew), rounding)
        found = found._replace(value=upper + skew / 2)
    return found.nonzero()


def _check_finite(entries: Triplets) -> None:
    if (k := first(~np.isfinite(entries.value))) is not None:
        matrix, row, col, value = (array[k] for array in entries)
        raise ValueError(f"{_name(matrix)} has {value} at entry ({row}, {col}), and must be finite")


def _check_symmetric(
    upper: Triplets, lower: NDArray[Any], skew: NDArray[Any], rounding: NDArray[np.float64]
) -> None:
    starts = run_starts(upper.matrix)
    largest = np.zeros(len(rounding))
    largest[upper.matrix[starts]] = np.maximum.reduceat(
        np.maximum(abs(upper.value), abs(lower)), starts
    )
    if (k := first(skew > (rounding * largest)[upper.matrix])) is None:
        return
    matrix, row, col, value = (array[k] for array in upper)
    kind, mirror = ("Hermitian", "M.conj().T") if lower.dtype.kind == "c" else ("symmetric", "M.T")
    other = f"entry ({col}, {row}) is {lower[k]}" if row != col else "must be real"
    raise ValueError(
        f"{_name(matrix)} is not {kind}: entry ({row}, {col}) is {value} and {other}. "
        f"Give both triangles: M + {mirror} - diag(M) if M holds one, or else (M + {mirror}) / 2"
    )
