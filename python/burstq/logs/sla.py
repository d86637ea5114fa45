"""The share of tasks that are served within a target."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, refusal
from burstq.logs.durations import duration
from burstq.logs.log import NO_PRIORITY, Log
from burstq.logs.reading.request import fold
from burstq.logs.shares import Mask, share_interval
from burstq.logs.time_waited import TimeWaited
from burstq.logs.wording import listed
from burstq.results import Result

Members = Mask | NDArray[np.intp] | slice


@dataclass(frozen=True, repr=False, kw_only=True)
class ServiceLevel(Result):
    """How many tasks met the target, in working time if `hours` were given.

    Tasks that arrived before `since` are not counted, for only the slow ones of them are seen.
    Nor are those of a priority without a target.

    Attributes
    ----------
    limit
        The target in seconds, or one for each priority.
    met, missed, pending
        A task that abandoned, or that still waits past the limit, has missed it. One that still
        waits within the limit is pending.
    share, interval
        met / (met + missed), and its 95% interval; None if no outcome is known.
    calendar_share
        The share if the clock never stops. Without `hours` it is `share`.
    """

    limit: float | dict[str, float]
    met: int
    missed: int
    pending: int
    share: float | None
    interval: tuple[float, float] | None
    calendar_share: float | None


class Target:
    """Whether each task of a log met the target, from which any group's service level follows."""

    def __init__(
        self, log: Log, sla: object, calendar: TimeWaited, working: TimeWaited | None
    ) -> None:
        allowed = time_allowed(log, "sla", sla)
        self._limit = (
            {str(name): duration("sla", length) for name, length in sla.items()}
            if isinstance(sla, Mapping)
            else duration("sla", sla)
        )
        self._counted = np.ones(len(log), bool) & ~np.isnan(allowed)
        self._counted[: log._earlier] = False
        self._calendar = self._outcomes(calendar, allowed)
        self._working = self._outcomes(working, allowed) if working else self._calendar

    def _outcomes(self, waited: TimeWaited, allowed: Floats | float) -> tuple[Mask, Mask]:
        """Which tasks met the target, and of which the outcome is known."""
        is_known = ~waited.waiting | (waited.length > allowed + waited.rounding)
        return waited.within(allowed), is_known & self._counted

    def level(self, members: Members) -> ServiceLevel:
        met, on_calendar = (
            x[members][known[members]] for x, known in (self._working, self._calendar)
        )
        return ServiceLevel(
            limit=self._limit,
            met=int(met.sum()),
            missed=int((~met).sum()),
            pending=int(self._counted[members].sum()) - len(met),
            share=float(met.mean()) if len(met) else None,
            interval=share_interval(met) if len(met) else None,
            calendar_share=float(on_calendar.mean()) if len(on_calendar) else None,
        )


def time_allowed(log: Log, option: str, value: object) -> Floats | float:
    """One length for all tasks; or each task's by its priority, and NaN where that has none."""
    if not isinstance(value, Mapping):
        return duration(option, value)
    if log.priority is None:
        raise ValueError(refusal(option, "one length for a log without priorities", value))
    if not value:
        raise ValueError(refusal(option, "a length, or one for each priority", value))
    allowed = np.full(len(log), np.nan)
    for name, length in value.items():
        is_none = name == NO_PRIORITY
        members = np.isnan(log.priority) if is_none else log.priority == _level(log, option, name)
        if not (log.levels or is_none or members.any()):
            raise ValueError(refusal(f"each priority in {option}", "one that a task has", name))
        allowed[members] = duration(f"{option}[{name!r}]", length)
    return allowed


def _level(log: Log, option: str, name: object) -> float:
    words = [fold(level) for level in log.levels]
    try:
        return words.index(fold(str(name))) if words else float(str(name))
    except ValueError:
        allowed = f"one of {listed(log.levels[::-1])}" if words else "a number"
        raise ValueError(refusal(f"each priority in {option}", allowed, name)) from None
