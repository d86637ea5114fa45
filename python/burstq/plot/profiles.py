"""Pictures of what is in the queue, and of how its load moves."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from burstq import theory as exact
from burstq._base.checks import flag, instance
from burstq._base.errors import NoTheoryError
from burstq._base.text import plot_text
from burstq.comparison.exact import where_known
from burstq.histogram import LogHistogram
from burstq.plot.style import line_style, next_series, prepared, show_legend
from burstq.simulation import Run
from burstq.simulation.continuous.runs import ContinuousRun, ControlledRun, PopulationRun


def backlog(
    run: Run, ax: Axes | None = None, *, theory: bool = True, label: str | None = None, **style: Any
) -> Axes:
    """Draw the tasks left at the end by priority, and the threshold below which they stay.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.5, mu=0.3, gamma=3.5), 1e5, rng=1)
    >>> bq.plot.backlog(run).get_xlabel()
    'Priority $x$'
    """
    left, theory = instance("run", run, Run, "a Run from simulate").backlog, flag("theory", theory)
    style, ax = line_style(style), prepared(ax)
    colour, shares = next_series(ax)["color"], left.counts.astype(float) / max(left.total, 1)
    label = plot_text(f"{left.total:,} tasks" if label is None else str(label))
    if np.isfinite(left.edges).all() and np.allclose(np.diff(left.edges), np.diff(left.edges)[0]):
        x = np.repeat(left.edges, 2)[1:-1]
        density = np.repeat(shares / np.diff(left.edges), 2)
        ax.plot(x, density, label=label, **{"color": colour, "linewidth": 1.2} | style)
        ax.set(xlabel="Priority $x$", ylabel="Density of waiting tasks", xlim=x[[0, -1]])
        with suppress(NoTheoryError):
            if theory and (threshold := exact.threshold(run.model)) > 0:
                ax.axvline(
                    threshold, color="black", linewidth=0.8, ls="--", label="Exact threshold"
                )
    else:
        names = [f"{edge:.3g}" for edge in left.edges[:-1]]
        look = {"color": colour, "marker": "o", "drawstyle": "steps-mid"}
        ax.plot(shares, label=label, **look | style)
        stride = len(names) // 11 + 1
        ax.set_xticks(range(0, len(names), stride), names[::stride])
        ax.set(xlabel="Lowest priority of the group", ylabel="Share of waiting tasks")
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale(axis="y")
    show_legend(ax)
    return ax


def lead_time(
    run: Run,
    queue_length: int,
    ax: Axes | None = None,
    *,
    theory: bool = True,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Draw the density of the time left until the deadline, when `queue_length` tasks are present.

    Examples
    --------
    >>> due = bq.Uniform(5, 9)
    >>> model = bq.ContinuousQueue(bq.Exponential(0.9), bq.Exponential(1), deadline=due)
    >>> run = bq.simulate(model, 1e5, rng=1, lead_time_at=10)
    >>> bq.plot.lead_time(run, 10).figure.savefig("profile.png")
    """
    timed = instance("run", run, ContinuousRun, "the run of a ContinuousQueue")
    profile, theory = timed.lead_time(queue_length), flag("theory", theory)
    style, ax = line_style(style), prepared(ax)
    low, high = profile.quantile([0.001, 0.985])
    margin = 0.1 * (high - low) or 0.5
    edges = np.linspace(low - margin, high + margin, 61)
    density = np.diff(profile.cdf(edges)) / np.diff(edges)
    label = plot_text(f"Simulation, Q = {queue_length}" if label is None else str(label))
    ax.plot((edges[1:] + edges[:-1]) / 2, density, label=label, **next_series(ax) | style)
    if theory:
        model: Any = run.model
        x = np.linspace(edges[0], edges[-1], 400)
        with suppress(NoTheoryError):
            shares = np.diff(where_known(exact.lead_time(model, queue_length).cdf, x))
            look: dict[str, Any] = {
                "color": "black",
                "linewidth": 0.9,
                "label": "Heavy-traffic limit",
            }
            ax.plot((x[1:] + x[:-1]) / 2, shares / np.diff(x), **look)
    ax.axvline(0, color="0.75", linewidth=0.6, zorder=0)
    ax.set(xlabel="Lead time $x$ (below 0: late)", ylabel="Density $f(x)$")
    show_legend(ax)
    return ax


