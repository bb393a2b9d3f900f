"""SDPA files, at a path or open.

The library opens a path itself, except for a forked process. Its helper has other descriptors,
and may have another folder and umask, so there Python opens the file and only text crosses.
"""

import gzip
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from . import abi, tasks
from .data import ProblemData
from .dispatch import require_memory, run
from .replace import replacing

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
File = Path | IO[str] | IO[bytes]

_CHUNK_BYTES = 1 << 25
# The text stands twice on each side of the pipe to a helper.
_COPIES_OF_TEXT = 4
_UNWRITABLE_SUFFIXES = (".bz2", ".xz", ".zst", ".zip")


def read(file: File) -> ProblemData:
    if isinstance(file, str | bytes | os.PathLike):
        with _naming(file) as path:
            return _read_here(path) if abi.runtime_is_inherited() else run(tasks.read_sdpa, path)
    _require_method(file, "read")
    content = file.read()
    if isinstance(content, str):
        content = content.encode(errors="replace")
    return run(tasks.parse_sdpa, bytes(content))


def write(data: ProblemData, file: File) -> None:
    if isinstance(file, str | bytes | os.PathLike):
        with _naming(file) as path:
            if abi.runtime_is_inherited():
                return _write_here(data, path)
            return run(tasks.write_sdpa, data, path)
    _require_method(file, "write")
    _write_to(file, run(tasks.format_sdpa, data))


def _read_here(path: bytes) -> ProblemData:
    content = bytearray()
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            content += chunk
            require_memory(
                _COPIES_OF_TEXT * len(content),
                "reading the file in a forked process",
                "read it before the fork",
            )
    try:
        return run(tasks.parse_sdpa, bytes(content))
    except ValueError as error:
        raise ValueError(f"{os.fsdecode(path)}: {error}") from None


def _write_here(data: ProblemData, path: bytes) -> None:
    """As sdpa.WriteFile does."""
    name = os.fsdecode(path)
    suffix = os.path.splitext(name)[1].lower()
    if suffix in _UNWRITABLE_SUFFIXES:
        raise ValueError(f"{name}: cannot write {suffix} files; use .gz for compression")
    content = run(tasks.format_sdpa, data)
    if suffix == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    with replacing(name) as file:
        file.write(content)


@contextmanager
def _naming(file: Any) -> Iterator[bytes]:
    """The path as the library takes it. An OSError gets the file's name, as from open()."""
    path = os.fsencode(file)
    if b"\0" in path:
        raise ValueError("the path holds a null character")
    try:
        yield path
    except OSError as error:
        if error.errno:
            error.filename = os.fspath(file)
        raise


def _require_method(file: Any, method: str) -> None:
    if not hasattr(file, method):
        raise TypeError(f"file must be a path or an open file, not {type(file).__name__}")


def _write_to(file: Any, content: bytes) -> None:
    if isinstance(file, io.RawIOBase):  # which may take only part at a time
        rest = memoryview(content)
        while rest:
            rest = rest[file.write(rest) or 0 :]
        return
    try:
        file.write(content)
    except TypeError:  # Text files share no base class: see tempfile and codecs.
        file.write(content.decode())
