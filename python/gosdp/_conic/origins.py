"""Traces the rows and columns that CVXPY hands over to the constraints and variables of a model.

CVXPY splits a complex equality in two. The real half keeps the constraint's id, and the imaginary
half follows it under a new id. Nothing in the compiled model marks such a pair, so the user's own
equalities are noted earlier, when CVXPY asks whether the solver takes the model.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from .noise import Origins

_written: WeakValueDictionary[int, Any] = WeakValueDictionary()
# The origins of each compiled model, for its re-solves.
_traced: WeakKeyDictionary[Any, Origins] = WeakKeyDictionary()


def note_equalities(equalities: Iterable[Any]) -> None:
    """Remember these constraints by their ids, for as long as they exist."""
    _written.update((equality.id, equality) for equality in equalities)


def origins_of(compiled: Any) -> Origins:
    """`compiled` is CVXPY's ParamConeProg, whose constraints are in the order of their rows."""
    if (origins := _traced.get(compiled)) is None:
        origins = _traced[compiled] = _trace(compiled)
    return origins


def _trace(compiled: Any) -> Origins:
    constraints = compiled.constraints
    # The answer stays with the compiled model, which may be pickled and solved elsewhere.
    if not hasattr(compiled, "gosdp_imaginary_halves"):
        halves = [False, *(_are_halves(*pair) for pair in pairwise(constraints))]
        compiled.gosdp_imaginary_halves = halves[: len(constraints)]
    imaginary = np.array(compiled.gosdp_imaginary_halves, bool)
    sizes = np.array([constraint.size for constraint in constraints], np.int64)
    first_columns = sorted(compiled.var_id_to_col.values())
    return Origins(
        constraint=(np.cumsum(~imaginary) - 1).repeat(sizes),
        real_row=np.arange(sizes.sum()) - (sizes * imaginary).repeat(sizes),
        variable=np.arange(len(first_columns)).repeat(np.diff([*first_columns, compiled.x.size])),
    )


def _are_halves(first: Any, second: Any) -> bool:
    """Whether two compiled constraints are the real and the imaginary half of one equality."""
    whole = _written.get(first.id)
    return (
        whole is not None
        and second.id not in _written
        and type(second) is type(first)
        and second.size == first.size
        and whole.is_complex()
    )
