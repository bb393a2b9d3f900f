"""Turns an earlier result into the warm start of a solve."""

from typing import Any

import numpy as np

from .._native.data import ProblemData
from .._native.start import Start, StoredStart
from .matrix import Matrix
from .result import Result


def check_start(start: object, place: str = "start") -> None:
    if start is not None and not isinstance(start, Result):
        raise TypeError(
            f"{place} must be the Result of an earlier solve, not {type(start).__name__}"
        )


def start_from(result: Result | None, data: ProblemData) -> Start | None:
    """The start for this problem. The cones are checked here, and the sizes by the library."""
    check_start(result)
    if result is None:
        return None
    answer = result._answer
    if answer is None or result._data.cones.tobytes() != data.cones.tobytes():
        _check_kinds(result, data)
    if answer is not None and answer.matrices.is_in_library:
        return answer.matrices
    blocks = [
        block.X._native if isinstance(block.X, Matrix) else _floats(block.X)
        for block in result.blocks
    ]
    return StoredStart(_floats(result.y), blocks, np.ascontiguousarray(result._saved_state()))


def _check_kinds(result: Result, data: ProblemData) -> None:
    if len(result.blocks) > len(data.cones):
        return  # the library reports this, and any added blocks that it cannot take
    for k, (earlier, block) in enumerate(zip(result.blocks, data.blocks, strict=False)):
        if earlier._block._kind != block._kind:
            raise ValueError(
                f"block {k} is {earlier._block._kind} in the start, "
                f"and {block._kind} in the problem"
            )


def _floats(values: Any) -> Any:
    return np.require(values, np.float64, ["C", "A"]).ravel()
