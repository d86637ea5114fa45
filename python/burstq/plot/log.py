"""Figures of a log's analysis, and of its replays."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import poisson

from burstq._base.checks import instance, refusal
from burstq._base.text import plot_text
from burstq.histogram import LogHistogram
from burstq.laws.counts import Zeta
from burstq.logs.analysis import Analysis
from burstq.logs.replay import Replay
from burstq.logs.waits import Waits
from burstq.logs.wording import FEW, exactly
from burstq.plot.log_axes import along_the_log, checked, empty, in_percent, over_lengths, positive
from burstq.plot.style import COLOURS, MARKERS, prepared

_DASHES = ("-", "--", "-.")


def gaps(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """P(gap > t) between arrivals, beside that of Poisson arrivals on the same clock.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.gaps(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    found, ax = checked(analysis).gaps, prepared(ax)
    shown = (found._times > 0) & (found._sf > 0)
    if found.mean is None or not shown.any():
        return empty(ax, "Too few distinct gaps")
    times = found._times[found._times > 0]
    sf = np.append(found._sf[shown], found._sf[shown][-1])[: len(times)]
    ax.plot(times, sf, color=COLOURS[0], drawstyle="steps-post", label="observed")
    grid = np.geomspace(times[0], times[-1], 200)
    # On a clock that ticks, a gap is rounded up or down according to where in a tick it began.
    rate = found.tick / found.mean
    whole = grid // found.tick * found.tick if rate else grid
    by_chance = np.exp(-whole / found.mean) * (-np.expm1(-rate) / rate if rate else 1)
    ax.plot(grid, by_chance, "--", color=COLOURS[-1], label="Poisson arrivals")
    ax.set(yscale="log", ylim=(sf[-1] / 2, 1.5), ylabel="share of gaps that are longer")
    return over_lengths(ax, "gap between arrivals", analysis._in_steps)


def arrivals_per_bin(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The counts in filled bins at each width, and both laws at the first.

    After Fig. 1 of Kim, Masuda and Kahng.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.arrivals_per_bin(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    first, ax = checked(analysis).bins[0], prepared(ax)
    lowest = 1.0
    for i, binned in enumerate(analysis.bins):
        counts = LogHistogram.from_values(np.repeat(binned.sizes, binned.frequencies))
        filled = counts.counts > 0
        lowest = min(lowest, counts.density[filled].min())
        ax.plot(
            counts.centers[filled],
            counts.density[filled],
            MARKERS[i % len(MARKERS)],
            color=COLOURS[i % len(COLOURS)],
            markersize=4.5,
            fillstyle="none" if i else "full",
            zorder=2 if i else 3,
            label=f"bins of {exactly(binned.width, steps=analysis._in_steps)}",
        )
    n = np.unique(np.geomspace(1, 2 * first.largest, 200).round())
    if first.gamma is not None:
        is_rejected = first.power_law_p_value is not None and not first.power_law_plausible
        verdict = ", rejected" * is_rejected
        label = rf"power law, $\gamma$ = {first.gamma:.2f}{verdict}"
        ax.plot(n, Zeta(first.gamma).pmf(n), color=COLOURS[0], linewidth=1, label=label)
    given_any = poisson.pmf(n, first.mean) / -np.expm1(-first.mean)
    ax.plot(n, given_any, "--", color=COLOURS[0], linewidth=1, label="Poisson")
    ax.set(xscale="log", yscale="log", ylim=(lowest / 5, 5))
    ax.set(xlabel="arrivals in a bin", ylabel="share of filled bins")
    ax.legend(frameon=False, fontsize="small")
    return ax


def observed_waits(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The Kaplan-Meier P(wait > t), overall and by priority.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.observed_waits(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    overall, ax = checked(analysis).waits, prepared(ax)
    if overall is None:
        raise ValueError("waits need a log with departures, and this has none")
    curves = [(overall, "all", "black", "-")]
    # The curve of a handful of tasks is all steps, and would only hide the others.
    shown = {
        k: x for k, x in analysis.by_priority.items() if x._tasks >= min(FEW, overall._tasks // FEW)
    }
    for i, (label, group) in enumerate(shown.items()):
        label = label if any(map(str.isalpha, label)) else f"priority {label}"
        curves.append((group, label, COLOURS[i % len(COLOURS)], "-" if i < len(COLOURS) else ":"))
    if (closure := analysis._distortion("mass_closure")) and closure.waits:
        curves.append((closure.waits, "without mass closures", "black", "--"))
    _survival(ax, curves, analysis._in_steps)
    limit = analysis.sla and analysis.sla.limit
    if (
        isinstance(limit, float)
        and not analysis.hours
        and ax.get_xlim()[0] < limit < ax.get_xlim()[1]
    ):
        ax.axvline(limit, color=COLOURS[-1], linewidth=0.8, linestyle="--")
        ax.text(
            limit, 0.97, " target", transform=ax.get_xaxis_transform(), va="top", fontsize="small"
        )
    return ax


def replayed_waits(replays: Replay | Sequence[Replay], ax: Axes | None = None) -> Axes:
    """The Kaplan-Meier P(wait > t) in a replay, or several of one log, beside the real one.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.replayed_waits(bq.replay(log, "lifo", rng=1)).has_data()
    True
    """
    if not isinstance(replays, list | tuple) or not replays:
        replays = [replays]  # type: ignore[list-item]
    for replay in replays:
        instance("replays", replay, Replay, "a result of replay, or a list of some")
        if not np.array_equal(replay.log.arrival, replays[0].log.arrival):
            raise ValueError(refusal("replays", "of one log", replays))
    observed = replays[0].observed
    curves = [] if observed is None else [(observed, "observed", "black", "-")]
    for i, replay in enumerate(replays):
        # Two disciplines may agree, and dashes let both show.
        look = COLOURS[i % len(COLOURS)], _DASHES[i % len(_DASHES)]
        curves.append((replay.replayed, replay.discipline, *look))
    return _survival(prepared(ax), curves, replays[0].log._in_steps)


def backlog_history(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """How many tasks waited, over time. The pale band reaches the peaks between samples.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.backlog_history(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    history, ax = checked(analysis).backlog_history, prepared(ax)
    if history is None:
        raise ValueError("a backlog needs a log with departures, and this has none")
    if not analysis.duration:
        return empty(ax, "The log covers one instant")
    times = along_the_log(ax, analysis, history.times)
    ax.fill_between(times, history._peaks, color=COLOURS[0], alpha=0.25, linewidth=0)
    ax.plot(times, history.sizes, color=COLOURS[0], linewidth=1)
    ax.set(
        ylabel="tasks waiting", xlim=(times[0], times[-1]), ylim=(0, 1.05 * max(history.peak, 1))
    )
    return ax


def model_waits(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """The calibrated model's waits over the observed ones, both of executed tasks.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.model_waits(bq.analyze(log, resamples=10, rng=1)).has_data()
    True
    """
    check, ax = checked(analysis).model_check, prepared(ax)
    if check is None:
        raise ValueError("the model was not run: that needs a log with at least 30 departures")
    pooled = sum(check._simulated[1:], check._simulated[0])
    steps = np.unique(np.append([1, 2], (pooled + check._observed).edges))
    times, runs = steps * analysis.calibration.step, [run.sf(steps - 1) for run in check._simulated]
    label = f"range of {check.runs} runs"
    low, high = np.min(runs, axis=0), np.max(runs, axis=0)
    ax.fill_between(times, low, high, color=COLOURS[1], alpha=0.2, linewidth=0, label=label)
    ax.plot(times, positive(pooled.sf(steps - 1)), color=COLOURS[1], label="model")
    seen = positive(check._observed.sf(steps - 1))
    ax.plot(times, seen, "o", color=COLOURS[0], markersize=4, label="observed")
    ax.set_ylim(0.3 / check._observed.total, 1.5)
    ax.set(yscale="log", ylabel="share that waited at least so long")
    return over_lengths(ax, "wait of executed tasks", analysis._in_steps)


def _survival(ax: Axes, curves: list[tuple[Waits, str, str, str]], in_steps: bool) -> Axes:
    if not any(found._times[-1] > 0 for found, *_ in curves):
        return empty(ax, "No task waited")
    lowest = 1.0
    for found, label, colour, dashes in curves:
        sf = found._sf.copy()
        if len(sf) > 1 and sf[-1] == 0:  # the last level reaches as far as the longest wait
            sf[-1] = sf[-2]
        shown = (found._times > 0) & (sf > 0)
        lowest = sf[shown].min(initial=lowest)
        ax.plot(
            found._times[shown],
            sf[shown],
            dashes,
            color=colour,
            linewidth=2 if colour == "black" else 1.2,
            drawstyle="steps-post",
            label=" " + plot_text(label)[:30],  # a leading underscore would hide it
        )
    # Where many tasks stay open the curves never fall far, and a linear scale shows them better.
    if curves[0][0]._sf[curves[0][0]._sf > 0].min(initial=1) < 0.02:
        ax.set_ylim(lowest / 2, 1.5)
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, 1.03)
    ax.set_ylabel("share of tasks that wait longer")
    in_percent(ax)
    return over_lengths(ax, "wait", in_steps)
