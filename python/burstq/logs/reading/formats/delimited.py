"""Text in columns: CSV and its relatives, and columns separated by blanks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import polars as pl

from burstq.logs.reading.formats.decoding import LONGEST_LINE, first_lines
from burstq.logs.reading.formats.layout import (
    COMMENT,
    SAMPLE_ROWS,
    SPREADSHEET_ERROR,
    Layout,
    find_layout,
    is_data,
    is_total,
    is_value,
    layout_by_names,
    note_preamble,
    usual_width,
)
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Positions, Table, asked_for

_QUOTED = r'"(?:[^"]|"")*"'
_DATE_AND_TIME = r"[0-9]+[-/.][0-9A-Za-z]+[-/.][0-9]+ [0-9]+:[0-9][^ \t]*(?: [AP]M\b)?"
_WIDEST_REGULAR = 100
_MOST_COLUMNS = 100_000
_RECORD = pl.col("record")


@dataclass(frozen=True)
class _Dialect:
    """The separator " " is any run of blanks, and a line feed means a single column."""

    separator: str
    joins_times: bool = False  # between blanks, "2021-03-04 10:00" is one field

    def records(self, text: str, *, last: bool) -> pl.Series:
        """Lines, joined where a quoted field spans several. A stray quote is a plain character."""
        block = pl.Series("record", [text])
        if '"' not in text or self.separator in " \n":
            return block.str.split("\n").explode().head(-1)
        cut_short = "" if last else r'| *"(?:[^"]|"")*\z'
        field = rf"(?: *{_QUOTED} *{cut_short}|[^{self._escaped}\n]*)"
        # A quote in a comment opens no field, unless it stands where a field would begin.
        comment = rf'# (?:[^\n{self._escaped}]|{self._escaped}+[^"\n{self._escaped}])*\n'
        pattern = rf"{comment}|{field}(?:{self._escaped}{field})*(?:\n|\z)"
        records = block.str.extract_all(pattern).explode()
        return records.filter(records != "").str.strip_suffix("\n")

    def fields(self, *, quoted: bool) -> pl.Expr:
        if self.separator == " ":
            joined = _DATE_AND_TIME + "|" if self.joins_times else ""
            return _RECORD.str.extract_all(rf"{_QUOTED}|{joined}[^ \t]+")
        if not quoted:
            return _RECORD.str.split(self.separator)
        pattern = rf"(?: *{_QUOTED} *|[^{self._escaped}]*){self._escaped}"
        return (_RECORD + self.separator).str.extract_all(pattern)

    def cell(self, field: pl.Expr, *, quoted: bool) -> pl.Expr:
        if not quoted:
            return field
        field = field.str.strip_suffix(self.separator).str.strip_chars()
        inner = field.str.slice(1).str.head(-1).str.replace_all('""', '"', literal=True)
        is_quoted = field.str.starts_with('"') & field.str.ends_with('"') & (field != '"')
        return pl.when(is_quoted).then(inner).otherwise(field)

    def is_regular(self, text: str, width: int) -> bool:
        """Whether each line is one whole row of `width` fields, as any CSV parser would read it."""
        if self.joins_times or not self.separator.isascii() or not 0 < width <= _WIDEST_REGULAR:
            return False
        # A line that begins with none of these is neither blank nor a comment.
        lead = rf'[^#%`\s,;|"\x00\x1a{self._escaped}]'
        if self.separator in " \n":
            field, first = r'[^" \t\n]+', rf'{lead}[^" \t\n]*'
        else:
            plain, quoted = rf'[^"{self._escaped}\n]*', r'(?:[^"\n]|"")*"'
            field, first = f'(?:"{quoted}|{plain})', f'(?:"{lead}{quoted}|{lead}{plain})'
        rows = rf"\A(?:{first}(?:{self._escaped}{field}){{{width - 1}}}\n)*\z"
        return bool(pl.Series([text]).str.contains(rows).item())

    def has_no_rows(self, text: str) -> bool:
        """Whether it is all blank, or all comments that could not be taken for rows."""
        comments = rf'\A(?:[[#%]&&[^{self._escaped}]]+(?: [^"\n{self._escaped}]*)?\n)*\z'
        return text.isspace() or bool(pl.Series([text]).str.contains(comments).item())

    def sample(self, text: str) -> list[list[str]]:
        return self.rows(self.records(text, last=True).head(SAMPLE_ROWS))

    def rows(self, records: pl.Series) -> list[list[str]]:
        cells = self.cell(pl.element(), quoted=True).str.strip_chars()
        fields = self.fields(quoted=True).list.eval(cells)
        return records.to_frame("record").select(fields).to_series().to_list()

    @property
    def _escaped(self) -> str:
        return rf"\x{{{ord(self.separator):x}}}"


def delimited_table(first: str, rest: Iterator[str], request: Request) -> Table:
    dialect, layout = _detect(first, request)
    request.separator = dialect.separator
    head, apart = first_lines(first), request.apart()
    return Table(
        layout.header,
        lambda chosen: _chunks(first, rest, dialect, layout, chosen, request),
        sample=lambda chosen: _chunks(head, iter(()), dialect, layout, chosen, apart),
    )


def _chunks(
    first: str,
    rest: Iterator[str],
    dialect: _Dialect,
    layout: Layout,
    positions: Positions,
    request: Request,
) -> Iterator[pl.DataFrame]:
    width = len(layout.header)
    short = hashed = disabled = 0
    swallowing: list[int] = []
    line, text, skip = 1, first, layout.start
    for following in chain(rest, [None]):
        is_last = following is None
        if not skip and not is_last and dialect.has_no_rows(text):
            line, text = line + text.count("\n"), following or ""
            continue
        if not skip and not is_last and dialect.is_regular(text, width):
            chunk = _regular_chunk(text, dialect, positions).with_row_index("line", offset=line)
            yield chunk
            line, text = line + chunk.height, following or ""
            continue
        found = dialect.records(text, last=is_last or len(text) > LONGEST_LINE)
        text = following or ""
        if not is_last:  # the final record may go on in the next block
            text, found = found[-1] + "\n" + text, found.head(-1)
        spans = found.str.count_matches("\n", literal=True).cast(pl.Int64) + 1
        records = pl.DataFrame({"record": found, "line": spans.cum_sum() - spans + line}).slice(
            skip
        )
        line, skip = line + int(spans.sum()), max(skip - len(found), 0)
        quoted = bool(records["record"].str.contains('"', literal=True).any())
        table = records.with_columns(fields=dialect.fields(quoted=quoted))
        table, commented_out = _without_comments(table, dialect, width)
        disabled += commented_out
        fields = pl.col("fields")
        short += table.select(
            (fields.list.len() <= max(asked_for(positions).values(), default=0)).sum()
        ).item()
        hashed += int(table["record"].str.contains("^#|^" + COMMENT).sum())
        swallowing += _swallowing_lines(table, dialect, width) if quoted else []
        cells = {
            role: dialect.cell(fields.list.get(i, null_on_oob=True), quoted=quoted)
            for role, i in positions.items()
        }
        fault = _fault(table, dialect, width)
        if is_last and table.height and is_total(dialect.rows(table["record"].tail(20)), request):
            is_final = pl.col("line") == pl.col("line").max()
            fault = pl.when(is_final).then(pl.lit("it is a row of totals")).otherwise(fault)
        yield table.select("line", fault=fault, **cells)
    if short:
        request.warnings.append(
            f"Rows with too few fields: {short:,}. Their last cells were taken to be empty."
        )
    if swallowing:
        request.warnings.append(
            f"A quoted field from line {swallowing[0]} on holds lines that look like rows. "
            "If its quotes are stray, those rows were lost."
        )
    if hashed:
        request.notes.append(
            f"Lines that begin like comments but are full rows were read as data: {hashed:,}."
        )
    if disabled:
        request.notes.append(f"Rows that are commented out were passed over: {disabled:,}.")


def _regular_chunk(text: str, dialect: _Dialect, positions: Positions) -> pl.DataFrame:
    separator = " " if dialect.separator == "\n" else dialect.separator
    table = pl.scan_csv(text.encode(), has_header=False, separator=separator, infer_schema=False)
    cells = {role: pl.nth(i) for role, i in positions.items()}
    return table.select(**cells).with_columns(fault=pl.lit(None, pl.String)).collect()


def _without_comments(
    table: pl.DataFrame, dialect: _Dialect, width: int
) -> tuple[pl.DataFrame, int]:
    """The rows of data, and how many were commented out. Tickets are numbered as in "#123,..."."""
    blank = _RECORD.str.contains(r'^[\s,;|"\x00\x1a]*$')
    misshapen = (pl.col("fields").list.len() != width) | (width == 1)
    marked = _RECORD.str.contains(r"^\s*" + COMMENT)
    hashed = _RECORD.str.starts_with("#") & ~_RECORD.str.contains("^" + SPREADSHEET_ERROR)
    table = table.filter(~blank & ~((marked | hashed) & misshapen))
    doubtful = table.filter(marked)
    if not doubtful.height or dialect.separator == " ":
        return table.filter(~marked) if doubtful.height else table, 0
    others = dialect.rows(table.filter(~marked)["record"].head(20))
    first_is_value = any(is_value(row[0]) for row in others)
    rows = dialect.rows(doubtful["record"])
    dropped = pl.Series([not is_data(row, width, first_is_value=first_is_value) for row in rows])
    commented_out = sum(is_data(row, width) for row in rows) - int((~dropped).sum())
    lines = doubtful["line"].filter(dropped).implode()
    return table.filter(~pl.col("line").is_in(lines)), commented_out


def _swallowing_lines(table: pl.DataFrame, dialect: _Dialect, width: int) -> list[int]:
    """Where two stray quotes may have made one field of several rows."""
    like_row = pl.element().str.count_matches(dialect.separator, literal=True) == width - 1
    spanning = table.filter(_RECORD.str.contains("\n", literal=True))
    return spanning.filter(_RECORD.str.split("\n").list.eval(like_row).list.all())["line"].to_list()


def _fault(table: pl.DataFrame, dialect: _Dialect, width: int) -> pl.Expr:
    fault = pl.lit(None, pl.String)
    fields = pl.col("fields")
    if table.select((fields.list.len() > width).any()).item():
        surplus = fields.list.slice(width).list.join("").str.strip_chars(dialect.separator + ' "')
        reason = pl.format(f"it has {{}} fields, and the table has {width}", fields.list.len())
        fault = pl.when(surplus != "").then(reason)
    return fault


def _detect(text: str, request: Request) -> tuple[_Dialect, Layout]:
    text = first_lines(text)
    if any(len(x) > _MOST_COLUMNS and _is_too_wide(x) for x in text.split("\n")):
        raise ValueError(f"{request.name} has a line of over {_MOST_COLUMNS:,} fields")
    samples = {dialect: dialect.sample(text) for dialect in _candidates(text, request)}

    def merit(dialect: _Dialect) -> tuple[bool, bool, float]:
        rows = [row for row in samples[dialect] if any(row) and not row[0].startswith("# ")]
        width = usual_width(rows)
        regular = sum(len(row) == width for row in rows) / max(len(rows), 1)
        divides = width > 1 and sum(len(row) > 1 for row in rows) * 2 > len(rows)
        if dialect.separator in " \n":
            return True, False, 0.0
        return divides, divides, regular

    ranked = sorted(samples, key=merit, reverse=True)
    named = [(d, layout_by_names(samples[d], request.names())) for d in ranked]
    layouts = [(d, layout) for d, layout in named if layout is not None]
    layouts = layouts or [(d, find_layout(samples[d], request)) for d in ranked]

    def fits(dialect: _Dialect, layout: Layout) -> bool:
        rows = samples[dialect][layout.start :]
        width = usual_width([row[: max(len(layout.header), _reach(row))] for row in rows])
        if dialect.separator == " ":
            return width == len(layout.header) or (1 < width < len(layout.header) and not joinable)
        return width <= len(layout.header)

    joinable = re.search(_DATE_AND_TIME, text) is not None
    dialect, layout = next((pair for pair in layouts if fits(*pair)), layouts[0])
    if not any(layout.header) and (headed := _single_headed_column(samples, request)):
        dialect, layout = _Dialect("\n"), headed
    if not layout.header:
        raise ValueError(f"{request.name} has no rows")
    note_preamble(samples[dialect], layout, request)
    return dialect, layout


def _is_too_wide(line: str) -> bool:
    marks = ",;|\t" + " " * (not re.search(r"[,;|\t]", line))
    return '"' not in line and max(map(line.count, marks)) > _MOST_COLUMNS


def _candidates(text: str, request: Request) -> list[_Dialect]:
    blanks = [_Dialect(" ", joins_times=True), _Dialect(" ")]
    if not re.search(_DATE_AND_TIME, text):
        del blanks[0]
    if request.separator is not None:
        return blanks if request.separator == " " else [_Dialect(request.separator)]
    # In "1,5 2,5" the commas are decimal marks.
    spaced_decimals = re.search(r"(?m)^ *-?\d+(,\d+)?( +-?\d+(,\d+)?)+ *\n\Z", text[-2000:])
    marks = "\t;|" + (
        "" if spaced_decimals or (request.decimal == "," and '"' not in text) else ","
    )
    return [*(_Dialect(mark) for mark in marks if mark in text), *blanks, _Dialect("\n")]


def _single_headed_column(
    samples: dict[_Dialect, list[list[str]]], request: Request
) -> Layout | None:
    """A heading above lines such as "1,5" or "1,250": these are single numbers."""
    rows = samples.get(_Dialect("\n"), [])
    if not rows or any(column not in (None, 0, "0") for column in request.columns.values()):
        return None
    layout = find_layout(rows, request)
    cells = [row[0] for row in rows[layout.start :] if row[0]]
    are_numbers = bool(cells) and all(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in cells)
    return layout if any(layout.header) and are_numbers else None


def _reach(row: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)
