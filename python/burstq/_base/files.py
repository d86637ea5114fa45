"""Writing files so that a failure never damages an earlier one."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from burstq._base.checks import refusal

PathLike: TypeAlias = str | os.PathLike[str]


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
        trial = _temporary_beside(target)
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        allowed = "a file that can be written"
        raise ValueError(f"{refusal(name, allowed, str(path))} ({error.strerror})") from None
    return target


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once it is complete and on disk."""
    target = as_path("path", path)
    temporary = _temporary_beside(target)
    try:
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target.resolve())
    except OSError as error:
        if error.filename == str(temporary):
            error.filename = str(target)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def _temporary_beside(target: Path) -> Path:
    # Renaming would replace a device or a write-protected file without complaint.
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "not a regular file", str(target))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    return target.resolve().with_name(f".burstq-{secrets.token_hex(8)}.tmp")
