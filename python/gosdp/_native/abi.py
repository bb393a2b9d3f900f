"""The declarations of gosdp.h, for ctypes and numpy.

The first call loads the library, and an import never does: a process that forks before its first
solve can then run Go in its children.
"""

import ctypes
import os
import sys
from collections.abc import Sequence
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .errors import NotDifferentiable

_HOME = Path(__file__).resolve().parent.parent / "lib"
_FILE_NAME = {"win32": "{}.dll", "darwin": "lib{}.dylib"}.get(sys.platform, "lib{}.so")


def get_include() -> str:
    """The folder that holds gosdp.h, for building C programs."""
    return str(_HOME)


def get_library_dir() -> str:
    """The folder that holds the shared library, for linking C programs."""
    return str(_HOME)


def _record(**fields: DTypeLike) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


BLOCK = _record(cone="i4", size="i4", entry_count="i8", entries="uintp")
RANK_ONE = _record(
    block="i4", constraint="i4", weight="f8", count="i8", index="uintp", value="uintp"
)
PARAMETERS = _record(block="i8", log_det="f8", alpha_count="i8", alpha="uintp")
CONE_SIZES = _record(block="i8", count="i8", sizes="uintp")
ENTROPY = _record(
    block="i8",
    order="i8",
    hermitian="i4",
    without_y="i4",
    channel_rows="i8",
    channel_length="i8",
    channel_values="uintp",
    preprocessing_rows="i8",
    preprocessing_length="i8",
    preprocessing_values="uintp",
)
START_BLOCK = _record(matrix="u8", length="i8", vector="uintp")
ITERATION = _record(
    number="i8",
    primal_objective="f8",
    dual_objective="f8",
    primal_infeasibility="f8",
    dual_infeasibility="f8",
    gap="f8",
    primal_step="f8",
    dual_step="f8",
    seconds="f8",
)
NO_NOISE = -1.0  # GOSDP_NO_NOISE
_EXCEPTIONS = {1: ValueError, 2: MemoryError, 3: OSError, 5: NotDifferentiable}  # by gosdp_code

Callback = ctypes.CFUNCTYPE(ctypes.c_int, c_void_p, c_void_p)


class _Sized(ctypes.Structure):
    """A struct that starts with its own size, and so may gain fields in later releases."""

    _fields_: ClassVar[Sequence[Any]] = [("struct_size", c_size_t)]

    def __init__(self, **fields: Any) -> None:
        super().__init__(ctypes.sizeof(self), **fields)


class CProblem(_Sized):
    _fields_ = [
        ("block_count", c_int64),
        ("blocks", c_void_p),
        ("constraint_count", c_int64),
        ("b", c_void_p),
        ("rank_one_count", c_int64),
        ("rank_ones", c_void_p),
        ("maximize", c_int64),
        ("parameter_count", c_int64),
        ("parameters", c_void_p),
        ("cone_sizes_count", c_int64),
        ("cone_sizes", c_void_p),
        ("sense_count", c_int64),
        ("senses", c_void_p),
        ("entropy_count", c_int64),
        ("entropies", c_void_p),
    ]


class COptions(_Sized):
    _fields_ = [
        ("method", c_char_p),
        ("tol", c_double),
        ("max_iterations", c_int64),
        ("time_limit", c_double),
        ("memory_limit", c_int64),
        ("threads", c_int64),
        ("callback", Callback),
        ("user_data", c_void_p),
        ("interrupt", c_uint64),
        ("remaining", POINTER(c_double)),
        ("start", c_uint64),
        ("noise", c_double),
    ]


class CSummary(_Sized):
    _fields_ = [
        ("status", c_char_p),
        ("message", c_char_p),
        ("method", c_char_p),
        ("backend", c_char_p),
        ("primal_objective", c_double),
        ("dual_objective", c_double),
        ("errors", c_double * 6),
        ("seconds", c_double),
        ("iterations", c_int64),
        ("history_count", c_int64),
        ("vector_length", c_int64),
        ("phase_count", c_int64),
        ("phase_names", c_char_p),
        ("phase_seconds", POINTER(c_double)),
        ("factorizations", c_int64),
        ("refinements", c_int64),
        ("proved", c_int64),
        ("precise", c_int64),
    ]


