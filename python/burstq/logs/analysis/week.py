"""When in the week tasks arrive and are closed, and when those arrive that wait long."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, Integers
from burstq.logs.analysis.long_waits import LongWaits
from burstq.logs.log import Log
from burstq.logs.rhythm import HOURS, hourly_counts, natural_period, weekly_rates
from burstq.logs.shares import share_interval
from burstq.logs.wall_clock import DAY, HOUR, WEEK, has_calendar
from burstq.logs.wording import FEW
from burstq.results import Result

BAND = 3  # hours

_MOST_HOURS = 10**7
_SIGNIFICANT = 1e-3
_Z = 3.0  # the worst of 7 days or of 8 bands passes this by chance once in a hundred
_NOTABLE = 1.25


@dataclass(frozen=True, repr=False, kw_only=True)
class SlowTime(Result):
    """Tasks that arrive on this weekday (0 is Monday), or in the 3 hours from this one, wait long.

    `share` of them, with a 95% `interval`, wait longer than the rhythm's `limit`, against
    `others_share` of the rest.
    """

    when: int
    share: float
    interval: tuple[float, float]
    others_share: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Rhythm(Result):
    """The week on the log's own clock. Each array has 168 entries, from Monday 00:00 to 01:00.

    Tasks of a mass closure count only as arrivals.

    Attributes
    ----------
    arrivals, closures
        The mean number in each hour of the week. Without departures, `closures` is None.
    by_hour, by_weekday
        Whether arrivals depend on the hour of the day, and on the day of the week, by more than
        they vary among like hours and days (an F test at 0.1%). None if the log cannot tell.
    limit, judged, late
        A long wait, as for `slow_groups`; and by hour of arrival, how many tasks have a known
        outcome and how many waited longer. None if too few have.
    slow_hours, slow_weekday
        When the tasks arrive that wait long most often, if that stands out.
    """

    arrivals: Floats = field(repr=False, compare=False)
    closures: Floats | None = field(repr=False, compare=False)
    by_hour: bool | None
    by_weekday: bool | None
    limit: float | None = None
    judged: Integers | None = field(default=None, repr=False, compare=False)
    late: Integers | None = field(default=None, repr=False, compare=False)
    slow_hours: SlowTime | None = None
    slow_weekday: SlowTime | None = None


def rhythm_of(
    log: Log, closed: Floats | None, long: LongWaits | None, tick: float
) -> Rhythm | None:
    """None without a calendar, or for a short log. `tick` is that of the arrivals."""
    arrival = log.arrival[log._earlier :]
    if len(arrival) < FEW or not has_calendar(log) or log.end - log._begin > _MOST_HOURS * HOUR:
        return None
    if natural_period(float(arrival[-1] - arrival[0])) is None:
        return None
    counts, hours = hourly_counts(log, arrival, float(arrival[-1]))
    has_hours = tick < DAY
    # The first and the last hour and day are covered only in part.
    midnights = np.flatnonzero(hours % 24 == 0)
    daily = np.add.reduceat(counts, midnights)[:-1] if len(midnights) else counts[:0]
    waits = {}
    if long is not None:
        in_hour, _ = hourly_counts(log, long.arrival, float(arrival[-1]))
        came = np.repeat(hours, in_hour)
        judged = np.bincount(hours, in_hour, HOURS).astype(np.int64)
        late = np.bincount(came[long.late], minlength=HOURS)
        week = np.arange(HOURS)
        waits = {
            "limit": long.limit,
            "judged": judged,
            "late": late,
            "slow_hours": _slowest(long, came, week % 24 // BAND * BAND, judged, late),
        }
        # Within one week, a slow Wednesday is just a slow day.
        if long.arrival[-1] - long.arrival[0] >= 2 * WEEK:
            waits["slow_weekday"] = _slowest(long, came, week // 24, judged, late)
    return Rhythm(
        arrivals=weekly_rates(log, arrival, float(arrival[-1])),
        closures=None if closed is None else weekly_rates(log, closed),
        by_hour=_depends(counts[1:-1], hours[1:-1] % 24) if has_hours else None,
        by_weekday=_depends(daily, hours[midnights[:-1]] // 24) if len(daily) >= 10 else None,
        **waits,  # type: ignore[arg-type]
    )


def _depends(counts: NDArray[np.intp], kinds: NDArray[np.uint8]) -> bool | None:
    """One-way analysis of variance, on square roots, whose variance is nearly constant."""
    from scipy.special import fdtrc

    roots, sizes = np.sqrt(counts), np.bincount(kinds)
    fitted = (np.bincount(kinds, roots) / np.maximum(sizes, 1))[kinds]
    between_df = np.count_nonzero(sizes) - 1
    within_df = len(roots) - between_df - 1
    if min(between_df, within_df) < 1:
        return None
    between, within = np.sum((fitted - roots.mean()) ** 2), np.sum((roots - fitted) ** 2)
    if between < 1e-9 or within < 1e-9:
        return bool(between >= 1e-9)
    ratio = (between / between_df) / (within / within_df)
    return bool(fdtrc(between_df, within_df, ratio) < _SIGNIFICANT)


def _slowest(
    long: LongWaits, came: NDArray[np.uint8], kinds: Integers, judged: Integers, late: Integers
) -> SlowTime | None:
    """`kinds` gives each hour of the week its weekday, or its band of hours."""
    judged_of, late_of = np.bincount(kinds, judged), np.bincount(kinds, late)
    usual = late.sum() / judged.sum()
    scores = (late_of - usual * judged_of) / np.sqrt(np.maximum(judged_of, 1))
    when = int(np.argmax(np.where(judged_of >= FEW, scores, -np.inf)))
    rest = judged.sum() - judged_of[when]
    if min(judged_of[when], rest) < FEW:
        return None
    outcomes = long.late[(kinds == when)[came]]
    share, others = float(outcomes.mean()), float((late.sum() - late_of[when]) / rest)
    if share < _NOTABLE * others or share_interval(outcomes, _Z)[0] <= usual:
        return None
    return SlowTime(when=when, share=share, interval=share_interval(outcomes), others_share=others)
