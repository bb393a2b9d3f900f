"""X of a PSD block."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._base.display import Table, printable, titled_html
from .._base.pickling import Versioned
from .._model import format1
from .._model.entries import Cone
from .._native.memory import require_memory
from .._native.store import MatrixStore, NativeMatrix, completed
from .lazy import LazyArray
from .spectrum import Factorable

# The rows and columns that a notebook shows. They are few, since each row may cost a sparse solve.
_CORNER = 6


class Matrix(LazyArray, Factorable, Versioned):
    """The matrix X of a PSD block, in the compact form in which the solver left it.

    Index it like a read-only numpy array, or multiply it with @. Neither forms all n² entries.
    toarray(), np.asarray(X) and other arithmetic do. A call whose answer would not fit in memory
    raises MemoryError.

    The chordal methods hold only the entries within the cliques of a sparsity pattern. The other
    entries are then those of the maximum-determinant completion, and are computed on demand.

    Attributes:
        shape: (n, n).
        dtype: float64, or complex128 for a Hermitian block.
    """

    def __init__(self, store: MatrixStore, block: int, size: int, hermitian: bool) -> None:
        self.shape = (size, size)
        self.dtype = np.dtype(np.complex128 if hermitian else np.float64)
        self._native = NativeMatrix(store, block, size, self.dtype)
        self._bytes_per_value = self._native.bytes_per_value

    def __repr__(self) -> str:
        return printable(f"<gosdp.Matrix: {len(self)}×{len(self)}, {self.dtype}>")

    def __str__(self) -> str:
        """With the entries, if they are few."""
        return f"{self!r}\n{self.toarray()}" if len(self) <= _CORNER else repr(self)

    def _repr_html_(self) -> str:
        """The leading corner, for a notebook."""
        n, shown = len(self), min(len(self), _CORNER)
        corner = self[:shown, :shown]
        rows = [[str(i), *(f"{entry:.4g}" for entry in row)] for i, row in enumerate(corner)]
        header = ["", *map(str, range(shown))]
        if shown < n:
            rows = [*([*row, "…"] for row in rows), ["⋮"] * (shown + 1) + ["⋱"]]
            header.append("…")
        kind = "complex Hermitian" if self._native.is_hermitian else "real symmetric"
        return titled_html(f"Matrix, {n:,}×{n:,}, {kind}", [Table(rows, header)])

    def toarray(self) -> NDArray[Any]:
        """Return the whole matrix, as a new n×n array."""
        task = f"X as a {len(self)}×{len(self)} array"
        require_memory(self._native.dense_bytes, task, "use factor(), tosparse() or X[i, j]")
        return self._native.dense()

    def diagonal(self) -> NDArray[Any]:
        """Return the n diagonal entries, without forming the matrix."""
        return self._native.diagonal()

    def tosparse(self) -> sp.csr_array:
        """Return the entries that the solver held, in both triangles, as a sparse array.

        They include every position at which the data have an entry. The other positions are unknown
        rather than zero, so the sparse array itself need not be positive semidefinite.
        """
        return both_triangles(self._native.held(), len(self))

    def _factor(self) -> NDArray[Any]:
        return self._native.factor()

    @property
    def T(self) -> Any:
        """The transpose. That of a real X is X itself, and that of a Hermitian X is an array."""
        return self.toarray().T if self._native.is_hermitian else self

    def _at(self, rows: NDArray[np.int32], cols: NDArray[np.int32]) -> NDArray[Any]:
        return self._native.at(rows, cols)

    def _times(self, v: NDArray[Any]) -> NDArray[Any]:
        return self._native.times(v)

    def _adjoint_times(self, v: NDArray[Any]) -> NDArray[Any]:
        return self._native.times(v)

    def _state(self) -> dict[str, Any]:
        store, block, size, _ = self._native
        return {"size": size, "data": store.saved(block), "hermitian": self._native.is_hermitian}

    def _restore(self, state: dict[str, Any]) -> None:
        size, data, hermitian = state["size"], state["data"], state.get("hermitian", False)
        if (phases := state.get("phases")) is not None:
            size, data, hermitian = len(phases), format1.hermitian_matrix(data, phases), True
        Matrix.__init__(self, MatrixStore({0: data}), 0, size, hermitian)


def completion(cone: Cone, order: NDArray[np.int32], entries: NDArray[np.void]) -> Matrix:
    """The maximum-determinant completion of entries that have no fill in the given order."""
    return Matrix(completed(cone, order, entries), 0, len(order), cone is Cone.HERMITIAN)


def both_triangles(upper: list[NDArray[Any]], size: int) -> sp.csr_array:
    """A symmetric or Hermitian matrix, from the rows, columns and values of its upper half."""
    row, col, value = upper
    # Each value and its indices are held for both triangles, first as triplets and then by rows.
    copies = 8
    require_memory(copies * value.nbytes, "the sparse matrix", "work with y, X[i, j] or X @ v")
    off = row != col
    rows, cols = np.concatenate([col[off], row]), np.concatenate([row[off], col])
    values = np.concatenate([value[off].conj(), value])
    return sp.csr_array((values, (rows, cols)), shape=(size, size))
