"""Gives the user's variables and constraints their values, without forming a large matrix."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._conic.dual_side import MatrixValues
from .._native.memory import require_memory
from .._result import Matrix
from .._result.lazy import LazyArray
from .._result.spectrum import Factorable
from .affine import LargeVariable
from .inequality import Inequality
from .positions import coordinates
from .reduction import Copy, Reduction
from .tiles import Tile

# A large variable in no inequality comes back as an array up to this size, and else as sparse.
_LARGEST_ARRAY = 10_000_000


class MatrixPart(LazyArray, Factorable):
    """The value of a variable within a larger matrix, such as X in bmat([[1, x'], [x, X]]).

    Like a `gosdp.Matrix`, it can be indexed and multiplied without forming all of its entries.
    """

    def __init__(self, whole: Matrix, tile: Tile) -> None:
        self.shape, self.dtype = tile.variable.shape, whole.dtype
        self._bytes_per_value = 2 * whole._bytes_per_value
        # The window of the whole is factor·V, where V may be transposed and conjugated. The whole
        # is Hermitian, so the adjoint of that equation has the mirrored window, and no transpose.
        tile = tile.transpose().conjugate() if tile.transposed else tile
        self._whole, self._top, self._left = whole, tile.top, tile.left
        self._conjugated = tile.conjugated
        self._scale = np.conj(tile.factor) if tile.conjugated else tile.factor
        # What the variable differs by from the window, where the inequality adds other terms to it.
        self._correction = sp.csr_array(self.shape, dtype=self.dtype)

    def __repr__(self) -> str:
        return f"<part of a gosdp.Matrix: {self.shape[0]} by {self.shape[1]}, {self.dtype}>"

    def toarray(self) -> NDArray[Any]:
        """Return all entries, as a new array."""
        columns = self.shape[1]
        require_memory(
            3 * self.dtype.itemsize * len(self._whole) * columns, "this array", "index it"
        )
        return self._times(np.eye(columns))

    def diagonal(self) -> NDArray[Any]:
        """Return the diagonal entries, without forming the matrix."""
        indices = np.arange(min(self.shape), dtype=np.int32)
        return self._at(indices, indices)

    def _factor(self) -> NDArray[Any]:
        """The variable's rows of the factor of the whole. Only a semidefinite variable has them."""
        if self._top != self._left or self._correction.nnz or np.real(self._scale) < 0:
            raise ValueError("the model does not make this variable positive semidefinite")
        V = self._whole.factor()[self._top : self._top + len(self)] / np.sqrt(np.real(self._scale))
        return V.conj() if self._conjugated else V

    def _at(self, rows: NDArray[Any], cols: NDArray[Any]) -> NDArray[Any]:
        values = self._whole._at(rows + np.int32(self._top), cols + np.int32(self._left))
        values = self._oriented(values) / self._scale
        return (
            values + self._correction[rows, cols] if self._correction.nnz and len(rows) else values
        )

    def _times(self, v: NDArray[Any]) -> NDArray[Any]:
        product = self._window_times(v, self._top, self._left, self.shape[0])
        return product / self._scale + self._correction @ v

    def _adjoint_times(self, v: NDArray[Any]) -> NDArray[Any]:
        product = self._window_times(v, self._left, self._top, self.shape[1])
        return product / np.conj(self._scale) + self._correction.conj().T @ v

    def _window_times(self, v: NDArray[Any], top: int, left: int, height: int) -> NDArray[Any]:
        padded = np.zeros((len(self._whole), v.shape[1]), v.dtype)
        padded[left : left + len(v)] = self._oriented(v)
        return self._oriented(self._whole._times(padded)[top : top + height])

    def _oriented(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.conj() if self._conjugated else values


def unpack(given: Any, reduction: Reduction, matrices: dict[Any, MatrixValues]) -> None:
    """Set every value and dual of the user's model from those of the solved reduced model."""
    has_point = reduction.model.status in ("optimal", "optimal_inaccurate", "user_limit")
    has_duals = has_point or reduction.model.status in ("infeasible", "unbounded")
    for copy in reduction.copies:
        save_duals(copy)
    tiled: dict[int, tuple[Inequality, Tile, Matrix]] = {}
    for inequality, cone in reduction.inequalities:
        found = None if cone is None else matrices.get(cone.pattern)
        if inequality.constraint is not None:
            dual = sp.csr_array(inequality.matrix.shape) if found is None else found.dual
            inequality.constraint.save_dual_value(dual if has_duals else None)
        if found is not None:
            tiled |= {
                tile.variable.id: (inequality, tile, found.value) for tile in inequality.tiles
            }

    solved = {variable.id for variable in reduction.model.variables()}
    for variable in given.variables():
        large = reduction.entries.variables.get(variable.id)
        if not has_point:
            variable.save_value(None)
        elif variable.id in tiled:
            variable.save_value(_completed(large, *tiled[variable.id]))
        elif large is not None:
            _save_used_entries(large)
        elif variable.id not in solved:  # only a factor of zeros, so any value will do
            variable.save_value(variable.project(np.zeros(variable.shape)))


def save_duals(copy: Copy) -> None:
    if copy.reduced is copy.given:
        return
    for own, found in zip(copy.given.dual_variables, copy.reduced.dual_variables, strict=True):
        value = found.value
        if value is not None and copy.positions is not None:
            places = coordinates(copy.positions, copy.given.shape)[: len(copy.given.shape)]
            value = sp.coo_array((np.ravel(value), places), copy.given.shape)
            value = value.tocsr() if value.ndim == 2 else value
        own.save_value(value)


def _completed(large: Any, inequality: Inequality, tile: Tile, whole: Any) -> Any:
    """The value of a variable in a tile: its used entries, and the completion's elsewhere."""
    is_exact = large.is_self_adjoint and inequality.has_only_tile_in(tile)
    if is_exact and tile.shape == whole.shape and tile.factor == 1 and not tile.conjugated:
        return whole
    part = MatrixPart(whole, tile)
    if not is_exact:
        used = large.used_values()
        used.data = used.data - part._at(*(side.astype(np.int32) for side in used.coords))
        part._correction = used.tocsr()
    return part


def _save_used_entries(large: LargeVariable) -> None:
    """The value of a variable that is in no tile. The entries that nothing uses are zero."""
    variable, used = large.variable, large.used_values().tocsr()
    if variable.sparse_idx is not None:
        values = sp.coo_array((used[variable.sparse_idx], variable.sparse_idx), variable.shape)
        variable.save_value(values, sparse_path=True)
    elif variable.attributes["diag"] or variable.size > _LARGEST_ARRAY:
        variable.save_value(used)
    else:
        variable.save_value(used.toarray().reshape(variable.shape))
