"""XES event logs (IEEE 1849), as one row for each event. A trace's attributes begin with "case:".

Only a document type can make an XML parser fetch or expand anything, so one is refused.
"""

from typing import IO, NoReturn
from xml.parsers import expat

from burstq.logs.reading.formats.decoding import BLOCK_BYTES, LONGEST_LINE
from burstq.logs.reading.formats.records import MOST_COLUMNS, Records, size_of
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Table
from burstq.logs.wording import shown

DEEPEST = 100

_CASE = "case:concept:name"
_SIMPLE = {"string", "date", "int", "float", "boolean", "id"}
_CHECK_EVERY = 2**24  # bytes
_BYTES_PER_NAME = 200


def xes_table(stream: IO[bytes], request: Request) -> Table:
    return _Parser(request).parse(stream)


class _Parser:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._records = Records([_CASE, "time:timestamp"], request)
        self._open: list[str] = []
        self._trace: dict[str, str] = {}
        self._events: list[tuple[dict[str, str], int]] = []
        self._cases: set[str] = set()
        self._held = self._checked = 0  # the bytes of the names and of the open trace
        self._expat = expat.ParserCreate(request.encoding)
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end

    def parse(self, stream: IO[bytes]) -> Table:
        read = 0
        try:
            while block := stream.read(BLOCK_BYTES):
                self._expat.Parse(block if read else block.lstrip(b" \t\r\n"), False)
                read += len(block)
                if read - self._expat.CurrentByteIndex > LONGEST_LINE:
                    self._refuse(f"has a tag of over {LONGEST_LINE:,} bytes")
                # The parser keeps every distinct name of an element or attribute.
                if len(self._expat.intern) > MOST_COLUMNS:
                    self._refuse(f"has over {MOST_COLUMNS:,} kinds of tag")
            self._expat.Parse(b"", True)
        except (expat.ExpatError, LookupError) as error:
            self._refuse(f"is not valid XML: {error}")
        return self._records.table()

    def _refuse(self, reason: str) -> NoReturn:
        raise ValueError(f"{self._request.name} {reason}") from None

    def _refuse_doctype(self, *_: object) -> None:
        self._refuse("has a DOCTYPE, which XES does not need and which could fetch or expand text")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, above = tag.rpartition(":")[2], self._open
        if not above and tag != "log":
            self._refuse(
                f"is XML about {shown(tag)}, but only XES logs are read. Export CSV or JSON"
            )
        if len(above) >= DEEPEST:
            self._refuse(f"is nested over {DEEPEST} deep")
        if len(above) == 1 and tag == "event":
            self._request.count("Events outside any trace were left out", 1)
        elif len(above) > 1 and above[1] == "trace":
            if len(above) == 2 and tag == "event":
                self._events.append(({}, self._expat.CurrentLineNumber))
                self._hold(size_of({}))
            elif tag in _SIMPLE and "key" in attributes:
                key, value = attributes["key"], attributes.get("value", "")
                self._hold(size_of({key: value}) + len(key))
                if len(above) == 2:
                    self._trace["case:" + key] = value
                elif len(above) == 3 and above[2] == "event":
                    self._events[-1][0][key] = value
        above.append(tag)

    def _hold(self, size: int) -> None:
        self._held += size
        if self._held > self._checked + _CHECK_EVERY:
            self._request.check_fits(self._held)
            self._checked = self._held

    def _end(self, _: str) -> None:
        if self._open.pop() != "trace" or len(self._open) != 1:
            return
        self._request.count("Traces without events were left out", not self._events)
        if self._events:
            # Two traces are two cases, whatever their names.
            name = self._trace.get(_CASE, "")
            if not name or name in self._cases:
                name += f"#{len(self._cases) + 1}"
            self._cases.add(name)
            for event, line in self._events:
                self._records.add(event | self._trace | {_CASE: name}, line)
        self._trace, self._events = {}, []
        self._held = _BYTES_PER_NAME * len(self._cases)
        self._checked = min(self._checked, self._held)
