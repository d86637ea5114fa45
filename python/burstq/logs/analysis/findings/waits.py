"""Findings on how long tasks wait, and which do."""

import numpy as np

from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings.answer import Answer, Rank, median_text, waited_over, whose_clock
from burstq.logs.analysis.groups import SlowGroup
from burstq.logs.analysis.wait_tail import FEWEST
from burstq.logs.labels import NO_LABEL
from burstq.logs.waits import Waits
from burstq.logs.wording import (
    FEW,
    counted,
    exactly,
    in_hours,
    p_phrase,
    percent,
    percent_range,
    rounded,
    shown,
    tenths,
)
from burstq.tails.goodness import REJECTED_UP_TO

_NAMED_GROUPS = 3
_FLATTERING = 0.9


def about_waits(analysis: Figures) -> Answer | None:
    waits, say = analysis.waits, analysis._spoken
    if waits is None:
        return None
    if not waits.executed:
        words = ["No task has been served, so the log cannot tell how long tasks wait."]
        if waits.open:
            ages = f"{say(waits.open_median_age)}, and the oldest is {say(waits.open_max_age)} old"
            words.append(f"The median age of the open ones is {ages}.")
        return Answer(Rank.WAITS, words)
    gave_up = f", and {tenths(waits.abandoned / waits._tasks)} leave unserved" * bool(
        waits.abandoned
    )
    words = [f"{_median(analysis, waits)}{gave_up}."]
    if (rest := analysis._apart_from_closures) and rest.overall:
        words.append(f"Without mass closures the median is {median_text(analysis, rest.overall)}.")
    if waits.p90 is not None:
        rare = "" if waits.p99 is None else f", and 99 in 100 at most {say(waits.p99)}"
        words.append(f"Nine in ten wait at most {say(waits.p90)}{rare}.")
    elif waits.median is not None:
        # The curve's far end may rest on one stray task, so speak of a wait that was seen to end.
        i = int(np.searchsorted(waits._times, waits.executed_p90 or 0.0))
        if waits._times[i] > waits.median:
            words.append(f"After {say(waits._times[i])}, {percent(waits._sf[i])} still wait.")
    if (working := analysis.working_waits) is not None:
        median, p90 = (
            "unknown" if x is None else in_hours(x) for x in (working.median, working.p90)
        )
        words.append(f"In working hours the median is {median}, and the p90 {p90}.")
    if waits.abandoned:
        words.append(
            f"{waits.abandoned:,} gave up or were dropped, and count as needing longer than they "
            "stayed. "
            f"The mean time that all spent waiting is {say(waits.mean)}."
        )
    if waits.open:
        share = percent(waits.open / waits._tasks)
        words.append(f"The open tasks ({waits.open:,}, or {share}) count as still waiting.")
        if waits.median is None or (waits.executed_median or 0) < _FLATTERING * waits.median:
            words.append(f"Without them the median would seem to be {say(waits.executed_median)}.")
    if analysis._earlier:
        words.append(
            f"Tasks from before observation began ({analysis._earlier:,}) count from the age "
            "that they had then."
        )
    return Answer(Rank.WAITS, [*words, *_by_priority(analysis)])


def _median(analysis: Figures, waits: Waits) -> str:
    if waits.median is None:
        seen = analysis._spoken(waits.executed_p90 or 0.0)
        return f"More than half of the tasks wait longer than {seen}"
    if waits.median == 0:
        return "At least half of the tasks do not wait at all"
    return f"Half of the tasks wait {analysis._spoken(waits.median)} or more"


def _by_priority(analysis: Figures) -> list[str]:
    groups = sorted(
        (x._times[-1] if x.median is None else x.median, median_text(analysis, x), label)
        for label, x in analysis.by_priority.items()
        if x._tasks >= FEW and x.executed
    )
    if not groups or groups[0][1] == groups[-1][1]:
        return []
    low, high = (
        f"{median} ({'no priority' if label == NO_LABEL else 'priority ' + label})"
        for _, median, label in (groups[0], groups[-1])
    )
    return [f"The median runs from {low} to {high}."]


