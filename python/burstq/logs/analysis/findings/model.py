"""The finding on the calibrated model."""

from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.model_check import MOST_STEPS, TOO_VARIABLE

_DISCIPLINES = {
    "priority": "by a priority that it draws for each task",
    "fifo": "first in, first out",
    "lifo": "last in, first out",
    "random": "in random order",
}


def about_model(analysis: Figures) -> list[str]:
    check, say = analysis.model_check, analysis._spoken
    batches = "power-law" if analysis.bins[0].power_law_plausible else "the log's own"
    if analysis.waits is None:
        return [
            "Without departures, only the model's arrivals are calibrated.",
            f"It draws {batches} batch sizes, and assumes one execution in every step.",
        ]
    order = _DISCIPLINES[str(analysis.model.discipline)]
    kind = f"The closest model draws {batches} batch sizes and executes {order}."
    if analysis.waits.abandoned:
        return ["The calibrated model does not apply: tasks give up here, and in it none does."]
    if analysis._earlier:
        return ["The calibrated model does not apply: it starts with no backlog, unlike the log."]
    if check is None:
        too_fine = analysis.duration / analysis.calibration.step >= MOST_STEPS
        reason = (
            "The log has too many bins: widen them." if too_fine else "There are too few waits."
        )
        return ["The calibrated model could not be checked against the waits.", kind, reason]
    if check.verdict == "rejected":
        return ["A simple queue with random bursts does not fit this log: do not predict from it."]
    p99s = [run.quantile(0.99) * analysis.calibration.step for run in check._simulated]
    words = [
        kind,
        f"In whole steps, its executed tasks have a median wait of {say(check.model_median)} and a "
        f"p99 of {say(check.model_p99)} (from {say(min(p99s))} to {say(max(p99s))} in "
        f"{check.runs} runs); the log's have {say(check.observed_median)} and "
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
    words.append("That does not prove that the real queue works this way.")
    if (analysis.calibration.load or 0) >= 1:
        words.append("The model is overloaded, so the longer it runs, the longer its waits.")
    return ["The calibrated model reproduces the waits.", *words]
