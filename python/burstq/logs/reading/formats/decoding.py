"""From a file's bytes to blocks of whole lines: encodings and line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from burstq._base.extras import require_extra
from burstq.logs.reading.formats.compression import peek
from burstq.logs.reading.request import Request, fold
from burstq.logs.wording import option

BLOCK_BYTES = 2**23
LONGEST_LINE = 2**26

_BLOCK_LINES = 2**19
# Working on a block takes up to this many times its size: an empty field takes 16 bytes, twice.
_WORKING_SPACE = 32
_ARRAY_SPACE = 8  # it is only copied, at up to four bytes a character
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
    # Programs write a JSON array of objects on one line, however long.
    is_array = re.match(rb"\s*+\[\s*+\[?\s*+\{", start) is not None
    try:
        while block := text.read(BLOCK_BYTES):
            rest = text.readline(LONGEST_LINE)
            while is_array and rest and not rest.endswith("\n"):
                request.check_fits(_ARRAY_SPACE * (len(block) + len(rest)))
                block, rest = block + rest, text.readline(LONGEST_LINE)
            if len(rest) == LONGEST_LINE and not is_array:
                raise ValueError(f"{request.name} has a line of over {LONGEST_LINE:,} characters")
            block += rest
            if not block.isascii():
                block = block if encoding else unmarked.decode(block.encode("latin-1"))
                block = block.replace("\ufeff", "")
            request.check_fits((_ARRAY_SPACE if is_array else _WORKING_SPACE) * len(block))
            yield from _in_parts(block if block.endswith("\n") else block + "\n")
    except UnicodeError as error:
        raise ValueError(
            f"{request.name} is not valid {encoding} ({getattr(error, 'reason', error)}): "
            f"it is damaged, or needs another {option('encoding')}"
        ) from None
    finally:
        if not stream.closed:
            text.detach()


def first_lines(block: str) -> str:
    """Enough of a block to tell its layout."""
    return block[: block.find("\n", 2**18) + 1 or None]


def _in_parts(block: str) -> Iterator[str]:
    """Each line takes working space too, so a block of very short ones is cut up."""
    is_dense = block.count("\n", 0, 2**16) * len(block) > 2**17 * _BLOCK_LINES
    middle = block.find("\n", len(block) // 2) + 1
    if is_dense and middle < len(block) and not block.isspace():
        yield from _in_parts(block[:middle])
        yield from _in_parts(block[middle:])
    else:
        yield block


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
        self._request.guessed_encoding = guess
        self._request.notes.append(
            f"The file is not UTF-8 and was read as {guess}. "
            f"If words look wrong, pass {option('encoding')}."
        )
        return guess
