"""A service system's results by period, class, priority and station."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from burstq._base.checks import choice, flag, instance, refusal
from burstq._base.errors import NoTheoryError
from burstq._base.text import plot_text
from burstq.comparison.selection import Selection
from burstq.plot.style import COLOURS, bar_style, line_style, next_series, prepared, show_legend
from burstq.simulation import Run
from burstq.simulation.continuous.periods import stretch_edges
from burstq.simulation.continuous.runs import ContinuousRun, NetworkRun
from burstq.simulation.summary import main_figures

_OF_TASKS = {
    "mean_wait": "Mean wait",
    "arrived": "Tasks that arrived",
    "abandoned": "Share that abandoned",
    "blocked": "Share that was blocked",
}
_OF_QUEUES = _OF_TASKS | {
    "mean_queue_length": "Mean number present",
    "mean_number_waiting": "Mean number waiting",
    "utilization": "Utilization",
}
_LOSSES = "abandoned", "blocked"
_IN_THEORY = {
    "mean_wait": "waiting_time",
    "abandoned": "abandoned_share",
    "blocked": "blocked_share",
    "mean_queue_length": "queue_length",
    "mean_number_waiting": "number_waiting",
    "utilization": "utilization",
}
_MOST_LABELS = 16


def by_period(
    run: Run,
    ax: Axes | None = None,
    *,
    quantity: str = "mean_wait",
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Draw one result over time, from a run of `simulate(..., every=w)`.

    Parameters
    ----------
    quantity
        "mean_wait", "arrived" (per unit of time), the share "abandoned" or "blocked",
        "mean_queue_length", "mean_number_waiting" or "utilization".

    Examples
    --------
    >>> rush = bq.PoissonProcess(bq.Schedule([0, 6], [1, 3], period=8))
    >>> run = bq.simulate(bq.ContinuousQueue(rush, bq.Exponential(2)), 1e5, every=0.5, rng=1)
    >>> bq.plot.by_period(run, quantity="utilization").get_ylabel()
    'Utilization'
    """
    timed = instance("run", run, ContinuousRun, "the run of a ContinuousQueue or a Network")
    quantity, periods = choice("quantity", quantity, _OF_QUEUES), timed.by_period
    if periods is None or timed._periods is None:
        raise ValueError(refusal("run", "from simulate(..., every=w)", run))
    style = line_style(style)
    ax, heights = prepared(ax), periods[quantity].astype(float)
    if quantity == "arrived" or quantity in _LOSSES:
        whole = periods["duration" if quantity == "arrived" else "arrived"]
        heights = np.divide(heights, whole, out=np.full(len(whole), np.nan), where=whole > 0)
    # Each value is drawn across its stretch.
    times = stretch_edges(timed._periods, timed._folded_over)
    heights = np.append(heights, heights[-1:])
    name = "_unnamed" if label is None else plot_text(str(label))
    look = {"drawstyle": "steps-post", "color": next_series(ax)["color"]}
    ax.plot(times, heights, label=name, **look | style)
    ax.set_xlabel("Time")
    ax.set_ylabel("Arrivals per unit of time" if quantity == "arrived" else _OF_QUEUES[quantity])
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale(axis="y")
    if label is not None:
        show_legend(ax)
    return ax


def by_class(
    run: Run,
    ax: Axes | None = None,
    *,
    quantity: str = "mean_wait",
    theory: bool = True,
    **style: Any,
) -> Axes:
    """Draw a bar for each class, a dot for each replica if there are several, and exact values.

    `quantity` is "mean_wait", "arrived", or the share "abandoned" or "blocked".

    Examples
    --------
    >>> kinds = [bq.TaskClass("urgent", 0.2, priority=1), bq.TaskClass("routine", 0.8)]
    >>> times = bq.Exponential(0.8), bq.Exponential(1)
    >>> model = bq.ContinuousQueue(*times, discipline="priority", classes=kinds)
    >>> len(bq.plot.by_class(bq.simulate(model, 1e5, rng=1)).patches)
    2
    """
    if not (isinstance(run, ContinuousRun) and run.by_class):
        raise TypeError(refusal("run", "the run of a model with classes", run))
    quantity, theory = choice("quantity", quantity, _OF_TASKS), flag("theory", theory)
    ax = _bars(run, lambda part: part.by_class, ax, quantity, style)
    if theory:
        _mark_exact(ax, run, quantity, [{"task_class": name} for name in run.by_class])
    return ax


