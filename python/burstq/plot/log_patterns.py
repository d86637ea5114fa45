"""Figures of who waits in a log, and when."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from burstq._base.checks import Floats, choice
from burstq._base.text import plot_text
from burstq.logs.analysis import Analysis
from burstq.logs.analysis.findings.answer import waited_over
from burstq.logs.analysis.tables import shown_groups
from burstq.logs.analysis.week import Rhythm
from burstq.logs.waits import Breakdown
from burstq.logs.wall_clock import WEEKDAYS
from burstq.logs.wording import FEW, exactly
from burstq.plot.log_axes import along_the_log, as_typed, checked, empty, in_percent, mark_lengths
from burstq.plot.style import COLOURS, prepared

_LONGEST_LABEL = 22


def arrivals_and_closures(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """How many tasks came and left in each period. The first and last may be cut short.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.arrivals_and_closures(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    trend, ax = checked(analysis).trend, prepared(ax)
    if trend is None:
        return empty(ax, "The log covers one instant")
    edges, top = along_the_log(ax, analysis, trend.edges), trend.arrivals.max()
    ax.stairs(trend.arrivals, edges, color=COLOURS[0], fill=True, alpha=0.45, label="arrivals")
    if trend.closures is not None:
        ax.stairs(
            trend.closures, edges, color=COLOURS[1], linewidth=1.3, baseline=None, label="closures"
        )
        top = max(top, trend.closures.max())
    # One mass closure would flatten everything else.
    if top > 8 * max(trend.arrivals.max(), 1):
        ax.set_yscale("symlog", linthresh=10)
        ax.yaxis.set_major_formatter("{x:,.0f}")
        top *= 3
    period = exactly(trend.width, steps=analysis._in_steps).removeprefix("1 ")
    period = period if len(period) < 10 else analysis._spoken(trend.width)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.25 * max(top, 1)), ylabel=f"tasks per {period}")
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper left")
    return ax


