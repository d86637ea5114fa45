"""Writing files so that a failure never damages an earlier one."""

import errno
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from burstq._base.checks import refusal

PathLike: TypeAlias = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(refusal(name, "a path", path))
    if "\0" in str(Path(path)):
        raise ValueError(refusal(name, "a path without a null character", path))
    # Unlike Path.expanduser, this leaves a name such as "~draft.csv" as it is.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def check_writable(name: str, path: PathLike) -> Path:
    """Refuse, before long work begins, a path that `atomic_write` could not write."""
    target = as_path(name, path)
    try:
        if _descriptor_of(target) is None:
            trial = _temporary_beside(target)
            trial.touch(exist_ok=False)
            trial.unlink()
    except OSError as error:
        allowed = "a file that can be written"
        raise ValueError(f"{refusal(name, allowed, str(path))} ({error.strerror})") from None
    return target


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once it is complete and on disk.

    A stream that is open already, such as /dev/stdout, is written to, and never replaced.
    """
    target = as_path("path", path)
    descriptor = _descriptor_of(target)
    with _replacing(target) if descriptor is None else _writing_to(descriptor) as file:
        yield file


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    temporary, earlier = _temporary_beside(target), _status(target)
    # What replaces a file stays private until it has that file's owner and permissions.
    mode = 0o600 if earlier else 0o666
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if earlier:
            _copy_access(earlier, temporary)
        temporary.replace(target.resolve())
    except OSError as error:
        if error.filename == str(temporary):
            error.filename = str(target)
        raise
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def _writing_to(descriptor: int) -> Iterator[BinaryIO]:
    # Staged, since writers of archives seek, and so that a failure writes nothing.
    with tempfile.TemporaryFile() as file:
        yield file
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        file.seek(0)
        with open(descriptor, "wb", closefd=False) as destination:
            shutil.copyfileobj(file, destination)


def _status(target: Path) -> os.stat_result | None:
    """Unlike `exists`, this lets a loop of links raise."""
    try:
        return target.stat()
    except FileNotFoundError:
        return None


def _descriptor_of(target: Path) -> int | None:
    """The open descriptor that `target` names, or standard output or error if they go to it."""
    if (status := _status(target)) is None:
        return None
    link = target
    while not (match := _DESCRIPTOR.fullmatch(str(link.parent.resolve() / link.name))):
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    if match:
        if match[1] and int(match[1]) != os.getpid():
            raise OSError(errno.EINVAL, "a stream of another process", str(target))
        os.write(int(match[2]), b"")  # fails if it is open for reading only
        return int(match[2])
    for descriptor in (1, 2) if stat.S_ISREG(status.st_mode) else ():
        with suppress(OSError):  # closed
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _temporary_beside(target: Path) -> Path:
    # Renaming would replace a device or a write-protected file without complaint.
    if status := _status(target):
        if not stat.S_ISREG(status.st_mode):
            raise OSError(errno.EINVAL, "not a regular file", str(target))
        if not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    return target.resolve().with_name(f".burstq-{secrets.token_hex(8)}.tmp")


def _copy_access(earlier: os.stat_result, path: Path) -> None:
    mode = stat.S_IMODE(earlier.st_mode)
    if sys.platform != "win32":
        for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
            with suppress(OSError):  # few users may give a file away
                os.chown(path, owner, group)
        if path.stat().st_gid != earlier.st_gid:
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3  # the new group gains nothing
    path.chmod(mode)
