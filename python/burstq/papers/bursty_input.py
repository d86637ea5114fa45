"""Kim, Masuda & Kahng, "A priority queue model of human dynamics with bursty input tasks"."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from burstq import plot, theory
from burstq._base.text import Table
from burstq.comparison.reach import Reach
from burstq.models.discrete import BurstyQueue
from burstq.papers.common import LOCAL_EXPONENT, Drawing, Effort, local_exponent
from burstq.papers.drawing import in_colour, slope
from burstq.plot.style import panels
from burstq.simulation import Estimate, Run, estimate
from burstq.theory.results import Result

# lam, mu, and for each gamma the mean arrivals, threshold and exponent that the paper gives.
_PANELS: list[tuple[float, float, dict[float, tuple[float, float, float]]]] = [
    (0.3, 1.0, {2.5: (0.58, 0, 1.5), 3.0: (0.41, 0, 2), 3.5: (0.36, 0, 2.5), 4.0: (0.33, 0, 3)}),
    (
        0.5,
        0.5,
        {
            2.1: (3.39, 0.85, 1.2 / 1.1),
            2.5: (0.97, 0.48, 2 / 1.5),
            2.8: (0.75, 0.33, 2.6 / 1.8),
            3.0: (0.68, 0.26, 1.5),
        },
    ),
    (
        0.5,
        0.3,
        {
            3.3: (0.62, 0.52, 1.5),
            3.8: (0.57, 0.47, 1.5),
            4.0: (0.56, 0.46, 1.5),
            4.5: (0.53, 0.43, 1.5),
        },
    ),
]
#: The exact curves end here, and the paper's slopes continue them.
_FAR = 10**6
_ESTIMATED = "Panels (a) and (b) come from estimate, and panel (c) from plain runs."
_NEAR_TWO = (
    "At gamma = 2.1 no feasible run meets the batches that make up the mean, so the simulation "
    "depends on the seed, and is near the exact value only by chance."
)


def backlog(effort: Effort) -> Drawing:
    """Kim, Masuda & Kahng, Fig. 3: tasks below a threshold are never executed."""
    figure, axes = panels(1, 2)
    rows = []
    for letter, ax, (lam, mu, cases) in zip("ab", axes, _PANELS[1:], strict=True):
        models = [BurstyQueue(lam, mu, gamma) for gamma in cases]
        for model, run in zip(models, effort.run(models, 5e7, replicas=1), strict=True):
            plot.backlog(run, ax, label=f"γ = {model.gamma}")
            mean, threshold, _ = cases[model.gamma]
            # Where the flat part would end if it held every waiting task.
            measured = run.waiting / float(run.backlog.counts[:10].mean()) / len(run.backlog)
            exact = theory.threshold(model)
            rows.append(
                [lam, mu, model.gamma, mean, model.arrivals.mean(), threshold, exact, measured]
            )
        ax.set_title(rf"({letter}) $\lambda$ = {lam}, $\mu$ = {mu}")
    header = [
        "lam",
        "mu",
        "gamma",
        "arrivals: paper",
        "exact",
        "threshold: paper",
        "exact",
        "measured",
    ]
    return figure, Table(header, rows, notes=[_NEAR_TWO])


def waits(effort: Effort) -> Drawing:
    """Kim, Masuda & Kahng, Fig. 4: the waiting time in twelve cases."""
    figure, axes = panels(1, 3)
    rows = []
    for letter, ax, (lam, mu, cases) in zip("abc", axes, _PANELS, strict=True):
        models = [BurstyQueue(lam, mu, gamma) for gamma in cases]
        # With finite variance, overload brings long waits often enough for a plain run.
        runs: Sequence[Run | Estimate]
        runs = effort.run(models, 1e7) if letter == "c" else [_estimate(x, effort) for x in models]
        for i, model in enumerate(models):
            run = runs[i]
            law, measured = theory.waiting_time(model), run.waiting_time
            _draw_waits(ax, run, law, f"γ = {model.gamma}")
            too_short = isinstance(run, Estimate) and run.up_to < 1000
            exponents = [local_exponent(law.sf, 10)]
            exponents += [None if too_short else local_exponent(measured.sf, 10)]
            printed = float(cases[model.gamma][2])
            if letter != "c" or not i:  # the four of (c) share one
                slope(ax, (2 * _FAR, law.pmf(2 * _FAR)), 100 * _FAR, printed, "The paper's slopes")
            tail = theory.tail(model).exponent
            at_once = [1 - x.sf(0) for x in (law, measured)]
            rows.append([lam, mu, model.gamma, printed, tail, *exponents, *at_once])
        ax.texts[-1].set_verticalalignment("top")  # the two steepest slopes of (b) end together
        ax.plot([], [], color="black", linewidth=0.9, label="Exact")
        ax.plot([], [], ":x", color="black", linewidth=0.9, markersize=4, label="Run too short")
        ax.set(title=rf"({letter}) $\lambda$ = {lam}, $\mu$ = {mu}", xlim=(0.7, 1000 * _FAR))
    header = ["lam", "mu", "gamma", "exponent: paper", "ours", "10 to 1000: exact", "measured"]
    header += ["P(0): exact", "measured"]
    return figure, Table(header, rows, notes=[LOCAL_EXPONENT, _ESTIMATED])


def _draw_waits(ax: Axes, run: Run | Estimate, law: Result, label: str) -> None:
    """Beyond what the run can measure, the exact curve is dotted and the points are crosses."""
    points = in_colour(plot.waiting_time, run, ax, label=label, theory=False)
    x, y = map(np.asarray, points.get_data())
    short = np.zeros(len(x), dtype=bool)
    if isinstance(run, Run):
        short = Reach(run, "waiting_time", law).too_short(x, law.sf(x))
    points.set_data(x[~short], y[~short])
    look: dict[str, Any] = {"color": points.get_color(), "linewidth": 0.9}
    ax.plot(x[short], y[short], "x", markersize=3, alpha=0.6, color=points.get_color())
    t = np.unique(np.geomspace(1, _FAR, 61).round())
    exact, last = law.pmf(t), t.searchsorted(x[~short].max(initial=1))
    ax.plot(t[: last + 1], exact[: last + 1], "-", **look)
    ax.plot(t[last:], exact[last:], ":", **look)


def _estimate(model: BurstyQueue, effort: Effort) -> Estimate:
    # Under overload the work grows steeply with the reach, and as gamma nears 2.
    if theory.threshold(model) == 0:
        up_to = 1000 if effort.quick else 10_000
    else:
        up_to = (10 if model.gamma < 2.5 else 100) if effort.quick else 1000
    rtol = 0.3 if effort.quick else 0.1
    return estimate(model, up_to=up_to, rtol=rtol, rng=effort.seed, threads=effort.threads)
