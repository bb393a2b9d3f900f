"""The library's calls on a problem, each as a task for `dispatch.run`."""

import ctypes
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import abi
from .data import ProblemData
from .start import Start, StoredStart
from .store import MatrixStore
from .threaded import Control, Listener

# What a solve reports after each iteration: the fields of gosdp_iteration, and the seconds that the
# method expects still to need, or 0 if it cannot tell.
Report = tuple[tuple[Any, ...], float]

# The fields of gosdp_summary that become attributes of a Result as they are.
TEXTS = ("status", "message", "method", "backend")
FIGURES = (
    "primal_objective",
    "dual_objective",
    "iterations",
    "seconds",
    "factorizations",
    "refinements",
)
_texts_of, _figures_of = attrgetter(*TEXTS), attrgetter(*FIGURES)


class Answer(NamedTuple):
    """A result as it comes from the library."""

    fields: dict[str, Any]
    history: NDArray[np.void]
    vectors: NDArray[np.float64]
    matrices: MatrixStore
    precise: list[NDArray[np.float64]]  # the arrays of gosdp_result_precise, or none


def solve(
    data: ProblemData, control: Control, fields: dict[str, Any], start: Start | None = None
) -> Answer:
    options = _options(fields, control)
    earlier = start.load() if isinstance(start, StoredStart) else start and start.result
    options.start = earlier.value if earlier else 0
    if control.report:
        remaining = ctypes.c_double()
        options.remaining = ctypes.pointer(remaining)
        options.callback = _callback(control.report, remaining)
    return _collect(abi.create("gosdp_solve", data.struct, options), data)


def _options(fields: dict[str, Any], control: Control) -> abi.COptions:
    return abi.COptions(**fields, interrupt=control.interrupt.value if control.interrupt else 0)


def _callback(report: Listener, remaining: ctypes.c_double) -> Any:
    def forward(address: int, user_data: None) -> bool:
        record = np.frombuffer(ctypes.string_at(address, abi.ITERATION.itemsize), abi.ITERATION)
        return report((record.item(), remaining.value))

    return abi.Callback(forward)


def _collect(result: abi.Handle, data: ProblemData) -> Answer:
    summary = abi.CSummary()
    abi.call("gosdp_result_summary", result, summary)
    texts = [text.decode(errors="replace") for text in _texts_of(summary)]
    fields = dict(zip(TEXTS + FIGURES, (*texts, *_figures_of(summary)), strict=True))
    fields["proved"] = bool(summary.proved)
    fields["errors"] = np.array(summary.errors[:])
    phases = summary.phase_names.decode().split("\n")
    fields["timings"] = dict(zip(phases, summary.phase_seconds[: summary.phase_count], strict=True))
    fields["y"] = abi.fetch("gosdp_result_y", result, length=len(data.b))
    count = summary.history_count
    history = abi.fetch("gosdp_result_history", result, length=count, dtype=abi.ITERATION)
    vectors = abi.fetch("gosdp_result_vectors", result, length=summary.vector_length)
    precise = []
    if summary.precise:
        buffer = abi.create("gosdp_result_precise", result)
        precise = abi.unpack(buffer, *[np.float64] * (2 + 2 * len(data.blocks)))
    return Answer(fields, history, vectors, MatrixStore.of_result(result, data.cones), precise)


def _contents(buffer: abi.Handle) -> bytes:
    return abi.unpack(buffer, np.uint8)[0].tobytes()


def analyze(data: ProblemData, control: Control, fields: dict[str, Any]) -> bytes:
    return _contents(abi.create("gosdp_analyze", data.struct, _options(fields, control)))


def cliques(data: ProblemData, control: Control, block: int) -> list[NDArray[np.int32]]:
    return abi.unpack(abi.create("gosdp_cliques", data.struct, block), *[np.int32] * 3)


def slack(
    data: ProblemData, control: Control, tau: float, dtype: type[np.generic]
) -> list[NDArray[Any]]:
    """The upper triangle of S in the first block. The caller passes y in the place of data.b."""
    buffer = abi.create("gosdp_slack", data.struct, 0, data.b.ctypes.data, tau)
    return abi.unpack(buffer, np.int32, np.int32, dtype)


def project_stacked(
    data: ProblemData, control: Control, X: NDArray[np.float64]
) -> NDArray[np.float64]:
    """gosdp_project_stacked for the first block. X must be contiguous, and may be overwritten."""
    abi.call("gosdp_project_stacked", data.struct, 0, X.ctypes.data, X.size)
    return X


def read_sdpa(path: bytes, control: Control) -> ProblemData:
    return ProblemData.from_file(abi.create("gosdp_sdpa_read", path))


def parse_sdpa(content: bytes, control: Control) -> ProblemData:
    return ProblemData.from_file(abi.create("gosdp_sdpa_parse", content, len(content)))


def write_sdpa(data: ProblemData, control: Control, path: bytes) -> None:
    abi.call("gosdp_sdpa_write", data.struct, path)


def format_sdpa(data: ProblemData, control: Control) -> bytes:
    return _contents(abi.create("gosdp_sdpa_format", data.struct))
