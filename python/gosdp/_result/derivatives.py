"""What `Result.derivative` and `Result.adjoint` return."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._base.display import counted, printable
from .._model.arrays import first, real_vector
from .._model.blocks import Block
from .._model.changes import change_of, loss_of, main_block, one_for_each
from .._model.entries import MATRIX_CONES, OBJECTIVE
from .._model.readback import flattened_constraints, vector_constraints
from .._native.data import ProblemData
from .._native.errors import NotDifferentiable
from .lazy import LazyArray
from .matrix import both_triangles
from .tangents import Array, Factors, Linearisation, Tangent

_NO_DERIVATIVE = "{} has no derivative at {}, because the optimum is not unique or has a kink there"
_NO_GRADIENT = "the loss has no gradient in {} at {}, because the optimum is not unique there"
_CONDITIONAL = (
    "the optimum is degenerate, as when constraints depend on each other. So the gradient in {} "
    "holds only for changes of the data that keep it so"
)


class FactoredMatrix(LazyArray):
    """A derivative of X, or a gradient in C or in one A_p, which is held as VW' + WV'.

    Like a `gosdp.Matrix`, it can be indexed and multiplied with @ without forming its n² entries.
    Reading an entry that is not defined raises `NotDifferentiable`.
    """

    def __init__(
        self,
        factors: Callable[[], Factors],
        block: Block,
        doubt: Factors | None = None,
        refusal: Callable[[str], str] = str,
    ) -> None:
        self.shape = (block._size, block._size)
        self.dtype = np.dtype(np.complex128 if block._is_hermitian else np.float64)
        self._bytes_per_value = 6 * self.dtype.itemsize
        self._factors, self._block, self._refusal = factors, block, refusal
        self._doubt = doubt if doubt is not None and doubt.W.any() else None

    def __repr__(self) -> str:
        return printable(f"<factored matrix: {len(self)}×{len(self)}, {self.dtype}>")

    def factors(self) -> tuple[Array, Array]:
        """Return V and W, which have about as many columns as X has nonzero eigenvalues."""
        self._require_all()
        V, W = self._factors()
        return V.copy(), W.copy()

    def toarray(self) -> Array:
        """Return the whole matrix, as a new n×n array."""
        self._require_all()
        return self._factors().toarray()

    def diagonal(self) -> Array:
        """Return the n diagonal entries, without forming the matrix."""
        indices = np.arange(len(self), dtype=np.int32)
        return self._at(indices, indices)

    def tosparse(self) -> sp.csr_array:
        """Return the diagonal, and the entries at which C or an A_p has one, as a sparse array."""
        n, entries = len(self), self._block._entries
        sides = entries["row"].astype(np.int64), entries["col"].astype(np.int64)
        keys = np.concatenate([np.minimum(*sides) * n + np.maximum(*sides), np.arange(n) * (n + 1)])
        rows, cols = (side.astype(np.int32) for side in np.divmod(np.unique(keys), n))
        return both_triangles([rows, cols, self._at(rows, cols)], n)

    def _require_all(self) -> None:
        if self._doubt is not None:
            raise NotDifferentiable(self._refusal("some entries") + ". Index the others")

    def _at(self, rows: NDArray[np.int32], cols: NDArray[np.int32]) -> Array:
        if self._doubt and (k := first(self._doubt.significant_at(rows, cols) != 0)) is not None:
            raise NotDifferentiable(self._refusal(f"entry ({rows[k]}, {cols[k]})"))
        return self._factors().at(rows, cols)

    def _times(self, v: Array) -> Array:
        self._require_all()
        return self._factors().times(v)

    _adjoint_times = _times


def _defined(values: Array, doubt: Array | None, refusal: Callable[[str], str]) -> Array:
    if doubt is not None and (k := first(doubt != 0)) is not None:
        raise NotDifferentiable(refusal(f"entry {k}"))
    return values


class _OfBlock:
    """One block of a tangent, with its doubt."""

    def __init__(self, number: int, at: Linearisation, found: Tangent, doubt: Tangent | None):
        self._number, self._block, self._at = number, at.data.blocks[number], at
        self._found, self._doubt = found, doubt

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._block._kind} of size {self._block.size}>"

    def _values(self, sentence: str, name: str) -> Any:
        values, doubt = self._found.blocks[self._number], self._own_doubt()

        def refusal(place: str) -> str:
            return sentence.format(f"{name} of block {self._number}", place)

        if isinstance(values, Factors):
            return FactoredMatrix(lambda: values, self._block, doubt, refusal)
        return _defined(values, doubt, refusal)

    def _own_doubt(self) -> Any:
        return self._doubt and self._doubt.blocks[self._number]


class BlockDerivative(_OfBlock):
    """The derivative of one block."""

    @property
    def X(self) -> Any:
        """The change of X: a `FactoredMatrix` for a PSD block, and a vector for any other."""
        return self._values(_NO_DERIVATIVE, "X")


class Derivative:
    """The rates at which the optimal X and y change, as the data move along one direction.

    Where the optimum is not unique, reading a part that has no derivative raises
    `NotDifferentiable`. The other parts are right.

    Attributes:
        blocks: an item for each block of the problem, whose X is the change of that block.
    """

    blocks: list[BlockDerivative]

    def __init__(self, at: Linearisation, found: Tangent, doubt: Tangent | None) -> None:
        self._data, self._y, self._doubt = at.data, found.y, doubt
        self.blocks = [BlockDerivative(k, at, found, doubt) for k in range(len(found.blocks))]

    def __repr__(self) -> str:
        return f"<gosdp.Derivative: of y and {counted(len(self.blocks), 'block')}>"

    @property
    def X(self) -> Any:
        """The change of the problem's one PSD block, or of its only block."""
        return self.blocks[main_block(self._data.blocks, "X")].X

    @property
    def y(self) -> NDArray[np.float64]:
        """The change of y."""
        doubt = self._doubt.y if self._doubt else None
        return _defined(self._y, doubt, lambda place: _NO_DERIVATIVE.format("y", place))