def by_priority(
    run: Run, ax: Axes | None = None, *, quantity: str = "mean_wait", **style: Any
) -> Axes:
    """Draw a bar for each group of `run.by_priority`, as `by_class` does.

    For one group's distribution, use `waiting_time(run, priority=...)`.

    Examples
    --------
    >>> model = bq.BurstyQueue(lam=0.5, mu=1.0, gamma=4.0, priority=bq.Counts([0.6, 0.3, 0.1]))
    >>> len(bq.plot.by_priority(bq.simulate(model, 1e5, rng=1)).patches)
    3
    """
    if not (isinstance(run, Run) and getattr(run, "by_priority", None)):
        raise TypeError(refusal("run", "a run in which tasks had a priority law", run))

    def groups_of(part: Run) -> dict[str, Any]:
        return {repr(low): group for low, group in reversed(part.by_priority.items())}

    ax = _bars(run, groups_of, ax, choice("quantity", quantity, _OF_TASKS), style)
    lows = [f"{low:.4g}" for low in reversed(run.by_priority)]
    stride = len(lows) // _MOST_LABELS + 1
    ax.set_yticks(range(0, len(lows), stride), lows[::stride])
    ax.set_ylabel("Lowest priority of the group")
    return ax


def by_station(
    run: Run,
    ax: Axes | None = None,
    *,
    quantity: str = "mean_wait",
    theory: bool = True,
    **style: Any,
) -> Axes:
    """Draw a bar for each station, as `by_class` does. It takes the quantities of `by_period`.

    For one station's distributions, pass `station=name` to the other plots.

    Examples
    --------
    >>> desks = {"first": bq.Station(bq.Exponential(2)), "second": bq.Station(bq.Exponential(1))}
    >>> gaps, onwards = {"first": bq.Exponential(1)}, {"first": {"second": 0.8}}
    >>> run = bq.simulate(bq.Network(desks, arrivals=gaps, routing=onwards), 1e5, rng=1)
    >>> bq.plot.by_station(run, quantity="utilization").get_xlabel()
    'Utilization'
    """
    instance("run", run, NetworkRun, "the run of a Network")
    quantity, theory = choice("quantity", quantity, _OF_QUEUES), flag("theory", theory)
    ax = _bars(run, lambda part: part.by_station, ax, quantity, style)
    if theory:
        _mark_exact(ax, run, quantity, [{"station": name} for name in run.by_station])
    return ax


def _mark_exact(ax: Axes, run: Run, quantity: str, parts: list[dict[str, Any]]) -> None:
    values = np.full(len(parts), np.nan)
    for place, part in enumerate(parts if quantity in _IN_THEORY else ()):
        with suppress(NoTheoryError):
            exact = Selection(_IN_THEORY[quantity], **part).exact(run)
            values[place] = exact.mean() if quantity.startswith("mean_") else exact
    if (places := np.flatnonzero(np.isfinite(values))).size:
        ax.plot(values[places], places, "|", color="black", markersize=24, label="Exact")
        show_legend(ax)


def _bars(
    run: Run,
    groups_of: Callable[[Run], Mapping[str, Any]],
    ax: Axes | None,
    quantity: str,
    style: dict[str, Any],
) -> Axes:
    def lengths(part: Run) -> list[float]:
        groups = groups_of(part)
        return [_figure(groups[x], quantity) if x in groups else math.nan for x in groups_of(run)]

    style = bar_style(style)
    ax, names = prepared(ax), [plot_text(name) for name in groups_of(run)]
    places = range(len(names))
    style.setdefault("facecolor", COLOURS[0])
    ax.barh(places, lengths(run), **style)
    # Arrivals add up over the replicas, and so one replica's are on another scale.
    for replica in run.replicas if len(run.replicas) > 1 and quantity != "arrived" else ():
        ax.plot(lengths(replica), places, "k.", markersize=3)
    ax.set_yticks(places, names)
    ax.yaxis.set_inverted(True)
    ax.set_xlabel(_OF_QUEUES[quantity])
    return ax


def _figure(group: Any, quantity: str) -> float:
    figures = main_figures(group)
    if quantity in _LOSSES:
        return figures[quantity] / figures["arrived"] if figures["arrived"] else math.nan
    return math.nan if figures[quantity] is None else float(figures[quantity])
