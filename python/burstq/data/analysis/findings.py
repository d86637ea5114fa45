"""An analysis in plain words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

from burstq.data.analysis.model_check import MOST_STEPS, TOO_VARIABLE
from burstq.data.analysis.tables import estimate, p_text
from burstq.data.analysis.wait_tail import FEWEST
from burstq.data.durations import exactly, percent, rounded
from burstq.data.fit.goodness import REJECTED_UP_TO
from burstq.data.log import NO_PRIORITY

if TYPE_CHECKING:
    from burstq.data.analysis.backlog import BacklogHistory
    from burstq.data.analysis.order import ServiceOrder
    from burstq.data.analysis.result import Analysis
    from burstq.data.waits import Waits

_FEW = 20
_DISCIPLINES = {
    "priority": "by priority",
    "fifo": "first in, first out",
    "lifo": "last in, first out",
    "random": "in random order",
}


@dataclass(frozen=True)
class Finding:
    topic: str
    headline: str
    detail: str


def overview(analysis: Analysis) -> str:
    words = f"{analysis.tasks:,} task{'s' * (analysis.tasks > 1)}"
    words += f" over {analysis._spoken(analysis.duration)}"
    if analysis._start is not None:
        words += f" from {analysis._start.date()}"
    if analysis.waits is not None:
        words += f", {analysis.waits.open:,} still open" if analysis.waits.open else ", none open"
    return words + (f", bad rows skipped: {analysis.skipped:,}" if analysis.skipped else "")


def findings_of(analysis: Analysis) -> list[Finding]:
    found = {"gaps": _gaps(analysis), "bins": _bins(analysis)}
    if analysis.waits and analysis.backlog and analysis.order:
        found["waits"] = _waits(analysis, analysis.waits)
        found["tail"] = _tail(analysis, analysis.waits)
        found["backlog"] = _backlog(analysis, analysis.backlog)
        found["order"] = _order(analysis.order)
    found["model"] = _model(analysis)
    return [Finding(topic, headline, " ".join(rest)) for topic, (headline, *rest) in found.items()]


def _gaps(analysis: Analysis) -> list[str]:
    gaps, say = analysis.gaps, analysis._spoken
    if gaps.burstiness is None or gaps.count < _FEW:
        reason = "There are too few gaps." if gaps.count < _FEW else "All came at one instant."
        return ["The log cannot tell whether arrivals are bursty.", reason]
    # For Poisson arrivals B has a standard error of 1 / (2 sqrt n), and M of 1 / sqrt n.
    noise = 1 / math.sqrt(gaps.count)
    binned = analysis.bins[0]
    is_clumped = (
        (binned.dispersion or 0) > 3 and binned.poisson_p is not None and binned.poisson_p < 0.001
    )
    if gaps.burstiness < max(0.05, 1.5 * noise) and is_clumped:
        headline = "Arrivals come in clumps, though their gaps vary no more than chance."
    elif abs(gaps.burstiness) < max(0.05, 1.5 * noise):
        headline = "Arrivals are no burstier than chance."
    elif gaps.burstiness < 0:
        headline = "Arrivals are more regular than chance."
    else:
        is_mild = gaps.burstiness < 0.2 and not is_clumped
        headline = f"Arrivals are {'mildly ' * is_mild}bursty."
    words = [
        headline,
        f"Burstiness is {gaps.burstiness:.2f}, where 0 is chance and 1 the extreme.",
        f"The median gap is {say(gaps.median)} and the mean {say(gaps.mean)}.",
    ]
    if gaps.memory is not None:
        pattern = "A gap says little about the next"
        if abs(gaps.memory) > max(0.1, 3 * noise):
            pattern = f"Long gaps tend to follow {'long' if gaps.memory > 0 else 'short'} ones"
        words.append(f"{pattern} (memory {round(gaps.memory, 2) + 0.0:.2f}).")
    if gaps.zeros > gaps.count / 10:
        words.append(f"{percent(gaps.zeros / gaps.count).capitalize()} of gaps are 0.")
    return words


def _bins(analysis: Analysis) -> list[str]:
    binned = analysis.bins[0]
    width = exactly(binned.width, steps=analysis._in_steps).removeprefix("1 ")
    subject = f"Arrivals per {'hour' if width == 'h' else 'second' if width == 's' else width}"
    poisson = binned.poisson_p is not None and binned.poisson_p > REJECTED_UP_TO
    words = [f"The fullest bin holds {binned.largest:,}, and the average one {binned.mean:.3g}."]
    if binned.poisson_p is not None:
        verdict = "fits" if poisson else "is rejected"
        words.append(f"A Poisson law {verdict} ({_p(binned.poisson_p)}).")
    if binned.power_law_p is None:
        return [f"{subject} are too few, or vary too little, to test a power law.", *words]
    words.append(
        f"The best power law, with gamma = {estimate(binned.gamma, binned.gamma_stderr)}, "
        f"{'fits' if binned.power_law_plausible else 'is rejected'} "
        f"({_p(binned.power_law_p, binned.resamples)})."
    )
    if others := [
        exactly(x.width, steps=analysis._in_steps)
        for x in analysis.bins
        if x.power_law_plausible and not binned.power_law_plausible
    ]:
        words.append(f"A power law is not rejected in bins of {' or '.join(others)}.")
    if not binned.power_law_plausible:
        return [f"{subject} do not follow a power law.", *words]
    if poisson or binned.largest < 10:
        caution = "The counts are too small to tell it from other laws."
        return [f"{subject} give no real evidence of a power law.", *words, caution]
    return [f"{subject} are consistent with a power law.", *words]


def _waits(analysis: Analysis, waits: Waits) -> list[str]:
    say = analysis._spoken
    if waits.median is None:
        headline = f"More than half of the tasks wait longer than {say(waits.times[-1])}."
    elif waits.median == 0:
        headline = "At least half of the tasks do not wait at all."
    else:
        headline = f"Half of the tasks wait {say(waits.median)} or more."
    words = [headline]
    if waits.p90 is not None:
        rare = "" if waits.p99 is None else f", and 99 in 100 at most {say(waits.p99)}"
        words.append(f"Nine in ten wait at most {say(waits.p90)}{rare}.")
    if waits.open:
        share = percent(waits.open / analysis.tasks)
        words.append(f"This counts the open tasks ({waits.open:,}, or {share}) as still waiting.")
        if waits.executed and say(waits.executed_median) != say(waits.median):
            words.append(f"Without them the median would seem to be {say(waits.executed_median)}.")
    groups = sorted(
        (x.median is None, x.times[-1] if x.median is None else x.median, label)
        for label, x in analysis.by_priority.items()
        if x.executed + x.open >= _FEW
    )
    if groups and groups[0][:2] != groups[-1][:2]:
        low, high = (
            f"{'over ' * unknown}{say(median)} ({'no priority' if label == NO_PRIORITY else label})"
            for unknown, median, label in (groups[0], groups[-1])
        )
        words.append(f"By priority, the median runs from {low} to {high}.")
    return words


def _tail(analysis: Analysis, waits: Waits) -> list[str]:
    tail, say = analysis.wait_tail, analysis._spoken
    if tail is None:
        reason = f"That takes at least {FEWEST} completed waits above 0, of varied lengths."
        return ["The log cannot tell whether waits are heavy-tailed.", reason]
    words = []
    # An exponential tail puts p99 at twice p90, and at 6.6 times the median.
    median, p90, p99 = (
        x or 0.0 for x in (waits.executed_median, waits.executed_p90, waits.executed_p99)
    )
    heavy = tail.beats_exponential
    if median or p90:
        base, name, usual = (median, "median", 6.6) if median else (p90, "p90", 2)
        heavy = p99 > 2 * usual * base or (heavy and p99 > usual * base)
        words.append(
            f"Among executed tasks, p99 is {rounded(p99 / base)} times the {name}; "
            f"for exponential waits it would be {usual} times."
        )
    fit = f"alpha = {tail.alpha:.2f} for the {tail.n_tail:,} waits from {say(tail.x_min)}"
    p = _p(tail.p_value, tail.resamples)
    if tail.supported:
        headline = "Waits are heavy-tailed, and the longest are consistent with a power law."
        words.append(f"The fit gives {fit} ({p}).")
    else:
        headline = f"Waits are {'heavy-tailed, but' if heavy else 'not heavy-tailed, and'} "
        headline += "the data do not support a power law."
        if tail.p_value <= REJECTED_UP_TO:
            reason = f"is rejected ({p})"
        elif tail.beats_exponential:
            reason = "covers too little to mean much"
        else:
            reason = "is no better than an exponential"
        words.append(f"The best fit, {fit}, {reason}.")
    if waits.open > analysis.tasks / 20:
        words.append("Many tasks are open, so the true tail is longer than this.")
    return [headline, *words]


def _backlog(analysis: Analysis, backlog: BacklogHistory) -> list[str]:
    quarters = backlog.sizes.reshape(4, -1).mean(axis=1)
    grows = all(quarters[1:] > quarters[:-1]) and backlog.final >= max(0.7 * backlog.peak, _FEW)
    if grows:
        headline = f"The backlog keeps growing, to {backlog.final:,} tasks at the end."
    else:
        headline = f"The backlog peaked at {backlog.peak:,} and ended at {backlog.final:,}."
    when = f"after {analysis._spoken(backlog.peak_time)}"
    if analysis._start is not None:
        when = f"on {(analysis._start + timedelta(seconds=backlog.peak_time)).date()}"
    words = [
        headline,
        f"It averaged {rounded(backlog.mean)}, was largest {when}, "
        f"and was empty {percent(backlog.empty_share)} of the time.",
    ]
    if not backlog.final and backlog.empty_share < 0.1 and analysis.tasks >= _FEW:
        words.append(
            "No task is open, though the queue was seldom empty. If the log leaves out unfinished "
            "tasks, then waits, the backlog and the model's load are all too low."
        )
    return words


def _order(order: ServiceOrder) -> list[str]:
    distance, by_priority = order.fifo_distance, order.priority_distance
    if distance is None or order.oldest_first is None or order.choices < _FEW:
        reason = "There was seldom a choice between tasks of different ages."
        return ["The log cannot tell in which order tasks are executed.", reason]
    words = [
        f"The oldest task went next in {percent(order.oldest_first)} of choices.",
        f"The distance from first in, first out is {distance:.2f}, "
        "where 0.5 is random order and 1 is newest first.",
    ]
    if by_priority is not None and order.highest_first is not None:
        words.append(
            f"The highest priority went next in {percent(order.highest_first)} of choices, "
            f"and the distance from priority order is {by_priority:.2f}."
        )
    if by_priority is not None and by_priority < min(0.2, distance, 1 - distance):
        return [f"Tasks are executed {'mostly ' * (by_priority > 0)}by priority.", *words]
    if distance < 0.2:
        return [f"Tasks are executed {'mostly ' * (distance > 0)}first in, first out.", *words]
    if distance > 0.8:
        return [f"Tasks are executed {'mostly ' * (distance < 1)}newest first.", *words]
    lean = "newer tasks tend to go first" if distance > 0.6 else "age hardly matters"
    lean = "older tasks only tend to go first" if distance < 0.4 else lean
    return [f"The order is far from first in, first out: {lean}.", *words]


def _model(analysis: Analysis) -> list[str]:
    check, say = analysis.model_check, analysis._spoken
    batches = "power-law" if analysis.bins[0].power_law_plausible else "the log's own"
    if analysis.waits is None:
        return [
            "Without departures, only the model's arrivals are calibrated.",
            f"It draws {batches} batch sizes, and assumes one execution in every step.",
        ]
    order = _DISCIPLINES[analysis.model.discipline]
    kind = f"The closest model draws {batches} batch sizes and executes {order}."
    if check is None:
        too_fine = analysis.duration / analysis.calibration.step >= MOST_STEPS
        reason = (
            "The log has too many bins: widen them." if too_fine else "There are too few waits."
        )
        return ["The calibrated model could not be checked against the waits.", kind, reason]
    words = [
        kind,
        f"In whole steps, its executed tasks have a median wait of {say(check.model_median)} and a "
        f"p99 of {say(check.model_p99)}; the log's have {say(check.observed_median)} and "
        f"{say(check.observed_p99)}.",
        f"The two curves differ by up to {check.distance:.2g}, "
        f"and the model's own runs by up to {check.chance_distance:.2g}.",
    ]
    if check.verdict == "undecided":
        reason = (
            "Its runs vary too much."
            if check.chance_distance > TOO_VARIABLE
            else "Nearly all waits end within a step: try a narrower bin."
        )
        return ["This log can neither confirm nor reject the model.", reason, *words]
    if check.verdict == "rejected":
        return ["The data do not support the model: do not predict from it.", *words]
    return ["The calibrated model reproduces the waits.", *words]


def _p(p: float, resamples: int = 0) -> str:
    text = p_text(p, resamples)
    return f"p {text}" if text.startswith("<") else f"p = {text}"
