"""`read_log`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from burstq._base.extras import require_extra
from burstq.logs.log import Log
from burstq.logs.reading.options import Options
from burstq.logs.reading.request import Column


def read_log(
    source: object,
    *,
    arrival: Column | None = None,
    departure: Column | None = None,
    priority: Column | None = None,
    service: Column | None = None,
    due: Column | None = None,
    start: Column | None = None,
    wait: Column | None = None,
    date: Column | None = None,
    case: Column | None = None,
    groups: Column | Sequence[Column] | None = None,
    priority_order: Sequence[str | float] | None = None,
    where: Mapping[Any, Any] | None = None,
    open_when: Mapping[Any, Any] | None = None,
    done_when: Mapping[Any, Any] | None = None,
    abandoned_when: Mapping[Any, Any] | None = None,
    since: object = None,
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
    """Read a log of tasks for `analyze` and `replay`. Needs the `logs` extra.

    Without `arrival`, the options that are left out are chosen: for the exports of Jira, GitHub,
    GitLab, ServiceNow, Zendesk, Bugzilla, 311 services and Slurm, for SWF, XES and mbox files, and
    for any table whose names leave no doubt. `log.notes` gives the choice as flags.

    What a file can settle is detected. What it cannot, such as 03/04/2021 throughout, raises a
    ValueError that names the option to pass.

    Parameters
    ----------
    source
        A path or open file (CSV, TSV, columns between blanks, JSON, Parquet, xlsx, SWF, XES or
        mbox, perhaps compressed), a pandas or Polars frame, a NumPy array, a dict of columns such
        as `run.records`, or a list of rows.
    arrival, departure, priority, service, due
        Columns, by name in any letter case or by position from 0. A task without a departure is
        open. `service` is a length of time, which is not counted as waiting; `due` is an instant.
        A dotted name such as "fields.created" reaches into nested objects.
    start
        When service began. The wait ends there, and the service lasts until `departure`.
    wait
        Lengths of time, in place of `departure`, which is then arrival + wait + service.
    date
        The column with the date, where the time columns hold only a clock. `date_format` then
        describes it. A clock earlier than the arrival's is on the next day.
    case
        What identifies a task that has several rows. The task takes their earliest arrival and
        latest departure, and the rest from its latest row.
    groups
        Columns to break results down by. A cell may hold several labels.
    priority_order
        The priorities, highest first. Without it, a larger number is a higher priority.
    where
        Read only the rows with these values, such as `{"receiver": 1624}`. A list means "any of".
    open_when, done_when
        Which rows are open, or which are done, whatever their departure says; as for `where`.
    abandoned_when
        Which tasks left unserved. They leave the backlog, and their waits are censored.
    since
        When observation began. Tasks that had left by then are left out. Those still waiting count
        in the backlog, and their waits are left-truncated.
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
    >>> bq.read_log({"created_at": tickets["in"], "solved_at": tickets["out"]}).notes
    ('Going by the names, these were chosen: --arrival created_at --departure solved_at',)
    """
    given = dict(locals())
    del given["source"]
    require_extra("logs", "polars")
    from burstq.logs.reading.exports.choosing import plan_for
    from burstq.logs.reading.formats.sources import open_table
    from burstq.logs.reading.tasks.assembly import LogReader

    options = Options(**given)
    request = options.request()
    with open_table(source, request) as table:
        log = LogReader(plan_for(table, options, request), request).read(table)
    for message in dict.fromkeys(request.warnings):
        warnings.warn(message, stacklevel=2)
    return log
