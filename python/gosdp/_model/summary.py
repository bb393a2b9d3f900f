"""Describes a problem, on one line or as a table."""

from collections.abc import Sequence

import numpy as np

from .._base.display import Table, counted
from .blocks import Block
from .entries import Cone
from .senses import Senses

_TRIPLES = Cone.EXPONENTIAL, Cone.POWER, Cone.DUAL_EXPONENTIAL, Cone.DUAL_POWER


def description(blocks: Sequence[Block], m: int, maximize: bool, senses: Senses | None) -> str:
    goal = "maximise" if maximize else "minimise"
    kinds = ", ".join(f"{kind}: {sizes}" for kind, sizes in _block_rows(blocks))
    return f"{goal}, {counted(m, 'constraint')}{_inequalities(senses)}, {kinds}"


def table(blocks: Sequence[Block], m: int, maximize: bool, senses: Senses | None) -> Table:
    rows = [
        ("objective", _objective(blocks, maximize)),
        ("constraints", f"{m:,}{_inequalities(senses)}"),
        *_block_rows(blocks),
        ("entries", f"{sum(len(block._entries) for block in blocks):,}"),
    ]
    if terms := sum(len(block._terms.weight) for block in blocks if block._terms):
        rows.append(("rank-one terms", f"{terms:,}"))
    return Table(rows)


def _inequalities(senses: Senses | None) -> str:
    if senses is None:
        return ""
    count = np.count_nonzero(senses)
    return " (1 inequality)" if count == 1 else f" ({count:,} inequalities)"


def _objective(blocks: Sequence[Block], maximize: bool) -> str:
    text = "maximise C•X" if maximize else "minimise C•X"
    concave, convex = "+-" if maximize else "-+"
    weights = [block._log_det for block in blocks if block._log_det]
    if len(weights) > 1:
        text += f" {concave} Σ w·log det X"
    elif weights:
        text += f" {concave} {weights[0]:g}·log det X".replace(" 1·", " ")
    if any(block._cone == Cone.QUADRATIC for block in blocks):
        text += f" {convex} ‖x‖²/2"
    return text


def _block_rows(blocks: Sequence[Block]) -> list[tuple[str, str]]:
    """Each kind of block, and its sizes."""
    kinds: dict[str, list[Block]] = {}
    for block in blocks:
        kind = f"{block._kind} with log det" if block._log_det else block._kind
        kinds.setdefault(kind, []).append(block)
    return [(kind, _sizes(found)) for kind, found in kinds.items()]


def _sizes(blocks: list[Block]) -> str:
    sizes = [block.size for block in blocks]
    if blocks[0]._cone in _TRIPLES:
        triples = counted(sum(sizes) // 3, "triple")
        return triples if len(sizes) == 1 else f"{triples} in {len(sizes):,} blocks"
    if orders := [block._entropy.order for block in blocks if block._entropy]:
        span = _span(min(orders), max(orders)).replace("size", "order")
        return span if len(sizes) == 1 else f"{len(sizes):,} blocks of {span}"
    if any(len(block._sizes) for block in blocks):
        each = [block._sizes if len(block._sizes) else [block.size] for block in blocks]
        cones = np.concatenate(each)
        text = f"{len(cones):,} cones of {_span(cones.min(), cones.max())}"
        return text if len(sizes) == 1 else f"{text} in {len(sizes):,} blocks"
    span = _span(min(sizes), max(sizes))
    return span if len(sizes) == 1 else f"{len(sizes):,} blocks of {span}"


def _span(least: int, most: int) -> str:
    return f"size {least:,}" + (f" to {most:,}" if least < most else "")
