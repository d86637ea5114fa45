"""Findings on when tasks arrive."""

import math

from burstq.logs.analysis.figures import Figures
from burstq.logs.wording import FEW, estimate, exactly, p_phrase, percent, rounded
from burstq.tails.goodness import REJECTED_UP_TO


def about_gaps(analysis: Figures) -> list[str]:
    gaps, say = analysis.gaps, analysis._spoken
    if gaps.burstiness is None or gaps.count < FEW:
        reason = "There are too few gaps." if gaps.count < FEW else "All came at one instant."
        return ["The log cannot tell whether arrivals are bursty.", reason]
    # For Poisson arrivals B has a standard error of 1 / (2 sqrt n), and M of 1 / sqrt n.
    noise = 1 / math.sqrt(gaps.count)
    chance = gaps.chance_burstiness or 0.0
    # B again, with sd / mean taken relative to its value by chance.
    excess = (gaps.burstiness - chance) / (1 - gaps.burstiness * chance)
    binned = analysis.bins[0]
    is_clumped = (
        (binned.dispersion or 0) > 3
        and binned.poisson_p_value is not None
        and binned.poisson_p_value < 0.001
        and not _splits_ticks(analysis)
    )
    if excess < max(0.05, 1.5 * noise) and is_clumped:
        headline = "Arrivals come in clumps, though their gaps vary no more than chance."
    elif abs(excess) < max(0.05, 1.5 * noise):
        headline = "Arrivals are no burstier than chance."
    elif excess < 0:
        headline = "Arrivals are more regular than chance."
    else:
        is_mild = excess < 0.2 and not is_clumped
        headline = f"Arrivals are {'mildly ' * is_mild}bursty."
    is_coarse = chance >= 0.02
    scale = "0 is chance and 1 the extreme"
    if is_coarse:
        scale = (
            f"chance gives {chance:.2f} on a clock that ticks every {_unit(analysis, gaps.tick)}"
        )
    words = [
        headline,
        f"Burstiness is {round(gaps.burstiness, 2) + 0.0:.2f}, where {scale}.",
        f"The median gap is {say(gaps.median)} and the mean {say(gaps.mean)}.",
    ]
    # On a coarse clock every tick is followed by gaps of 0, which is no memory of the arrivals'.
    if gaps.memory is not None and not is_coarse:
        pattern = "A gap says little about the next"
        if abs(gaps.memory) > max(0.1, 3 * noise):
            pattern = f"Long gaps tend to follow {'long' if gaps.memory > 0 else 'short'} ones"
        words.append(f"{pattern} (memory {round(gaps.memory, 2) + 0.0:.2f}).")
    if gaps.zeros > gaps.count / 10:
        words.append(f"{percent(gaps.zeros / gaps.count).capitalize()} of gaps are 0.")
    if gaps.longest and gaps.mean and gaps.longest > gaps.mean * gaps.count / 2:
        words.append(
            f"One gap, of {say(gaps.longest)}, is longer than all the others together: "
            "check the log for a wrong date or a missing period."
        )
    return words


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
