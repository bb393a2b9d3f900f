"""Reads a change of a problem's data, or the gradient of a loss, into blocks like the problem's."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._base.display import counted
from .arrays import numeric, widened
from .blocks import Block, from_entries
from .convert import BlockData, matrix_data, vector_data
from .entries import ENTRY, MATRIX_CONES, Cone


def main_block(blocks: Sequence[Block], names: str) -> int:
    """The number of the block that a shorthand means: the only one, or else the only PSD block."""
    found = [k for k, block in enumerate(blocks) if block._cone in MATRIX_CONES or len(blocks) == 1]
    if len(found) != 1:
        raise ValueError(
            f"{names} can stand only for a problem's one PSD block, and this problem has "
            f"{len(found)}: use blocks"
        )
    return found[0]


def one_for_each(blocks: Sequence[Block], given: Any, shorthand: Any, names: str) -> list[Any]:
    """An item for each block, or None: from the list `given`, or from a shorthand, or neither."""
    items = [None] * len(blocks)
    if given is None:
        if shorthand is not None:
            items[main_block(blocks, names)] = shorthand
        return items
    if shorthand is not None:
        raise TypeError(f"give either blocks or {names}, and not both")
    if not isinstance(given, Iterable):
        raise TypeError(f"blocks must be a list, not {type(given).__name__}")
    if len(items := list(given)) != len(blocks):
        raise ValueError(
            f"blocks has {counted(len(items), 'item')}, and the problem has "
            f"{counted(len(blocks), 'block')}. Give None for a block that plays no part"
        )
    return items


def change_of(block: Block, number: int, change: Any) -> Block:
    """The change of a block, which is given as None, as a pair (C, A), or as a block."""
    place = f"the change of block {number}"
    if change is None:
        return from_entries(block._cone, block._size, block._m, np.empty(0, ENTRY))
    if isinstance(change, Block):
        if (change._cone in MATRIX_CONES) != (block._cone in MATRIX_CONES):
            raise TypeError(f"{place} is a {change._kind} block, and must be a {block._kind} block")
        data = BlockData(
            change._size, change._m, change._entries, change._terms, change._is_hermitian
        )
        return _like(block, data, place)
    if not isinstance(change, tuple | list) or len(change) != 2:
        raise TypeError(f"{place} must be a pair (C, A), a block or None")
    return _read(block, change[0], change[1], place)


def loss_of(block: Block, number: int, gradient: Any) -> Block:
    """A block whose C is the gradient of a loss in X. Only its Hermitian part acts on X."""
    if gradient is None:
        return change_of(block, number, None)
    place = f"the gradient in block {number}"
    G = numeric(gradient, place)
    if block._cone in MATRIX_CONES and G.shape == (block._size, block._size):
        G = G.astype(np.result_type(G.dtype, np.float64)) if sp.issparse(G) else widened(G)
        G = (G + G.conj().T) / 2
    return _read(block, G, None, place)


def _read(block: Block, C: Any, A: Any, place: str) -> Block:
    n, is_matrix = block._size, block._cone in MATRIX_CONES
    try:
        if is_matrix:
            data = matrix_data(sp.coo_array((n, n)) if C is None else C, [] if A is None else A)
        else:
            data = vector_data(np.zeros(n) if C is None else C, [] if A is None else A)
    except (TypeError, ValueError) as error:
        error.args = (f"{place}, {error}",)
        raise
    return _like(block, data._replace(m=block._m) if A is None else data, place)


def _like(block: Block, data: BlockData, place: str) -> Block:
    """The data as a block of the same cone."""
    if data.size != block._size:
        raise ValueError(f"{place} has size {data.size}, and the block has size {block._size}")
    if data.m != block._m:
        raise ValueError(
            f"{place} has {counted(data.m, 'constraint')} in A, and the problem has {block._m}"
        )
    if data.is_complex and block._cone is not Cone.HERMITIAN:
        raise TypeError(f"{place} is complex, and the block is real")
    like = from_entries(block._cone, data.size, data.m, data.entries)
    is_widened = block._is_hermitian and not data.is_complex
    like._terms = data.terms.split_complex() if data.terms and is_widened else data.terms
    return like
