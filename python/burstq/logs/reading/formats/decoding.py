"""From a file's bytes to blocks of whole lines: compression, encodings and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from burstq._base.extras import require_extra
from burstq._base.files import as_path
from burstq.logs.reading.request import Request, fold
from burstq.logs.wording import option

BLOCK_BYTES = 2**23
LONGEST_LINE = 2**26

_COMPRESSIONS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("gb18030", "cp932", "cp949", "cp950", "mac_roman"),
)


def is_file(source: object) -> bool:
    return isinstance(source, str | io.IOBase) or hasattr(source, "__fspath__")


@contextmanager
def opened(source: Any, request: Request) -> Iterator[IO[bytes]]:
    """The uncompressed bytes of a path or an open file, as a stream that can be rewound."""
    with ExitStack() as stack:
        stream: IO[bytes]
        if isinstance(source, io.TextIOBase):
            stream, request.encoding = io.BytesIO(source.read().encode()), "utf-8"
        elif isinstance(source, io.IOBase):
            stream = io.BytesIO(source.read())
        else:
            path = as_path("source", source)
            request.name = path.name
            stream = stack.enter_context(path.open("rb"))
            if not stream.seekable():
                stream = io.BytesIO(stream.read())
        start = peek(stream, 8)
        for mark, decompress in _COMPRESSIONS.items():
            if start.startswith(mark):
                stream = stack.enter_context(decompress(stream))
                break
        else:
            yield stream
            return
        try:
            yield stream
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(f"{request.name} is a damaged compressed file: {error}") from None


def peek(stream: IO[bytes], size: int) -> bytes:
    start = stream.read(size)
    stream.seek(0)
    return start


def text_blocks(stream: IO[bytes], request: Request) -> Iterator[str]:
    """The text in blocks of whole lines, each of which ends in a line feed."""
    start = peek(stream, 4096)
    encoding = request.encoding or _wide_encoding(start)
    if encoding is None and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 16 + 2:
        raise ValueError(
            f"{request.name} is neither text, Parquet nor a workbook. "
            f"If it is text in an unusual encoding, name that with {option('encoding')}"
        )
    # Latin-1 keeps every byte, so an unmarked file can be cut into lines before it is decoded.
    text = io.TextIOWrapper(stream, encoding or "latin-1", newline=None)
    unmarked = _Unmarked(request)
    try:
        while block := text.read(BLOCK_BYTES):
            rest = text.readline(LONGEST_LINE)
            if len(rest) == LONGEST_LINE:
                raise ValueError(f"{request.name} has a line of over {LONGEST_LINE:,} characters")
            block += rest
            if not block.isascii():
                block = block if encoding else unmarked.decode(block.encode("latin-1"))
                block = block.replace("\ufeff", "")
            yield block if block.endswith("\n") else block + "\n"
    except UnicodeError as error:
        raise ValueError(
            f"{request.name} is not valid {encoding} ({getattr(error, 'reason', error)}): "
            f"it is damaged, or needs another {option('encoding')}"
        ) from None
    finally:
        if not stream.closed:
            text.detach()


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 32:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class _Unmarked:
    """Decodes UTF-8, and any line that is not UTF-8 in the file's likeliest code page."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._code_page: str | None = None

    def decode(self, block: bytes) -> str:
        try:
            return block.decode()
        except UnicodeDecodeError:
            return "\n".join(self._line(line, block) for line in block.split(b"\n"))

    def _line(self, line: bytes, block: bytes) -> str:
        try:
            return line.decode()
        except UnicodeDecodeError:
            self._code_page = self._code_page or self._guess(block)
            return line.decode(self._code_page, "backslashreplace")

    def _guess(self, block: bytes) -> str:
        require_extra("logs", "charset_normalizer")
        from charset_normalizer import from_bytes

        sample = b"\n".join([line for line in block.split(b"\n") if not line.isascii()][:2000])
        words = [fold(w) for w in (*self._request.names(), *self._request.words) if not w.isascii()]
        plausible = [match.encoding for match in from_bytes(sample, cp_isolation=[*_CODE_PAGES])]
        # Western text has its accents singly, among plain letters, and detectors often miss it.
        western = len(re.findall(rb"[\x80-\xff]{2}", sample)) * 4 < len(
            re.findall(rb"[\x80-\xff]", sample)
        )

        def words_found(code_page: str) -> int:
            text = fold(sample.decode(code_page, "replace"))
            return sum(word in text for word in words)

        guess = max([*["cp1252"] * western, *plausible, *_CODE_PAGES], key=words_found)
        self._request.notes.append(
            f"The file is not UTF-8 and was read as {guess}. "
            f"If words look wrong, pass {option('encoding')}."
        )
        return guess
