"""`analyze`."""

from typing import Any

import numpy as np

from burstq._base import checks
from burstq._base.checks import Floats
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.logs.analysis.backlog import backlog_history
from burstq.logs.analysis.bins import binned_arrivals
from burstq.logs.analysis.calendar_days import with_equal_days
from burstq.logs.analysis.calibration import calibrate, likely_disciplines, queue_of
from burstq.logs.analysis.gaps import Gaps, gaps_of
from burstq.logs.analysis.model_check import check_models
from burstq.logs.analysis.order import service_order
from burstq.logs.analysis.result import Analysis
from burstq.logs.analysis.steps import bin_numbers, bin_widths, clock_tick
from burstq.logs.analysis.trials import Trials
from burstq.logs.analysis.wait_tail import wait_tail
from burstq.logs.durations import SECONDS
from burstq.logs.log import Log, as_log
from burstq.logs.waits import waits_of


def analyze(
    log: Log,
    *,
    bin: object = None,
    resamples: int | None = None,
    rng: RngLike = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Analysis:
    """Diagnose a log: are arrivals bursty, are waits heavy-tailed, and which model is like it?

    Print the result for the findings in words. Its `model` is ready for `simulate`, with one step
    for each bin.

    The gaps give the burstiness B = (sd - mean) / (sd + mean). The n arrivals in a filled bin are
    tested against n^-gamma / zeta(gamma). Open tasks are censored: P(wait > t) is Kaplan and
    Meier's product of 1 - ended / at risk over the waits up to t.

    Source: Kim, Masuda and Kahng, "A priority queue model of human dynamics with bursty input
    tasks".

    Parameters
    ----------
    bin
        The width in which arrivals are counted, in seconds or as text such as "1000s". Widths 5
        and 25 times as large are looked at too; or give a list, with the model's step first. By
        default it is the tick of the log's clock, as in a simulation, or else near the mean gap.
    resamples
        For each test of a power law. By default from 1000 down to 100, as the log grows.
    rng
        A seed or a NumPy generator, for those tests and for running the model.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=0.8, gamma=3.0), 50_000, records=True, rng=1)
    >>> log = bq.read_log(run.records, arrival="arrival", departure="departure", unit="step")
    >>> found = bq.analyze(log, resamples=100, rng=1).calibration
    >>> round(found.lam, 1), round(found.mu, 1), round(found.gamma, 1)
    (0.3, 0.8, 3.0)
    """
    log = with_equal_days(as_log(log))
    widths = bin_widths(log, bin)
    if resamples is not None:
        resamples = checks.whole("resamples", resamples, at_least=10, at_most=10**6)
    trials = Trials(resolve_seed(rng), resamples, checks.threads(threads))
    with ProgressBar("Analysing", progress) as bar:
        gaps = gaps_of(log.arrival)
        bins = [binned_arrivals(bin_numbers(log.arrival, log, w), w, trials) for w in widths]
        bar.update(0.3)
        waits, by_priority = waits_of(log)
        bar.update(0.4)
        executed = log._executed()
        service = {} if executed is None else _service(log, executed, trials)
        bar.update(0.7)

        step = widths[0]
        steps = int(bin_numbers(np.array([log.end]), log, step)[0]) + 1
        arrived, left = bin_numbers(log.arrival, log, step), None
        steps_waited = arrived[:0]
        if executed is not None:
            left = bin_numbers(executed[~log.open], log, step)
            steps_waited = left - arrived[~log.open]
            left.sort()
        calibration, arrivals, services = calibrate(bins[0], arrived, left, steps)
        del arrived, left
        disciplines = likely_disciplines(service.get("order"))
        models = [queue_of(arrivals, services, discipline) for discipline in disciplines]
        model, model_check = check_models(models, steps_waited, steps, step, trials)
    return Analysis(
        name=log.name,
        tasks=len(log),
        duration=log.end - float(log.arrival[0]),
        skipped=log.skipped,
        notes=(*log.notes, *_about_dates(log, gaps)),
        seed=trials.seed,
        gaps=gaps,
        bins=tuple(bins),
        waits=waits,
        by_priority=by_priority,
        **service,
        calibration=calibration,
        model=model,
        model_check=model_check,
        _start=log._start_date(),
        _in_steps=log._in_steps,
    )


def _about_dates(log: Log, gaps: Gaps) -> list[str]:
    if log._dated and gaps.tick == SECONDS["d"] and clock_tick(log) < gaps.tick:
        return ["Arrivals have no time of day, so each wait may be up to a day too long."]
    return []


def _service(log: Log, executed: Floats, trials: Trials) -> dict[str, Any]:
    tail = wait_tail(executed - log.arrival, clock_tick(log), trials)
    turns = np.argsort(np.where(log.open, np.inf, executed))  # NaN would slow the sort
    instants = executed[turns[: len(log) - np.count_nonzero(log.open)]]
    return {
        "wait_tail": tail,
        "backlog_history": backlog_history(log, instants),
        "order": service_order(log, turns, instants),
    }