def about_target(analysis: Figures) -> Answer | None:
    level = analysis.sla
    if level is None:
        return None
    if isinstance(level.limit, dict):
        target = "their priority's target"
    elif analysis.hours:
        target = in_hours(level.limit)
    else:
        target = exactly(level.limit, steps=analysis._in_steps)
    target += " of working time" * bool(analysis.hours)
    if level.share is None or level.interval is None:
        return Answer(Rank.WAITS, [f"No task has yet met or missed {target}."])
    words = [
        f"{tenths(level.share)} of tasks are served within {target}.",
        f"{level.met:,} met the target and {level.missed:,} missed it "
        f"(95% interval {percent_range(level.interval)}).",
    ]
    if analysis.hours:
        words.append(f"If the clock never stops, the share is {tenths(level.calendar_share)}.")
        words.append(whose_clock(analysis))
    if analysis.waits and analysis.waits.abandoned:
        words.append("A task that left unserved is a miss.")
    if analysis.waits and analysis.waits.open:
        words.append("A task that is open past the limit is a miss.")
    if level.pending:
        words.append(f"Not counted: {counted(level.pending, 'open task')} with time left.")
    shares = sorted(
        (x.sla.share, label)
        for label, x in analysis.by_priority.items()
        if x.sla and x.sla.share is not None and x.sla.met + x.sla.missed >= FEW
    )
    if len(shares) > 1:
        low, high = (
            f"{tenths(share)} (priority {label})" for share, label in (shares[0], shares[-1])
        )
        words.append(f"The share runs from {low} to {high}.")
    return Answer(Rank.WAITS, words)


def about_groups(analysis: Figures) -> Answer | None:
    columns = [
        *(["priority"] if len(analysis.by_priority) > 1 else []),
        *map(shown, analysis.by_group),
    ]
    if not columns or analysis.waits is None or not analysis.waits.executed:
        return None
    apart = (
        ["Mass closures are left out of these figures."]
        if analysis._distortion("mass_closure")
        else []
    )
    if not analysis.slow_groups:
        compared = f"Tasks were compared by {' and '.join(columns)}, allowing for chance."
        small = f"Groups of under {FEW} tasks were not judged."
        return Answer(
            Rank.ORDINARY, ["No group stands out for long waits.", compared, small, *apart]
        )
    first, *others = analysis.slow_groups
    words = [
        f"Long waits are concentrated in {_group(first)}: {percent(first.share_of_tasks)} of the "
        f"tasks, but {percent(first.share_of_long_waits)} of those "
        f"that {waited_over(analysis, first.limit)}.",
        *apart,
        f"Of its tasks, {percent(first.share)} waited so long (95% interval "
        f"{percent_range(first.interval)}), against {percent(first.others_share)} of the others.",
        f"Its median wait is {median_text(analysis, first._waits)}, and it holds "
        f"{percent(first.share_of_waiting)} of all time waited.",
    ]
    if others:
        named = "; ".join(
            f"{_group(x)} ({percent(x.share)} {waited_over(analysis, x.limit)}, "
            f"against {percent(x.others_share)})"
            for x in others[:_NAMED_GROUPS]
        )
        more = f"; and {len(others) - _NAMED_GROUPS} more" * (len(others) > _NAMED_GROUPS)
        words.append(f"Also slow: {named}{more}.")
    words.append("A group is associated with long waits, and need not be their cause.")
    return Answer(Rank.NOTABLE, words)


def _group(group: SlowGroup) -> str:
    column = "priority" if group.column is None else group.column
    return (
        f"tasks with no {column}" if group.label == NO_LABEL else f"{column} {shown(group.label)}"
    )


def about_tail(analysis: Figures) -> Answer | None:
    waits = analysis.waits
    return None if waits is None else Answer(Rank.TECHNICAL, _tail(analysis, waits))


def _tail(analysis: Figures, waits: Waits) -> list[str]:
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
    if waits.open + waits.abandoned > analysis.tasks / 20:
        words.append("Many tasks are open or gave up, so the true tail is longer than this.")
    if analysis._distortion("mass_closure"):
        words.append("This includes the waits that mass closures ended.")
    return [headline, *words]
