"""From a table's rows to a checked and sorted log."""

import shlex

import numpy as np
import polars as pl

from burstq._base.checks import Floats
from burstq._base.text import terminal_text
from burstq.logs.labels import Labels
from burstq.logs.log import NO_PRIORITY, Log
from burstq.logs.provenance import Lag, Provenance, Suspects
from burstq.logs.reading.plan import Plan
from burstq.logs.reading.request import Request, group_role, position
from burstq.logs.reading.table import Table
from burstq.logs.reading.tasks.cases import choose_case, merged, repeats, ties
from burstq.logs.reading.tasks.outcomes import EARLY, settle_outcomes
from burstq.logs.reading.tasks.rows import MAY_BE_OPEN, Columns, RowReader, only
from burstq.logs.reading.tasks.statuses import Statuses
from burstq.logs.reading.tasks.window import from_then, until
from burstq.logs.sorted_arrays import ordering
from burstq.logs.wording import FEW, counted, option, shown

_MOST_GRADES = 10
_SORTED_BY = ("arrival", "departure", "priority", "service", "due", "start", "abandoned")
# A timer is taken to wait an hour at least, and to run late by a twentieth of that at most.
_SHORTEST_LAG, _LAG_SPREAD = 3600, 0.05


class LogReader:
    def __init__(self, plan: Plan, request: Request) -> None:
        self._plan, self._options, self._request = plan, plan.options, request
        self._rows = RowReader(plan, request)
        self._merged_rows: int | None = None
        self._reopening = ""  # the option that would make tasks with an open status open

    def read(self, table: Table) -> Log:
        options, request, clock = self._options, self._request, self._rows.clock
        columns, origin = self._rows.read(table)
        columns = self._tasks(columns)
        columns, last = self._possible(columns)
        if options.end is not None:
            last = clock.given("end", options.end)
            columns = until(columns, last, options.end, request)
        first = None
        if options.since is not None:
            first = clock.given("since", options.since)
            columns = from_then(columns, first, last, options.since, request)
        if "priority" in columns and self._plan.is_choosing:
            self._rank(columns)
        return self._log(columns, origin, first, last)

    def _tasks(self, columns: Columns) -> Columns:
        """One row for each task."""
        plan = self._plan
        if "other_kind" in columns:
            other, says_false = columns.pop("other_kind"), columns.pop("says_false")
            if other.any() and not other.all():
                name, marks = plan.names["other_kind"], ["false" if says_false.any() else ""]
                self._options.where = {name: marks} | (self._options.where or {})
                plan.chosen.add("where")
                self._request.count(f"Rows with {shown(name)} were left out", int(other.sum()))
                columns = only(columns, ~other)
        if plan.is_choosing and "id" in columns:
            choose_case(columns, plan)
        if "case" in columns:
            rows = self._merged_rows = len(columns["case"])
            columns = merged(columns)
            if (tasks := len(columns["arrival"])) < rows:
                self._request.notes.append(
                    f"Rows repeat for each {shown(self._options.case)}: "
                    f"{rows:,} were merged into {counted(tasks, 'task')}."
                )
        columns.pop("updated", None)
        return columns

    def _possible(self, columns: Columns) -> tuple[Columns, float]:
        """The tasks that make sense, with their outcomes; and the last time in them."""
        plan, bad_rows = self._plan, self._rows.bad_rows
        statuses = None
        if "status" in columns:
            statuses = Statuses(
                self._rows.labellings["status"].settled(columns.pop("status")), plan
            )
            if plan.is_choosing:
                statuses.choose(columns)
        faults = settle_outcomes(columns, plan, self._request)
        if statuses is not None:
            self._reopening = statuses.report(columns, self._request)
        columns.pop("abandoned_when", None)
        if EARLY in faults and faults[EARLY].any():
            if plan.has_impossible_rows and not bad_rows.count:
                plan.choose("skip_bad_rows", True)
                bad_rows.skip = True
            elif self._options.departure is not None:
                bad_rows.advice["departure"] = MAY_BE_OPEN
        lines = pl.Series(columns.pop("line"))
        bad = np.zeros(len(lines), bool)
        for reason, faulty in faults.items():
            if faulty.any():
                bad_rows.add(pl.Series(faulty & ~bad), lines, reason)
                bad |= faulty
        bad_rows.report(good=int((~bad).sum()))
        columns = only(columns, ~bad) if bad.any() else columns
        times = (columns[x] for x in ("arrival", "start", "departure", "written") if x in columns)
        return columns, max(float(np.fmax.reduce(x, initial=-np.inf)) for x in times)

    def _rank(self, columns: Columns) -> None:
        plan, priorities = self._plan, self._rows.priorities
        if "priority" in plan.chosen and np.isnan(columns["priority"]).all():
            del columns["priority"]
            priorities.levels = []
            plan.choose("priority", None)
        elif not priorities.ordered:
            if plan.one_is_highest and not priorities.levels:
                columns["priority"] = priorities.as_levels(columns["priority"])
            if priorities.levels and (order := plan.ranking(priorities.levels)):
                columns["priority"] = priorities.put_in_order(columns["priority"], order)
                plan.choose("priority_order", order)

    def _groups(self, columns: Columns) -> dict[str, tuple[Labels, str]]:
        """Each group's labels, and the column that holds their codes."""
        groups = {}
        for column in self._options.groups or ():
            role = group_role(column)
            labels = self._rows.labellings[role].settled(columns.pop(role))
            if "groups" not in self._plan.chosen or len(labels.cells) > 1:
                name = column if position(column) is None else self._plan.names.get(role, column)
                groups[str(name)] = labels, role
                columns[role] = labels.codes
        if "groups" in self._plan.chosen:
            self._plan.choose("groups", list(groups) or None)
        return groups

    def _log(self, columns: Columns, origin: float, since: float | None, end: float) -> Log:
        groups = self._groups(columns)
        lag, ignored = self._lag(columns), _ignored_waits(columns)
        columns = _sorted(columns, [role for _, role in groups.values()])
        provenance = Provenance(
            flags=tuple(self._options.flags()),
            merged_rows=self._merged_rows,
            repeats=self._repeats(columns),
            unfinished=self._unfinished(columns),
            ignored_waits=ignored,
            lag=lag,
        )
        clock, priorities = self._rows.clock, self._rows.priorities
        return Log(
            arrival=columns["arrival"],
            start=columns.get("start"),
            departure=columns.get("departure"),
            priority=columns.get("priority"),
            service=columns.get("service"),
            due=columns.get("due"),
            groups={name: Labels(x.cells, columns[role]) for name, (x, role) in groups.items()},
            levels=tuple(priorities.levels),
            origin=origin,
            since=since,
            end=end,
            skipped=self._rows.bad_rows.count,
            notes=tuple(dict.fromkeys(self._notes(columns, end))),
            name=self._request.file_name,
            _abandoned=columns.get("abandoned"),
            _provenance=provenance,
            _dated=bool(clock.dated),
            _timezone=self._options.timezone,
            _in_steps=clock.unit == "step" and not clock.dated,
            _ranked=priorities.ordered or not priorities.levels,
        )

    def _repeats(self, columns: Columns) -> Suspects | None:
        if "id" not in columns or not (tasks := repeats(columns)).any():
            return None
        name = str(self._plan.names["id"])
        remedy = option("case", name)
        self._request.warnings.append(
            f"Rows repeat: going by {shown(name)}, the {len(tasks):,} rows are only "
            f"{counted(int((~tasks).sum()), 'task')}. To merge them, pass {remedy}."
        )
        return Suspects(tasks, name, remedy)

    def _unfinished(self, columns: Columns) -> Suspects | None:
        if "unfinished" not in columns or not columns["unfinished"].any():
            return None
        return Suspects(columns["unfinished"], str(self._plan.names["status"]), self._reopening)

    def _lag(self, columns: Columns) -> Lag | None:
        if not (found := {"earlier", "later"} & set(columns)):
            return None
        other = found.pop()
        pair = (other, "departure") if other == "earlier" else ("departure", other)
        lags = columns[pair[1]] - columns[pair[0]]
        del columns[other]
        lags = lags[~np.isnan(lags)]
        if len(lags) < FEW or (usual := float(np.median(lags))) < _SHORTEST_LAG:
            return None
        tasks = int((abs(lags - usual) <= _LAG_SPREAD * usual).sum())
        earlier, later = (str(self._plan.names[role]) for role in pair)
        return (
            Lag(earlier, later, usual, tasks, other == "earlier") if 2 * tasks > len(lags) else None
        )

    def _notes(self, columns: Columns, end: float) -> list[str]:
        plan, request, priorities = self._plan, self._request, self._rows.priorities
        notes = [*request.warnings, *request.notes]
        notes += [f"{what}: {count:,}." for what, count in request.counts.items() if count]
        if plan.chosen:
            why = f"The columns are those of {plan.export}" if plan.export else "Going by the names"
            flags = terminal_text(shlex.join(self._options.flags(plan.chosen)))
            notes.insert(0, f"{why}, {'so ' * bool(plan.export)}these were chosen: {flags}")
        if "priority" in columns and (unknown := int(np.isnan(columns["priority"]).sum())):
            notes.append(
                f"Tasks without a priority, shown as {NO_PRIORITY}, rank last: {unknown:,}."
            )
        if "priority" in columns and not priorities.ordered:
            notes += _about_order(columns["priority"], are_words=bool(priorities.levels))
        if "service" in columns and "departure" in columns and "start" not in columns:
            stay = columns["departure"] - columns["arrival"] + 4 * np.spacing(abs(end))
            if over := int((columns["service"] > stay).sum()):
                notes.append(f"Tasks served for longer than they stayed have wait 0: {over:,}.")
        return notes


