"""Waits, lengths and busy periods on log-log axes: measured, exact, or both."""

import textwrap
from contextlib import suppress
from typing import Any

from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from burstq._base.checks import choice, flag, real, refusal
from burstq._base.errors import NoTheoryError
from burstq._base.text import plot_text
from burstq.comparison.exact import LIMITS
from burstq.comparison.selection import Selection
from burstq.histogram import LogHistogram
from burstq.laws.distribution import CountDistribution
from burstq.models.model import Model
from burstq.plot.points import exact_points, exact_span, measured_points
from burstq.plot.style import line_style, next_series, prepared, show_legend
from burstq.simulation import Estimate, Run

KINDS = ("density", "sf")

Source = Run | Estimate | Model | LogHistogram | ArrayLike

_LEGEND_COLUMNS = 36
_AXES = {
    "waiting_time": ("Waiting time", "t", "W"),
    "sojourn_time": ("Sojourn time", "t", "T"),
    "queue_length": ("Queue length", "m", "Q"),
    "number_waiting": ("Number waiting", "m", "N"),
    "busy_period": ("Busy period", "t", "U"),
}


def waiting_time(
    run: Source,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
    priority: float | None = None,
    task_class: str | None = None,
    station: str | None = None,
    up_to: float | None = None,
    **style: Any,
) -> Axes:
    """Draw a run's waits, with 95% intervals if it has replicas, and the exact curve if known.

    In continuous time the axis starts above the shortest thousandth of the positive waits.

    Parameters
    ----------
    run
        A `Run` or an `Estimate`; a model, for its exact curve alone; or your own waits, as an
        array or a `LogHistogram`.
    ax
        Where to draw; by default a new figure. Each run drawn on it gets its own colour.
    kind
        "density" for the log-binned probability density, or "sf" for P(wait > t).
    label
        The legend's entry. The default gives the share of zeros, which log axes cannot show.
    priority
        Draw only the waits at this priority: for a run, a key of `run.by_priority`.
    task_class, station
        Draw only this class of a queue, or this station of a network.
    up_to
        The longest wait to draw.
    **style
        Keywords of Matplotlib's `plot`, such as `color` and `marker`, for the points or for a
        model's curve.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5), 1e6, rng=1)
    >>> ax = bq.plot.waiting_time(run, color="purple")
    >>> bq.plot.waiting_time(bq.BurstyQueue(0.3, 1.0, 3.0), ax, ls="--").figure.savefig("waits.pdf")
    """
    selection = Selection("waiting_time", priority, None, task_class, station)
    return _draw(run, selection, ax, kind, theory, label, up_to, style)


def sojourn_time(
    run: Source,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
    task_class: str | None = None,
    station: str | None = None,
    up_to: float | None = None,
    **style: Any,
) -> Axes:
    """Draw the times from arrival to departure, in continuous time, as `waiting_time` draws waits.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(9), bq.Exponential(1), servers=10)
    >>> bq.plot.sojourn_time(bq.simulate(model, 1e5, rng=1)).get_xlabel()
    'Sojourn time $t$'
    """
    selection = Selection("sojourn_time", task_class=task_class, station=station)
    return _draw(run, selection, ax, kind, theory, label, up_to, style)


def queue_length(
    run: Source,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
    above: float | None = None,
    station: str | None = None,
    up_to: float | None = None,
    **style: Any,
) -> Axes:
    """Draw queue lengths, as `waiting_time` draws waits. `above` counts only higher priorities.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5), 1e6, rng=1)
    >>> bq.plot.queue_length(run, kind="sf").get_xscale()
    'log'
    """
    selection = Selection("queue_length", above=above, station=station)
    return _draw(run, selection, ax, kind, theory, label, up_to, style)


def number_waiting(
    run: Source,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
    station: str | None = None,
    up_to: float | None = None,
    **style: Any,
) -> Axes:
    """Draw the queue's lengths without the tasks in service, for a queue in continuous time.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(9), bq.Exponential(1), servers=10)
    >>> bq.plot.number_waiting(bq.simulate(model, 1e5, rng=1)).get_xlabel()
    'Number waiting $m$'
    """
    selection = Selection("number_waiting", station=station)
    return _draw(run, selection, ax, kind, theory, label, up_to, style)


