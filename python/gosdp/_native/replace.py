"""Writes a file so that a failure leaves the earlier one as it was.

The content goes to a draft, which takes the file's place only once it is complete.
gosdp/sdpa/replace.go does the same for the files that the library opens itself.
"""

import contextlib
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from typing import IO

# Names in these folders stand for open descriptors, as /dev/stdout does, and not for files.
_DESCRIPTOR_FOLDERS = ("/proc/", "/dev/fd/")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Like open(path, "wb"). A device, a pipe or an open descriptor is written directly."""
    try:
        earlier = os.stat(path)
    except FileNotFoundError:
        earlier = None
    target = _follow_links(os.fspath(path))
    if target.startswith(_DESCRIPTOR_FOLDERS) or earlier and not stat.S_ISREG(earlier.st_mode):
        with open(path, "wb") as out:
            yield out
        return
    if earlier:
        os.close(os.open(path, os.O_WRONLY))  # a rename would pass over a file's write protection
    draft = _new_draft(os.path.dirname(target), private=earlier is not None)
    try:
        with open(draft, "wb") as out:
            yield out
            if earlier:
                out.flush()
                os.fsync(out.fileno())
        if earlier is None:
            os.replace(draft, target)
        elif not _take_place(draft, target, earlier):
            _copy_over(draft, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(draft)


def _follow_links(path: str) -> str:
    """Where symbolic links lead, whether or not a file is there. os.stat has ruled out a loop."""
    while True:
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if path.startswith(_DESCRIPTOR_FOLDERS) or not os.path.islink(path):
            return path
        path = os.path.join(os.path.dirname(path), os.readlink(path))


def _new_draft(folder: str, private: bool) -> str:
    """An empty file. The draft of an existing file is private until it gets that file's mode."""
    draft = os.path.join(folder, f".gosdp-{os.urandom(8).hex()}.tmp")
    try:
        descriptor = os.open(draft, os.O_CREAT | os.O_EXCL, 0o600 if private else 0o666)
    except OSError:
        if not private:
            raise
        descriptor, draft = tempfile.mkstemp()  # a file may be writable where its folder is not
    os.close(descriptor)
    return draft


def _take_place(draft: str, target: str, earlier: os.stat_result) -> bool:
    """Rename the draft, unless that would change the owner or part the file from a hard link."""
    if earlier.st_nlink > 1:
        return False
    try:
        own = os.stat(draft)
        if (own.st_uid, own.st_gid) != (earlier.st_uid, earlier.st_gid):
            os.chown(draft, earlier.st_uid, earlier.st_gid)
        os.chmod(draft, stat.S_IMODE(earlier.st_mode))
        os.replace(draft, target)
    except OSError:
        return False
    return True


def _copy_over(draft: str, target: str) -> None:
    """Only growth can meet a full disk, so the part beyond the earlier end is written first."""
    earlier_size = os.path.getsize(target)

    def copy_from(offset: int) -> None:
        with open(draft, "rb") as source, open(target, "wb", opener=_keeping_content) as out:
            source.seek(offset)
            out.seek(offset)
            shutil.copyfileobj(source, out)

    try:
        copy_from(earlier_size)
    except BaseException:
        os.truncate(target, earlier_size)
        raise
    copy_from(0)
    os.truncate(target, os.path.getsize(draft))


def _keeping_content(path: str, flags: int) -> int:
    return os.open(path, flags & ~(os.O_TRUNC | os.O_CREAT))
