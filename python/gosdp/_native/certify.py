"""The library's proof of bounds, as a task for `dispatch.run`."""

from typing import Any

from . import abi
from .data import ProblemData
from .start import Start, StoredStart
from .tasks import _options
from .threaded import Control


def certify(
    data: ProblemData, control: Control, fields: dict[str, Any], answer: Start
) -> tuple[float, float, bool, bool, str]:
    """The fields of gosdp_bounds."""
    result = answer.load() if isinstance(answer, StoredStart) else answer.result
    found = abi.CBounds()
    abi.call("gosdp_certify", data.struct, result, _options(fields, control), found)
    infeasible = bool(found.primal_infeasible), bool(found.dual_infeasible)
    return found.lower, found.upper, *infeasible, found.message.decode(errors="replace")
