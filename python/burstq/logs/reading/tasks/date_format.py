"""Dates in a format that the user gives, which means what it means to `strptime`."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from burstq._base.checks import instance, refusal
from burstq.logs.reading.tasks.spellings import MONTHS, OFFSET, date_parts, instants

# C's and Polars' shorthands, which strptime lacks.
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%D": "%m/%d/%y", "%R": "%H:%M", "%:z": "%z"}
_SHORTHANDS |= {"%e": "%d", "%k": "%H", "%l": "%I", "%P": "%p", "%h": "%b", "%.f": ".%f"}
_STRPTIME = set("aAbBcdfGHIjmMpSuUVwWxXyYzZ%")
_DIRECTIVE = r"%[-_0.:#]*[0-9]?.?"
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# What each directive looks like in a cell's shape. strptime takes 5 µs for a cell, so it is left
# the cells that these do not settle.
_SHAPES = {
    "%Y": "(?P<year>0000)",
    "%y": "(?P<year>00)",
    "%m": "(?P<month>00?)",
    "%d": "(?P<day>00?)",
    "%H": "(?P<hour>00?)",
    "%I": "(?P<hour>00?)",
    "%M": "(?P<minute>00?)",
    "%S": "(?P<second>00?)",
    "%f": "(?P<fraction>0{1,9})",
    ".%f": r"(?:\.(?P<fraction>0{1,9}))?",
    "%p": "(?P<half>[ap])m",
    "%b": f"(?P<name>{'|'.join(name[:3] for name in MONTHS)})",
    "%B": f"(?P<name>{'|'.join(name + '|' + name[:3] for name in MONTHS)})",
    "%a": f"(?:{'|'.join(name[:3] for name in _WEEKDAYS)})",
    "%A": f"(?:{'|'.join(_WEEKDAYS)})",
    "%z": f"(?:(?P<utc>z)|{OFFSET})",
}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LATEST = 2**63 // 1000


class DateFormat:
    def __init__(self, spelling: str) -> None:
        allowed = "a strptime format, such as '%d.%m.%Y %H.%M'"
        instance("date_format", spelling, str, allowed)
        self._format = re.sub(_DIRECTIVE, _plain, spelling)
        directives = re.findall(_DIRECTIVE, self._format)
        self.is_absolute = any(x[-1] in "zs+" for x in directives)
        self.names_zone = "%Z" in directives
        self._is_strptime = all(x[1:] in _STRPTIME for x in directives)
        self._shape = _shape(self._format.replace("%Z", "UTC"), directives)
        try:
            spelling.encode()
            self.read(pl.Series(["0"]))
        except (pl.exceptions.PolarsError, UnicodeError, re.error):
            directives = []
        if not directives:  # as in dd/MM/yyyy
            raise ValueError(refusal("date_format", allowed, spelling))

    def read(self, text: pl.Series) -> tuple[pl.Series, pl.Series | None]:
        """Nanoseconds since 1970; and the names that %Z found, which are not applied."""
        names, spelling = None, self._format
        if self.names_zone:
            before, _, after = spelling.partition("%Z")
            # The name is the word that has the rest of the format around it.
            parts = text.str.extract_groups(
                rf"(?i)^(?P<before>{_loosely(before)})(?P<name>[a-z][a-z_/]*|[-+][0-9]{{2,4}})"
                rf"(?P<after>{_loosely(after)})$"
            ).struct.unnest()
            names = parts["name"].str.to_uppercase()
            text, spelling = parts["before"] + "UTC" + parts["after"], before + "UTC" + after
        if not self._is_strptime:
            # In Polars a bare %f counts nanoseconds, so that ".5" would be five of them.
            spelling = spelling.replace(".%f", "%.f")
            if "%f" in spelling:
                raise re.error(spelling)
            times = text.str.to_datetime(spelling, time_unit="us", strict=False)
            return _in_nanoseconds(times.dt.epoch("us")), names
        nanos = self._by_shape(text)
        rest = text.filter(nanos.is_null()).drop_nulls().unique()
        if len(rest):
            micros = pl.Series([_microseconds(x, spelling) for x in rest], dtype=pl.Int64)
            found = text.replace_strict(rest, micros, default=None, return_dtype=pl.Int64)
            nanos = nanos.fill_null(_in_nanoseconds(found))
        return nanos, names

    def _by_shape(self, text: pl.Series) -> pl.Series:
        if self._shape is None:
            return pl.repeat(None, len(text), dtype=pl.Int64, eager=True)
        parts = date_parts(text, [self._shape])
        nanos, valid = instants(parts, "ymd")
        valid &= (parts["hour"] < 24) & ((parts["hour"] > 0) | (parts["half"] == 0))
        return pl.Series(nanos).scatter(np.flatnonzero(~valid), None)


def _plain(directive: re.Match[str]) -> str:
    unpadded = re.sub("^%[-_0]", "%", directive[0])
    return _SHORTHANDS.get(unpadded, unpadded)


def _pieces(spelling: str) -> list[str]:
    return re.findall(rf"(?s)\.%f|{_DIRECTIVE}|\s+|.", spelling)


def _shape(spelling: str, directives: list[str]) -> re.Pattern[str] | None:
    """None where a shape cannot tell what strptime would do."""
    pieces = _pieces(spelling)
    if ("%I" in directives) != ("%p" in directives) or not {"%Y", "%y"} & set(directives):
        return None
    if any(x not in _SHAPES and (x[0] == "%" or x.isdigit() or not x.isascii()) for x in pieces):
        return None
    shapes = (_SHAPES.get(x) or (r"\s+" if x.isspace() else re.escape(x.lower())) for x in pieces)
    try:
        return re.compile("".join(shapes))
    except re.error:  # a part is given twice
        return None


def _loosely(spelling: str) -> str:
    def pattern(piece: str) -> str:
        if piece in ("%a", "%A", "%b", "%B", "%p"):
            return r"\p{L}+?"
        if piece in ("%z", ".%f"):
            return r"(?:z|[-+][0-9:]+)" if piece == "%z" else r"(?:\.[0-9]+)?"
        if piece[0] == "%":
            return ".+?" if piece[-1] in "cxX%" else "[0-9]+"
        return r"\s+" if piece.isspace() else rf"\x{{{ord(piece):x}}}"

    return "".join(map(pattern, _pieces(spelling)))


def _microseconds(cell: str, spelling: str) -> int | None:
    try:
        time = datetime.strptime(cell, spelling)
    except ValueError:
        return None
    return (time.replace(tzinfo=time.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)


def _in_nanoseconds(micros: pl.Series) -> pl.Series:
    return micros.set(~(micros.abs() < _LATEST).fill_null(False), None) * 1000