class CBounds(_Sized):
    _fields_ = [
        ("lower", c_double),
        ("upper", c_double),
        ("primal_infeasible", c_int64),
        ("dual_infeasible", c_int64),
        ("message", ctypes.c_char * 1024),
    ]


class _CError(ctypes.Structure):
    _fields_ = [("os_error", c_int32), ("message", ctypes.c_char * 2044)]


class Handle(c_uint64):
    """A gosdp_handle. The object that it names in the library is freed when this one is."""

    # Class attributes, because a finaliser may run after the module's globals are gone.
    loaded: ctypes.CDLL | None = None
    loading_process: int | None = None

    def __del__(self, getpid: Any = os.getpid) -> None:
        if self.value and self.loaded and self.loading_process == getpid():
            self.loaded.gosdp_free(self)


def runtime_is_inherited() -> bool:
    """Whether this process is a fork of one that loaded Go. Any call into Go would then hang."""
    return Handle.loading_process not in (None, os.getpid())


_NEW, _PROBLEM, _OPTIONS = POINTER(Handle), POINTER(CProblem), POINTER(COptions)
_ARRAY = (c_void_p, c_int64)
# The argument types of each function that can fail, without its last, the gosdp_error.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "gosdp_buffer_read": (c_uint64, c_int32, *_ARRAY, POINTER(c_int64)),
    "gosdp_solve": (_PROBLEM, _OPTIONS, _NEW),
    "gosdp_interrupt_stop": (c_uint64,),
    "gosdp_analyze": (_PROBLEM, _OPTIONS, _NEW),
    "gosdp_cliques": (_PROBLEM, c_int64, _NEW),
    "gosdp_result_summary": (c_uint64, POINTER(CSummary)),
    "gosdp_result_y": (c_uint64, *_ARRAY),
    "gosdp_result_history": (c_uint64, *_ARRAY),
    "gosdp_result_vectors": (c_uint64, *_ARRAY),
    "gosdp_result_matrix": (c_uint64, c_int64, _NEW),
    "gosdp_result_precise": (c_uint64, _NEW),
    "gosdp_result_state": (c_uint64, _NEW),
    "gosdp_start_new": (*_ARRAY, *_ARRAY, *_ARRAY, _NEW),
    "gosdp_certify": (_PROBLEM, c_uint64, _OPTIONS, POINTER(CBounds)),
    "gosdp_differentiate": (_PROBLEM, c_uint64, _OPTIONS, _NEW),
    "gosdp_sensitivity_optimum": (c_uint64, _NEW),
    "gosdp_derivative": (c_uint64, _PROBLEM, _OPTIONS, _NEW, _NEW),
    "gosdp_adjoint": (c_uint64, _PROBLEM, _OPTIONS, _NEW, _NEW),
    "gosdp_slack": (_PROBLEM, c_int64, c_void_p, c_double, _NEW),
    "gosdp_project_stacked": (_PROBLEM, c_int64, *_ARRAY),
    "gosdp_matrix_shape": (c_uint64, POINTER(c_int64), POINTER(c_int64)),
    "gosdp_matrix_at": (c_uint64, c_void_p, c_void_p, *_ARRAY),
    "gosdp_matrix_diagonal": (c_uint64, *_ARRAY),
    "gosdp_matrix_dense": (c_uint64, *_ARRAY),
    "gosdp_matrix_factor": (c_uint64, *_ARRAY),
    "gosdp_matrix_multiply": (c_uint64, c_void_p, *_ARRAY),
    "gosdp_matrix_sparse": (c_uint64, _NEW),
    "gosdp_matrix_save": (c_uint64, _NEW),
    "gosdp_matrix_load": (*_ARRAY, _NEW),
    "gosdp_matrix_complete": (c_void_p, c_void_p, _NEW),
    "gosdp_sdpa_read": (c_char_p, _NEW),
    "gosdp_sdpa_parse": (c_char_p, c_int64, _NEW),
    "gosdp_sdpa_problem": (c_uint64, _PROBLEM),
    "gosdp_sdpa_write": (_PROBLEM, c_char_p),
    "gosdp_sdpa_format": (_PROBLEM, _NEW),
}


