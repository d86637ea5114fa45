"""`burst_statistics`."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from burstq._base.checks import Floats, Integers, refusal
from burstq._base.seeds import RngLike, resolve_seed
from burstq._base.text import Table
from burstq.logs.durations import duration
from burstq.logs.event_times import event_times
from burstq.logs.log import Log
from burstq.logs.rhythm import without_rhythm
from burstq.logs.wall_clock import DAY, HOUR, WEEK
from burstq.logs.wording import spoken
from burstq.results import Result

_LAGS = 25
_LONGEST_LAG = 1000
_WINDOW_IN_MEANS = 0.25


@dataclass(frozen=True, repr=False, kw_only=True)
class SequenceStatistics(Result):
    """The measures of one sequence of events. One that its gaps cannot give is None.

    Attributes
    ----------
    burstiness
        B = (r - 1) / (r + 1), with r = sd / mean of the gaps (Goh and Barabási, EPL 81, 48002).
    finite_burstiness
        (sqrt(n + 1) r - sqrt(n - 1)) / ((sqrt(n + 1) - 2) r + sqrt(n - 1)) for n gaps, which spans
        -1 to 1 at any n (Kim and Jo, Phys. Rev. E 94, 032311).
    memory
        M, the Pearson correlation of each gap with the next.
    train_sizes, train_counts, mean_train, longest_train
        A burst train is a longest run of events with gaps of at most the `window`: each size that
        occurs, and how often. Independent gaps give a geometric law; a heavier tail shows memory.
    autocorrelation
        At each of the `lags`, of the numbers of events in bins one mean gap wide.
    """

    burstiness: float
    finite_burstiness: float
    memory: float | None
    train_sizes: Integers = field(repr=False, compare=False)
    train_counts: Integers = field(repr=False, compare=False)
    mean_train: float
    longest_train: int
    autocorrelation: Floats | None = field(repr=False, compare=False)


@dataclass(frozen=True, repr=False, kw_only=True)
class BurstStatistics(SequenceStatistics):
    """What `burst_statistics` returns: the measures of the events, and of what to compare them to.

    Attributes
    ----------
    burstiness, finite_burstiness, memory, train_sizes, train_counts, autocorrelation
        Of the events as they are. Each of the next four has the same measures.
    shuffled
        The same gaps in a random order, which keeps B and destroys all memory.
    without_rhythm, without_rhythm_shuffled
        Each time replaced by the expected number of events up to it, scaled back to the same span;
        and those gaps shuffled. None without a `period`.
    poisson_without_rhythm
        Poisson events with this rhythm, after their own is estimated and removed in the same way.
        A rhythm learnt from few events also absorbs chance, so this is what "no bursts" looks like.
    events, mean_gap, window, lags, period, seed
        Lengths of time are in the unit of the times, or in seconds for dates.

    Examples
    --------
    >>> found = bq.burst_statistics([0, 1, 2, 10, 11, 30], window=1, rng=1)
    >>> found.train_sizes.tolist(), round(found.burstiness, 3)
    ([1, 2, 3], 0.08)
    """

    shuffled: SequenceStatistics
    without_rhythm: SequenceStatistics | None = None
    without_rhythm_shuffled: SequenceStatistics | None = None
    poisson_without_rhythm: SequenceStatistics | None = None
    events: int
    mean_gap: float
    window: float
    lags: Floats = field(repr=False, compare=False)
    period: float | None
    seed: int

    def _versions(self) -> dict[str, SequenceStatistics]:
        versions = {
            "observed": self,
            "gaps shuffled": self.shuffled,
            "rhythm removed": self.without_rhythm,
            "rhythm removed, shuffled": self.without_rhythm_shuffled,
            "Poisson, rhythm removed": self.poisson_without_rhythm,
        }
        return {name: x for name, x in versions.items() if x is not None}

    def _table(self) -> Table:
        def fixed(value: float | None) -> float | None:
            return None if value is None else round(float(value), 3) + 0.0

        rows = [
            (
                name,
                *map(fixed, (x.burstiness, x.finite_burstiness, x.memory, x.mean_train)),
                x.longest_train,
                fixed(None if x.autocorrelation is None else x.autocorrelation[0]),
            )
            for name, x in self._versions().items()
        ]
        header = ("events", "B", "finite B", "memory", "mean train", "longest", "autocorrelation")
        rhythm = (
            "No rhythm was removed."
            if self.period is None
            else f"The rhythm has a period of {spoken(self.period)}."
        )
        notes = [
            f"Trains have gaps of at most {spoken(self.window)}. The autocorrelation is at a lag "
            f"of one mean gap, {spoken(self.mean_gap)}. {rhythm} Seed: {self.seed}."
        ]
        return Table(header, rows, f"{self.events:,} events", notes)

    def __str__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def __repr__(self) -> str:
        return f"<BurstStatistics of {self.events:,} events: burstiness {self.burstiness:.3g}>"


def burst_statistics(
    times: object, *, window: object = None, period: object = "auto", rng: RngLike = None
) -> BurstStatistics:
    """Measure how bursty a sequence of events is: as it is, shuffled, and with its rhythm removed.

    Parameters
    ----------
    times
        Three or more, in any order: numbers, which are taken as seconds, or dates and times. Dates
        with a zone keep their local clock. A `Log` stands for its arrivals.
    window
        The longest gap within a burst train, such as "10min". By default a quarter of the mean gap.
    period
        Of the rhythm, such as "1d", or None for no rhythm. By default a week, or a day if the
        events span less. The rate is taken by the hour, or in 24ths of another period.
    rng
        A seed or a NumPy generator, for the shuffles and the Poisson events.

    Examples
    --------
    >>> hours = np.random.default_rng(1).uniform(0, 24 * 70, 9000)
    >>> found = bq.burst_statistics(3600 * hours[hours % 24 < 8], rng=1)
    >>> round(found.burstiness, 1), abs(round(found.without_rhythm.burstiness, 1))
    (0.6, 0.0)
    """
    seconds, on_clock = event_times(times)
    span, seed = float(seconds[-1] - seconds[0]), resolve_seed(rng)
    mean = span / (len(seconds) - 1)
    if not 1e-100 < mean < 1e100:
        raise ValueError(refusal("the mean gap of times", "from 1e-100 to 1e100", mean))
    longest = _WINDOW_IN_MEANS * mean if window is None else duration("window", window)
    cycle = _period(period, span, isinstance(times, Log) and times._in_steps)
    most = min(max(len(seconds) // 4, 1), _LONGEST_LAG)
    lags = np.unique(np.geomspace(1, most, _LAGS).round().astype(np.int64))
    generator = np.random.default_rng(seed)
    # Gaps are differences of floats, and one that equals the window must count as within it.
    rounding = 4 * float(np.spacing(np.abs(seconds[[0, -1]]).max()))

    def measured(gaps: Floats) -> SequenceStatistics:
        return _measure(gaps, longest + rounding, lags, rounding)

    def rhythmless(times: Floats, period: float) -> Floats:
        gaps = np.diff(without_rhythm(times, period, _slots(period)))
        return gaps * (mean / gaps.mean()) if gaps.any() else gaps + mean

    gaps = np.diff(seconds)
    found = BurstStatistics(
        **vars(measured(gaps)),
        shuffled=measured(generator.permutation(gaps)),
        events=len(seconds),
        mean_gap=mean,
        window=longest,
        lags=lags.astype(np.float64) * mean,
        period=cycle,
        seed=seed,
    )
    if cycle is None:
        return found
    gaps = rhythmless(on_clock, cycle)
    return replace(
        found,
        without_rhythm=measured(gaps),
        without_rhythm_shuffled=measured(generator.permutation(gaps)),
        poisson_without_rhythm=measured(rhythmless(_poisson(on_clock, cycle, generator), cycle)),
    )


def _period(period: object, span: float, in_steps: bool) -> float | None:
    if isinstance(period, str) and period == "auto":
        return None if in_steps or not DAY <= span <= 2**53 else WEEK if span >= WEEK else DAY
    if period is None:
        return None
    length = duration("period", period)
    if not span / 2**40 <= length <= span:
        raise ValueError(
            refusal("period", f"from {span / 2**40:.2g} to the events' span, {span:.6g}", period)
        )
    return length


def _slots(period: float) -> int:
    return int(period / HOUR) if period % DAY == 0 and period <= 53 * WEEK else 24


def _poisson(times: Floats, period: float, rng: np.random.Generator) -> Floats:
    """Each event at any moment of its slot, in any of the periods in which the span has that."""
    width = period / _slots(period)
    phase = (np.floor(times / width) + rng.random(len(times))) * width
    first, last = np.ceil((times[0] - phase) / period), np.floor((times[-1] - phase) / period)
    drawn = phase + period * (first + np.floor(rng.random(len(times)) * (last - first + 1)))
    return np.sort(np.clip(drawn, times[0], times[-1]))


def _measure(gaps: Floats, window: float, lags: Integers, rounding: float) -> SequenceStatistics:
    scaled = gaps / gaps.mean()
    r, n = float(scaled.std()), len(gaps)
    above, below = math.sqrt(n + 1), math.sqrt(n - 1)
    varies = n > 2 and min(np.ptp(gaps[1:]), np.ptp(gaps[:-1])) > rounding
    trains = np.diff(np.flatnonzero(gaps > window), prepend=-1, append=n)
    sizes, counts = np.unique(trains, return_counts=True)
    return SequenceStatistics(
        burstiness=(r - 1) / (r + 1),
        finite_burstiness=(above * r - below) / ((above - 2) * r + below),
        memory=float(np.corrcoef(scaled[:-1], scaled[1:])[0, 1]) if varies else None,
        train_sizes=sizes,
        train_counts=counts,
        mean_train=float(trains.mean()),
        longest_train=int(sizes[-1]),
        autocorrelation=_autocorrelation(scaled, lags),
    )


def _autocorrelation(gaps: Floats, lags: Integers) -> Floats | None:
    """`gaps` have mean 1. Bins are centred on whole numbers, so clockwork fills each with one."""
    counts = np.bincount(np.append(0, np.cumsum(gaps)).round().astype(np.int64)).astype(float)
    counts -= counts.mean()
    if not (squares := counts @ counts):
        return None
    return np.array([counts[:-lag] @ counts[lag:] / squares for lag in lags])
