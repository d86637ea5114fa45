"""Kim, Masuda & Kahng, "A priority queue model of human dynamics with bursty input tasks"."""

from collections.abc import Sequence

import numpy as np

from burstq import plot, theory
from burstq._base.text import Table
from burstq.laws.counts import Zeta
from burstq.models.discrete import BurstyQueue
from burstq.papers.common import LOCAL_EXPONENT, Drawing, Effort, local_exponent
from burstq.plot.style import COLOURS, panels, show_legend
from burstq.simulation import Estimate, Run, estimate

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
        for model, run in zip(models, runs, strict=True):
            plot.waiting_time(run, ax, label=f"γ = {model.gamma}")
            law, measured = theory.waiting_time(model), run.waiting_time
            too_short = isinstance(run, Estimate) and run.up_to < 1000
            exponents = [local_exponent(law.sf, 10)]
            exponents += [None if too_short else local_exponent(measured.sf, 10)]
            printed = float(cases[model.gamma][2])
            tail = theory.tail(model).exponent
            at_once = [1 - x.sf(0) for x in (law, measured)]
            rows.append([lam, mu, model.gamma, printed, tail, *exponents, *at_once])
        ax.set_title(rf"({letter}) $\lambda$ = {lam}, $\mu$ = {mu}")
    header = ["lam", "mu", "gamma", "exponent: paper", "ours", "10 to 1000: exact", "measured"]
    header += ["P(0): exact", "measured"]
    return figure, Table(header, rows, notes=[LOCAL_EXPONENT, _ESTIMATED])


def _estimate(model: BurstyQueue, effort: Effort) -> Estimate:
    # Under overload the work grows steeply with the reach, and as gamma nears 2.
    if theory.threshold(model) == 0:
        up_to = 1000 if effort.quick else 10_000
    else:
        up_to = (10 if model.gamma < 2.5 else 100) if effort.quick else 1000
    rtol = 0.3 if effort.quick else 0.1
    return estimate(model, up_to=up_to, rtol=rtol, rng=effort.seed, threads=effort.threads)


def phase_diagram(effort: Effort) -> Drawing:
    """The tail exponent over gamma and load: measured, exact over the same waits, asymptotic."""
    gammas = np.arange(2.25, 4.1, 0.5 if effort.quick else 0.25)
    loads = np.array([0.6, 0.9, 1, 1.5] if effort.quick else [0.5, 0.7, 0.8, 0.9, 1, 1.1, 1.3, 1.5])
    mu, start = 0.5, 10
    models = [BurstyQueue(x * mu / Zeta(g).mean(), mu, g) for x in loads for g in gammas]
    runs = effort.run(models, 1e7, replicas=2)
    exponents: dict[str, list[float | None]] = {
        "Measured, waits 10 to 1000": [local_exponent(run.waiting_time.sf, start) for run in runs],
        "Exact, waits 10 to 1000": [
            local_exponent(theory.waiting_time(m).sf, start) for m in models
        ],
        "Asymptote": [theory.tail(model).exponent for model in models],
    }
    grids = {k: np.array(x, dtype=float).reshape(len(loads), -1) for k, x in exponents.items()}
    highest = max(np.nanmax(grid) for grid in grids.values())

    figure, axes = panels(2, 2)
    for ax, (title, grid) in zip(axes, grids.items(), strict=False):
        image = ax.imshow(grid, origin="lower", aspect="auto", vmin=1, vmax=highest)
        for (row, column), value in np.ndenumerate(grid):
            shade = "black" if value > (1 + highest) / 2 else "white"
            ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=shade, size=7)
        ax.set_xticks(range(len(gammas)), [f"{gamma:g}" for gamma in gammas])
        ax.set_yticks(range(len(loads)), [f"{load:g}" for load in loads])
        ax.set(title=title, xlabel=r"$\gamma$", ylabel="Load")
        figure.colorbar(image, ax=ax, label="Exponent")
    measured, exact, asymptote = grids.values()
    for colour, row in zip(COLOURS, (0, -1), strict=False):
        axes[3].plot(
            gammas, measured[row], "o", color=colour, mfc="none", label=f"Load {loads[row]}"
        )
        axes[3].plot(gammas, exact[row], color="black", linewidth=0.9, label="Exact")
        axes[3].plot(gammas, asymptote[row], "--", color="black", linewidth=0.9, label="Asymptote")
    axes[3].set(title="Two cuts", xlabel=r"$\gamma$", ylabel="Exponent")
    show_legend(axes[3])

    cases = [(float(load), float(gamma)) for load in loads for gamma in gammas]
    rows = [[*case, *(x[i] for x in exponents.values())] for i, case in enumerate(cases)]
    header = ["load", "gamma", "10 to 1000: measured", "exact", "asymptote (paper)"]
    return figure, Table(header, rows, notes=[LOCAL_EXPONENT, f"mu is {mu} throughout."])
