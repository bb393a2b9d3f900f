"""The senses of the constraints: whether each is an equality or an inequality, and which."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A gosdp_sense for each constraint. That is the coefficient of its slack, which is not negative.
Senses = NDArray[np.int32]

_CODES = {"==": 0, "<=": 1, ">=": -1}
_SPELLINGS = {code: spelling for spelling, code in _CODES.items()}


def read_senses(given: Any, m: int) -> Senses | None:
    """The senses of m constraints, from one for all or one for each. None if all are equalities."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, str):
        code = _code(given)
        return np.full(m, code, np.int32) if code and m else None
    if isinstance(given, Iterable) and not isinstance(given, Mapping | Set | bytes):
        senses = np.array([_code(sense, p) for p, sense in enumerate(given)], np.int32)
    else:
        raise TypeError(
            f'senses must be "==", "<=" or ">=", or a list of those, not {type(given).__name__}'
        )
    if len(senses) != m:
        raise ValueError(f"senses has length {len(senses)}, and b has length {m}")
    return senses if senses.any() else None


def _code(sense: object, constraint: int | None = None) -> int:
    if isinstance(sense, str) and sense in _CODES:
        return _CODES[sense]
    place = "" if constraint is None else f"[{constraint}]"
    raise ValueError(f'senses{place} is {sense!r}, and must be "==", "<=" or ">="')


def spelled(senses: Senses | None, m: int) -> tuple[str, ...]:
    """The inverse of `read_senses`."""
    return ("==",) * m if senses is None else tuple(_SPELLINGS[code] for code in senses.tolist())
