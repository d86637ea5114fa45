"""The Standard Workload Format, version 2.2, of the Parallel Workloads Archive."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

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


def _jobs(block: str, line: int) -> pl.DataFrame:
    """With null for -1, and an outcome: a job that was cancelled before it ran is "withdrawn"."""
    records = pl.Series("record", [block]).str.split("\n").explode().str.strip_chars(" \t\x1a")
    table = records.to_frame().with_row_index("line", offset=line)
    table = table.filter(~pl.col("record").str.contains("^(?:$|;|# )"))
    fields = (
        pl.col("record").str.extract_all(r"\S+").list.eval(pl.element().cast(float, strict=False))
    )
    table = table.select("line", fields=fields)
    fields = pl.col("fields")
    is_whole = (fields.list.len() == len(FIELDS)) & (
        fields.list.drop_nulls().list.len() == len(FIELDS)
    )
    values = {name: fields.list.get(i, null_on_oob=True) for i, name in enumerate(FIELDS)}
    table = table.select(
        "line",
        fault=pl.when(~is_whole).then(pl.lit(f"it is not {len(FIELDS)} numbers")),
        **{name: pl.when(x != -1).then(x) for name, x in values.items()},
    )
    status = pl.col("status").cast(pl.Int64, strict=False)
    never_ran = (status == _CANCELLED) & (pl.col("run").fill_null(0) == 0)
    named = status.replace_strict(_OUTCOMES, default=None, return_dtype=pl.String)
    outcome = pl.when(never_ran).then(pl.lit("withdrawn")).otherwise(named)
    return table.with_columns(status=status, outcome=outcome)