class BlockGradient(_OfBlock):
    """The gradient of a loss in the data of one block."""

    @property
    def C(self) -> Any:
        """The gradient in C: a `FactoredMatrix` for a PSD block, and a vector for any other."""
        return self._values(_NO_GRADIENT, "C")

    @cached_property
    def A(self) -> Any:
        """The gradient in the constraints, in the form of `Block.A` and on its pattern.

        If the block has a `LowRank`, this is the tuple of each `constraint(p)`.
        """
        block = self._block
        if block._terms is not None:
            self._warn_if(self._has_doubt(slice(None)))
            return tuple(map(self._in_constraint, range(block._m)))
        entries = block._entries[block._entries["constraint"] != OBJECTIVE]
        p, rows, cols = entries["constraint"], entries["row"], entries["col"]
        optimum, own_doubt = self._at.optimum, self._own_doubt()
        D, X = self._found.blocks[self._number], optimum.blocks[self._number]
        if block._cone not in MATRIX_CONES:
            self._warn_if(self._doubt and (self._doubt.y[p].any() or own_doubt[rows].any()))
            entries["value"] = -optimum.y[p] * D[rows] - self._found.y[p] * X[rows]
            return vector_constraints(entries, block._size, block._m).copy()
        self._warn_if(
            self._doubt and (self._doubt.y[p].any() or own_doubt.significant_at(rows, cols).any())
        )
        values = -optimum.y[p] * D.at(rows, cols) - self._found.y[p] * X.at(rows, cols)
        entries["value"] = np.where(rows <= cols, values.real, values.imag)
        return flattened_constraints(entries, block._size, block._m, block._is_hermitian).copy()

    def constraint(self, p: int) -> Any:
        """Return the gradient in all entries of A_p, in the same form as `C`."""
        p = range(self._block._m)[p]
        self._warn_if(self._has_doubt(slice(p, p + 1)))
        return self._in_constraint(p)

    def _in_constraint(self, p: int) -> Any:
        """-y_p·D - w_p·X, where D is the gradient in C, and w that in b."""
        optimum, w = self._at.optimum, self._found.y
        D, X = self._found.blocks[self._number], optimum.blocks[self._number]
        if not isinstance(D, Factors):
            return -optimum.y[p] * D - w[p] * X
        return FactoredMatrix(lambda: Factors(D.V, -optimum.y[p] * D.W - w[p] * X.W), self._block)

    def _has_doubt(self, constraints: slice) -> bool:
        if self._doubt is None:
            return False
        own = self._own_doubt()
        return bool(self._doubt.y[constraints].any() or getattr(own, "W", own).any())

    def _warn_if(self, is_conditional: object) -> None:
        if is_conditional:
            warnings.warn(_CONDITIONAL.format("A"), RuntimeWarning, stacklevel=3)


