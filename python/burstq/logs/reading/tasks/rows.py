"""From chunks of cells to columns of numbers, with one entry for each row that can be read."""

from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from burstq.logs.reading.nested import BETWEEN_LABELS
from burstq.logs.reading.options import CONDITIONS
from burstq.logs.reading.plan import Plan
from burstq.logs.reading.request import Request, group_role
from burstq.logs.reading.table import Table, side
from burstq.logs.reading.tasks.bad_rows import BadRows
from burstq.logs.reading.tasks.cells import Numbers, Readings, as_text, joined, present, unreadable
from burstq.logs.reading.tasks.clock import Clock, check_has_date_format
from burstq.logs.reading.tasks.dates import Dates
from burstq.logs.reading.tasks.labelling import Labelling
from burstq.logs.reading.tasks.side_times import SIDE_TIMES, side_times
from burstq.logs.reading.tasks.time_of_day import CLOCK, TimesOfDay
from burstq.logs.reading.tasks.words import Priorities, Selector
from burstq.logs.wording import listed, option

# Times, lengths and priorities by role, as floats. Also each row's "line"; masks named after
# conditions, such as "open_when"; hashes of "case" or "id"; and codes of "status" and of groups.
Columns: TypeAlias = dict[str, NDArray[Any]]

# Skipping these would take the longest waits out of the log.
MAY_BE_OPEN = f"If such a departure marks an open task, name it in {option('open_when')}"
NO_ID = 0

_TIMES = ("arrival", "start", "departure", "due")
_ROLES = ("arrival", "departure", "start", "wait", "priority", "service", "due")
_NOUNS = {"service": "service time", "due": "due time"}
# What is still needed, once all chunks are read, to check and sort them.
_BYTES_PER_ROW, _BYTES_PER_CELL = 40, 16


def only(columns: Columns, rows: NDArray[Any]) -> Columns:
    """Empties `columns` as it goes, to save memory."""
    return {name: columns.pop(name)[rows] for name in list(columns)}