def busy_period(
    run: Source,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
    station: str | None = None,
    up_to: float | None = None,
    **style: Any,
) -> Axes:
    """Draw finished busy periods, as `waiting_time` draws waits.

    Examples
    --------
    >>> run = bq.simulate(bq.BakSneppen(1000, 2), 1e6, rng=1, warmup=1e5)
    >>> bq.plot.busy_period(run).figure.savefig("avalanches.png")
    """
    selection = Selection("busy_period", station=station)
    return _draw(run, selection, ax, kind, theory, label, up_to, style)


def _draw(
    source: Any,
    selection: Selection,
    ax: Axes | None,
    kind: str,
    theory: bool,
    label: str | None,
    up_to: float | None,
    style: dict[str, Any],
) -> Axes:
    kind, theory, style = choice("kind", kind, KINDS), flag("theory", theory), line_style(style)
    if up_to is not None:
        up_to = real("up_to", up_to, at_least=1e-100, at_most=1e100)
    if isinstance(source, Model):
        if not theory:
            raise ValueError(refusal("theory", "True for a model, which has nothing else", theory))
        return _draw_model(source, selection, ax, kind, label, up_to, style)
    if isinstance(source, Run) and getattr(source, selection.quantity, None) is None:
        raise TypeError(refusal("run", f"a Run that has {selection.quantity}", source))

    points = measured_points(selection.of(source), selection.quantity, kind)
    ax = prepared(ax)
    _label_axes(ax, selection.quantity, kind, discrete=points.discrete)
    if points.columns is None:
        return _say(ax, points.why_none)
    if label is None:
        label = _named(points.name, selection)
        label += f" ({100 * points.zeros:.3g}% at 0)" if points.zeros else ""
    last = points.last if up_to is None else min(up_to, points.last)
    shown = slice(None) if up_to is None else points.columns[0] <= up_to
    x, y, low, high = (column[shown] for column in points.columns)
    if up_to is not None and not len(x):
        return _say(ax, f"Nothing was measured up to {up_to:g}")
    (line,) = ax.plot(x, y, label=plot_text(str(label)), **next_series(ax) | style)
    # Intervals of the rarest bins span many decades, and must not set the axes' limits.
    ax.autoscale_view()
    limits = ax.dataLim.frozen()
    ax.vlines(x, low, high, color=line.get_color(), linewidth=0.7, alpha=0.6)
    if theory and isinstance(source, Run | Estimate):
        with suppress(NoTheoryError):
            curve = exact_points(selection.exact(source), kind, x[0] if len(x) else 1.0, last)
            name = f"Exact {LIMITS.get(type(source.model), '')}".strip()
            if len(curve[0]):
                ax.plot(*curve, color="black", linewidth=0.9, label=name, zorder=3)
    ax.dataLim.set(limits)
    ax.autoscale_view()
    show_legend(ax)
    return ax


def _draw_model(
    model: Model,
    selection: Selection,
    ax: Axes | None,
    kind: str,
    label: str | None,
    up_to: float | None,
    style: dict[str, Any],
) -> Axes:
    law = selection.exact(model)
    span = exact_span(law, up_to)
    ax = prepared(ax)
    _label_axes(ax, selection.quantity, kind, discrete=isinstance(law, CountDistribution))
    if span is None:
        return _say(ax, "Every value is 0")
    x, y = exact_points(law, kind, *span)
    if not len(x):
        return _say(ax, "The exact law is 0 here, or is not known")
    if label is None:
        name = _named(f"{model!r} {LIMITS.get(type(model), '')}".strip(), selection)
        label = textwrap.fill(plot_text(name), _LEGEND_COLUMNS)
    else:
        label = plot_text(str(label))
    look = {"color": next_series(ax)["color"], "linewidth": 1.2, "marker": "o" * (len(x) == 1)}
    ax.plot(x, y, label=label, **look | style)
    show_legend(ax)
    return ax


def _named(name: str, selection: Selection) -> str:
    return f"{name}, {selection}" if str(selection) else name


def _say(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center")
    return ax


def _label_axes(ax: Axes, quantity: str, kind: str, *, discrete: bool) -> None:
    name, x, variable = _AXES[quantity]
    density = f"Probability $P({x})$" if discrete else f"Density $p({x})$"
    ax.set(xscale="log", yscale="log", xlabel=f"{name} ${x}$")
    ax.set_ylabel(density if kind == "density" else f"$P({variable} > {x})$")