class Gradient:
    """The gradient of a loss with respect to the data of a problem.

    A small change of the data changes the loss by C•dC + Σ A_p•dA_p + b'db, summed over the blocks.

    Where the optimum is not unique, reading a part of C that has no gradient raises
    `NotDifferentiable`. If constraints depend on each other, the gradients in A and b hold only for
    changes that keep them consistent, and reading them gives a RuntimeWarning.

    Attributes:
        blocks: an item for each block of the problem, with the gradients C and A in that block. Its
            method constraint(p) gives the gradient in A_p beyond the pattern of the data.
    """

    blocks: list[BlockGradient]

    def __init__(self, at: Linearisation, found: Tangent, doubt: Tangent | None) -> None:
        self._data, self._b, self._doubt = at.data, found.y, doubt
        self.blocks = [BlockGradient(k, at, found, doubt) for k in range(len(found.blocks))]

    def __repr__(self) -> str:
        return f"<gosdp.Gradient: in b and {counted(len(self.blocks), 'block')}>"

    @property
    def C(self) -> Any:
        """The gradient in C of the problem's one PSD block, or of its only block."""
        return self.blocks[main_block(self._data.blocks, "C")].C

    @property
    def A(self) -> Any:
        """The gradient in A of that block, in the form of `Block.A` and on its pattern."""
        return self.blocks[main_block(self._data.blocks, "A")].A

    @property
    def b(self) -> NDArray[np.float64]:
        """The gradient in b."""
        if self._doubt and (p := first(self._doubt.y != 0)) is not None:
            warnings.warn(_CONDITIONAL.format(f"b[{p}]"), RuntimeWarning, stacklevel=2)
        return self._b


def _direction(data: ProblemData, blocks: list[Block], given: Any, name: str) -> ProblemData:
    b = np.zeros(len(data.b)) if given is None else real_vector(given, name)
    if len(b) != len(data.b):
        raise ValueError(
            f"{name} has length {len(b)}, and the problem has {counted(len(data.b), 'constraint')}"
        )
    return ProblemData(blocks, b, False)


def derivative(at: Linearisation, C: Any, A: Any, b: Any, blocks: Any) -> Derivative:
    """The work of `Result.derivative`."""
    own, shorthand = at.data.blocks, None if C is None and A is None else (C, A)
    given = one_for_each(own, blocks, shorthand, "C and A")
    changes = list(map(change_of, own, range(len(own)), given))
    return Derivative(at, *at.along(_direction(at.data, changes, b, "b"), False))


def adjoint(at: Linearisation, X: Any, y: Any, blocks: Any) -> Gradient:
    """The work of `Result.adjoint`."""
    own = at.data.blocks
    losses = list(map(loss_of, own, range(len(own)), one_for_each(own, blocks, X, "X")))
    return Gradient(at, *at.along(_direction(at.data, losses, y, "y"), True))
