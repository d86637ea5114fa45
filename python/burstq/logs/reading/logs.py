"""`read_log`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from burstq._base.checks import refusal
from burstq._base.extras import require_extra
from burstq.logs.log import Log
from burstq.logs.reading.request import Column, Request, checked_column


def read_log(
    source: object,
    *,
    arrival: Column,
    departure: Column | None = None,
    priority: Column | None = None,
    service: Column | None = None,
    due: Column | None = None,
    priority_order: Sequence[str | float] | None = None,
    where: Mapping[Any, Any] | None = None,
    open_when: Mapping[Any, Any] | None = None,
    done_when: Mapping[Any, Any] | None = None,
    end: object = None,
    unit: str | None = None,
    date_order: str | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    skip_bad_rows: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
) -> Log:
    """Read a log of tasks, one to a row, for `analyze` and `replay`. Needs the `logs` extra.

    What a file can settle is detected. What it cannot, such as 03/04/2021 throughout, raises a
    ValueError that names the option to pass.

    Parameters
    ----------
    source
        A path or open file (CSV, TSV, columns between blanks, JSON Lines, Parquet or xlsx, perhaps
        compressed), a pandas or Polars frame, a NumPy array, a dict of columns such as
        `run.records`, or a list of rows.
    arrival, departure, priority, service, due
        Columns, by name in any letter case or by position from 0. A task without a departure is
        open. `service` is a length of time, which is not counted as waiting; `due` is an instant.
    priority_order
        The priorities, highest first. Without it, a larger number is a higher priority.
    where
        Read only the rows with these values, such as `{"receiver": 1624}`. A list means "any of".
    open_when, done_when
        Which rows are open, or which are done, whatever their departure says; as for `where`.
    end
        When observation stopped; by default the last time in the log. Tasks that left later
        count as open, and tasks that arrived later are left out.
    unit
        Of times that are numbers: "ns", "us", "ms", "s", "min", "h", "d", "w", or "step" for a
        simulation's. By default seconds, unless the numbers look like something else.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/21.
    date_format
        A strptime format, for unusual spellings.
    timezone
        Of dates that have none, such as "Europe/Paris". By default their clock never changes.
    skip_bad_rows
        Leave out unreadable and impossible rows, with a warning, and count them.
    separator, decimal, encoding, sheet
        Overrule what is detected.

    Examples
    --------
    >>> tickets = {"in": ["2021-03-04 10:00", "2021-03-04 10:01"], "out": ["2021-03-04 12:00", ""]}
    >>> log = bq.read_log(tickets, arrival="in", departure="out")
    >>> log
    <Log of 2 tasks over 2 h, 1 open>
    >>> log.wait
    array([7200.,   nan])
    """
    require_extra("logs", "polars")
    from burstq.logs.reading.formats.sources import open_table
    from burstq.logs.reading.tasks.assembly import LogReader
    from burstq.logs.reading.tasks.dates import Dates
    from burstq.logs.reading.tasks.words import Selector

    optional = {"departure": departure, "priority": priority, "service": service, "due": due}
    columns: dict[str, Column | None] = {"arrival": checked_column("arrival", arrival)}
    columns |= {role: column for role, column in optional.items() if column is not None}
    if priority is None and priority_order is not None:
        raise ValueError(refusal("priority", "a column when priority_order is given", None))
    if open_when is not None and done_when is not None:
        raise ValueError("give open_when or done_when, not both")
    status = Selector("open_when", open_when) or Selector("done_when", done_when)
    if status and departure is None:
        raise ValueError(refusal("departure", "a column when rows are marked open or done", None))
    selected = Selector("where", where)
    request = Request(
        columns | selected.columns | status.columns, separator, decimal, encoding, sheet
    )
    reader = LogReader(
        request,
        Dates(request, date_order, date_format, timezone),
        unit=unit,
        priority_order=priority_order,
        selected=selected,
        status=status,
        skip_bad_rows=skip_bad_rows,
    )
    with open_table(source, request) as table:
        log = reader.read(table, end)
    for message in request.warnings:
        warnings.warn(message, stacklevel=2)
    return log
