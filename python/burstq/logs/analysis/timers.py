"""Tasks that a timer closed: at a fixed age, or at a fixed time of day."""

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.rhythm import hour_of_week
from burstq.logs.shares import Mask
from burstq.logs.time_waited import TimeWaited
from burstq.logs.wall_clock import DAY, has_calendar, on_wall
from burstq.logs.wording import FEW

# A timer is exact, or is looked at now and then: a daily job adds up to 4% to an age of 30 days.
_WIDTHS = (0.001, 0.04)
_SIDE = 0.3
_TIMES_DENSER = 5
_SMALLEST_SHARE = 0.03
_FEWEST_TICKS = 5
_SAMPLE = 50_000
_LONG_WEEKEND = 4 * DAY


def closed_at_one_age(
    log: Log, waited: TimeWaited, done: Mask, tick: float
) -> tuple[float, Mask] | None:
    """An age at which waits are five times as dense as on either side of it, and its tasks."""
    stride = len(log) // _SAMPLE + 1
    waits = np.sort(waited.length[::stride][done[::stride]])
    fewest = max(FEW, _SMALLEST_SHARE * len(waits))
    ages = np.unique(waits[waits >= max(_FEWEST_TICKS * tick, 1e-100)])
    if not len(ages):
        return None

    def between(low: Floats, high: Floats) -> Floats:
        return (np.searchsorted(waits, high) - np.searchsorted(waits, low)).astype(float)

    best = (0.0, 0.0, 0.0)
    for relative in _WIDTHS:
        width, side = np.maximum(relative * ages, tick), np.maximum(_SIDE * ages, 2 * tick)
        tops = ages + width
        inside = between(ages, tops)
        usual, near = (
            (np.maximum(between(ages - x, ages), between(tops, tops + x)) + 1) * width / x
            for x in (side, 2 * width)
        )
        # Nights gather waits into broad humps around whole days; a timer's peak has steep sides.
        is_peak = (inside >= fewest) & (inside >= _TIMES_DENSER * usual) & (inside >= 4 * near)
        excess = np.where(is_peak, inside - usual, 0)
        # The wider window wins only if it holds clearly more.
        if excess[i := int(excess.argmax())] > 1.25 * best[0]:
            best = excess[i], ages[i], tops[i]
    if not best[0]:
        return None
    members = done & (waited.length >= best[1]) & (waited.length < best[2])
    if _arrive_at_set_times(log, members, stride):
        return None
    return float(np.median(waited.length[members])), members


def _arrive_at_set_times(log: Log, members: Mask, stride: int) -> bool:
    """Tasks that just miss closing time all wait one night, or one weekend, with no timer."""
    hours = hour_of_week(log, log.arrival[::stride] % 2**53)
    for kinds in (hours % 24, hours // 24):
        theirs, usual = (
            np.bincount(x, minlength=24) / len(x) for x in (kinds[members[::stride]], kinds)
        )
        if np.abs(theirs - usual).sum() / 2 > 0.6:
            return True
    return False


def closed_at_one_time(log: Log, waited: TimeWaited, done: Mask) -> tuple[float, Mask] | None:
    """A time of day, in seconds, at which old tasks were closed on five days or more; and those."""
    if log.departure is None or not has_calendar(log):
        return None
    # Tasks that waited for the office to open are not old.
    old = np.flatnonzero(done & (waited.length > _LONG_WEEKEND))
    fewest = max(FEW, _SMALLEST_SHARE * np.count_nonzero(done))
    if len(old) < fewest:
        return None
    left = log.departure[old]
    is_closed = ~np.isnan(left)
    day, second = np.divmod(on_wall(log, left[is_closed]).astype(np.int64), int(DAY))
    counts = np.bincount(slot := second // 300, minlength=288)
    peak, usual = int(counts.argmax()), np.sort(counts)[-9]  # a clock change makes a second peak
    chosen = slot == peak
    # With dates alone, or whole hours, every closure has a round time.
    if not (second % 3600).any() or counts[peak] < max(fewest, 2 * _TIMES_DENSER * usual):
        return None
    if len(np.unique(day[chosen])) < 5:
        return None
    members = np.zeros(len(log), bool)
    members[old[is_closed][chosen]] = True
    return float(np.median(second[chosen])), members
