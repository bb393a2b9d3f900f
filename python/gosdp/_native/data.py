"""A problem in the memory layout of the C interface."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.blocks import Block, from_entries
from .._model.entries import ENTRY
from .._model.entropy import Entropy
from .._model.senses import Senses
from . import abi

# Work below these sizes ends before anyone could press Ctrl-C, so it needs no thread of its own:
# a solve, by its constraints plus the sizes of its blocks, and one pass over the entries.
_TINY_DIMENSION = 100
_FEW_ENTRIES = 1_000_000


class ProblemData:
    """A gosdp_problem, as `struct`, together with all the arrays that it points to."""

    struct: abi.CProblem
    b: NDArray[np.float64]
    senses: Senses | None = None  # None if all constraints are equalities
    is_dual_of_file = False  # a reader has stated the dual of the file's problem
    _table: NDArray[np.void]  # a gosdp_block for each block
    _blocks: tuple[Block, ...] | None
    _file: abi.Handle

    def __init__(
        self,
        blocks: Sequence[Block],
        b: NDArray[np.float64],
        maximize: bool,
        senses: Senses | None = None,
    ) -> None:
        b = np.ascontiguousarray(b, np.float64)
        self._blocks, self.b = tuple(blocks), b.view() if b.flags.aligned else b.copy()
        self.b.setflags(write=False)
        rows = [(x._cone, x._size, len(x._entries), x._entries.ctypes.data) for x in blocks]
        self._table = np.array(rows, abi.BLOCK)
        self.struct = abi.CProblem(
            block_count=len(rows),
            blocks=self._table.ctypes.data,
            constraint_count=len(b),
            b=self.b.ctypes.data,
            maximize=maximize,
        )
        if senses is not None:
            self.senses = np.array(senses, np.int32)
            self.struct.sense_count, self.struct.senses = len(senses), self.senses.ctypes.data
        if terms := [_rank_ones(k, block) for k, block in enumerate(blocks) if block._terms]:
            self._rank_ones = np.concatenate(terms, dtype=abi.RANK_ONE)
            self.struct.rank_one_count = len(self._rank_ones)
            self.struct.rank_ones = self._rank_ones.ctypes.data
        parameters = [
            (k, x._log_det, len(x._alpha), x._alpha.ctypes.data)
            for k, x in enumerate(blocks)
            if x._log_det or len(x._alpha)
        ]
        if parameters:
            self._parameters = np.array(parameters, abi.PARAMETERS)
            self.struct.parameter_count = len(parameters)
            self.struct.parameters = self._parameters.ctypes.data
        products = [
            (k, len(x._sizes), x._sizes.ctypes.data) for k, x in enumerate(blocks) if len(x._sizes)
        ]
        if products:
            self._cone_sizes = np.array(products, abi.CONE_SIZES)
            self.struct.cone_sizes_count = len(products)
            self.struct.cone_sizes = self._cone_sizes.ctypes.data
        if entropies := [_entropy(k, x._entropy) for k, x in enumerate(blocks) if x._entropy]:
            self._entropies = np.array(entropies, abi.ENTROPY)
            self.struct.entropy_count = len(entropies)
            self.struct.entropies = self._entropies.ctypes.data

    @classmethod
    def from_file(cls, file: abi.Handle) -> "ProblemData":
        """A problem that the library has read. Its blocks become Python objects on first use."""
        self = object.__new__(cls)
        self._file, self._blocks = file, None
        self.struct = struct = abi.CProblem()
        abi.call("gosdp_sdpa_problem", file, struct)
        self.b = abi.borrow(file, struct.b, struct.constraint_count, np.float64)
        self._table = abi.borrow(file, struct.blocks, struct.block_count, abi.BLOCK)
        return self

    @property
    def blocks(self) -> tuple[Block, ...]:
        if self._blocks is None:
            m, file = len(self.b), self._file
            self._blocks = tuple(
                from_entries(cone, size, m, abi.borrow(file, address, count, ENTRY))
                for cone, size, count, address in self._table.tolist()
            )
        return self._blocks

    @property
    def maximize(self) -> bool:
        return bool(self.struct.maximize)

    @property
    def cones(self) -> NDArray[np.int32]:
        return self._table["cone"]

    @property
    def is_tiny(self) -> bool:
        """Whether a whole solve ends before anyone could press Ctrl-C."""
        room = _TINY_DIMENSION - len(self.b)
        return len(self._table) <= room and sum(self._table["size"].tolist()) <= room

    @property
    def is_quick_to_read(self) -> bool:
        """Whether one pass over the entries ends before anyone could press Ctrl-C."""
        entries = sum(self._table["entry_count"].tolist())
        return entries <= _FEW_ENTRIES and not self.struct.rank_one_count

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle for a helper process, which may be unable to import the user's own subclasses."""
        blocks = [block._plain() for block in self.blocks]
        return ProblemData, (blocks, self.b, self.maximize, self.senses)


def _rank_ones(number: int, block: Block) -> NDArray[np.void]:
    """A gosdp_rank_one for each term of the block with this number."""
    terms = block._terms
    assert terms is not None
    table = np.empty(len(terms.weight), abi.RANK_ONE)
    table["block"], table["constraint"], table["weight"] = number, terms.constraint, terms.weight
    table["count"] = np.diff(terms.start)
    for name, array in ("index", terms.position), ("value", terms.value):
        table[name] = array.ctypes.data + array.itemsize * terms.start[:-1]
    return table


def _entropy(number: int, entropy: Entropy) -> tuple[int, ...]:
    """The fields of the gosdp_entropy of the block with this number."""
    fields = [number, entropy.order, entropy.hermitian, entropy.without_y]
    for K in entropy.channel, entropy.preprocessing:
        fields += (0, 0, 0) if K is None else (K.shape[1], K.view(np.float64).size, K.ctypes.data)
    return tuple(fields)
