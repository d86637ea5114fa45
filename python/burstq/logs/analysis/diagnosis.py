"""`analyze`."""

from typing import Any

import numpy as np

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed, seed_words
from burstq.logs.analysis.backlog import backlog_history
from burstq.logs.analysis.calendar_days import with_equal_days
from burstq.logs.analysis.clustering import bursts_of
from burstq.logs.analysis.command import command_of
from burstq.logs.analysis.distortions import distortions_of
from burstq.logs.analysis.gaps import Gaps, gaps_of
from burstq.logs.analysis.groups import compare_groups
from burstq.logs.analysis.long_waits import LongWaits, long_waits
from burstq.logs.analysis.modelling import laws_and_model
from burstq.logs.analysis.order import NO_CHOICES, service_order
from burstq.logs.analysis.result import Analysis
from burstq.logs.analysis.starvation import starvation_of
from burstq.logs.analysis.steps import bin_widths
from burstq.logs.analysis.trend import trend_of
from burstq.logs.analysis.trials import Trials
from burstq.logs.analysis.week import rhythm_of
from burstq.logs.log import Log, as_log
from burstq.logs.mass_closures import closed_in, mass_closures
from burstq.logs.shares import Mask
from burstq.logs.sla import Target
from burstq.logs.ticks import clock_tick
from burstq.logs.time_waited import TimeWaited, time_waited
from burstq.logs.waits import Breakdown, summarise
from burstq.logs.wall_clock import DAY, has_calendar, moment
from burstq.logs.working_hours import WorkingHours, working_hours


