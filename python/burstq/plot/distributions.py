"""A run's histograms, or an estimate, on log-log axes, under the exact curve."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from burstq._base.checks import Floats, choice, flag, refusal
from burstq._base.errors import NoTheoryError
from burstq._base.text import plot_text
from burstq._core.histogram import bin_edges
from burstq.comparison.estimates import check_measured, tail_of
from burstq.comparison.exact import LIMITS, exact_law, where_known
from burstq.comparison.intervals import pooled_interval
from burstq.histogram import LogHistogram
from burstq.laws.distribution import CountDistribution, Distribution
from burstq.plot.style import next_series, prepared, show_legend
from burstq.simulation import Estimate, Run
from burstq.simulation.estimation.tail import EstimatedTail

KINDS = ("density", "sf")

# Real values straggle over many decades towards 0. The axis starts above this share of them.
_NEAR_ZERO = 1e-3

_AXES = {
    "waiting_time": ("Waiting time", "t", "W"),
    "queue_length": ("Queue length", "m", "Q"),
    "number_waiting": ("Number waiting", "m", "N"),
    "busy_period": ("Busy period", "t", "U"),
}


def waiting_time(
    run: Run | Estimate,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
) -> Axes:
    """Draw a run's waits, with 95% intervals if it has replicas, and the exact curve if known.

    It takes an `Estimate` in place of a run. In continuous time the axis starts above the
    shortest thousandth of the positive waits.

    Parameters
    ----------
    ax
        Where to draw; by default a new figure. Each run drawn on it gets its own colour.
    kind
        "density" for the log-binned probability density, or "sf" for P(wait > t).
    label
        The legend's entry. The default gives the share of zeros, which log axes cannot show.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5), 1e6, rng=1)
    >>> bq.plot.waiting_time(run).figure.savefig("waits.pdf")
    """
    return _draw_run(run, "waiting_time", ax, kind, theory, label)


def queue_length(
    run: Run | Estimate,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
) -> Axes:
    """Draw a run's or an estimate's queue lengths, as `waiting_time` draws its waits.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5), 1e6, rng=1)
    >>> bq.plot.queue_length(run, kind="sf").get_xscale()
    'log'
    """
    return _draw_run(run, "queue_length", ax, kind, theory, label)


def number_waiting(
    run: Run, ax: Axes | None = None, *, kind: str = "density", label: str | None = None
) -> Axes:
    """Draw the queue's lengths without the tasks in service, for a queue in continuous time.

    Examples
    --------
    >>> model = bq.ContinuousQueue(bq.Exponential(9), bq.Exponential(1), servers=10)
    >>> bq.plot.number_waiting(bq.simulate(model, 1e5, rng=1)).get_xlabel()
    'Number waiting $m$'
    """
    if getattr(run, "number_waiting", None) is None:
        raise TypeError(refusal("run", "a Run that has number_waiting", run))
    return _draw_run(run, "number_waiting", ax, kind, False, label)


def busy_period(
    run: Run,
    ax: Axes | None = None,
    *,
    kind: str = "density",
    theory: bool = True,
    label: str | None = None,
) -> Axes:
    """Draw a run's finished busy periods, as `waiting_time` draws its waits.

    Examples
    --------
    >>> run = bq.simulate(bq.BakSneppen(1000, 2), 1e6, rng=1, warmup=1e5)
    >>> bq.plot.busy_period(run).figure.savefig("avalanches.png")
    """
    return _draw_run(run, "busy_period", ax, kind, theory, label)


def _draw_run(
    run: Run | Estimate, quantity: str, ax: Axes | None, kind: str, theory: bool, label: str | None
) -> Axes:
    check_measured(run)
    kind, theory = choice("kind", kind, KINDS), flag("theory", theory)
    if isinstance(run, Estimate):
        tail = tail_of(run, quantity)
        name, discrete, zeros, last = "Estimate", tail.discrete, 1 - tail.sf(0), tail.up_to
        drawn = _estimated_points(tail, kind) if last and tail.sf(0) else None
        nothing = "Every value is 0" if last else "Nothing above 0 was estimated"
    else:
        histogram: LogHistogram = getattr(run, quantity)
        name, discrete, last = "Simulation", histogram.discrete, histogram._max
        zeros = histogram.zeros / histogram.total if histogram.total else 0
        parts = [getattr(part, quantity) for part in run.replicas]
        drawn = _points(parts, histogram, kind) if len(histogram.counts) else None
        nothing = "Every value is 0" if histogram.total else "Nothing was measured"
    ax = prepared(ax)
    _label_axes(ax, quantity, kind, discrete=discrete)
    if label is None:
        label = f"{name} ({100 * zeros:.3g}% at 0)" if zeros else name
    series = next_series(ax)
    if drawn is None:
        ax.text(0.5, 0.5, nothing, transform=ax.transAxes, ha="center")
        return ax

    x, y, low, high = drawn
    ax.plot(x, y, label=plot_text(str(label)), **series)
    # Intervals of the rarest bins span many decades, and must not set the axes' limits.
    ax.autoscale_view()
    limits = ax.dataLim.frozen()
    ax.vlines(x, low, high, color=series["color"], linewidth=0.7, alpha=0.6)
    if theory:
        with suppress(NoTheoryError):
            law = exact_law(run.model, quantity)
            name = f"Exact {LIMITS.get(type(run.model), '')}".strip()
            _draw_exact(ax, law, kind, x[0] if len(x) else 1.0, last, name)
    ax.dataLim.set(limits)
    ax.autoscale_view()
    show_legend(ax)
    return ax


def _points(parts: list[LogHistogram], pooled: LogHistogram, kind: str) -> list[Floats]:
    """Position, height and interval of each bin that is not empty."""
    edges = np.minimum(pooled.edges, np.finfo(np.float64).max)
    # The last value before each edge, up to which a bin's share has been counted.
    before = edges - 1 if pooled.discrete else np.nextafter(edges, 0)
    if kind == "sf":
        x, scale, y = edges[:-1], np.ones(1), pooled.sf(edges[:-1])
        low, high = pooled_interval(parts, lambda part: part.sf(edges[:-1]), 0.95)
    else:
        x, scale, y = pooled.centers, np.diff(edges), pooled.density
        low, high = pooled_interval(parts, lambda part: -np.diff(part.sf(before)), 0.95)
    shown = (y > 0) & (pooled.counts > 0)
    if not pooled.discrete:
        shown &= np.cumsum(pooled.counts) >= _NEAR_ZERO * pooled.counts.sum()
    return [values[shown] for values in (x, y, low / scale, high / scale)]


def _estimated_points(tail: EstimatedTail, kind: str) -> list[Floats]:
    """As `_points`, in a histogram's bins as far as the estimate reaches."""
    tail = replace(tail, confidence=0.95)
    positive = tail._points[tail._sf <= (1 - _NEAR_ZERO) * tail._sf[0]]
    first = 1.0 if tail.discrete else positive.min(initial=tail.up_to / 10)
    edges = bin_edges(first, max(first, tail.up_to), 10, tail.discrete)
    if kind == "sf":
        x = edges[edges <= tail.up_to]
        return [x, tail.sf(x), *tail.interval(x)]
    edges = edges[edges - tail.discrete <= tail.up_to]
    before = edges - tail.discrete
    shares, low, high = tail._between(before)
    x, widths = np.sqrt(edges[:-1] * before[1:]), np.diff(edges)
    return [values[shares > 0] for values in (x, shares / widths, low / widths, high / widths)]


