"""Finding the header and the first row of data among the first rows of a file or sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from burstq.logs.reading.missing import MISSING
from burstq.logs.reading.request import Request, fold, position
from burstq.logs.wording import shown

SAMPLE_ROWS = 300

Row = Sequence[str]

# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
SPREADSHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"
COMMENT = r"(?:[#%]+(?:\s|$)|```)"

_TOTAL = re.compile(r"(?i)[\W_]*(?:grand total|(?:sub)?totals?|sum|summe|gesamt)\b(.*)")
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d|\d:\d\d.*\d{4}|\d{4}.*\d:\d\d|[a-z]{3}.* \d{4}")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_VALUE = re.compile(
    rf"[-+−]?[.,]?\d[\d\s.,:/'+-]*(e[-+]?\d+)?|(\w+,? )?({_MONTH})\w*\.? +\d.*\d\d.*"
    rf"|(\w+,? )?\d+[-/. ]+({_MONTH}).*\d\d.*|\d+[-/.]?\d+[-/.]?\d+[t ,]+\d.*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """`header` has an entry for each column, empty if it has no name; data begin at row `start`."""

    header: list[str]
    start: int


def find_layout(rows: Sequence[Row], request: Request) -> Layout:
    """Titles, export details and comments above the table are passed over."""
    return layout_by_names(rows, request.names()) or _layout_by_shape(rows, request)


def layout_by_names(rows: Sequence[Row], names: Sequence[str]) -> Layout | None:
    """The header is the fullest row that has all of `names`."""
    wanted = {fold(name) for name in names}
    width = usual_width(rows)
    found = []
    for i, row in enumerate(rows if wanted else []):
        plain = not _is_comment(row, width)
        if not plain and fold(row[0]) not in wanted:
            bare = row[0].lstrip("#% ")
            row = [bare, *row[1:]] if bare or len(row) == width else row[1:]
        if wanted <= {fold(cell) for cell in row} and (plain or len(row) == width):
            found.append((_filled(row), plain, -i, list(row)))
    if not found:
        return None
    *_, minus_index, header = max(found)
    return Layout(header, 1 - minus_index)


def is_data(row: Row, width: int, *, first_is_value: bool = False) -> bool:
    """Whether a row that begins like a comment is data, as "# of users,2021-03-04" is.

    Where the first column holds numbers or dates, "# 12" begins a row that was commented out.
    """
    label = row[0].lstrip("#%` ")
    return (
        len(row) == width
        and any(map(is_value, row[1:]))
        and not (first_is_value and is_value(label))
    )


def is_total(rows: Sequence[Row], request: Request) -> bool:
    """Whether the last of `rows` adds up the others, and is not a task such as "Total outage"."""
    *above, last = rows
    at = next((i for i, cell in enumerate(last) if cell), 0)
    label = _TOTAL.fullmatch(last[at]) if last else None
    if label is None or any(is_value(x) and _DATE.search(fold(x)) for x in last[at + 1 :]):
        return False
    has_titles = any(row[at] and not is_value(row[at]) for row in above if at < len(row))
    if not has_titles or not re.search(r"[^\W\d_]", label[1]):
        return True
    request.notes.append(f"The last row, {shown(last[at])}, was read as data and not as totals.")
    return False


def note_preamble(rows: Sequence[Row], layout: Layout, request: Request) -> None:
    above = rows[: layout.start - any(layout.header)]
    if count := sum(any(row) and not _is_comment(row) for row in above):
        request.notes.append(f"Lines above the table were passed over: {count}.")


def usual_width(rows: Sequence[Row]) -> int:
    filled = [row for row in rows if any(row)]
    table = [row for row in filled if not _is_comment(row)]
    table = [row for row in table if any(map(is_value, row))] or filled
    widths = Counter(len(row) for row in table)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _layout_by_shape(rows: Sequence[Row], request: Request) -> Layout:
    width = usual_width(rows)
    table = [(i, row) for i, row in enumerate(rows) if any(row) and not _is_comment(row, width)]
    fullest = max((_filled(row) for _, row in table), default=0)
    key = position(next(iter(request.columns.values()), 0) or 0) or 0
    header = None
    # If nothing looks like a number or a date, only the first row can be told from the data.
    has_values = any(is_value(cell) for _, row in table for cell in row)
    for i, row in table if has_values else table[:1]:
        if not has_values and re.search(r"\d\d", "".join(row)):
            break
        if not any(map(is_value, row)):
            if _is_void(row) and not re.fullmatch("-+", "".join(row)):  # not a rule
                break
            if len(row) >= width and (header is None or _filled(row) >= _filled(rows[header])):
                header = i
        elif is_value(next(filter(None, row))) or _filled(row) >= min(width, fullest, 3):
            break  # unlike "Exported, 2021-03-04", this row is data
    # A data frame's index is saved without a name.
    if header is not None and (
        _filled(rows[header]) * 2 > min(width, fullest) or all(rows[header][1:])
    ):
        return Layout(list(rows[header]), header + 1)

    def has_data(row: Row) -> bool:
        has_key = -len(row) <= key < len(row) and is_value(row[key])
        return has_key or (len(row) >= width and (any(map(is_value, row)) or _is_void(row)))

    start = next((i for i, row in table if has_data(row)), 0)
    return Layout([""] * width, start)


def is_value(cell: str) -> bool:
    return _VALUE.fullmatch(fold(cell[:80])) is not None


def _is_void(row: Row) -> bool:
    """Whether a row holds only such cells as NaN, which are data and not names."""
    return all(x in MISSING or re.fullmatch(r"[-+]?inf(inity)?", x) for x in map(fold, row))


def _is_comment(row: Row, width: int = 0) -> bool:
    if not row or not re.match(COMMENT + r"|#[^\W\d]", row[0]):
        return False
    # Between blanks, a comment's mark is a cell of its own.
    return not (re.search(r"\s|`", row[0]) and is_data(row, width, first_is_value=True))


def _filled(row: Row) -> int:
    return sum(map(bool, row))