def weekly_rhythm(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The mean arrivals and closures in each hour of the week, or each day if hours are unknown.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(500, rng=1).cumsum() * 3600 + 1.7e9
    >>> log = bq.read_log({"in": t, "out": t + 200}, arrival="in", departure="out", unit="s")
    >>> bq.plot.weekly_rhythm(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    rhythm, ax = _rhythm(analysis), prepared(ax)
    hours = _hours_pooled(analysis, rhythm)
    edges = np.arange(0, 169, hours)

    def pooled(rates: Floats) -> Floats:
        return np.asarray(rates.reshape(-1, hours).sum(axis=1) / (1 if hours == 24 else hours))

    arrivals = pooled(rhythm.arrivals)
    ax.stairs(arrivals, edges, color=COLOURS[0], fill=True, alpha=0.45, label="arrivals")
    top = arrivals.max()
    if rhythm.closures is not None and rhythm.closures.any():
        closures = pooled(rhythm.closures)
        ax.stairs(closures, edges, color=COLOURS[1], linewidth=1, baseline=None, label="closures")
        top = max(top, closures.max())
    ax.set(ylim=(0, 1.25 * top), ylabel=f"tasks per {'day' if hours == 24 else 'hour'}")
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper left")
    return _over_the_week(ax)


def long_waits_by_hour(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The share of tasks that wait long, by the time of the week at which they arrived.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(500, rng=1).cumsum() * 3600 + 1.7e9
    >>> log = bq.read_log({"in": t, "out": t + t % 99}, arrival="in", departure="out", unit="s")
    >>> bq.plot.long_waits_by_hour(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    rhythm, ax = _rhythm(analysis), prepared(ax)
    if rhythm.judged is None or rhythm.late is None:
        return empty(ax, "Too few long waits")
    hours = max(_hours_pooled(analysis, rhythm), 3 if rhythm.judged.sum() > 5000 else 6)
    hours = 24 if rhythm.judged.sum() < 800 else hours
    judged, late = (x.reshape(-1, hours).sum(axis=1) for x in (rhythm.judged, rhythm.late))
    if not (shown := judged >= FEW).any():
        return empty(ax, "Too few tasks")
    starts = np.arange(0, 168, hours)[shown]
    ax.bar(starts + hours / 2, late[shown] / judged[shown], 0.85 * hours, color=COLOURS[0])
    ax.axhline(late.sum() / judged.sum(), color=COLOURS[-1], linestyle="--", linewidth=1)
    in_percent(ax)
    ax.set(
        xlabel="time of arrival", ylabel=f"share that {waited_over(analysis, rhythm.limit or 0)}"
    )
    return _over_the_week(ax)


def group_waits(analysis: Analysis, ax: Axes | None = None, *, column: str | None = None) -> Axes:
    """The median wait with its 95% interval, and the p90, of each group of 20 tasks or more.

    Tasks of a mass closure are left out.

    Parameters
    ----------
    column
        One of the log's `groups`. By default the priorities, or else the first column.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(99, rng=1).cumsum()
    >>> table = {"in": t, "out": t + t % 3, "rank": t // 1 % 2}
    >>> log = bq.read_log(table, arrival="in", departure="out", priority="rank")
    >>> bq.plot.group_waits(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    if not checked(analysis).by_group and not analysis.by_priority:
        raise ValueError("groups need a log with departures, and with priorities or groups")
    if column is not None or not analysis.by_priority:
        column = choice(
            "column",
            next(iter(analysis.by_group), "") if column is None else column,
            analysis.by_group,
        )
    ax = prepared(ax)
    groups = shown_groups(analysis, column)
    if analysis._distortion("mass_closure"):
        apart = analysis._apart_from_closures or Breakdown()
        groups = {k: apart.of(column)[k] for k in groups if k in apart.of(column)}
    groups = {k: x for k, x in groups.items() if x._tasks >= FEW}
    lengths = [t for x in groups.values() for t in (*x.median_interval, x.median, x.p90) if t]
    if len(groups) < 2 or not lengths:
        return empty(ax, "Too few groups with enough waits")
    slow = {x.label for x in analysis.slow_groups if x.column == column}
    reach = max(*lengths, *(x._times[-1] for x in groups.values() if x.median is None))
    left, right = min(lengths) / 2, 2 * reach
    for row, (label, waits) in enumerate(groups.items()):
        colour = COLOURS[label in slow]
        if waits.median is None:
            ax.plot(max(waits._times[-1], left), row, ">", color=colour, clip_on=False)
            continue
        low, high = waits.median_interval
        ax.plot(
            [max(low or 0, left), right if high is None else max(high, left)],
            [row, row],
            color=colour,
        )
        ax.plot(
            max(waits.median, left), row, "o" if waits.median else "<", color=colour, clip_on=False
        )
        if waits.p90:
            ax.plot(waits.p90, row, "|", color=colour, markersize=9, markeredgewidth=1.6)
    ax.set_yticks(range(len(groups)), [_shortened(label) for label in groups])
    ax.set(xscale="log", xlim=(left, right), ylim=(len(groups) - 0.5, -0.5))
    ax.set_ylabel(_shortened(column or "priority"))
    as_typed(ax.yaxis.findobj(Text))
    ax.tick_params(axis="y", length=0, labelsize="small")
    ax.grid(axis="y", color="#e6eaed")
    apart_from = ",\nwithout mass closures" * bool(analysis._distortion("mass_closure"))
    return mark_lengths(ax, f"median wait (dot) and p90 (tick){apart_from}", analysis._in_steps)


def _shortened(label: str) -> str:
    return plot_text(label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…")


def _rhythm(analysis: Analysis) -> Rhythm:
    if (rhythm := checked(analysis).rhythm) is None:
        raise ValueError("a rhythm needs a log with dates, and 20 arrivals or more over 30 hours")
    return rhythm


def _hours_pooled(analysis: Analysis, rhythm: Rhythm) -> int:
    """Few tasks to an hour would show mostly noise."""
    return 24 if rhythm.by_hour is None else 1 if analysis.tasks >= 5000 else 3


def _over_the_week(ax: Axes) -> Axes:
    ax.set_xlim(0, 168)
    ax.set_xticks(np.arange(0, 169, 24), [""] * 8)
    ax.set_xticks(np.arange(12, 168, 24), [day[:3] for day in WEEKDAYS], minor=True)
    ax.tick_params(axis="x", which="minor", length=0)
    ax.grid(axis="x", color="#e6eaed")
    ax.set_axisbelow(True)
    return ax