class RowReader:
    def __init__(self, plan: Plan, request: Request) -> None:
        options = plan.options
        self._plan, self._request = plan, request
        self._numbers = Numbers(request)
        self.dates = Dates(request, options.date_order, options.date_format, options.timezone)
        self.clock = Clock(request, self._numbers, self.dates, options.unit or request.unit)
        self._of_day = None
        if options.date is not None:
            days = Dates(request, options.date_order, options.date_format, None)
            self._of_day, self.clock.dated = TimesOfDay(days, options.timezone), True
        self.priorities = Priorities(options.priority_order, self._numbers)
        self.bad_rows = BadRows(request, options.skip_bad_rows)
        self.labellings: dict[str, Labelling] = {}
        self._selectors = {x: Selector(x, getattr(options, x)) for x in CONDITIONS}
        self._roles = [role for role in _ROLES if role in options.columns()]
        self._parts: dict[str, list[Readings]] = defaultdict(list)
        self._others: list[pl.DataFrame] = []

    def read(self, table: Table) -> tuple[Columns, float]:
        """The columns, and what their time 0 stands for."""
        plan, request = self._plan, self._request
        positions, namesakes = self._locate(table)
        count, cells = 0, len(self._roles) + len(plan.side) + len(self.labellings)
        cells += 2 * (plan.options.case is not None)
        for chunk in map(self.bad_rows.well_formed, table.chunks(positions)):
            for role, others in namesakes.items():
                texts = pl.DataFrame([as_text(chunk[x]) for x in (role, *others)])
                chunk = chunk.with_columns(
                    texts.select(pl.concat_str(pl.all(), separator=BETWEEN_LABELS).alias(role))
                )
            chunk = chunk if plan.tidy is None else plan.tidy(chunk, request)
            chunk = chunk.filter(self._selectors["where"].matches(chunk))
            if chunk.height:
                count += chunk.height
                request.check_fits(
                    count * (_BYTES_PER_ROW + _BYTES_PER_CELL * cells),
                    f"It has {count:,} rows or more; choose some with {option('where')}",
                )
                self._add(chunk)
        for selector in self._selectors.values():
            selector.report(request)
        if not self._others:
            self.bad_rows.report(good=0)
            chosen = f" that meet {option('where')}" if plan.options.where else ""
            raise ValueError(f"{request.name} has no rows{chosen}")
        return self._settled()

    def _locate(self, table: Table) -> tuple[dict[str, int], dict[str, list[str]]]:
        """Each role's position; and the further roles of labels that fill several columns."""
        plan, request = self._plan, self._request
        groups = {group_role(column): column for column in plan.options.groups or ()}
        request.ask_for(groups, labels=True)
        positions = request.locate(table)
        namesakes: dict[str, list[str]] = {}
        for role, others in request.namesakes(table).items():
            namesakes[role] = [f"{role}, at {i}" for i in others]
            positions |= zip(namesakes[role], others, strict=True)
        for selector in self._selectors.values():
            selector.missing = plan.missing_times
            selector.separators = {
                x: plan.separators.get(positions[x], "") for x in selector.values
            }
        for role in groups:
            separators = plan.separators.get(positions[role], "")
            self.labellings[role] = Labelling(request, separators, plan.missing_words)
        if "status" in plan.side:
            self.labellings["status"] = Labelling(request, "", ())
        return positions | {side(name): i for name, i in plan.side.items()}, namesakes

    def _add(self, chunk: pl.DataFrame) -> None:
        plan, lines = self._plan, chunk["line"].cast(pl.Int64)
        bad = none = pl.repeat(False, chunk.height, eager=True)
        others = {
            x: self._selectors[x].matches(chunk) for x in CONDITIONS[1:] if self._selectors[x]
        }
        gave_up = others.get("abandoned_when", none)
        is_open = ~others["done_when"] if "done_when" in others else others.get("open_when", none)
        is_open = is_open & ~gave_up
        excused = {"departure": is_open, "wait": is_open, "start": gave_up, "service": gave_up}
        is_merged = plan.options.case is not None

        def refuse(rows: pl.Series, reason: str, cells: pl.Series | None = None) -> None:
            nonlocal bad
            self.bad_rows.add(rows & ~bad, lines, reason, cells)
            bad = bad | rows

        if self._of_day is not None:
            days, clocks = (_present(chunk[x], plan.missing_times) for x in ("date", "arrival"))
            if plan.options.date_format is None:
                check_has_date_format(days, self._request)
            unread = unreadable(self._of_day.begin(days, clocks, lines), days)
            refuse(days.is_null(), "it has no date")
            refuse(unread, f"the date {{}} {self._of_day.days.complaint()}", days)
        read = {}
        for role in self._roles:
            if role == "priority":
                cells = _unmarked(chunk[role], plan.missing_words)
                read[role], unread = self.priorities.read(cells, lines)
                kind = "in priority_order" if self.priorities.ordered else "a finite number"
                refuse(unread, f"the priority {{}} is not {kind}", cells)
                if unlisted := list(self.priorities.unlisted):
                    self.bad_rows.advice[role] = (
                        f"{option('priority_order')} lacks {listed(unlisted)}"
                    )
                continue
            cells = _present(chunk[role], plan.missing_times if role != "service" else ())
            read[role] = self._parsed(role, cells, lines)
            unread = unreadable(read[role], cells) & ~excused.get(role, none)
            if role == "arrival" and not is_merged:
                refuse(cells.is_null(), "it has no arrival")
            if (unread & ~bad).any():
                self._advise(role, cells.filter(unread))
            is_final = not is_merged and "stand_in" not in plan.side
            if role == "departure" and "done_when" in others and is_final:
                refuse(cells.is_null() & others["done_when"], "it is done but has no departure")
            refuse(unread, f"the {_NOUNS.get(role, role)} {{}} {self._complaint(role)}", cells)
        others |= self._labels(chunk)
        if is_merged:
            refuse(others["case"] == NO_ID, "it has no case")
        if bad.all():
            return
        by_position: dict[int, Readings] = {}
        for name in (x for x in SIDE_TIMES if x in plan.side and self._of_day is None):
            if (i := plan.side[name]) not in by_position:
                cells = _present(chunk[side(name)], plan.missing_times)
                by_position[i] = side_times(cells, lines, self.clock, plan.options, self._request)
            read[name] = by_position[i]
        for role, readings in read.items():
            self._parts[role].append(
                {name: x.filter(~bad) if bad.any() else x for name, x in readings.items()}
            )
        self._others.append(pl.DataFrame({"line": lines, **others}).filter(~bad))

    def _parsed(self, role: str, cells: pl.Series, lines: pl.Series) -> Readings:
        if role not in _TIMES:
            return self.clock.read_lengths(role, cells, lines)
        if self._of_day is not None:
            return self._of_day.read(role, cells)
        return self.clock.read(role, cells, lines)

    def _labels(self, chunk: pl.DataFrame) -> dict[str, pl.Series]:
        found = {
            role: labelling.read(chunk[side(role) if role == "status" else role])
            for role, labelling in self.labellings.items()
        }
        for name, role in (("case", "case"), ("id", side("id"))):
            if role in chunk.columns:
                ids = _present(chunk[role], self._plan.missing_words)
                ids = ids if ids.dtype == pl.String else as_text(ids).replace("", None)
                # Two of 10^7 tasks share a hash of 64 bits in three logs out of a million.
                found[name] = ids.hash().set(ids.is_null(), NO_ID)
        if side("other_kind") in chunk.columns:
            text = as_text(chunk[side("other_kind")]).str.to_lowercase()
            found["other_kind"] = ~text.is_in(["", "false"])
            found["says_false"] = text == "false"
        return found

    def _advise(self, role: str, unread: pl.Series) -> None:
        if role == "departure":
            self.bad_rows.advice[role] = MAY_BE_OPEN
        is_clock = role in _TIMES and as_text(unread.head(1)).str.contains(CLOCK).all()
        if is_clock and self._of_day is None:
            self.bad_rows.advice["date"] = (
                f"If another column has the date, name it in {option('date')}"
            )

    def _complaint(self, role: str) -> str:
        if role not in _TIMES:
            return "is not a length of time"
        if self._of_day is not None:
            zone = self.dates.timezone
            return "is not a time of day" + (f", or one that {zone} skips or repeats" * bool(zone))
        return self.dates.complaint() if self.clock.dated else "is not a finite number"

    def _settled(self) -> tuple[Columns, float]:
        plan, origin = self._plan, 0.0
        dates = self.dates if self._of_day is None else self._of_day.days
        if self.clock.dated and plan.date_order and dates.prefer(plan.date_order):
            plan.choose("date_order", plan.date_order)
        columns: Columns = {}
        for role in list(self._parts):
            is_time = role in (*_TIMES, *SIDE_TIMES)
            is_date = is_time and self.clock.dated
            values = joined(self._parts.pop(role), (dates if is_date else self._numbers).settle())
            if role == "arrival":
                if not values.count():
                    raise ValueError(f"{self._request.name} has no row with an arrival")
                origin = self.clock.start_at(values)
            if role == "priority":
                columns[role] = self.priorities.settled(values).cast(pl.Float64).to_numpy()
            else:
                like = "arrival" if role in SIDE_TIMES else role
                columns[role] = self.clock.seconds(like, values, is_length=not is_time)
        others = pl.concat(self._others, how="vertical_relaxed", rechunk=False)
        self._others.clear()
        for name in others.columns:
            columns[name] = np.asarray(others.drop_in_place(name).to_numpy())
        return columns, origin


def _present(cells: pl.Series, marks: tuple[str, ...]) -> pl.Series:
    return _unmarked(present(cells), marks)


def _unmarked(cells: pl.Series, marks: tuple[str, ...]) -> pl.Series:
    """With null for an export's own marks of an empty cell."""
    if not marks or cells.dtype.is_temporal():
        return cells
    is_marked = cells.is_in(marks) if cells.dtype == pl.String else as_text(cells).is_in(marks)
    return pl.select(pl.when(~is_marked).then(cells)).to_series() if is_marked.any() else cells
