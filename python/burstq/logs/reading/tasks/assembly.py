"""From chunks of cells to a checked and sorted log."""

from collections import defaultdict

import numpy as np
import polars as pl

from burstq._base.checks import Floats, refusal
from burstq.logs.log import NO_PRIORITY, Log
from burstq.logs.reading.request import Request
from burstq.logs.reading.table import Table
from burstq.logs.reading.tasks.bad_rows import BadRows
from burstq.logs.reading.tasks.cells import Numbers, Readings, joined, present, unreadable
from burstq.logs.reading.tasks.clock import Clock
from burstq.logs.reading.tasks.dates import Dates
from burstq.logs.reading.tasks.words import Priorities, Selector
from burstq.logs.sorted_arrays import ordering
from burstq.logs.wording import listed, option

_TIMES = ("arrival", "departure", "due")
_ROLES = ("arrival", "departure", "priority", "service", "due")
_NOUNS = {"service": "service time", "due": "due time"}
# Skipping these would take the longest waits out of the log.
_MAY_BE_OPEN = f"If such a departure marks an open task, name it in {option('open_when')}"
_MOST_GRADES = 10
# What is still needed, once all chunks are read, to check and sort them.
_BYTES_PER_ROW, _BYTES_PER_CELL = 40, 16


class LogReader:
    def __init__(
        self,
        request: Request,
        dates: Dates,
        *,
        unit: str | None,
        priority_order: object,
        selected: Selector,
        status: Selector,
        skip_bad_rows: bool,
    ) -> None:
        self._request = request
        self._dates = dates
        self._numbers = Numbers(request)
        self._clock = Clock(request, self._numbers, dates, unit)
        self._priorities = Priorities(priority_order, self._numbers)
        self._selected = selected
        self._status = status
        self._bad_rows = BadRows(request, skip_bad_rows)
        self._roles = [role for role in _ROLES if role in request.columns]
        self._parts: dict[str, list[Readings]] = defaultdict(list)
        self._rows: list[pl.DataFrame] = []
        wanted = (*selected.values.values(), *status.values.values(), self._priorities.levels)
        request.words = [word for words in wanted for word in words]

    def read(self, table: Table, end: object) -> Log:
        positions = self._request.locate(table.header, digits_are_names=table.digits_are_names)
        count = 0
        for chunk in map(self._bad_rows.well_formed, table.chunks(positions)):
            chunk = chunk.filter(self._selected.matches(chunk))
            if chunk.height:
                count += chunk.height
                self._request.check_fits(
                    count * (_BYTES_PER_ROW + _BYTES_PER_CELL * len(self._roles)),
                    f"It has {count:,} rows or more; choose some with {option('where')}",
                )
                self._add(chunk)
        self._selected.report(self._request)
        self._status.report(self._request)
        rows = pl.concat(self._rows) if self._rows else pl.DataFrame()
        if not rows.height:
            self._bad_rows.report(good=0)
            chosen = f" that meet {option('where')}" if self._selected else ""
            raise ValueError(f"{self._request.name} has no rows{chosen}")
        columns, origin = self._settled_columns()
        columns, last = self._possible_rows(columns, rows)
        if end is not None:
            last = float(self._clock.seconds("arrival", self._clock.read_end(end))[0])
            columns = self._until(columns, last, end)
        return self._log(_sorted(columns), origin, last)

    def _add(self, chunk: pl.DataFrame) -> None:
        lines = chunk["line"].cast(pl.Int64)
        bad = pl.repeat(False, chunk.height, eager=True)
        is_open = bad
        if self._status:
            is_open = self._status.matches(chunk) == (self._status.name == "open_when")

        def refuse(rows: pl.Series, reason: str, cells: pl.Series | None = None) -> None:
            nonlocal bad
            self._bad_rows.add(rows & ~bad, lines, reason, cells)
            bad = bad | rows

        read = {}
        for role in self._roles:
            if role == "priority":
                read[role], unread = self._priorities.read(chunk[role], lines)
                kind = "in priority_order" if self._priorities.ordered else "a finite number"
                refuse(unread, f"the priority {{}} is not {kind}", chunk[role])
                if unlisted := list(self._priorities.unlisted):
                    self._bad_rows.advice[role] = (
                        f"{option('priority_order')} lacks {listed(unlisted)}"
                    )
                continue
            cells = present(chunk[role])
            parse = self._clock.read if role in _TIMES else self._clock.read_lengths
            read[role] = parse(role, cells, lines)
            unread = unreadable(read[role], cells)
            if role == "arrival":
                refuse(cells.is_null(), "it has no arrival")
            elif role == "departure":
                unread &= ~is_open
                if (unread & ~bad).any():
                    self._bad_rows.advice[role] = _MAY_BE_OPEN
                if self._status.name == "done_when" and self._status:
                    refuse(cells.is_null() & ~is_open, "it is done but has no departure")
            refuse(unread, f"the {_NOUNS.get(role, role)} {{}} {self._complaint(role)}", cells)
        if bad.all():
            return
        for role, readings in read.items():
            self._parts[role].append(
                {name: x.filter(~bad) if bad.any() else x for name, x in readings.items()}
            )
        self._rows.append(pl.DataFrame({"line": lines, "open": is_open}).filter(~bad))

    def _complaint(self, role: str) -> str:
        if role not in _TIMES:
            return "is not a length of time"
        return self._dates.complaint() if self._clock.dated else "is not a finite number"

    def _settled_columns(self) -> tuple[dict[str, Floats], float]:
        columns, origin = {}, 0.0
        for role in self._roles:
            convention = self._clock.convention() if role in _TIMES else self._numbers.settle()
            values = joined(self._parts.pop(role), convention)
            if role == "arrival":
                origin = self._clock.start_at(values)
            if role == "priority":
                columns[role] = self._priorities.settled(values).cast(pl.Float64).to_numpy()
            else:
                columns[role] = self._clock.seconds(role, values, is_length=role not in _TIMES)
        return columns, origin

    def _possible_rows(
        self, columns: dict[str, Floats], rows: pl.DataFrame
    ) -> tuple[dict[str, Floats], float]:
        """The rows that make sense, with open tasks marked; and the last time in them."""
        arrival = columns["arrival"]
        written = columns.get("departure", arrival)
        faults = {}
        if "departure" in columns:
            departure = columns["departure"] = np.where(rows["open"].to_numpy(), np.nan, written)
            early = faults["its departure comes before its arrival"] = departure < arrival
            if early.any():
                self._bad_rows.advice["departure"] = _MAY_BE_OPEN
        if "service" in columns:
            service = columns["service"]
            faults["its service time is negative"] = service < 0
            is_done = ~np.isnan(columns.get("departure", arrival))
            faults["it has no service time"] = np.isnan(service) & is_done
        bad = np.zeros(len(arrival), bool)
        for reason, faulty in faults.items():
            self._bad_rows.add(pl.Series(faulty & ~bad), rows["line"], reason)
            bad |= faulty
        self._bad_rows.report(good=int((~bad).sum()))
        last = float(np.fmax(arrival, written).max(where=~bad, initial=-np.inf))
        return {r: x[~bad] for r, x in columns.items()} if bad.any() else columns, last

    def _until(self, columns: dict[str, Floats], last: float, end: object) -> dict[str, Floats]:
        arrived = columns["arrival"] <= last
        if not arrived.any():
            raise ValueError(refusal("end", "no earlier than the first arrival", end))
        if not arrived.all():
            late = int((~arrived).sum())
            self._request.notes.append(f"Tasks that arrived after the end were left out: {late:,}.")
        if "departure" in columns:
            columns["departure"][columns["departure"] > last] = np.nan
        return {role: values[arrived] for role, values in columns.items()}

    def _log(self, columns: dict[str, Floats], origin: float, end: float) -> Log:
        notes = [*self._request.warnings, *self._request.notes]
        if "priority" in columns and (unknown := int(np.isnan(columns["priority"]).sum())):
            notes.append(
                f"Tasks without a priority, shown as {NO_PRIORITY}, rank last: {unknown:,}."
            )
        if "priority" in columns and not self._priorities.ordered:
            notes += _about_order(columns["priority"], are_words=bool(self._priorities.levels))
        if "service" in columns and "departure" in columns:
            stay = columns["departure"] - columns["arrival"] + 4 * np.spacing(abs(end))
            if over := int((columns["service"] > stay).sum()):
                notes.append(f"Tasks served for longer than they stayed have wait 0: {over:,}.")
        return Log(
            arrival=columns["arrival"],
            departure=columns.get("departure"),
            priority=columns.get("priority"),
            service=columns.get("service"),
            due=columns.get("due"),
            levels=tuple(self._priorities.levels),
            origin=origin,
            end=end,
            skipped=self._bad_rows.count,
            notes=tuple(notes),
            name=self._request.file_name,
            _dated=bool(self._clock.dated),
            _timezone=self._dates.timezone,
            _in_steps=self._clock.unit == "step" and not self._clock.dated,
            _ranked=self._priorities.ordered or not self._priorities.levels,
        )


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


def _sorted(columns: dict[str, Floats]) -> dict[str, Floats]:
    """By arrival, then by every other column, so that the order of the rows never matters."""
    order = ordering(columns["arrival"])
    arrival = columns["arrival"][order]
    tied = np.zeros(len(order), bool)
    tied[1:] = arrival[1:] == arrival[:-1]
    tied[:-1] |= tied[1:]
    del arrival
    among = order[tied]
    keys = [-x[among] if role == "priority" else x[among] for role, x in columns.items()]
    order[tied] = among[np.lexsort(keys[::-1])]
    del keys, among
    return {role: columns.pop(role)[order] for role in list(columns)}
