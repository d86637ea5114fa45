"""Kim, Masuda & Kahng's three cases, as a map over gamma and the load."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from burstq import theory
from burstq._base.checks import Floats
from burstq._base.text import Table
from burstq.laws.counts import Zeta
from burstq.models.discrete import BurstyQueue
from burstq.papers.common import LOCAL_EXPONENT, Drawing, Effort, local_exponent
from burstq.plot.style import COLOURS, panels

_MU, _START = 0.5, 10
_GAMMAS, _LOADS = (2.05, 4.2), (0.4, 1.6)
# A logarithmic scale leaves colours for the overloaded side, whose exponents end at 3/2.
_LEVELS = np.geomspace(1, 3.6, 60)
_SHADES: dict[str, Any] = {"levels": _LEVELS, "norm": LogNorm(1, 3.6), "extend": "max"}


def _model(gamma: float, load: float) -> BurstyQueue:
    return BurstyQueue(load * _MU / Zeta(gamma).mean(), _MU, gamma)


def _exact(model: BurstyQueue) -> float | None:
    return local_exponent(theory.waiting_time(model).sf, _START)


def _asymptote(model: BurstyQueue) -> float:
    return theory.tail(model).exponent


def _grid(exponent: Callable[[BurstyQueue], Any], gammas: Floats, loads: Any) -> Floats:
    return np.array([[exponent(_model(x, load)) for x in gammas] for load in loads], dtype=float)


def phase_diagram(effort: Effort) -> Drawing:
    """Kim, Masuda & Kahng's exponents over gamma and load, in the limit and at finite waits."""
    gammas = np.arange(2.25, 4.1, 0.5 if effort.quick else 0.25)
    loads = np.array([0.6, 0.9, 1, 1.5] if effort.quick else [0.6, 0.75, 0.9, 1, 1.25, 1.5])
    runs = effort.run([_model(x, load) for load in loads for x in gammas], 1e7, replicas=2)
    exponents = [local_exponent(run.waiting_time.sf, _START) for run in runs]
    measured = np.array(exponents, dtype=float).reshape(len(loads), -1)
    # The exact map reaches past the runs, and has more rows where it changes fast.
    wide = np.array([_GAMMAS[0], *gammas, _GAMMAS[1]])
    tall = np.union1d(loads, _LOADS if effort.quick else [*_LOADS, 0.5, 0.68, 0.83, 0.95])
    exact = _grid(_exact, wide, tall)

    figure, (limit, finite, cuts) = panels(1, 3)
    _draw_limit(limit)
    filled = finite.contourf(wide, tall, exact, **_SHADES)
    contours = finite.contour(
        wide, tall, exact, [1.2, 1.4, 1.6, 2, 2.5], colors="white", linewidths=0.5
    )
    # The labels keep below the measured points.
    finite.clabel(contours, fontsize=7, manual=[(x, 0.48) for x in (2.25, 2.45, 2.6, 2.95, 3.35)])
    shades: dict[str, Any] = {"norm": filled.norm, "edgecolors": "white"}
    across, up = np.meshgrid(gammas, loads)
    finite.scatter(across, up, c=measured, s=55, zorder=3, **shades)
    finite.plot([], [], "o", color="black", mfc="none", label="Measured, on the same scale")
    finite.set_title("(b) Exact, at waits from 10 to 1000")
    figure.colorbar(
        filled, ax=finite, label=r"Exponent $\alpha$", ticks=[1, 1.25, 1.5, 2, 2.5, 3], format="%g"
    ).minorticks_off()
    for ax in (limit, finite):
        ax.set(xlabel=r"Batch exponent $\gamma$", ylabel="Load", xlim=_GAMMAS, ylim=_LOADS)

    exact, fine = exact[np.isin(tall, loads)], np.linspace(*_GAMMAS, 44)
    for colour, row in zip(COLOURS, (0, -1), strict=False):
        cuts.plot(gammas, measured[row], "o", color=colour, mfc="none", label=f"Load {loads[row]}")
        cuts.plot(wide, exact[row], color=colour, linewidth=0.9)
        cuts.plot(fine, _grid(_asymptote, fine, [loads[row]])[0], "--", color=colour, linewidth=0.9)
    cuts.plot([], [], color="black", linewidth=0.9, label="Exact, 10 to 1000")
    cuts.plot([], [], "--", color="black", linewidth=0.9, label="Limit")
    cuts.set(title="(c) Two cuts", xlabel=r"Batch exponent $\gamma$", ylabel=r"Exponent $\alpha$")

    columns = (up, across, exact[:, 1:-1], _grid(_asymptote, gammas, loads))
    rows = [
        [load, gamma, seen, *theories]
        for seen, load, gamma, *theories in zip(
            exponents, *(x.ravel().tolist() for x in columns), strict=True
        )
    ]
    header = ["load", "gamma", "10 to 1000: measured", "exact", "asymptote (paper)"]
    notes = [
        LOCAL_EXPONENT,
        f"mu is {_MU} throughout. Plain runs miss the rare batches that matter near gamma = 2, and "
        "at a low load and a large gamma they see few long waits.",
    ]
    return figure, Table(header, rows, notes=notes)


def _draw_limit(ax: Axes) -> None:
    """On either side of the load 1 the exponent depends on gamma alone."""
    gammas = np.linspace(*_GAMMAS, 44)
    for load in _LOADS:
        row = _grid(_asymptote, gammas, [load])
        ax.contourf(gammas, sorted([load, 1]), row.repeat(2, axis=0), **_SHADES)
    ax.plot(_GAMMAS, [1, 1], [3, 3], [1, _LOADS[1]], color="white", linewidth=1.5)
    words: dict[str, Any] = {"color": "white", "ha": "center", "va": "center"}
    ax.text(2.8, 0.7, "Stable\n" r"$\alpha = \gamma - 1$", **words)
    ax.text(2.53, 1.3, "Overloaded\n" r"$\alpha = \dfrac{2\gamma - 3}{\gamma - 1}$", **words)
    ax.text(3.6, 1.3, "Overloaded\n" r"$\alpha = 3/2$", **words)
    ax.set_title(r"(a) The limit of long waits, $P(t) \sim t^{-\alpha}$")
