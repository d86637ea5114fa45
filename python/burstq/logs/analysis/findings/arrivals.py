"""Findings on when tasks arrive."""

import math

from burstq.logs.analysis.clustering import BURST, Bursts
from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings.answer import Answer, Rank, waited_over
from burstq.logs.analysis.gaps import Gaps
from burstq.logs.wall_clock import WEEK
from burstq.logs.wording import FEW, estimate, exactly, p_phrase, percent, rounded
from burstq.tails.goodness import REJECTED_UP_TO


def about_gaps(analysis: Figures) -> Answer:
    gaps, say = analysis.gaps, analysis._spoken
    if gaps.burstiness is None or gaps.count < FEW:
        reason = "There are too few gaps." if gaps.count < FEW else "All came at one instant."
        return Answer(
            Rank.ORDINARY, ["The log cannot tell whether arrivals come in bursts.", reason]
        )
    noise, chance = _noise(gaps), gaps.chance_burstiness or 0.0
    rank, (headline, *beyond) = _verdict(analysis, gaps.burstiness, chance)
    is_coarse = chance >= 0.02
    scale = "arrivals at random give 0, and the extreme is 1"
    if is_coarse:
        scale = (
            f"chance gives {chance:.2f} on a clock that ticks every {_unit(analysis, gaps.tick)}"
        )
    words = [
        headline,
        f"Burstiness is {_two(gaps.burstiness)}, where {scale}.",
        f"The median gap is {say(gaps.median)} and the mean {say(gaps.mean)}.",
        *beyond,
    ]
    if analysis.bursts is not None and analysis.bursts.tasks <= gaps.count:
        words.append(f"Bursts were looked for in the first {analysis.bursts.tasks:,} arrivals.")
    # On a coarse clock every tick is followed by gaps of 0, which is no memory of the arrivals'.
    if gaps.memory is not None and not is_coarse:
        pattern = "A gap says little about the next"
        if abs(gaps.memory) > max(0.1, 3 * noise):
            pattern = f"Long gaps tend to follow {'long' if gaps.memory > 0 else 'short'} ones"
        words.append(f"{pattern} (memory {_two(gaps.memory)}).")
    if gaps.zeros > gaps.count / 10:
        words.append(f"{percent(gaps.zeros / gaps.count).capitalize()} of gaps are 0.")
    if _has_one_long_gap(gaps):
        words.append(
            f"One gap, of {say(gaps.longest)}, is longer than all the others together: "
            "check the log for a wrong date or a missing period."
        )
    return Answer(rank, words)


def _has_one_long_gap(gaps: Gaps) -> bool:
    return (gaps.longest or 0) > (gaps.mean or 0) * gaps.count / 2


def _noise(gaps: Gaps) -> float:
    """For Poisson arrivals this is the standard error of M, and twice that of B."""
    return 1 / math.sqrt(gaps.count)


def _verdict(analysis: Figures, burstiness: float, chance: float) -> Answer:
    # B again, with sd / mean taken relative to its value by chance.
    excess, clear = (
        (burstiness - chance) / (1 - burstiness * chance),
        max(0.05, 1.5 * _noise(analysis.gaps)),
    )
    binned, bursts = analysis.bins[0], analysis.bursts
    is_clumped = (
        (binned.dispersion or 0) > 3
        and binned.poisson_p_value is not None
        and binned.poisson_p_value < 0.001
        and not _splits_ticks(analysis)
    )
    if bursts is not None and bursts.beyond_rhythm and excess > -clear:
        if analysis._distortion("repeated_rows"):
            headline = "Repeated rows look like bursts: merge them to see whether there are any."
            return Answer(Rank.ORDINARY, [headline])
        return _bursty(analysis, bursts)
    if excess <= -clear and not is_clumped:
        return Answer(Rank.ORDINARY, ["Arrivals are more regular than chance."])
    if excess < clear and not is_clumped:
        return Answer(Rank.ORDINARY, ["Arrivals are no burstier than chance."])
    if _has_one_long_gap(analysis.gaps):
        return Answer(Rank.ORDINARY, ["One long gap makes arrivals look uneven."])
    if bursts is None or bursts.period is None:
        headline = "Arrivals are uneven, because of a few long gaps or a rate that changes."
        return Answer(Rank.ORDINARY, [headline])
    rhythm, cause = analysis.rhythm, _rhythm_name(analysis)
    if rhythm is None or not (rhythm.by_hour or rhythm.by_weekday):
        headline = f"Arrivals are uneven, but no more than a {cause} or changes of volume would be."
    elif bursts.chance_burstiness > clear:
        headline = f"The {cause} and changes of volume explain why arrivals are uneven."
    else:
        headline = f"The {cause} explains why arrivals are uneven."
    return Answer(Rank.ORDINARY, [headline, _without_rhythm(bursts)])


