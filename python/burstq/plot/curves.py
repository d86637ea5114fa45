"""An exact curve on its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from burstq._base.checks import Floats
from burstq.comparison.exact import where_known


def exact_curve(ax: Axes, function: Callable[[Floats], Any], span: Floats, *, whole: bool) -> None:
    """Draw `function` across the values in `span`, on log axes unless any is negative."""
    span = span[np.isfinite(span)]
    logarithmic = (span >= 0).all() and (span > 0).any()
    if logarithmic:
        x = np.geomspace(span[span > 0].min(), span.max(), 150)
    else:
        x = np.linspace(span.min(initial=0), span.max(initial=1), 150)
    x = np.unique(np.round(x)) if whole else x
    y = where_known(function, x)
    if logarithmic and (y > 0).any():
        x, y = x[y > 0], y[y > 0]
        ax.set(xscale="log", yscale="log")
    ax.plot(x, y, color="black", linewidth=1.2, marker="o" if len(x) < 12 else "", label="Exact")