def _load_openblas_without_threads(path: Path) -> None:
    """Load OpenBLAS from a thread that is confined to one core.

    On loading, OpenBLAS starts a thread for each core that the loading thread may use. The solver
    has threads of its own, and would never use those.
    """
    cores = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(cores)})
    except OSError:
        return  # A sandbox forbids it. OpenBLAS's threads then start, and stay idle.
    try:
        ctypes.CDLL(str(path))
    finally:
        os.sched_setaffinity(0, cores)


def library() -> ctypes.CDLL:
    """The loaded library. No lock is needed, since the system loads a file only once."""
    if Handle.loaded is None:
        path, openblas = (_HOME / _FILE_NAME.format(stem) for stem in ("gosdp", "gosdp_openblas"))
        if not path.exists():
            raise ImportError(f"{path} is missing: install gosdp with pip, or run `make lib`")
        Handle.loading_process = os.getpid()
        if openblas.exists() and hasattr(os, "sched_setaffinity"):
            _load_openblas_without_threads(openblas)
        loaded = ctypes.CDLL(str(path))
        for name, arguments in _SIGNATURES.items():
            getattr(loaded, name).argtypes = (*arguments, POINTER(_CError))
        loaded.gosdp_free.argtypes, loaded.gosdp_free.restype = (c_uint64,), None
        loaded.gosdp_interrupt_new.restype = Handle
        loaded.gosdp_available_memory.restype = c_int64
        Handle.loaded = loaded
    return Handle.loaded


def call(name: str, *arguments: Any) -> None:
    """Call a function of the library, and raise its failure as the exception that fits."""
    error = _CError()
    code = getattr(library(), name)(*arguments, error)
    if code:
        message = error.message.decode(errors="replace")
        if error.os_error:
            raise OSError(error.os_error, os.strerror(error.os_error))
        raise _EXCEPTIONS.get(code, RuntimeError)(message)


def create(name: str, *arguments: Any) -> Handle:
    """Call a function that returns a new handle."""
    handle = Handle()
    call(name, *arguments, handle)
    return handle


def fetch(name: str, *arguments: Any, length: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Call a function that fills an array."""
    out = np.empty(length, dtype)
    if length:
        call(name, *arguments, out.ctypes.data, length)
    return out


def unpack(buffer: Handle, *dtypes: DTypeLike) -> list[NDArray[Any]]:
    """Copy the arrays out of a buffer."""
    arrays, size = [], c_int64()
    for number, dtype in enumerate(dtypes):
        call("gosdp_buffer_read", buffer, number, None, 0, size)
        out = np.empty(size.value // np.dtype(dtype).itemsize, dtype)
        call("gosdp_buffer_read", buffer, number, out.ctypes.data, out.nbytes, size)
        arrays.append(out)
    return arrays


class _BorrowedMemory:
    """Memory of the library's, in the form from which numpy makes an array without a copy."""

    def __init__(self, owner: Handle, address: int, size: int) -> None:
        self.owner = owner
        self.__array_interface__ = {
            "version": 3,
            "typestr": "|u1",
            "shape": (size,),
            "data": (address, True),
        }


def borrow(owner: Handle, address: int, length: int, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only view of the library's memory, which keeps the owner of that memory alive."""
    if not length:
        return np.frombuffer(b"", dtype)
    return np.asarray(_BorrowedMemory(owner, address, length * np.dtype(dtype).itemsize)).view(
        dtype
    )
