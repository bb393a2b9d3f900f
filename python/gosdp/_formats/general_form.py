"""Restates a problem with cones on both its variables and its constraints as gosdp's own.

    minimise or maximise c'x + constant   subject to   Ax + b in cones,  x in cones

On the primal side, X is x followed by a slack for Ax + b, and each entry of Ax + b is a constraint.
On the dual side, y is x. That is the primal side of the dual problem, which has the same form.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._model.blocks import Block, from_entries
from .._model.entries import MATRIX_CONES, Cone, Triplets
from .._native.data import ProblemData
from .._native.memory import require_memory
from .domains import Domain, Piece, restated

Indices = NDArray[np.int64]

# The row of the objective, and the column of the constants.
OUTSIDE = -1
# The core's limit on the sum of the sizes of all blocks. Its square fits in int64.
LARGEST_SIZE = 200_000_000
# The restatement holds about so many bytes for each variable and each constraint.
_BYTES_EACH = 250


@dataclass(frozen=True)
class Space:
    """The variables or the constraints: a vector in the domains, and then PSD matrices.

    An index counts the entries of the vector, and then all n² entries of each matrix, by rows. As
    in a block, an entry stands for its mirror image too, and only a Hermitian matrix has entries
    below the diagonal: the imaginary parts.
    """

    domains: Sequence[Domain]
    orders: Indices
    hermitian: Collection[int] = ()

    @cached_property
    def length(self) -> int:
        """The length of the vector."""
        return sum(domain.size for domain in self.domains)

    @cached_property
    def dimension(self) -> int:
        return self.length + int((self.orders * (self.orders + 1) // 2).sum())

    @cached_property
    def _starts(self) -> Indices:
        return self.length + np.cumsum(self.orders**2) - self.orders**2

    def index(self, matrix: Any, row: Indices, col: Indices) -> Indices:
        return self._starts[matrix] + row * self.orders[matrix] + col

    def position(self, index: Indices) -> tuple[Indices, Indices, Indices]:
        """The matrix, the row and the column of indices that lie beyond the vector."""
        matrix = self._starts.searchsorted(index, "right") - 1
        row, col = np.divmod(index - self._starts[matrix], self.orders[matrix])
        return matrix, row, col

    def triangles(self) -> Indices:
        """The indices of all upper triangles, in order."""
        row, matrix = _counting(self.orders)
        step, line = _counting(self.orders[matrix] - row)
        return self.index(matrix, row, row)[line] + step

    def holds_only(self, name: str) -> bool:
        return not len(self.orders) and all(domain.name == name for domain in self.domains)

    def dual(self) -> "Space":
        return Space([domain.dual() for domain in self.domains], self.orders, self.hermitian)


class Model(NamedTuple):
    """The problem, with the entries of [[constant, c'], [b, A]]. Repeated entries add up."""

    variables: Space
    constraints: Space
    row: Indices
    col: Indices
    value: NDArray[np.float64]
    maximize: bool = False


def on_better_side(model: Model) -> ProblemData:
    """Take the side whose form the model has already, or else the one with fewer constraints."""
    variables, constraints = model.variables, model.constraints
    if constraints.holds_only("L="):
        return on_primal_side(model)
    if variables.holds_only("F") or variables.dimension < constraints.dimension:
        return _on_dual_side(model)
    return on_primal_side(model)


def on_primal_side(model: Model) -> ProblemData:
    """Ax - s = -b."""
    is_b = (model.col == OUTSIDE) & (model.row != OUTSIDE)
    return _with_slacks(model._replace(value=np.where(is_b, -model.value, model.value)), -1.0)


def _on_dual_side(model: Model) -> ProblemData:
    """The dual of a minimum is max -b'u with A'u + s = c. That of a maximum negates u and s."""
    variables, constraints, row, col, value, maximize = model
    sign = -1.0 if maximize else 1.0
    value = value * np.where(row == OUTSIDE, 1.0, np.where(col == OUTSIDE, -sign, sign))
    dual = Model(constraints.dual(), variables.dual(), col, row, value, not maximize)
    data = _with_slacks(dual, sign)
    data.is_dual_of_file = True
    return data


class _Shape(NamedTuple):
    """A block without its data."""

    cone: Cone
    sizes: Sequence[int]  # of the cones in it
    alpha: Sequence[float] = ()


class _Columns(NamedTuple):
    """The entries z of the blocks that hold a space, whose own entries are Gz with Ez = 0."""

    shapes: list[_Shape]
    places: Indices  # three rows: the block, the row and the column of each entry
    G: Any
    E: Any


def _with_slacks(model: Model, sign: float) -> ProblemData:
    """The problem with the constraints Ax + sign·s = b, and s in the cones of the constraints."""
    variables, constraints, row, col, value, maximize = model
    require_memory(
        _BYTES_EACH * (variables.length + constraints.dimension + len(value)),
        f"a problem with {variables.length:,} scalars and {constraints.dimension:,} constraints",
        "check the sizes that the file declares",
    )
    # Each entry of a matrix constraint is an equation. Of a matrix variable, only the entries that
    # have data need a column.
    in_rows, in_cols = row >= constraints.length, col >= variables.length
    triangles = constraints.triangles()
    used, numbers = np.unique(col[in_cols], return_inverse=True)
    _, i, j = constraints.position(row[in_rows])
    row, col, value = row - OUTSIDE, col - OUTSIDE, value.copy()
    with np.errstate(over="ignore"):  # the solve refuses a number that large
        value[in_rows] *= np.where(i == j, 1, 2)  # as the slack's entry counts twice
    row[in_rows] = 1 + constraints.length + triangles.searchsorted(model.row[in_rows])
    col[in_cols] = 1 + variables.length + numbers
    shape = 1 + constraints.dimension, 1 + variables.length + len(used)
    given = sp.csr_array((value, (row, col)), shape)
    constant, b = np.split(given[:, [0]].toarray().ravel(), [1])

    x, s = _columns(variables, used), _columns(constraints, triangles)
    slacks = sp.vstack([sp.csr_array((1, s.G.shape[1])), sign * s.G])
    data = sp.bmat([[given[:, 1:] @ x.G, slacks], [x.E, None], [None, s.E]], "csr")
    b = np.r_[b, np.zeros(x.E.shape[0] + s.E.shape[0])]
    s.places[0] += len(x.shapes)
    shapes, places = x.shapes + s.shapes, np.hstack([x.places, s.places])
    if constant.any() or not shapes:  # A last variable, fixed at 1, carries the constant.
        cost = sp.csr_array((constant, ([0], [0])), (data.shape[0], 1))
        data = sp.bmat([[data, cost], [None, sp.csr_array([[1.0]])]], "csr")
        b, places = np.r_[b, 1.0], np.hstack([places, [[len(shapes)], [0], [0]]])
        shapes.append(_Shape(Cone.NONNEGATIVE, [1]))
    return ProblemData(_blocks(shapes, places, data), b, maximize)


def _columns(space: Space, indices: Indices) -> _Columns:
    """The blocks of a space, with a column for each of these indices into its matrices."""
    pieces, alpha, G, E = restated(space.domains)
    shapes = _runs(pieces, alpha)
    sizes = np.array([sum(shape.sizes) for shape in shapes], np.int64)
    is_matrix = np.array([shape.cone is Cone.PSD for shape in shapes], bool)
    widths = np.where(is_matrix, sizes * (sizes + 1) // 2, sizes)
    index, block = _counting(widths)
    of_vector = np.array([block, index, index])
    packed = Space([], sizes[is_matrix])
    of_vector[1:, is_matrix[block]] = packed.position(packed.triangles())[1:]

    matrix, row, col = space.position(indices)
    places = np.hstack([of_vector, [len(shapes) + matrix, row, col]])
    for k, order in enumerate(space.orders.tolist()):
        shapes.append(_Shape(Cone.HERMITIAN if k in space.hermitian else Cone.PSD, [order]))
    count = len(indices)
    identity = sp.csr_array(
        (np.ones(count), np.arange(count), np.arange(count + 1)), (count, count)
    )
    E.resize((E.shape[0], places.shape[1]))
    return _Columns(shapes, places, sp.bmat([[G, None], [None, identity]], "csr"), E)


def _runs(pieces: list[Piece], alpha: list[float]) -> list[_Shape]:
    """One block for each run of vector cones of one kind."""
    shapes, taken = [], 0
    for cone, run in groupby(pieces, lambda piece: piece.cone):
        sizes = [piece.size for piece in run]
        count = len(sizes) if cone in (Cone.POWER, Cone.DUAL_POWER) else 0
        if cone in MATRIX_CONES:
            shapes += [_Shape(cone, [size]) for size in sizes]
        else:
            shapes.append(_Shape(cone, sizes, alpha[taken : taken + count]))
        taken += count
    return shapes


def _blocks(shapes: list[_Shape], places: Indices, data: Any) -> list[Block]:
    """Split a CSR matrix, whose first row is the objective, by the blocks of its columns."""
    data.sum_duplicates()
    data.eliminate_zeros()
    data = data.tocoo()
    block, row, col = places
    order = block[data.col].argsort(kind="stable")
    columns = data.col[order]
    entries = Triplets(data.row[order], row[columns], col[columns], data.data[order]).records()
    bounds = block[columns].searchsorted(np.arange(len(shapes) + 1)).tolist()
    m = data.shape[0] - 1
    blocks = []
    for (cone, sizes, alpha), (start, stop) in zip(shapes, pairwise(bounds), strict=True):
        parts = sizes if cone is Cone.SECOND_ORDER else ()
        blocks.append(from_entries(cone, sum(sizes), m, entries[start:stop], 0.0, alpha, parts))
    return blocks


def _counting(lengths: Indices) -> tuple[Indices, Indices]:
    """The ranges of these lengths, joined, and for each item the number of its range."""
    owner = np.arange(len(lengths)).repeat(lengths)
    return np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner], owner
