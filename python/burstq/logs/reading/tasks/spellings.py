"""The usual spellings of dates, taken apart into numbers."""

import re
import string
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from burstq._base.checks import Integers

# Each part of each cell, such as "hour"; 0 where the cell has none.
Parts: TypeAlias = dict[str, Integers]

NANOS = 10**9

_YEARS = (1678, 2261)  # what 64 bits of nanoseconds can hold
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {name[:n]: i + 1 for i, name in enumerate(MONTHS) for n in (3, 4, 9)}
# Hours behind UTC. Only in mail (RFC 5322, section 4.3) do these names have one meaning.
_MAIL_ZONES = {"edt": 4, "est": 5, "cdt": 5, "cst": 6, "mdt": 6, "mst": 7, "pdt": 7, "pst": 8}

# These match a cell's shape, in which every digit is 0 and every letter small.
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?(?: ?, ?| ))?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_NAME = rf"(?P<name>{'|'.join(_MONTH_NUMBERS)})\.?"
_YEAR = r"(?P<year>0000|00)"
_FRACTION = r"(?:[.,](?P<fraction>0{1,9})0*)?"
_CLOCK = rf"(?P<hour>00?):(?P<minute>00)(?::(?P<second>00){_FRACTION})?(?: ?(?P<half>[ap])\.?m\.?)?"
OFFSET = r"(?P<sign>[-+])(?P<hours>00?)(?::?(?P<minutes>00))?"
_REMARK = r"(?: ?\(.*\))?"
# A remark in brackets may follow a zone, but cannot stand for one.
_ZONE = rf"(?:(?= ?[-+zug])(?: ?(?P<utc>z|utc|ut|gmt))?(?: ?{OFFSET}(?: [a-z]{{3,4}})?)?{_REMARK})?"
_TIME = rf"(?:(?:t|_|:|,? +|,? at | - ){_CLOCK}{_ZONE})?"


def _any_blanks(found: re.Match[str]) -> str:
    """Mail folds its dates, so one blank in a spelling stands for any run of them."""
    return {" ": r"\s+", " +": r"\s+", " ?": r"\s*"}.get(found[0], found[0].replace(" ", r"\s"))


_SPELLINGS = [
    re.compile(re.sub(r"\[[^]]*\]| [?+]?", _any_blanks, spelling))
    for spelling in (
        rf"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?){_TIME}",
        rf"{_WEEKDAY}(?P<first>00?)[-/.] ?(?P<middle>00?)[-/.] ?{_YEAR}{_TIME}",
        rf"{_WEEKDAY}{_DAY}[-/. ]+{_NAME}[-/, ]+{_YEAR}{_TIME}",
        rf"{_WEEKDAY}{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}{_TIME}",
        rf"{_WEEKDAY}{_DAY} {_NAME} {_YEAR} {_CLOCK} (?P<zone>{'|'.join(_MAIL_ZONES)}){_REMARK}",
        rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}{_TIME}",
        rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK}{_ZONE} (?P<year>0000)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)t(?P<hour>00)(?P<minute>00)"
        rf"(?P<second>00)?{_FRACTION}{_ZONE}",
    )
]
_TO_SHAPE = bytes.maketrans(
    (string.digits + string.ascii_uppercase).encode(), ("0" * 10 + string.ascii_lowercase).encode()
)


def date_parts(text: pl.Series, spellings: Sequence[re.Pattern[str]] = _SPELLINGS) -> Parts:
    """A column has few shapes, so each is matched once, and its digits are read by position."""
    parts: Parts = defaultdict(lambda: np.zeros(len(text), np.int64))
    filled, cells = np.flatnonzero(text.is_not_null().to_numpy()), text.drop_nulls()
    content = cells.str.join("\n").item().encode() + b"\n"
    if content.count(b"\n") > len(cells):
        content = cells.str.replace_all("\n", " ").str.join("\n").item().encode() + b"\n"
    characters = np.frombuffer(content, np.uint8)
    starts = np.append(0, np.flatnonzero(characters == ord("\n")) + 1)
    for shape, members in _by_shape(content.translate(_TO_SHAPE), len(cells)):
        match = next(filter(None, (x.fullmatch(shape) for x in spellings)), None)
        if match is None:
            continue
        found = {name: x for name, x in match.groupdict().items() if x}
        rows = members if len(cells) == len(text) else filled[members]
        at = starts[:-1][members]
        for name in (name for name, x in found.items() if x.isdigit()):
            number = np.zeros(len(at), np.int32)
            for offset in range(*match.span(name)):
                number = number * 10 + (characters[offset:][at] - ord("0"))
            parts[name][rows] = number * (10 ** (9 - len(found[name])) if name == "fraction" else 1)
        facts = {
            "is_date": True,
            "month": _MONTH_NUMBERS.get(found.get("name", "")),
            "half": {"a": 1, "p": 2}.get(found.get("half", "")),
            "sign": -1 if "zone" in found else {"-": -1, "+": 1}.get(found.get("sign", "")),
            "hours": _MAIL_ZONES.get(found.get("zone", "")),
            "is_zoned": bool({"utc", "sign", "zone"} & set(found)),
            "is_short": len(found["year"]) == 2,
            "needs_order": "first" in found,
        }
        for name, fact in facts.items():
            if fact:
                parts[name][rows] = fact
    return parts


def _by_shape(shapes: bytes, count: int) -> Iterator[tuple[str, NDArray[np.intp] | slice]]:
    first = shapes[: shapes.index(b"\n") + 1]
    if len(shapes) == len(first) * count and shapes == first * count:
        yield first[:-1].decode(), slice(None)
        return
    column = pl.Series("shape", [shapes[:-1].decode()]).str.split("\n").explode()
    groups = column.to_frame().with_row_index().group_by("shape").agg("index")
    for shape, members in zip(groups["shape"], groups["index"], strict=True):
        yield shape, members.to_numpy().astype(np.intp)


def instants(parts: Parts, order: str) -> tuple[Integers, NDArray[np.bool_]]:
    """Nanoseconds since 1970, and which are real dates, with 03/04/21 read in this order."""
    day, month, year = parts["day"], parts["month"], parts["year"]
    if (needs_order := parts["needs_order"] == 1).any():
        first, middle = parts["first"], parts["middle"]
        readings = {
            "dmy": (first, middle, year),
            "mdy": (middle, first, year),
            "ymd": (year * parts["is_short"], middle, first),
        }
        day, month, year = np.where(needs_order, readings[order], (day, month, year))
    if parts["is_short"].any():
        year = np.where(parts["is_short"], (year + 31) % 100 + 1969, year)
    month_starts = np.arange(f"{_YEARS[0]}", f"{_YEARS[1] + 1}-02", dtype="M8[M]").astype("M8[D]")
    months = (year - _YEARS[0]) * 12 + month - 1
    start, end = (month_starts.view(np.int64).take(months + i, mode="clip") for i in (0, 1))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start)

    hour, half = parts["hour"], parts["half"]
    if half.any():
        valid &= (half == 0) | (hour <= 12)
        hour = np.where(half, hour % 12 + 12 * (half - 1), hour)
    seconds = (hour * 60 + parts["minute"]) * 60 + parts["second"]
    valid &= (seconds <= 86400) & (parts["minute"] < 60) & (parts["second"] <= 60)
    if parts["sign"].any():
        valid &= (parts["hours"] <= 14) & (parts["minutes"] < 60)
        seconds -= parts["sign"] * (parts["hours"] * 60 + parts["minutes"]) * 60
    return ((start + day - 1) * 86400 + seconds) * NANOS + parts["fraction"], valid
