"""Columns of fixed width under a rule of dashes, as sacct prints them. Cells may be blank."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import polars as pl

from burstq.logs.reading.formats.decoding import first_lines
from burstq.logs.reading.formats.layout import SAMPLE_ROWS
from burstq.logs.reading.table import Positions, Table

_RULE = re.compile(r" *-{2,}(?: +-{2,})+ *")
_FILLER = "\ufeff"  # decoding has removed these from the text
_RECORD = pl.col("record")


def ruled_table(first: str, rest: Iterator[str]) -> Table | None:
    """None unless the text is such a table."""
    lines = first_lines(first).split("\n", SAMPLE_ROWS)[:-1]
    at = next((i for i, line in enumerate(lines[:20]) if i and _RULE.fullmatch(line)), None)
    if at is None:
        return None
    starts = [0, *(dashes.start() for dashes in re.finditer("-+", lines[at]))]
    del starts[1]
    ends = [*starts[1:], None]
    lines = [x for x in lines[at - 1 :] if not x.startswith("#")]

    def is_in_line(line: str) -> bool:
        return not any(line[i - 1 : i].strip() for i in starts[1:])

    def aligned(line: str) -> str:
        """C pads to a number of bytes, so there a character of several bytes is that wide."""
        if line.isascii() or (is_in_line(line) and len(line.encode()) != len(lines[1])):
            return line
        return "".join(x.ljust(len(x.encode()), _FILLER) for x in line)

    if not all(is_in_line(aligned(line)) for line in lines):
        return None

    def chunks(positions: Positions, blocks: Iterable[str]) -> Iterator[pl.DataFrame]:
        cells = {
            role: _RECORD.str.slice(starts[i], (end := ends[i]) and end - starts[i])
            .str.replace_all(_FILLER, "", literal=True)
            .str.strip_chars()
            for role, i in positions.items()
        }
        gaps = pl.concat_str(_RECORD.str.slice(i - 1, 1) for i in starts[1:])
        fault = pl.when(gaps.str.strip_chars() != "").then(pl.lit("it is out of line"))
        line = 1
        for block in blocks:
            block = block if block.isascii() else "\n".join(map(aligned, block.split("\n")))
            records = pl.Series("record", [block]).str.split("\n").explode().head(-1).to_frame()
            records = records.with_row_index("line", offset=line)
            line += records.height
            # The heading comes again where the output of several calls was joined.
            is_row = ~_RECORD.is_in(lines[:2]) & ~_RECORD.str.contains(r"^\s*$|^# ")
            yield records.filter(is_row, pl.col("line") > at).select("line", fault=fault, **cells)

    return Table(
        [lines[0][start:end].strip() for start, end in zip(starts, ends, strict=True)],
        lambda positions: chunks(positions, chain([first], rest)),
        sample=lambda positions: chunks(positions, [first_lines(first)]),
    )
