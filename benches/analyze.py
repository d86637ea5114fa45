"""Time and peak memory of reading a CSV log and analysing it, at 10^6 and 10^7 rows."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import burstq as bq
from harness import digits, duration, heading, in_fresh_process, row, size


def tickets(rows: int) -> tuple[pl.DataFrame, dict[str, object]]:
    """A bursty queue in steps of a minute, with dates and priority words."""
    model = bq.BurstyQueue(lam=0.4, mu=0.9, gamma=2.6)
    records = bq.simulate(model, 2 * rows, records=True, rng=1).records
    minutes = pl.col("arrival", "departure") * 60_000
    words = dict(enumerate(["Low", "Normal", "Urgent"]))
    table = pl.DataFrame(records).select(
        minutes.cast(pl.Datetime("ms")),
        (pl.col("priority") * 3).cast(pl.Int8).replace_strict(words),
    )
    return table.head(rows), {"priority_order": ["Urgent", "Normal", "Low"]}


def events(rows: int) -> tuple[pl.DataFrame, dict[str, object]]:
    """The hard case: every time and priority differs, rows are shuffled, and many stay open."""
    rng = np.random.default_rng(1)
    arrival = rng.permutation(np.cumsum(rng.pareto(2.5, rows)))
    departure = arrival + rng.lognormal(8, 3, rows)
    departure[departure > arrival.max()] = np.nan
    table = {"arrival": arrival, "departure": departure, "priority": rng.random(rows)}
    return pl.DataFrame(table, nan_to_null=True), {"unit": "s"}


def main() -> None:
    columns = ("Log", "Rows", "Time", "Per row", "Peak memory")
    heading("Reading a CSV log and analysing it", *columns)
    for make, name in ((tickets, "dates and words"), (events, "shuffled reals")):
        for rows in (size(1e6), size(1e7)):
            table, options = make(rows)
            options |= {role: role for role in table.columns}
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "log.csv")
                table.write_csv(path, datetime_format="%F %T")
                del table
                seconds, megabytes = in_fresh_process(
                    "import burstq as bq",
                    f"assert bq.analyze(bq.read_log({str(path)!r}, **{options}), rng=1).tasks"
                    f" == {rows}",
                )
            times = duration(seconds), duration(seconds / rows)
            row(name, f"{rows:,}", *times, f"{digits(megabytes)} MB")


if __name__ == "__main__":
    main()
