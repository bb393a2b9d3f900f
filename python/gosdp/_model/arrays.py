"""Checks and reads the user's arrays and sparse matrices, without ever changing them."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

# An asymmetry or an imaginary part counts as rounding error up to this size, relative to the
# largest entry. The second level is for data in single precision.
_ROUNDING = 1e-10
_SINGLE_ROUNDING = 1e-5

_NUMBERS = "biufc"  # the kinds of dtype that hold numbers


def numeric(data: Any, name: str) -> Any:
    """Return a sparse matrix as it is, and anything else as an array of numbers."""
    if (type(data) is np.ndarray and data.dtype.kind in _NUMBERS) or sp.issparse(data):
        return data
    if _is_masked(data):
        raise ValueError(f"{name} has masked entries: fill them first")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array") from error
    if array.dtype == object and array.ndim and not any(item is None for item in array.flat):
        array = _from_objects(array, name)
    if array.dtype.kind not in _NUMBERS:
        found = f"values of type {array.dtype}" if array.ndim else type(data).__name__
        raise TypeError(f"{name} must be an array or a sparse matrix of numbers, not {found}")
    return array


def _is_masked(data: Any) -> bool:
    """Whether any entry is masked. np.asarray would drop the mask, even of a row in a list."""
    parts = data if isinstance(data, list | tuple) else [data]
    if not any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, parts))):
        return False
    return any(map(np.ma.is_masked, parts))


def _from_objects(array: NDArray[Any], name: str) -> NDArray[Any]:
    """Convert an array of Python objects, by way of complex so that no imaginary part is lost."""
    try:
        values = array.astype(np.complex128)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold numbers: {error}") from error
    has_complex_type = any(
        issubclass(kind, complex | np.complexfloating) for kind in set(map(type, array.flat))
    )
    return values if has_complex_type or values.imag.any() else values.real


def widened(values: NDArray[Any]) -> NDArray[Any]:
    """The values in double precision, real or complex."""
    return values.astype(np.complex128 if values.dtype.kind == "c" else np.float64, copy=False)


def frozen(array: Any) -> Any:
    """Make a new array, or the values of a new sparse one, read-only, and return it."""
    (array.data if sp.issparse(array) else array).flags.writeable = False
    return array


def first(mask: NDArray[np.bool_]) -> int | None:
    """The index of the first True, if there is one."""
    return int(mask.argmax()) if np.count_nonzero(mask) else None


def real_vector(data: Any, name: str) -> NDArray[np.float64]:
    """A checked copy. An imaginary part that is only rounding error, as of tr(A X), is dropped."""
    vector = numeric(data, name)
    if vector.ndim != 1:
        raise ValueError(f"{name} must have one dimension, and has shape {vector.shape}")
    if not isinstance(vector, np.ndarray):
        vector = vector.toarray()
    if (k := first(~np.isfinite(vector))) is not None:
        raise ValueError(f"{name}[{k}] is {vector[k]}, and must be finite")
    if vector.dtype.kind == "c":
        rounding = rounding_level(vector.dtype) * abs(vector).max(initial=0)
        if (k := first(abs(vector.imag) > rounding)) is not None:
            raise ValueError(f"{name}[{k}] is {vector[k]}, and must be real")
        vector = vector.real
    return vector.astype(np.float64)


def nonzeros(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The rows, columns and values of a `numeric` matrix. They may include repeats and zeros.

    This runs once for each constraint, so it avoids scipy's conversions, which cost far more.
    """
    if isinstance(matrix, np.ndarray):
        row, col = matrix.nonzero()
        return row, col, matrix[row, col]
    if matrix.dtype.kind == "b":  # repeated booleans add up to True, and not to 2
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
    layout = matrix.format
    if layout in ("csr", "csc"):
        start = matrix.indptr
        count = int(start[-1])
        major = start[1:].searchsorted(np.arange(count, dtype=start.dtype), "right")
        minor, value = matrix.indices[:count], matrix.data[:count]
        return (major, minor, value) if layout == "csr" else (minor, major, value)
    if layout != "coo":
        matrix = matrix.tocoo()
    return matrix.row, matrix.col, matrix.data


def rounding_level(dtype: np.dtype[Any]) -> float:
    return _SINGLE_ROUNDING if dtype.char in "efF" else _ROUNDING
