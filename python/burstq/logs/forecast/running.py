"""`forecast`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.logs.backtest import Backtest
from burstq.logs.durations import duration
from burstq.logs.forecast.bands import Count
from burstq.logs.forecast.history import History
from burstq.logs.forecast.origins import ORIGINS_PER_HORIZON, Origins, counts
from burstq.logs.forecast.result import Band, Forecast
from burstq.logs.log import Log, as_log
from burstq.logs.wall_clock import has_calendar, moment
from burstq.logs.wording import FEW, counted, option

_POINTS, _WEEKLY_POINTS = 48, 168
_MOST_COLUMNS = 4
# A backtest that spans fewer horizons than this says little.
_FEWEST_HORIZONS = 3
_LARGEST_FACTOR = 1000


def forecast(
    log: Log,
    horizon: float | str,
    *,
    confidence: float = 0.8,
    arrivals: float = 1.0,
    closing: float = 1.0,
    rng: RngLike = None,
    progress: bool | None = None,
) -> Forecast:
    """How many tasks will be open, up to `horizon` after the log's end, and which.

    Each task is closed at a rate that depends on its age, as it did in the recent past, and new
    tasks arrive at the recent rate: the aging population of Blanchard & Hongler (2007). The same
    method is run from earlier origins. Its errors there set the width of the bands, decide whether
    priorities, groups and the weekly rhythm are allowed for, and are reported as the backtest.

    Parameters
    ----------
    horizon
        Seconds, a timedelta, or text such as "90d".
    confidence
        The chance with which a band should hold.
    arrivals, closing
        Assume that tasks arrive, or are closed, this many times as fast from now on. Tasks do not
        compete in this model, so more arrivals do not slow the others; for that, see `what_if`.

    Examples
    --------
    >>> days = np.arange(400.0)
    >>> closed = np.where(days + 10.5 < 399, days + 10.5, np.nan)
    >>> log = bq.read_log({"in": days, "out": closed}, arrival="in", departure="out", unit="d")
    >>> found = bq.forecast(log, "30d", rng=1)
    >>> found.backlog["low"][-1] <= 11 <= found.backlog["high"][-1], found.still_open[1]
    (np.True_, 0)
    """
    log, lead = as_log(log), duration("horizon", horizon)
    level = checks.real("confidence", confidence, above=0, at_most=0.999)
    inflow = checks.real("arrivals", arrivals, at_least=0, at_most=_LARGEST_FACTOR)
    speed = checks.real("closing", closing, at_least=0, at_most=_LARGEST_FACTOR)
    bar, seed = ProgressBar("Backtesting", progress), resolve_seed(rng)
    if log.departure is None:
        raise ValueError(f"a forecast needs to know when tasks left: give {option('departure')}")
    if not (span := log.end - log._begin) > 0:
        raise ValueError("a forecast needs a log that covers some time, and this is one instant")
    if not span / 1e9 <= lead <= 1000 * span:
        allowed = f"from a billionth of the log's length, {log._spoken(span)}, to 1,000 times it"
        raise ValueError(refusal("horizon", allowed, horizon))
    origins = Origins(log, lead, _columns(log))
    with bar:
        origins.run(bar.update)
    variant, dispersions = origins.choose()
    history, seen = origins.history, origins.window(log.end, variant.weekly)
    model = origins.fit(seen, variant)

    def count_at(time: float) -> Count:
        return Count.of(model.staying(time, speed), inflow * model.newcomers(time, speed))

    times = np.linspace(0, lead, 1 + (_WEEKLY_POINTS if variant.weekly else _POINTS))
    path = [np.full(3, float(seen.open.sum()))]
    path += [dispersions[0].band(count_at(t), level, seed, t / lead) for t in times[1:]]
    ages, staying = history.now - seen.arrival[seen.open], model.staying(lead, speed)
    is_old = ages >= lead
    _, still_open, old_still_open = counts(staying, is_old, 0.0)
    backtest, still_open_backtest = origins.backtests(level, seed)
    past = np.linspace(max(log._begin, history.now - 6 * lead), history.now, 400)
    return Forecast(
        horizon=lead,
        confidence=level,
        backlog={
            "time": times,
            **dict(zip(("low", "median", "high"), np.array(path).T, strict=True)),
        },
        open_tasks={
            "index": seen.positions[seen.open],
            "arrival": seen.arrival[seen.open],
            "age": ages,
            "chance_done": 1 - staying,
        },
        still_open=_whole(dispersions[1].band(still_open, level, seed), len(ages)),
        old_tasks=int(is_old.sum()),
        old_still_open=_whole(dispersions[2].band(old_still_open, level, seed), is_old.sum()),
        allows_for=(*filter(None, [variant.column]), *["weekly rhythm"] * variant.weekly),
        window=seen.now - seen.start,
        arrivals=inflow,
        closing=speed,
        backtest=backtest,
        still_open_backtest=still_open_backtest,
        warnings=tuple(_warnings(log, seen, backtest, lead)),
        notes=(*_notes(log, seen, variant.column, variant.weekly, inflow, speed), *log.notes),
        seed=seed,
        _end=log.end,
        _end_date=moment(log, log.end) if has_calendar(log) else None,
        _past={"time": past - history.now, "open": history.backlog(past)},
        _in_steps=log._in_steps,
    )


def _columns(log: Log) -> dict[str, NDArray[np.integer]]:
    """Those by which the hazard may differ, as a code for each task."""
    columns = {name: labels.codes for name, labels in log.groups.items()}
    if log.priority is not None:
        columns = {"priority": np.unique(log.priority, return_inverse=True)[1]} | columns
    is_open = log.open

    def is_outcome(codes: NDArray[np.integer]) -> bool:
        """Such as a status. In a backtest it would tell the future, and in the forecast nothing."""
        return bool(is_open.any() and np.isin(codes[is_open], codes[~is_open]).mean() < 0.1)

    return dict([x for x in columns.items() if not is_outcome(x[1])][:_MOST_COLUMNS])


def _whole(band: Floats, most: float) -> Band:
    low, median, high = np.minimum(band, most).astype(int).tolist()
    return low, median, high


def _warnings(log: Log, seen: History, backtest: Backtest, lead: float) -> Iterator[str]:
    if backtest.cases < _FEWEST_HORIZONS * ORIGINS_PER_HORIZON or len(log) < 2 * FEW:
        span = log._spoken(log.end - log._begin)
        yield (
            f"The log is too short to test this forecast: it has {counted(len(log), 'task')} over "
            f"{span}, and needs {2 * FEW} over {_FEWEST_HORIZONS + 2} horizons."
        )
    elif naive := backtest._beaten_by():
        yield f'In the backtest this model did no better than the naive forecast "{naive}".'
    if closures := seen.mass_closures[0]:
        ago = log._spoken(log.end - closures[0].last)
        yield (
            f"A mass closure of {closures[0].tasks:,} tasks, {ago} before the log's end, breaks "
            "the past: the forecast assumes that there will be no other."
        )
    gaps = np.diff(log.arrival[log.arrival > seen.start], append=log.end)
    if len(gaps) > FEW and gaps[-1] > max(2 * gaps[:-1].max(), FEW * gaps[:-1].mean()):
        yield (
            f"No task arrived in the log's last {log._spoken(gaps[-1])}. If the export stops "
            f"taking new tasks there, read it with {option('end')} at that time."
        )
    usual = np.median(seen.backlog(np.linspace(seen.start, seen.now, 101)))
    if not seen.open.any() and usual >= FEW and not closures:
        yield "No task is open, though many usually are: the export may hold only closed tasks."


def _notes(
    log: Log, seen: History, group: str | None, weekly: bool, inflow: float, speed: float
) -> Iterator[str]:
    changes = {"arrive": inflow, "are closed": speed}
    if assumed := [f"{verb} {x:.4g} times as fast" for verb, x in changes.items() if x != 1]:
        yield (
            f"It is an assumption, which the log cannot test, that tasks {' and '.join(assumed)} "
            "from now on, and that nothing else changes."
        )
    by = ["age", *filter(None, [group]), *["the hour of the week"] * weekly]
    yield (
        f"Tasks arrive, and leave by {' and '.join(by)}, as in the last "
        f"{log._spoken(seen.now - seen.start)}."
    )
    if group:
        yield f"The backtest takes each task's {group} as known from its arrival."
