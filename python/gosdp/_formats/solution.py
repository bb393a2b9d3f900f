"""CSDP's format for a solution.

The first line is y. Each further line is "matrix block row column value", for a nonzero of an
upper triangle. Matrix 1 is S, matrix 2 is X, and indices count from 1. The format has no
complex numbers, so a line of a Hermitian block ends with the real and the imaginary part.
"""

import io
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from .._result import Matrix, Result
from .digits import write_precise
from .files import writing_path

_LINES_AT_ONCE = 1 << 16


def write(path: Path, result: Result, partial: bool) -> None:
    """With `partial`, write only the entries of X that the solver held."""
    with writing_path(path, compress=path.suffix == ".gz") as file:
        out = io.TextIOWrapper(file, encoding="ascii")
        if result.precise:
            write_precise(out, result.precise)
        else:
            _write_floats(out, result, partial)
        out.detach()  # flushes, and leaves the file open for `writing_path` to finish


def _write_floats(out: IO[str], result: Result, partial: bool) -> None:
    print(*result.y.tolist(), file=out)
    for k, block in enumerate(result.blocks, 1):
        _write_triangle(out, f"1 {k}", block.S)
    for k, block in enumerate(result.blocks, 1):
        X = block.X
        if isinstance(X, Matrix):
            X = X.tosparse() if partial else X.toarray()
        _write_triangle(out, f"2 {k}", X)


def _both_parts(number: Any) -> str:
    return f"{number.real!r} {number.imag!r}"


def _write_triangle(out: IO[str], prefix: str, matrix: Any) -> None:
    text = _both_parts if matrix.dtype.kind == "c" else repr

    def write_lines(*columns: Any) -> None:
        for k in range(0, len(columns[0]), _LINES_AT_ONCE):
            entries = zip(*(c[k : k + _LINES_AT_ONCE].tolist() for c in columns), strict=True)
            out.writelines(f"{prefix} {i + 1} {j + 1} {text(x)}\n" for i, j, x in entries if x)

    index = np.arange(matrix.shape[0])
    if sp.issparse(matrix):
        upper = sp.triu(matrix, format="coo")
        write_lines(upper.row, upper.col, upper.data)
    elif matrix.ndim == 1:
        write_lines(index, index, matrix)
    else:
        for i, row in enumerate(matrix):
            write_lines(np.full(len(row) - i, i), index[i:], row[i:])