def _draw_exact(
    ax: Axes, law: Distribution, kind: str, first: float, last: float, label: str
) -> None:
    x = np.geomspace(first, last, 90)
    if isinstance(law, CountDistribution):
        x = np.unique(np.round(x))
    function: Any = law.sf if kind == "sf" else getattr(law, "pmf", None)
    if kind == "density" and not isinstance(law, CountDistribution):
        # A law with atoms has no density, but every law has a share in each bin.
        edges = 10.0 ** (np.arange(np.floor(10 * np.log10(first)), 10 * np.log10(last) + 1) / 10)
        above = where_known(law.sf, np.nextafter(edges, 0))
        x, shares = np.sqrt(edges[:-1] * edges[1:]), -np.diff(above)
        y = np.where(shares > 1e-5 * above[1:], shares / np.diff(edges), np.nan)
    else:
        y = where_known(function, x)
    if (y > 0).any():
        ax.plot(x[y > 0], y[y > 0], color="black", linewidth=0.9, label=label, zorder=3)


def _label_axes(ax: Axes, quantity: str, kind: str, *, discrete: bool) -> None:
    name, x, variable = _AXES[quantity]
    density = f"Probability $P({x})$" if discrete else f"Density $p({x})$"
    ax.set(xscale="log", yscale="log", xlabel=f"{name} ${x}$")
    ax.set_ylabel(density if kind == "density" else f"$P({variable} > {x})$")
