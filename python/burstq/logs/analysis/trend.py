"""Whether waits are getting longer, and whether arrivals outrun closures."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from burstq._base.checks import Floats, Integers
from burstq.logs.analysis.long_waits import LongWaits
from burstq.logs.log import Log
from burstq.logs.wall_clock import DAY, HOUR, WEEK, has_calendar, on_wall
from burstq.results import Result

_WIDTHS = (1.0, 10.0, 60.0, 600.0, HOUR, 6 * HOUR, DAY, WEEK, 4 * WEEK, 13 * WEEK, 52 * WEEK)
_MOST_PERIODS = 80
_BATCHES = 12
_SMALLEST_BATCH = 8
_SIGNIFICANT = 0.01
_NOTABLE = 0.1


@dataclass(frozen=True, repr=False, kw_only=True)
class Trend(Result):
    """Times are seconds since observation began.

    Attributes
    ----------
    width, edges, arrivals, closures
        Periods of `width` seconds, of which the first and last may be cut short, and how many
        tasks arrived and left in each. Abandoned tasks count as leaving. None without departures.
    recent_arrivals, recent_closures
        The same in the later half of the time up to the last arrival, in whole weeks or days.
    outrun
        Whether those arrivals exceed those closures by 5%, and by more than chance.
    direction
        Of the waits: "longer", "shorter" or "steady"; None if the log is too short to tell.
    limit, earlier_share, later_share
        The median wait, and the share that waited longer, among the first and the last third of
        the tasks that arrived at least that long before the end.
    """

    width: float
    edges: Floats = field(repr=False, compare=False)
    arrivals: Integers = field(repr=False, compare=False)
    closures: Integers | None = field(repr=False, compare=False)
    recent_arrivals: int
    recent_closures: int | None
    outrun: bool
    direction: str | None = None
    limit: float | None = None
    earlier_share: float | None = None
    later_share: float | None = None
    _recent: float  # how long that second half is


def trend_of(log: Log, left: Floats | None, long: LongWaits | None) -> Trend | None:
    """`left` holds the sorted departures. None for a log of one instant."""
    span, arrival = log.end - log._begin, log.arrival[log._earlier :]
    if not span > 1e-100:
        return None
    width = next((x for x in _WIDTHS if span <= _MOST_PERIODS * x), span / _MOST_PERIODS)
    width = width if span >= 5 * width else span / 10
    into = on_wall(log, np.array([log._begin]))[0] % min(width, DAY) if has_calendar(log) else 0.0
    edges = np.append(0, width * np.arange(1, math.ceil((span + into) / width)) - into)

    def counts(times: Floats) -> Integers:
        firsts: Integers = np.searchsorted(times, log._begin + edges)
        return np.diff(firsts, append=len(times))

    last = max(float(log.arrival[-1]), log._begin)
    middle = (log._begin + last) / 2
    # Whole weeks begin and end at the same point of the rhythm, so it cannot tip the balance.
    for period in (WEEK, DAY) if has_calendar(log) else ():
        if last - log._begin >= period:
            middle = last - max((last - middle) // period, 1) * period
            break

    def recent(times: Floats) -> int:
        return int(np.diff(np.searchsorted(times, [middle, last], side="right"))[0])

    came, went = recent(arrival), None if left is None else recent(left)
    return Trend(
        width=width,
        edges=np.append(edges, span),
        arrivals=counts(arrival),
        closures=None if left is None else counts(left),
        recent_arrivals=came,
        recent_closures=went,
        outrun=went is not None and came - went > max(0.05 * came, 2 * math.sqrt(came + went)),
        **_direction(log, long),
        _recent=last - middle,
    )


def _direction(log: Log, long: LongWaits | None) -> dict[str, Any]:
    """A t test of the slope through batches of tasks, since neighbours in a queue fare alike."""
    from scipy.special import stdtr

    if long is None or len(long.late) < _BATCHES * _SMALLEST_BATCH:
        return {}
    if has_calendar(log) and long.arrival[-1] - long.arrival[0] < 2 * WEEK:
        return {}  # the days of one week differ without any trend
    shares = np.array([x.mean() for x in np.array_split(long.late, _BATCHES)])
    earlier, _, later = shares.reshape(3, -1).mean(axis=1).tolist()
    direction = "steady"
    if abs(later - earlier) >= _NOTABLE:
        r, df = np.corrcoef(np.arange(_BATCHES), shares)[0, 1], _BATCHES - 2
        if 2 * stdtr(df, -abs(r) * math.sqrt(df / max(1 - r * r, 1e-12))) < _SIGNIFICANT:
            direction = "longer" if later > earlier else "shorter"
    return {
        "direction": direction,
        "limit": long.limit,
        "earlier_share": earlier,
        "later_share": later,
    }
