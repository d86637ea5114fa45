"""From a path or an open file to its bytes, out of any compression and archive."""

import bz2
import gzip
import importlib
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from burstq._base.files import as_path
from burstq._base.text import terminal_text
from burstq.logs.reading.request import Request
from burstq.logs.wording import listed, option

# How each format begins, by its specification. Zstandard may begin with a frame to be skipped.
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00|\x5d\x00\x00",
    "Zstandard": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "ZIP": rb"PK\x03\x04|PK\x05\x06|PK\x07\x08",
    "tar": rb".{257}ustar(?:\x00|  \x00)",
    "LZ4": rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18",
    "7-Zip": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
    "compress": rb"\x1f\x9d",
    "lzip": rb"LZIP\x01",
    "Snappy": rb"\xff\x06\x00\x00sNaPpY",
}
_STREAMS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml", "[Content_Types].xml"}
_MOST_LAYERS = 4  # an archive can be made to hold itself
_PIECE_BYTES = 2**25


def is_file(source: object) -> bool:
    # A temporary file wraps a stream without being one.
    return isinstance(source, str) or hasattr(type(source), "__fspath__") or _is_stream(source)


@contextmanager
def opened(source: Any, request: Request) -> Iterator[IO[bytes]]:
    """The unpacked bytes of a path or an open file, as a stream that can be rewound."""
    with ExitStack() as stack:
        stream: IO[bytes]
        if _is_stream(source):
            stream = in_memory(source, request)
        else:
            path = as_path("source", source)
            request.file_name = path.name
            stream = stack.enter_context(path.open("rb"))
            if not stream.seekable():
                stream = in_memory(stream, request)
        damage: tuple[type[Exception], ...] = ()
        try:
            for layer in range(_MOST_LAYERS + 1):
                kind = _packing(peek(stream, 512))
                if kind is None:
                    break
                damage += _DAMAGE
                if kind in _STREAMS:
                    inner = _STREAMS[kind](stream)
                elif kind == "Zstandard":
                    inner, damage = _zstd().open(stream), (*damage, _zstd().ZstdError)
                elif kind in ("ZIP", "tar"):
                    # An archive is read out of order, which a compressed stream does slowly.
                    stream = in_memory(stream, request) if layer else stream
                    inner = (_zip_member if kind == "ZIP" else _tar_member)(stream, request)
                    if inner is None:
                        stream.seek(0)
                        break
                else:
                    raise ValueError(f"{request.name} is compressed with {kind}: unpack it first")
                stream = stack.enter_context(inner)
            else:
                raise ValueError(f"{request.name} is packed more than {_MOST_LAYERS} times over")
            yield stream
        except damage as error:
            reason = terminal_text(str(error))
            raise ValueError(f"{request.name} is a damaged compressed file: {reason}") from None


def peek(stream: IO[bytes], size: int) -> bytes:
    start = stream.read(size)
    stream.seek(0)
    return start


def in_memory(stream: IO[Any], request: Request) -> io.BytesIO:
    """All that is left of a stream, if it fits."""
    content = io.BytesIO()
    while piece := stream.read(_PIECE_BYTES):
        if isinstance(piece, str):
            piece, request.encoding = piece.encode(), "utf-8"
        request.check_fits(content.tell() + len(piece))  # it is copied as it grows
        content.write(piece)
    content.seek(0)
    return content


def _is_stream(source: object) -> bool:
    return isinstance(source, io.IOBase) or isinstance(getattr(source, "file", None), io.IOBase)


def _packing(start: bytes) -> str | None:
    return next((kind for kind, x in _SIGNATURES.items() if re.match(x, start, re.DOTALL)), None)


def _zstd() -> Any:
    name = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    try:
        return importlib.import_module(name)
    except ImportError:
        message = f"a Zstandard file needs {name}, from burstq's 'logs' extra"
        raise ImportError(message, name=name) from None


def _zip_member(stream: IO[bytes], request: Request) -> IO[bytes] | None:
    """None if the archive is a workbook."""
    try:
        archive = zipfile.ZipFile(stream)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        return archive.open(_chosen(names, request))
    except (zipfile.BadZipFile, RuntimeError, UnicodeError) as error:  # a password, too
        reason = "it needs a password" if "password" in str(error) else terminal_text(str(error))
        raise ValueError(
            f"{request.name} is not a workbook or ZIP archive that can be read: {reason}"
        ) from None


def _tar_member(stream: IO[bytes], request: Request) -> IO[bytes] | None:
    archive = tarfile.TarFile(fileobj=stream)
    return archive.extractfile(_chosen([x.name for x in archive if x.isfile()], request))


def _chosen(names: list[str], request: Request) -> str:
    # macOS adds hidden files to its archives.
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if request.sheet in names:
        chosen, request.sheet = str(request.sheet), None
        return chosen
    if not names:
        raise ValueError(f"{request.name} is an empty archive")
    if len(names) > 1:
        raise ValueError(
            f"{request.name} holds several files, {listed(names)}: choose with {option('sheet')}"
        )
    return names[0]
