"""What in a log makes its figures misleading, and the waits without it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.analysis.timers import closed_at_one_age, closed_at_one_time
from burstq.logs.log import Log
from burstq.logs.mass_closures import MassClosure
from burstq.logs.shares import Mask
from burstq.logs.sorted_arrays import quantile
from burstq.logs.time_waited import TimeWaited
from burstq.logs.waits import Waits, summarise, waits_of
from burstq.logs.wording import FEW
from burstq.results import Result

_SAMPLE = 2000


@dataclass(frozen=True, repr=False, kw_only=True)
class Distortion(Result):
    """`tasks` are affected, and `waits` are the log's waits otherwise, where they can be had.

    Attributes
    ----------
    kind, waits, seconds
        "mass_closure": `waits` are without the tasks of any of `closures`.
        "timer_age", "timer_clock": closed at the age, or time of day, `seconds`; without them.
        "timer_lag": one of `columns` follows the other by `seconds`. If the later one is the
        departure, the waits are less that.
        "repeated_rows": with one row for each task.
        "filled_departure": a status column calls them open; with them open.
        "ignored_departure": they were read as open; with the departures that the file gives them.
        "only_open": nothing is closed, and 95% of the tasks are at most `seconds` old.
        "only_closed": about `tasks` open ones seem to be missing; of the earlier half of arrivals.
    share_of_waiting
        Of all time waited, if the affected tasks are left out of `waits`.
    closures
        Each mass closure, the largest first: its `first` and `last` time, in seconds since
        observation began, and its `tasks`.
    columns, remedy
        The columns that show it, and the option that mends it.
    """

    kind: str
    tasks: int
    waits: Waits | None = None
    share_of_waiting: float | None = None
    seconds: float | None = None
    closures: tuple[MassClosure, ...] = ()
    columns: tuple[str, ...] = ()
    remedy: str = ""


def distortions_of(
    log: Log, waited: TimeWaited | None, closures: list[MassClosure], mass_closed: Mask, tick: float
) -> tuple[Distortion, ...]:
    found = list(_seen_in_reading(log, waited))
    if waited is None:
        return tuple(found)
    done = waited.served & ~mass_closed
    if (
        not log._in_steps
        and not log._provenance.repeats
        and not (log._provenance.lag and log._provenance.lag.is_in_waits)
    ):
        if timer := closed_at_one_age(log, waited, done, tick):
            found.append(_without("timer_age", waited, timer[1], seconds=timer[0]))
        elif timer := closed_at_one_time(log, waited, done):
            found.append(_without("timer_clock", waited, timer[1], seconds=timer[0]))
    if closures:
        times = (replace(x, first=x.first - log._begin, last=x.last - log._begin) for x in closures)
        found.append(_without("mass_closure", waited, mass_closed, closures=tuple(times)))
    if waited.waiting.all():
        age = quantile(waited.length[::-1], 0.95)
        found.append(Distortion(kind="only_open", tasks=len(log), seconds=age))
    elif not log._provenance.unfinished and (missing := _missing_open_tasks(log, mass_closed)):
        early = slice(int(np.searchsorted(log.arrival, (log.arrival[0] + log.end) / 2, "right")))
        found.append(Distortion(kind="only_closed", tasks=missing, waits=summarise(waited, early)))
    return tuple(found)


def _without(kind: str, waited: TimeWaited, members: Mask, **more: Any) -> Distortion:
    total = float(waited.length.sum())
    return Distortion(
        kind=kind,
        tasks=int(members.sum()),
        waits=None if members.all() else summarise(waited, ~members),
        share_of_waiting=float(waited.length.sum(where=members)) / total if total else None,
        **more,
    )


def _seen_in_reading(log: Log, waited: TimeWaited | None) -> Iterator[Distortion]:
    seen = log._provenance
    for kind, suspects in (("repeated_rows", seen.repeats), ("filled_departure", seen.unfinished)):
        if suspects is None:
            continue
        mended = (
            log._only(~suspects.tasks)
            if kind == "repeated_rows"
            else _reopened(log, suspects.tasks)
        )
        yield Distortion(
            kind=kind,
            tasks=int(suspects.tasks.sum()),
            waits=waits_of(mended),
            columns=(suspects.column,) if suspects.column else (),
            remedy=suspects.remedy,
        )
    if waited is None:
        return
    if seen.ignored_waits is not None and len(seen.ignored_waits):
        lengths = np.append(waited.length[waited.served], np.maximum(seen.ignored_waits, 0))
        yield Distortion(
            kind="ignored_departure", tasks=len(seen.ignored_waits), waits=_all_served(lengths)
        )
    if (lag := seen.lag) is not None:
        shorter = replace(
            waited,
            length=np.maximum(waited.length - lag.seconds * waited.served, 0),
            entry=waited.entry[:0],
        )
        yield Distortion(
            kind="timer_lag",
            tasks=lag.tasks,
            waits=summarise(shorter) if lag.is_in_waits else None,
            seconds=lag.seconds,
            columns=(lag.earlier, lag.later),
        )


def _all_served(lengths: Floats) -> Waits:
    none = np.zeros(len(lengths), bool)
    return summarise(TimeWaited(lengths, ~none, none, none, lengths[:0], 0.0))


def _reopened(log: Log, tasks: Mask) -> Log:
    assert log.departure is not None
    return replace(
        log, departure=np.where(tasks, np.nan, log.departure), _abandoned=log.abandoned & ~tasks
    )


def _missing_open_tasks(log: Log, mass_closed: Mask) -> int:
    """The usual backlog, if none is open and the log ends unlike any earlier moment; else 0.

    A log that follows its tasks to their end has the usual backlog when the last one arrives, and
    takes the usual time to clear it. An export of closed tasks has run dry by then.
    """
    assert log.departure is not None
    if len(log) - mass_closed.sum() < 2 * FEW or log.open.any():
        return 0
    arrival, left = log.arrival[~mass_closed], log.departure[~mass_closed]
    # Early tasks find the backlog still filling up, and late ones find it running dry.
    tasks = np.append(np.linspace(0.1, 0.8, _SAMPLE) * len(arrival), -1).astype(np.intp)
    times = arrival[tasks]
    *clearing, last_clearing = np.maximum.accumulate(left)[tasks] - times
    left.sort()
    *found, last = np.searchsorted(arrival, times, "right") - np.searchsorted(left, times, "right")
    usual = int(np.median(found))
    is_dry = last <= usual / 3 and last < np.quantile(found, 0.01)
    is_abrupt = last <= usual / 2 and last_clearing < np.quantile(clearing, 0.01) / 2
    return usual if usual >= FEW / 4 and (is_abrupt or (is_dry and usual >= FEW)) else 0
