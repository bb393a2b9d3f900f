"""The library's derivatives of a solution, as tasks for `dispatch.run`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import abi
from .data import ProblemData
from .start import Start, StoredStart
from .tasks import _options
from .threaded import Control


class Packed(NamedTuple):
    """The three arrays of a tangent, as gosdp.h describes them."""

    y: NDArray[np.float64]
    columns: NDArray[np.int32]
    values: NDArray[np.float64]


class Sensitivity:
    """A problem, and once it is made, the library's factorisation at its optimum."""

    def __init__(self, data: ProblemData) -> None:
        self.data = data
        self._handle: abi.Handle | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle for a helper process, which makes a factorisation of its own."""
        return Sensitivity, (self.data,)

    def handle(self, answer: Start, options: abi.COptions) -> abi.Handle:
        if self._handle is None:
            result = answer.load() if isinstance(answer, StoredStart) else answer.result
            self._handle = abi.create("gosdp_differentiate", self.data.struct, result, options)
        return self._handle


def _packed(buffer: abi.Handle) -> Packed:
    return Packed(*abi.unpack(buffer, np.float64, np.int32, np.float64))


def optimum(
    subject: Sensitivity, control: Control, fields: dict[str, Any], answer: Start
) -> Packed:
    handle = subject.handle(answer, _options(fields, control))
    return _packed(abi.create("gosdp_sensitivity_optimum", handle))


def along(
    subject: Sensitivity,
    control: Control,
    fields: dict[str, Any],
    answer: Start,
    change: ProblemData,
    is_adjoint: bool,
) -> tuple[Packed, Packed | None]:
    """The tangent and the doubt of gosdp_derivative or gosdp_adjoint."""
    options, found, doubt = _options(fields, control), abi.Handle(), abi.Handle()
    function = "gosdp_adjoint" if is_adjoint else "gosdp_derivative"
    abi.call(function, subject.handle(answer, options), change.struct, options, found, doubt)
    return _packed(found), _packed(doubt) if doubt.value else None
