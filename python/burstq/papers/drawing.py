"""The look of the papers' figures."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from burstq.papers.common import Drawing, Effort

#: The height that a row of panels gains for its legends, in inches.
_LEGEND_ROOM = 0.8
GUIDE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.8}


def legends_below(draw: Callable[[Effort], Drawing]) -> Callable[[Effort], Drawing]:
    """Put each panel's legend under it, where it can cover no data."""

    @functools.wraps(draw)
    def drawn(effort: Effort) -> Drawing:
        figure, table = draw(effort)
        for ax in figure.axes:
            entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
            # What was measured comes first, and what the kinds of line mean after it.
            labels = sorted(entries, key=lambda label: _is_black(entries[label]))
            if labels:
                longest = max(map(len, labels))
                ax.legend(
                    [entries[label] for label in labels],
                    labels,
                    loc="upper center",
                    bbox_to_anchor=(0.5, -0.18),
                    ncols=3 if longest < 16 else 2 if longest < 30 else 1,
                    fontsize="small",
                    frameon=False,
                )
        rows = max(x.get_geometry()[0] for ax in figure.axes if (x := ax.get_subplotspec()))
        figure.set_figheight(figure.get_figheight() + rows * _LEGEND_ROOM)
        return figure, table

    return drawn


def in_colour(plot: Callable[..., Axes], run: Any, ax: Axes, **options: Any) -> Line2D:
    """Call a function of `burstq.plot`, and give its exact curve the colour of its points."""
    before = len(ax.lines)
    plot(run, ax, **options)
    points, *curves = ax.lines[before:]
    for curve in curves:
        ax.plot([], [], color="black", lw=0.9, ls=curve.get_linestyle(), label=curve.get_label())
        curve.set(color=points.get_color(), label="_exact")
    return points


def slope(ax: Axes, start: tuple[float, float], end: float, exponent: float, label: str) -> None:
    """A straight guide on log axes, with its exponent written at its end."""
    x = np.array([start[0], end])
    y = start[1] * (x / x[0]) ** -exponent
    ax.plot(x, y, label=label, **GUIDE)
    text = f"−{exponent:.3g}"
    ax.annotate(text, (x[1], y[1]), (2, 0), textcoords="offset points", va="center", size=7)


def _is_black(entry: Any) -> bool:
    return isinstance(entry, Line2D) and entry.get_color() == "black"
