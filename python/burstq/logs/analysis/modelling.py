"""The tests of power laws, and the calibrated model with its check."""

from typing import Any

import numpy as np

from burstq.logs.analysis.bins import binned_arrivals
from burstq.logs.analysis.calibration import calibrate, likely_disciplines, queue_of
from burstq.logs.analysis.model_check import check_models
from burstq.logs.analysis.order import ServiceOrder
from burstq.logs.analysis.steps import bin_numbers
from burstq.logs.analysis.trials import Trials
from burstq.logs.analysis.wait_tail import wait_tail
from burstq.logs.log import Log


def laws_and_model(
    whole: Log,
    log: Log,
    widths: list[float],
    tick: float,
    order: ServiceOrder | None,
    trials: Trials,
) -> dict[str, Any]:
    """`log` holds the tasks of the `whole` that arrived under observation."""
    step, ended = widths[0], log._executed()
    arrived, left = bin_numbers(log.arrival, log, step), None
    bins = [binned_arrivals(arrived, step, trials)]
    bins += [binned_arrivals(bin_numbers(log.arrival, log, w), w, trials) for w in widths[1:]]
    tail = None if ended is None else wait_tail((ended - log.arrival)[~log.abandoned], tick, trials)
    steps = int(bin_numbers(np.array([log.end]), log, step)[0]) + 1
    steps_waited = arrived[:0]
    if ended is not None:
        has_ended = ~np.isnan(ended)
        left = bin_numbers(ended[has_ended], log, step)
        # The model starts empty and nobody abandons it, so other waits would be no fair check.
        if not whole._earlier and not whole.abandoned.any():
            steps_waited = left - arrived[has_ended]
        left.sort()
    calibration, arrivals, services = calibrate(bins[0], arrived, left, steps)
    del arrived, left, ended
    models = [queue_of(arrivals, services, name) for name in likely_disciplines(order)]
    model, check = check_models(models, steps_waited, steps, step, trials)
    return {
        "bins": tuple(bins),
        "wait_tail": tail,
        "calibration": calibration,
        "model": model,
        "model_check": check,
    }
