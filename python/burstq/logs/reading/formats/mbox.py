"""Mailboxes (RFC 4155), as one row for each message. Only the headers are read."""

import re
from collections.abc import Iterator
from datetime import UTC
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from email.utils import parseaddr, parsedate_to_datetime
from itertools import chain

from burstq.logs.reading.formats.records import Records
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Table

_FIELDS = ("Date", "From", "To", "Subject", "Message-ID", "In-Reply-To")
# A line of a body may begin with "From " too, but is not followed by a header.
_MESSAGE = re.compile(r"\nFrom (\S*+)([^\n]*+)\n((?:[!-9;-~]+:[^\n]*\n(?:[ \t][^\n]*\n)*+)++)")
_FIELD = re.compile(rf"(?im)^({'|'.join(_FIELDS)}|X-Gmail-Labels):(.*(?:\n[ \t].*)*)")
_NAMES = {name.lower(): name for name in _FIELDS} | {"x-gmail-labels": "Labels"}
_LONGEST_HEADER = 2**20
# Mailman's archives write an address as "name at host".
_OBSCURED_HOST = re.compile(r"^ at \S+")


def is_mbox(first: str) -> bool:
    found = _MESSAGE.match("\n" + first[:_LONGEST_HEADER].lstrip())
    return found is not None and (_is_envelope(found) or "date:" in found[3].lower())


def mbox_table(first: str, rest: Iterator[str], request: Request) -> Table:
    request.place = "message"
    records = Records(_FIELDS, request)
    for number, (envelope, header) in enumerate(_messages(chain([first], rest)), 1):
        fields = {
            _NAMES[name.lower()]: " ".join(value.split())
            for name, value in reversed(_FIELD.findall(header))
        }
        if (date := _instant(fields.get("Date", ""))) is None:
            date = _instant(_OBSCURED_HOST.sub("", envelope))
            request.count("Messages without a valid Date take that of their From line", bool(date))
        fields["Date"] = date or fields.get("Date", "")
        fields["From"] = _address(fields.get("From", ""))
        fields["Subject"] = _decoded(fields.get("Subject", ""))
        if "Labels" in fields:
            fields["Labels"] = _decoded(fields["Labels"])
        records.add(fields, number)
    return records.table()


def _is_envelope(found: re.Match[str]) -> bool:
    return re.search(r"[0-9]:[0-9]{2}", found[2]) is not None


def _messages(blocks: Iterator[str]) -> Iterator[tuple[str, str]]:
    """The date on each message's first line, and its header."""
    text = "\n"
    for block in chain(blocks, [None]):
        text, carried = text + (block or ""), "\n"
        for found in _MESSAGE.finditer(text):
            if block is not None and found.end() == len(text) and len(found[0]) < _LONGEST_HEADER:
                carried = found[0]  # its header may go on in the next block
            elif _is_envelope(found) or re.search("(?im)^date:", found[3]):
                yield found[2], found[3]
        last_line = text[text.rfind("\n", 0, -1) :]
        text = last_line if last_line.startswith("\nFrom ") else carried


def _instant(text: str) -> str | None:
    try:
        # Gmail's From line has its zone before the year, which the parser allows.
        date = parsedate_to_datetime(text.strip())
        return date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC).isoformat()
    except (ValueError, OverflowError, IndexError):
        return None


def _address(text: str) -> str:
    try:
        address = text[:1000] if "@" in text else text[:1000].replace(" at ", "@", 1)
        return parseaddr(address)[1].lower() or text
    except RecursionError:
        return text


def _decoded(text: str) -> str:
    try:
        words = str(make_header(decode_header(text))) if "=?" in text[:1000] else text
        return words.encode(errors="replace").decode()
    except (ValueError, LookupError, HeaderParseError):
        return text
