"""Whether arrivals cluster beyond their rhythm, and how much waiting goes with that."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.analysis.long_waits import LongWaits
from burstq.logs.log import Log
from burstq.logs.replay import replay
from burstq.logs.rhythm import natural_period, without_rhythm
from burstq.logs.shares import Mask, share_interval
from burstq.logs.wall_clock import HOUR, has_calendar, on_wall
from burstq.logs.wording import FEW
from burstq.results import Result

# A burst is 8 gaps that together last under 1.97 mean gaps, as 1 in 1000 do for Poisson arrivals.
BURST = 8
_BURST_LENGTH = 1.97
# Longer gaps are cut to this many means, lest one holiday pass for bursts. By chance 1 in 400 is.
_LONGEST_GAP = 6
_MOST_SHUFFLES = 30
MOST_TASKS = 10**6  # far more than it takes to see bursts, and shuffling is slow
_MOST_REPLAYED = 10**5
_REPLAYS = 5
_FAITHFUL = 0.25


@dataclass(frozen=True, repr=False, kw_only=True)
class Bursts(Result):
    """Arrivals with their rhythm taken out, beside the same with the weeks dealt out again.

    Each arrival keeps its hour of the week, and each week its number of arrivals, so that chance
    has the log's rhythm and its changes of volume, but few of its bursts.

    Attributes
    ----------
    tasks
        How many arrivals were examined: all, or the first million.
    period
        A week, or a day for a log of under two weeks. None for one too short even for that, or in
        steps: chance is then Poisson arrivals, at each hour's own rate if the log has dates.
    burstiness, chance_burstiness
        B of the gaps, each cut to at most 6 times their mean.
    share, chance_share
        The share of tasks in a burst: among 9 that came within 2 mean gaps.
    beyond_rhythm
        Whether either exceeds chance, both clearly and by enough to matter.
    limit, late_share, late_interval, others_late_share
        A long wait; the share of tasks in bursts that waited longer, with its 95% interval; and
        that of the other tasks. None without bursts, or with too few tasks of either kind.
    share_of_waiting
        How much of the waiting goes when the same work arrives as by chance. It takes service
        times, and a replay that gives the log's mean wait within a quarter; otherwise None.
    """

    tasks: int
    period: float | None
    burstiness: float
    chance_burstiness: float
    share: float
    chance_share: float
    beyond_rhythm: bool
    limit: float | None = None
    late_share: float | None = None
    late_interval: tuple[float, float] | None = None
    others_late_share: float | None = None
    share_of_waiting: float | None = None


def bursts_of(log: Log, long: LongWaits | None, tick: float, seed: int) -> Bursts | None:
    """None for too few arrivals. `tick` is that of their clock."""
    arrival, rng = log.arrival[log._earlier :][:MOST_TASKS], np.random.default_rng(seed)
    tasks = len(arrival)
    if tasks <= FEW or not (span := float(arrival[-1] - arrival[0])) > 1e-100:
        return None
    period = None if log._in_steps or span > 2**53 else natural_period(span)
    if period is not None and tick >= period:
        period = None
    times = arrival - arrival[0]
    if period is not None:
        times = on_wall(log, arrival)
        np.maximum.accumulate(times, out=times)  # the clock is put back in autumn
        times -= times[0] // HOUR * HOUR

    def measure(times: Floats) -> tuple[float, Mask]:
        return _measure(
            times if period is None else without_rhythm(times, period, int(period / HOUR))
        )

    # Within one day, the hours' own numbers of arrivals are all that is known of a rhythm.
    by_hour = period is None and has_calendar(log) and span >= 2 * HOUR > 2 * tick

    def by_chance(times: Floats) -> Floats:
        if period is not None:
            return _within_hours(_dealt_out(times, period, rng), tick, rng)
        return _uniform(times, HOUR if by_hour else np.inf, tick, rng)

    burstiness, in_burst = measure(times)
    shuffles = min(MOST_TASKS // tasks, _MOST_SHUFFLES)
    shuffled = (measure(by_chance(times)) for _ in range(shuffles))
    chance = np.array([(b, np.count_nonzero(members)) for b, members in shuffled])
    (chance_b, chance_count), (sd_b, sd_count) = chance.mean(axis=0), chance.std(axis=0)
    # B again, with sd / mean taken relative to its value by chance.
    excess = (burstiness - chance_b) / max(1 - burstiness * chance_b, 1e-12)
    count = np.count_nonzero(in_burst)
    # Tasks enter bursts 9 or more at a time, which is what makes their number vary.
    sd_count = max(sd_count, math.sqrt((BURST + 1) * (chance_count + BURST)))
    found = Bursts(
        tasks=tasks,
        period=period,
        burstiness=burstiness,
        chance_burstiness=float(chance_b),
        share=float(count / tasks),
        chance_share=float(chance_count / tasks),
        beyond_rhythm=bool(
            excess > max(0.05, 3 * sd_b, 1.5 / math.sqrt(tasks))
            or count - chance_count > max(0.015 * tasks, 0.25 * chance_count, 3 * sd_count)
        ),
    )
    if not found.beyond_rhythm:
        return found
    if log.service is not None and not log._earlier and not log.abandoned.any():
        first = log._only(slice(_MOST_REPLAYED))
        orders = (by_chance(times[: len(first)]) for _ in range(_REPLAYS))
        found = replace(found, share_of_waiting=_waiting_saved(first, orders, seed))
    if long is not None:
        in_burst, outcomes = in_burst[: len(long.late)], long.late[:tasks]
        late, others = outcomes[in_burst], outcomes[~in_burst]
        if min(len(late), len(others)) >= FEW:
            return replace(
                found,
                limit=long.limit,
                late_share=float(late.mean()),
                late_interval=share_interval(late),
                others_late_share=float(others.mean()),
            )
    return found


def _measure(times: Floats) -> tuple[float, Mask]:
    gaps = np.diff(times)
    np.minimum(gaps, _LONGEST_GAP * gaps.mean(), out=gaps)
    mean = float(gaps.mean())
    gaps /= mean or 1.0
    variation = float(gaps.std())
    del gaps
    begins = times[BURST:] - times[:-BURST] < _BURST_LENGTH * mean
    in_burst = np.zeros(len(times), bool)
    for i in range(BURST + 1):
        in_burst[i : i + len(begins)] |= begins
    return (variation - 1) / (variation + 1), in_burst


def _uniform(times: Floats, stretch: float, tick: float, rng: np.random.Generator) -> Floats:
    """Each of the times, which start at 0, moved to any tick of its own stretch of time."""
    span = float(times[-1]) + tick
    width = span / max(round(span / stretch), 1)
    drawn = rng.random(len(times))
    drawn += np.minimum(np.floor(times / width), round(span / width) - 1)
    drawn *= width
    drawn.sort()
    return np.floor(drawn / tick) * tick if tick else drawn


def _dealt_out(times: Floats, period: float, rng: np.random.Generator) -> Floats:
    """Each of the sorted times at its own point of the period, but with the periods shuffled."""
    drawn: Floats = times - times[0]
    cycle = np.floor(drawn / period)
    drawn -= cycle * period
    # The last period is cut short, so only the points that the log covers can go there.
    is_early = drawn <= drawn[-1]
    for stratum in (is_early, ~is_early):
        some = cycle[stratum]
        rng.shuffle(some)
        cycle[stratum] = some
    cycle *= period
    drawn += cycle
    drawn += times[0]
    return drawn


def _within_hours(times: Floats, tick: float, rng: np.random.Generator) -> Floats:
    """Each time moved to any tick of its hour, unless that lies outside their span; sorted."""
    if not tick or not HOUR % tick:
        drawn = rng.random(len(times))
        if tick:
            drawn = np.floor(drawn * (HOUR / tick)) * (tick / HOUR)
        drawn += np.floor(times / HOUR)
        drawn *= HOUR
        np.copyto(times, drawn, where=(drawn >= times.min()) & (drawn <= times.max()))
    times.sort()
    return times


def _waiting_saved(log: Log, arrivals: Iterable[Floats], seed: int) -> float | None:
    if log.departure is None or log.service is None or np.isnan(log.service).all():
        return None
    real = replay(log, "fifo", rng=seed, progress=False)
    assert real.observed is not None
    observed, replayed = real.observed.mean, real.replayed.mean
    if not observed or not replayed or abs(replayed / observed - 1) > _FAITHFUL:
        return None
    work = replace(log, start=None, departure=None, priority=None, due=None, groups={})
    means = []
    for arrival in arrivals:
        calm = replace(work, arrival=arrival - arrival[0] + log.arrival[0])
        means.append(
            replay(calm, "fifo", servers=real.servers, rng=seed, progress=False).replayed.mean or 0
        )
    return max(1 - float(np.mean(means)) / replayed, 0.0)