def load_history(
    run: Run, ax: Axes | None = None, *, label: str | None = None, **style: Any
) -> Axes:
    """Draw how a controlled queue's load approaches 1, with a line for each replica.

    Examples
    --------
    >>> model = bq.ControlledQueue(bq.Exponential(1), bq.Exponential(1), bq.Power(1, -1, shift=1))
    >>> bq.plot.load_history(bq.simulate(model, until=1e4, rng=1)).get_xlabel()
    'Time'
    """
    controlled = instance("run", run, ControlledRun, "the run of a ControlledQueue")
    style, ax = line_style(style), prepared(ax)
    colour = next_series(ax)["color"]
    rate = 1 / controlled.model.interarrival.mean()
    name = plot_text("Simulation" if label is None else str(label))
    for replica in run.replicas:
        history = instance("run", replica, ControlledRun, "whole").load_history
        spare = history["spare_rate"] / (rate + history["spare_rate"])
        lead_in = run.warmup if run.n is None else run.warmup / rate
        end = max(history["time"][-1], lead_in + replica.queue_length.total)
        time = np.append(np.maximum(history["time"], 0.1 / rate), end)
        alpha = max(len(run.replicas) ** -0.5, 0.15)
        look = {"drawstyle": "steps-post", "color": colour, "linewidth": 1, "alpha": alpha}
        ax.plot(time, [*spare, spare[-1]], label=name, **look | style)
    ax.set(xscale="log", yscale="log", xlabel="Time", ylabel="1 − load")
    show_legend(ax)
    return ax


def population_density(
    run: Run, ax: Axes | None = None, *, theory: bool = True, label: str | None = None, **style: Any
) -> Axes:
    """Draw an aging population's tasks per unit of priority, at the end of the run.

    The count in a bin follows Poisson's law, which gives each point an exact 95% interval.

    Examples
    --------
    >>> model = bq.AgingPopulation(1e4, bq.Uniform(1, 2), aging=bq.Power(1, 1), hazard=2)
    >>> bq.plot.population_density(bq.simulate(model, until=10, rng=1)).get_xscale()
    'log'
    """
    population = instance("run", run, PopulationRun, "the run of an AgingPopulation")
    priorities, theory = population.survivors["priority"], flag("theory", theory)
    if not (priorities > 0).any() or (priorities < 0).any():
        raise ValueError("run must end with tasks whose priorities are above 0, for log axes")
    style = line_style(style)
    ax, histogram = prepared(ax), LogHistogram.from_values(priorities)
    filled = histogram.counts > 0
    x, y = histogram.centers[filled], histogram.density[filled] * run.waiting / len(run.replicas)
    series, counts = next_series(ax) | style, histogram.counts[filled].astype(float)
    ax.plot(x, y, label=plot_text("Simulation" if label is None else str(label)), **series)
    low, high = y / counts * special.gammaincinv([counts, counts + 1], [[0.025], [0.975]])
    ax.vlines(x, low, high, color=series["color"], linewidth=0.7, alpha=0.6)
    if theory:
        elapsed = population.duration / len(run.replicas)
        x = np.geomspace(x[0], x[-1], 120)
        with suppress(NoTheoryError):
            time = elapsed * (1 + run.warmup / (run.n or run.until or 1))
            y = where_known(exact.population_density(run.model, time=time), x)  # type: ignore[arg-type]
            ax.plot(x[y > 0], y[y > 0], color="black", linewidth=0.9, label="Exact")
    ax.set(xscale="log", yscale="log", xlabel="Priority $a$", ylabel="Tasks per unit of priority")
    show_legend(ax)
    return ax