def _ignored_waits(columns: Columns) -> Floats | None:
    """The waits that open tasks would have by the departures that the file gives them."""
    if (written := columns.pop("written", None)) is None or "start" in columns:
        return None
    ignored = np.isnan(columns["departure"]) & ~np.isnan(written)
    return (written[ignored] - columns["arrival"][ignored]) if ignored.any() else None


def _about_order(priority: Floats, *, are_words: bool) -> list[str]:
    """What follows from the lack of a `priority_order`."""
    remedy = option("priority_order")
    if are_words:
        return [f"The priorities are words, and have no rank without {remedy}."]
    # Trackers number their few grades from the most urgent.
    low, high = np.fmin.reduce(priority), np.fmax.reduce(priority)
    if 0 <= low < high <= _MOST_GRADES and not (priority % 1 > 0).any():
        return [f"Priority {high:g} was taken to go before {low:g}; if it does not, pass {remedy}."]
    return []


def _sorted(columns: Columns, groups: list[str]) -> Columns:
    """By arrival, then by every other column, so that the order of the rows never matters."""
    order = ordering(columns["arrival"])
    tied = ties(columns["arrival"][order])
    among = order[tied]
    roles = [role for role in (*_SORTED_BY, *groups) if role in columns]
    keys = [-columns[x][among] if x == "priority" else columns[x][among] for x in roles]
    order[tied] = among[np.lexsort(keys[::-1])]
    del keys, among
    return only(columns, order)
