"""Findings on who goes first, and who is passed over."""

from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings.answer import Answer, Rank
from burstq.logs.analysis.order import ServiceOrder
from burstq.logs.analysis.starvation import OVERTAKEN_BY
from burstq.logs.wording import FEW, option, percent

_NEAR = 0.2
_SOME, _MUCH = 0.1, 0.4
_FEWEST_STARVED = 5


def about_starvation(analysis: Figures) -> Answer | None:
    found = analysis.starvation
    if found is None or found.tasks < _FEWEST_STARVED or found.share_of_waiting < 2 * _SOME:
        return None
    apart = "" if analysis._distortion("mass_closure") is None else ", mass closures apart"
    words = [
        f"Some tasks starve: {found.tasks:,} of them hold {percent(found.share_of_waiting)} of all "
        f"time waited{apart}.",
        f"Each waited over {analysis._spoken(found.limit)}, while at least {OVERTAKEN_BY} later "
        "tasks were served.",
    ]
    if found.open:
        words.append(f"Still open: {found.open:,}.")
    return Answer(Rank.NOTABLE, words)


def about_order(analysis: Figures) -> Answer | None:
    if analysis.order is None:
        return None
    words, found, say = _order(analysis, analysis.order), analysis.starvation, analysis._spoken
    if found is None or analysis.order.choices < FEW or not found.p99 or found.fifo_p99 is None:
        return Answer(Rank.ORDINARY, words)
    saved = 1 - found.fifo_p99 / found.p99
    if saved < _SOME:
        return Answer(
            Rank.ORDINARY, [*words, "The order does little to lengthen the longest waits."]
        )
    median = f", and move the median from {say(found.median)} to {say(found.fifo_median)}"
    words.append(
        f"The order could explain {percent(saved)} of the length of the longest waits: taking the "
        f"oldest task each time would cut the p99 from {say(found.p99)} to "
        f"{say(found.fifo_p99)}{median * (say(found.median) != say(found.fifo_median))}. That "
        "holds if all tasks take the same effort; some that simply take longer would look the same."
    )
    if analysis.waits and analysis.waits.open:
        words.append("Here open tasks count with their age so far.")
    if analysis._distortion("mass_closure"):
        words.append("Mass closures are left out.")
    return Answer(Rank.NOTABLE if saved >= _MUCH else Rank.ORDINARY, words)


def _order(analysis: Figures, order: ServiceOrder) -> list[str]:
    distance, by_priority = order.fifo_distance, order.priority_distance
    if distance is None or order.oldest_first is None or order.choices < FEW:
        reason = "There was seldom a choice between tasks of different ages."
        return ["The log cannot tell in which order tasks are executed.", reason]
    words = [
        f"The oldest task went next in {percent(order.oldest_first)} of choices.",
        f"Of the tasks left waiting, {percent(distance)} were older than the one chosen: first in, "
        "first out gives 0%, a blind choice 50%, and last in, first out 100%.",
    ]
    if by_priority is not None:
        words.append(
            f"Of those left waiting with another priority, {percent(by_priority)} had a higher one."
        )
    by_age = min(distance, 1 - distance)
    # One stuck task of an odd priority would otherwise decide every choice.
    sizes = sorted(x._tasks for x in analysis.by_priority.values())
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
    lean = "older tasks are favoured, but newer ones often overtake" if distance < 0.4 else lean
    return [f"The order is far from first in, first out: {lean}.", *words]
