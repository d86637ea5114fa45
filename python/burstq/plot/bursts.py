"""Figures of `burst_statistics`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from burstq._base.checks import instance
from burstq.logs.bursts import BurstStatistics, SequenceStatistics
from burstq.plot.log_axes import empty, mark_lengths
from burstq.plot.style import COLOURS, prepared

_LOOKS = ((0, "-"), (0, "--"), (1, "-"), (1, "--"), (-1, ":"))


def burst_trains(statistics: BurstStatistics, ax: Axes | None = None) -> Axes:
    """The share of burst trains with at least so many events, beside that for shuffled gaps.

    Examples
    --------
    >>> t = bq.Pareto(2.5).sample(500, rng=1).cumsum()
    >>> bq.plot.burst_trains(bq.burst_statistics(t, window=2, rng=1)).has_data()
    True
    """
    versions, ax = list(_versions(statistics)), prepared(ax)
    for found, look in versions:
        at_least = np.cumsum(found.train_counts[::-1])[::-1] / found.train_counts.sum()
        ax.plot(found.train_sizes, at_least, marker=".", **look)
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="events in a train",
        ylabel="share of trains at least so long",
    )
    ax.legend(frameon=False, fontsize="small", loc="lower left")
    return ax


def autocorrelation(statistics: BurstStatistics, ax: Axes | None = None) -> Axes:
    """The autocorrelation of the numbers of events in bins, beside that for shuffled gaps.

    Examples
    --------
    >>> t = bq.Pareto(2.5).sample(500, rng=1).cumsum()
    >>> bq.plot.autocorrelation(bq.burst_statistics(t, rng=1)).has_data()
    True
    """
    versions, ax = list(_versions(statistics)), prepared(ax)
    for found, look in versions:
        if found.autocorrelation is not None:
            ax.plot(statistics.lags, found.autocorrelation, marker=".", **look)
    if not ax.has_data():
        return empty(ax, "Every bin holds one event")
    ax.set(xscale="log", ylabel="autocorrelation")
    ax.legend(frameon=False, fontsize="small")
    return mark_lengths(ax, "lag", in_steps=False)


def _versions(statistics: BurstStatistics) -> Iterator[tuple[SequenceStatistics, dict[str, Any]]]:
    instance("statistics", statistics, BurstStatistics, "the result of burst_statistics")
    for (name, found), (colour, dashes) in zip(
        statistics._versions().items(), _LOOKS, strict=False
    ):
        yield (
            found,
            {"label": name, "color": COLOURS[colour], "linestyle": dashes, "linewidth": 1.2},
        )