def _bursty(analysis: Figures, bursts: Bursts) -> Answer:
    excess = max(bursts.burstiness - bursts.chance_burstiness, bursts.share - bursts.chance_share)
    is_mild = excess < 0.1
    headline = f"Arrivals are {'mildly ' * is_mild}bursty"
    words = [f"{headline}."]
    if bursts.period is not None:
        words = [f"{headline}, beyond any {_rhythm_name(analysis)}.", _without_rhythm(bursts)]
    if bursts.share > bursts.chance_share:
        words.append(
            f"Bursts of {BURST + 1} or more bring {percent(bursts.share)} of the tasks, against "
            f"{percent(bursts.chance_share)} by chance."
        )
    matters = analysis.waits is None or (bursts.late_share is None and not is_mild)
    if bursts.share_of_waiting is not None:
        matters = bursts.share_of_waiting >= 0.1
        words.append(
            f"Bursts explain {percent(bursts.share_of_waiting)} of the waiting: so much goes when "
            "the same work is replayed without them."
        )
    elif bursts.late_interval and bursts.limit is not None:
        share, others = bursts.late_share or 0.0, bursts.others_late_share or 0.0
        matters = bursts.late_interval[0] > others
        words.append(
            f"Bursts are {'' if matters else 'not clearly '}associated with long waits: "
            f"{percent(share)} of their tasks {waited_over(analysis, bursts.limit)}, "
            f"against {percent(others)} of the others."
        )
    return Answer(Rank.NOTABLE if matters else Rank.ORDINARY, words)


def _rhythm_name(analysis: Figures) -> str:
    """Days that are dealt out again keep their volumes, and so the week keeps its weekend."""
    span = (analysis.gaps.mean or 0) * analysis.gaps.count
    return "weekly rhythm" if span >= WEEK else "daily rhythm"


def _without_rhythm(bursts: Bursts) -> str:
    return (
        f"With the rhythm taken out, burstiness is {_two(bursts.burstiness)}; chance gives "
        f"{_two(bursts.chance_burstiness)} with the same numbers of tasks in each "
        f"{'week' if bursts.period == WEEK else 'day'}."
    )


def _two(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}"


def about_bins(analysis: Figures) -> list[str]:
    binned = analysis.bins[0]
    subject = f"Arrivals per {_unit(analysis, binned.width)}"
    poisson = binned.poisson_p_value is not None and binned.poisson_p_value > REJECTED_UP_TO
    words = [
        f"The fullest bin holds {binned.largest:,}, and the average one {rounded(binned.mean)}."
    ]
    if binned.poisson_p_value is not None:
        verdict = "fits" if poisson else "is rejected"
        words.append(f"A Poisson law {verdict} ({p_phrase(binned.poisson_p_value)}).")
    if _splits_ticks(analysis):
        tick = exactly(analysis.gaps.tick, steps=analysis._in_steps)
        words.append(f"Arrivals fall on multiples of {tick}: for a fair test, so should the bins.")
    if binned.power_law_p_value is None:
        return [f"{subject} are too few, or vary too little, to test a power law.", *words]
    words.append(
        f"The best power law, with gamma = {estimate(binned.gamma, binned.gamma_stderr)}, "
        f"{'fits' if binned.power_law_plausible else 'is rejected'} "
        f"({p_phrase(binned.power_law_p_value, binned.resamples)})."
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


def _splits_ticks(analysis: Figures) -> bool:
    """Whether bins hold unequal numbers of the ticks on which arrivals fall."""
    tick, width = analysis.gaps.tick, analysis.bins[0].width
    return width < 100 * tick and width % tick > 0


def _unit(analysis: Figures, length: float) -> str:
    """As it follows "per" or "every"."""
    words = exactly(length, steps=analysis._in_steps).removeprefix("1 ")
    return {"h": "hour", "min": "minute", "s": "second"}.get(words, words)
