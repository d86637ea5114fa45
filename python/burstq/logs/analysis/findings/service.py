"""Findings on how long tasks wait, and who goes first."""

from datetime import UTC, timedelta

from burstq.logs.analysis.backlog import BacklogHistory
from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.order import ServiceOrder
from burstq.logs.analysis.wait_tail import FEWEST
from burstq.logs.log import NO_PRIORITY
from burstq.logs.waits import Waits
from burstq.logs.wording import FEW, option, p_phrase, percent, rounded
from burstq.tails.goodness import REJECTED_UP_TO

_NEAR = 0.2


def about_waits(analysis: Figures, waits: Waits) -> list[str]:
    say = analysis._spoken
    if waits.median is None:
        headline = f"More than half of the tasks wait longer than {say(waits._times[-1])}."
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
        (x.median is None, x._times[-1] if x.median is None else x.median, label)
        for label, x in analysis.by_priority.items()
        if x.executed + x.open >= FEW
    )
    if groups and groups[0][:2] != groups[-1][:2]:
        low, high = (
            f"{'over ' * unknown}{say(median)} ({'no priority' if label == NO_PRIORITY else label})"
            for unknown, median, label in (groups[0], groups[-1])
        )
        words.append(f"By priority, the median runs from {low} to {high}.")
    return words


def about_tail(analysis: Figures, waits: Waits) -> list[str]:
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
    p = p_phrase(tail.p_value, tail.resamples)
    if tail.supported:
        headline = "Waits are heavy-tailed, and the longest are consistent with a power law."
        words.append(f"The fit gives {fit} ({p}). Other laws, such as the lognormal, may fit too.")
    else:
        headline = f"Waits are {'heavy-tailed, but' if heavy else 'not heavy-tailed, and'} "
        headline += "the data do not support a power law."
        if tail.p_value <= REJECTED_UP_TO:
            reason = f"is rejected ({p})"
        elif tail.beats_exponential:
            reason = "covers too little to mean much"
        else:
            reason = "is not clearly better than an exponential"
        words.append(f"The best fit, {fit}, {reason}.")
    if waits.open > analysis.tasks / 20:
        words.append("Many tasks are open, so the true tail is longer than this.")
    return [headline, *words]


def about_backlog(analysis: Figures, backlog: BacklogHistory) -> list[str]:
    quarters = backlog.sizes.reshape(4, -1).mean(axis=1)
    # One steady backlog in 24 rises from quarter to quarter by chance, but not by much.
    grows = all(quarters[1:] > quarters[:-1]) and quarters[-1] > 2 * quarters[0]
    if grows and backlog.final >= max(0.7 * backlog.peak, FEW):
        headline = f"The backlog keeps growing, to {backlog.final:,} tasks at the end."
    else:
        headline = f"The backlog peaked at {backlog.peak:,} and ended at {backlog.final:,}."
    when = f"after {analysis._spoken(backlog.peak_time)}"
    if analysis._start is not None:
        peak = analysis._start.astimezone(UTC) + timedelta(seconds=backlog.peak_time)
        when = f"on {peak.astimezone(analysis._start.tzinfo).date()}"
    words = [
        headline,
        f"It averaged {rounded(backlog.mean)}, was largest {when}, "
        f"and was empty {percent(backlog.empty_share)} of the time.",
    ]
    gaps = analysis.gaps
    quiet = analysis.duration - (gaps.mean or 0) * gaps.count
    if gaps.count >= FEW and quiet > analysis.duration / 2:
        words.append(
            f"No task arrived in the last {analysis._spoken(quiet)}. Check that no far date stands "
            "for an open task, and that the log does not leave out later arrivals."
        )
    if not backlog.final and backlog.empty_share < 0.1 and analysis.tasks >= FEW:
        words.append(
            "No task is open, though the queue was seldom empty. If the log leaves out unfinished "
            "tasks, then waits, the backlog and the model's load are all too low."
        )
    return words


def about_order(analysis: Figures, order: ServiceOrder) -> list[str]:
    distance, by_priority = order.fifo_distance, order.priority_distance
    if distance is None or order.oldest_first is None or order.choices < FEW:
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
    by_age = min(distance, 1 - distance)
    # One stuck task of an odd priority would otherwise decide every choice.
    sizes = sorted(x.executed + x.open for x in analysis.by_priority.values())
    if by_priority is not None and min(order.priority_choices, sum(sizes[:-1])) >= FEW:
        if by_priority < min(_NEAR, by_age):
            return [f"Tasks are executed {'roughly ' * (by_priority > 0)}by priority.", *words]
        if 1 - by_priority < min(_NEAR, by_age):
            hint = f"If the priorities were read upside down, pass {option('priority_order')}."
            return ["Lower priorities go first.", *words, hint]
    if distance < _NEAR:
        return [f"Tasks are executed {'roughly ' * (distance > 0)}first in, first out.", *words]
    if distance > 1 - _NEAR:
        return [f"Tasks are executed {'roughly ' * (distance < 1)}newest first.", *words]
    lean = "newer tasks tend to go first" if distance > 0.6 else "age hardly matters"
    lean = "older tasks only tend to go first" if distance < 0.4 else lean
    return [f"The order is far from first in, first out: {lean}.", *words]
