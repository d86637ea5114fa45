"""The Standard Workload Format, version 2.2, of the Parallel Workloads Archive."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import polars as pl

from burstq.logs.reading.formats.decoding import first_lines
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Positions, Table

FIELDS = (
    *("job", "submit", "wait", "run", "processors", "cpu_time", "memory", "requested_processors"),
    *("requested_time", "requested_memory", "status", "user", "group", "executable", "queue"),
    *("partition", "preceding_job", "think_time"),
)

_JOB = re.compile(rf"(?m)^[ \t]*[0-9]+(?:[ \t]+-?[0-9.]+){{{len(FIELDS) - 1}}}[ \t]*$")
_OUTCOMES = {0: "failed", 1: "completed", 5: "stopped"}
_PARTS = (2, 3, 4)  # statuses of the further lines of a job that was swapped out
_CANCELLED = 5


def is_swf(first: str) -> bool:
    """18 numbers to a line, after comments that begin with a semicolon or among marks of -1."""
    line = re.search(r"(?m)^[ \t]*[^;\s].*", first_lines(first))
    if line is None or not _JOB.fullmatch(line[0]):
        return False
    return first.lstrip().startswith(";") or "-1" in line[0].split()


def swf_table(first: str, rest: Iterator[str], request: Request) -> Table:
    head = first_lines(first)
    comments = dict(re.findall(r"(?m)^;[ \t]*(\w+):[ \t]*(\S+)", head))
    origin = comments.get("UnixStartTime", "")
    some = _jobs(head, 1)
    # A model of a workload has no waits.
    header = [x for x in FIELDS if x != "wait" or some["wait"].count() or request.positions()]
    request.timezone = comments.get("TimeZoneString")

    def chunks(
        positions: Positions, blocks: Iterable[str], request: Request
    ) -> Iterator[pl.DataFrame]:
        names = {role: [*header, "outcome"][i] for role, i in positions.items()}
        line = 1
        for block in blocks:
            jobs = _jobs(block, line)
            line += block.count("\n")
            unwanted = {"Lines for parts of jobs were left out": pl.col("status").is_in(_PARTS)}
            for name in {"submit", "wait"} & set(names.values()):
                unwanted[f"Jobs whose {name} time is unknown were left out"] = pl.col(
                    name
                ).is_null()
            for what, rows in sorted(unwanted.items()):
                kept = jobs.filter(~rows.fill_null(False) | pl.col("fault").is_not_null())
                request.count(what, jobs.height - kept.height)
                jobs = kept
            if re.fullmatch("[1-9][0-9]{0,9}", origin):
                micros = (
                    ((pl.col("submit") + int(origin)) * 1e6).round().cast(pl.Int64, strict=False)
                )
                jobs = jobs.with_columns(submit=micros.cast(pl.Datetime("us", "UTC")))
            yield jobs.select("line", "fault", **names)

    request.unit = "s"
    return Table(
        [*header, "outcome"],
        lambda positions: chunks(positions, chain([first], rest), request),
        sample=lambda positions: chunks(positions, [head], request.apart()),
        inner=1,
    )


def _regular(block: str, line: int) -> pl.DataFrame | None:
    """The quick way, for a block in which every line is a job."""
    text = np.frombuffer(block.encode(), np.uint8)
    is_blank = text <= ord(" ")
    is_surplus = np.append(True, is_blank[:-1]) & (text == ord(" "))
    schema = dict.fromkeys(FIELDS, pl.Float64)
    try:
        table = pl.read_csv(
            text[~is_surplus].tobytes(),
            has_header=False,
            separator=" ",
            quote_char=None,
            schema=schema,
        )
    except pl.exceptions.PolarsError:
        return None
    if table.height != block.count("\n") or any(x.has_nulls() for x in table):
        return None
    return table.with_row_index("line", offset=line).with_columns(fault=pl.lit(None, pl.String))


def _irregular(block: str, line: int) -> pl.DataFrame:
    records = pl.Series("record", [block]).str.split("\n").explode().str.strip_chars(" \t\x1a")
    table = records.to_frame().with_row_index("line", offset=line)
    table = table.filter(~pl.col("record").str.contains("^(?:$|;|# )"))
    number = pl.element().cast(pl.Float64, strict=False)
    table = table.select("line", fields=pl.col("record").str.extract_all(r"\S+").list.eval(number))
    fields, width = pl.col("fields").list, len(FIELDS)
    is_whole = (fields.len() == width) & (fields.drop_nulls().list.len() == width)
    return table.select(
        "line",
        fault=pl.when(~is_whole).then(pl.lit(f"it is not {width} numbers")),
        **{name: fields.get(i, null_on_oob=True) for i, name in enumerate(FIELDS)},
    )


def _jobs(block: str, line: int) -> pl.DataFrame:
    """With null for -1, and an outcome: a job that was cancelled before it ran is "withdrawn"."""
    table = _regular(block, line)
    table = _irregular(block, line) if table is None else table
    table = table.with_columns(pl.when(pl.col(name) != -1).then(name) for name in FIELDS)
    status = pl.col("status").cast(pl.Int64, strict=False)
    never_ran = (status == _CANCELLED) & (pl.col("run").fill_null(0) == 0)
    named = status.replace_strict(_OUTCOMES, default=None, return_dtype=pl.String)
    outcome = pl.when(never_ran).then(pl.lit("withdrawn")).otherwise(named)
    return table.with_columns(status=status, outcome=outcome)