def analyze(
    log: Log,
    *,
    sla: object = None,
    hours: str | None = None,
    holidays: object = None,
    bin: object = None,
    resamples: int | None = None,
    rng: RngLike = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Analysis:
    """Diagnose a log: how long tasks wait, who waits, when and why, and what distorts that.

    Print the result for the findings in words, the most important first. Its `model` is ready for
    `simulate`, with one step for each bin.

    The gaps give the burstiness B = (sd - mean) / (sd + mean). The n arrivals in a filled bin are
    tested against n^-gamma / zeta(gamma). Open and abandoned tasks are censored: P(wait > t) is
    Kaplan and Meier's product of 1 - ended / at risk over the waits up to t.

    Source: Kim, Masuda and Kahng, "A priority queue model of human dynamics with bursty input
    tasks".

    Parameters
    ----------
    sla
        The longest wait that meets the target, such as "4h", or a dict with one for each priority.
        With `hours` it is working time, in which "1d" is still 24 hours.
    hours, holidays
        Working hours on the log's clock, such as "Mon-Fri 09:00-17:00" or "Mon-Thu 9-12,13-17;
        Fri 9-12", and the dates on which there are none.
    bin
        The width in which arrivals are counted, in seconds or as text such as "1000s". Widths 5
        and 25 times as large are looked at too; or give a list, with the model's step first. By
        default it is the tick of the log's clock, as in a simulation, or else near the mean gap.
    resamples
        For each test of a power law. By default from 1000 down to 100, as the log grows.
    rng
        A seed or a NumPy generator, for the tests and for running the model.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=0.8, gamma=3.0), 50_000, records=True, rng=1)
    >>> log = bq.read_log(run.records, arrival="arrival", departure="departure", unit="step")
    >>> found = bq.analyze(log, resamples=100, rng=1).calibration
    >>> round(found.lam, 1), round(found.mu, 1), round(found.gamma, 1)
    (0.3, 0.8, 3.0)
    """
    log, office = with_equal_days(as_log(log)), working_hours(hours, holidays)
    for name, value in (("sla", sla), ("hours", hours)):
        if value is not None and log.departure is None:
            raise ValueError(refusal(name, "None for a log without departures", value))
    # If nothing arrived under observation, the earlier arrivals are all there is to describe.
    arrived = log._only(slice(log._earlier, None)) if 0 < log._earlier < len(log) else log
    tick, gaps = clock_tick(log), gaps_of(arrived.arrival)
    widths = bin_widths(arrived, bin, tick, gaps.tick)
    if resamples is not None:
        resamples = checks.whole("resamples", resamples, at_least=10, at_most=10**6)
    trials = Trials(resolve_seed(rng), resamples, checks.threads(threads))
    with ProgressBar("Analysing", progress) as bar:
        closures, waited = mass_closures(log), time_waited(log)
        mass_closed = closed_in(log, closures)
        figures, long = ({}, []) if waited is None else _waits(log, waited, sla, office)
        figures["distortions"] = distortions_of(log, waited, closures, mass_closed, tick)
        del waited
        bar.update(0.2)
        figures |= _timing(log, long, mass_closed, gaps.tick)
        seed = seed_words(trials.seed, 0)[0]
        figures["bursts"] = bursts_of(log, long[0] if long else None, gaps.tick, seed)
        del long
        bar.update(0.35)
        figures |= _service(log, mass_closed)
        bar.update(0.5)
        figures |= laws_and_model(log, arrived, widths, tick, figures.get("order"), trials)
    waits = figures.get("waits")
    return Analysis(
        name=log.name,
        tasks=len(log),
        duration=log.end - log._begin,
        skipped=log.skipped,
        notes=(*log.notes, *_notes(log, gaps, tick)),
        seed=trials.seed,
        gaps=gaps,
        hours=hours,
        command=command_of(log, sla, office, bin, resamples, trials.seed),
        **figures,
        _in_service=int(log.open.sum()) - waits.open if waits else 0,
        _earlier=log._earlier,
        _start=moment(log, log._begin) if has_calendar(log) else None,
        _in_steps=log._in_steps,
    )


def _notes(log: Log, gaps: Gaps, tick: float) -> list[str]:
    notes = []
    if log._dated and gaps.tick == DAY and tick < gaps.tick:
        notes.append("Arrivals have no time of day, so each wait may be up to a day too long.")
    if not log._dated and has_calendar(log):
        notes.append("For dates and weekdays, the times were taken as seconds since 1970, in UTC.")
    if log._earlier == len(log):
        notes.append("No task arrived under observation, so gaps and bins are of earlier ones.")
    return notes


def _waits(
    log: Log, waited: TimeWaited, sla: object, office: WorkingHours | None
) -> tuple[dict[str, Any], list[LongWaits]]:
    working = time_waited(log, office.clock(log)) if office else None
    target = None if sla is None else Target(log, sla, waited, working)
    overall = summarise(waited, target=target)
    long = long_waits(log, waited, overall)
    breakdown, slow = compare_groups(log, waited, overall, target, long)
    figures = {
        "waits": overall,
        "working_waits": working and summarise(working, target=target),
        "sla": overall.sla,
        "by_priority": breakdown.by_priority,
        "by_group": breakdown.by_group,
        "slow_groups": slow,
    }
    return figures, long


def _timing(log: Log, long: list[LongWaits], mass_closed: Mask, tick: float) -> dict[str, Any]:
    """Also the slow groups again, if a mass closure would make those slow that it cleared."""
    left = None if log.departure is None else _sorted(log.departure)
    figures: dict[str, Any] = {"trend": trend_of(log, left, long[-1] if long else None)}
    if log.departure is not None and mass_closed.any():
        left, long = _sorted(log.departure[~mass_closed]), []
        figures["slow_groups"] = ()
        if not mass_closed.all() and (waited := time_waited(rest := log._only(~mass_closed))):
            again, long = _waits(rest, waited, None, None)
            figures["slow_groups"] = again["slow_groups"]
            apart = Breakdown(again["waits"], again["by_priority"], again["by_group"])
            figures["_apart_from_closures"] = apart
    return figures | {"rhythm": rhythm_of(log, left, long[0] if long else None, tick)}


def _service(log: Log, mass_closed: Mask) -> dict[str, Any]:
    ended = log._executed()
    if ended is None:
        return {}
    in_turn, history = ~(log.abandoned | mass_closed | (ended < log._begin)), None
    if not in_turn.all():
        history = backlog_history(log, _sorted(ended))
        if not in_turn.any():
            return {"backlog_history": history, "order": NO_CHOICES}
        log, ended = log._only(in_turn), ended[in_turn]
    ended = np.where(np.isnan(ended), np.inf, ended)  # NaN would slow the sort
    turns = np.argsort(ended)
    instants = ended[turns[: np.count_nonzero(ended < np.inf)]]
    starvation = starvation_of(log, ended, instants)
    del ended
    order = service_order(log, turns, instants)
    del turns
    history = history or backlog_history(log, instants)
    return {"backlog_history": history, "order": order, "starvation": starvation}


def _sorted(times: Floats) -> Floats:
    known = times[~np.isnan(times)]
    known.sort()
    return known
