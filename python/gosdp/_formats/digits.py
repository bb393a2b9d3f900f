"""A precise answer as text, with all its digits."""

from decimal import Decimal
from typing import IO, Any

import numpy as np

from .._result.precise import Precise, with_digits


def _text(number: Decimal) -> str:
    return with_digits(number, 0)


def json_fields(precise: Precise | None) -> dict[str, Any] | None:
    """The numbers are strings, since most readers of JSON would round them to floats."""
    if precise is None:
        return None
    return {name: _text(getattr(precise, name)) for name in ("primal_objective", "dual_objective")}


def write_precise(out: IO[str], precise: Precise) -> None:
    """Write a solution in CSDP's format, which solution.py describes."""
    print(*map(_text, precise.y), file=out)
    for matrix, name in enumerate("SX", 1):
        for k, block in enumerate(precise.blocks, 1):
            real, imag = getattr(block, name), getattr(block, f"{name}_imag")
            parts = [real] if imag is None else [real, imag]
            for at in np.ndindex(real.shape):
                if at[0] <= at[-1] and any(part[at] for part in parts):
                    values = (_text(part[at]) for part in parts)
                    print(matrix, k, at[0] + 1, at[-1] + 1, *values, file=out)
