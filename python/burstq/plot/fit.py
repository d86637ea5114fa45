"""A sample's tail, under the power law fitted to it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from burstq._base.checks import Floats, instance, refusal
from burstq._base.text import plot_text
from burstq.plot.style import line_style, next_series, prepared
from burstq.tails import TailFit

# Markers nearer than one part in this many of both axes would hide each other.
_RESOLUTION = 150


def tail_fit(
    fit: TailFit, ax: Axes | None = None, *, label: str | None = None, **style: Any
) -> Axes:
    r"""Draw P(X >= x) of the data on logarithmic axes, with the fitted law from x_min on.

    The line falls with slope 1 - alpha. `label` names the data in the legend. Of markers that
    would cover each other, one is drawn. Further keywords style them, as in Matplotlib's `plot`.

    Examples
    --------
    >>> fit = bq.fit_tail(np.random.default_rng(1).zipf(2.5, 1000))
    >>> bq.plot.tail_fit(fit, label="messages").get_ylabel()
    '$P(X \\geq x)$'
    """
    instance("fit", fit, TailFit, "the result of fit_tail")
    style = line_style(style)
    name = "tail" if label is None else plot_text(str(label))
    sample = fit._sample
    filled = sample.counts > 0
    x = sample.lows[filled]
    if x[-1] > 1e200:  # Matplotlib's margins and ticks would overflow.
        raise ValueError(refusal("fit", "of values up to 1e200 to be drawn", x[-1]))
    ax = prepared(ax)
    share = (np.cumsum(sample.counts[filled][::-1])[::-1] + fit.n_above) / fit.total
    shown = _distinguishable(x) | _distinguishable(share)
    style = next_series(ax) | style
    for part, colour, words in (
        (x < fit.x_min, "0.65", r"data below $x_\mathrm{min}$"),
        (x >= fit.x_min, style["color"], f"{name}, $n$ = {fit.n_tail:,}"),
    ):
        if part.any():
            points = x[part & shown], share[part & shown]
            ax.loglog(*points, **style | {"color": colour}, label=words)

    line = np.geomspace(fit.x_min, x[-1], 200)
    if fit.discrete:
        line = np.unique(np.round(line))
    fitted = (fit.n_tail * fit.law.sf(line - fit.discrete) + fit.n_above) / fit.total
    digits = int(np.clip(1 - np.floor(np.log10(fit.stderr)), 0, 12))
    words = rf"power law, $\alpha = {fit.alpha:.{digits}f} \pm {fit.stderr:.{digits}f}$"
    # The law may fall far below the last value's share, which should set the axis.
    visible = fitted >= share[-1] / 10
    ax.loglog(line[visible], fitted[visible], color="black", lw=1.2, label=words)
    start = rf"$x_\mathrm{{min}}$ = {fit.x_min:,.{7 if fit.discrete or fit.x_min > 1e4 else 4}g}"
    ax.axvline(fit.x_min, color="0.4", lw=0.8, ls=":", zorder=1, label=start)
    ax.set(xlabel="$x$", ylabel=r"$P(X \geq x)$")
    ax.legend(loc="lower left", fontsize="small", edgecolor="none", framealpha=0.9)
    return ax


def _distinguishable(values: Floats) -> NDArray[np.bool_]:
    """Of monotonic values, the first in each step of a logarithmic axis, and the last."""
    logs = np.log(values)
    steps = np.floor(logs * (_RESOLUTION / (np.ptp(logs) or 1)))
    kept = np.append(True, steps[1:] != steps[:-1])
    kept[-1] = True
    return kept
