"""`replay`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed, seed_words
from burstq._core import replay as core
from burstq.logs.engines import run_to_end
from burstq.logs.log import Log, as_log
from burstq.logs.replay.contenders import contenders_of
from burstq.logs.replay.disciplines import DISCIPLINES, aging_rate, deadlines_of, keys_of
from burstq.logs.replay.result import Replay
from burstq.logs.waits import breakdown_of
from burstq.logs.wording import counted, percent
from burstq.logs.working_hours import working_hours
from burstq.processes import Schedule
from burstq.simulation.continuous.replaying import replay_engine, waits_in

_BUSY_ENOUGH = 0.9
_SAME_INSTANTS = (
    "This assumes that tasks would have arrived, and been completed, at the same instants whoever "
    "was chosen: every task takes the same effort, and none waits for anything but its turn."
)
_SAME_SERVICE = (
    "This assumes that each task would have arrived at the same instant and taken the same service "
    "time, uninterrupted, at {servers} always at work while a task waits."
)


def replay(
    log: Log,
    discipline: str,
    *,
    aging: float | str | None = None,
    deadline: object = None,
    servers: int | None = None,
    sla: object = None,
    hours: str | None = None,
    holidays: object = None,
    rng: RngLike = None,
    progress: bool | None = None,
) -> Replay:
    """Serve the tasks of a log again under another discipline.

    The arrivals are kept. So are the instants of completion, at each of which the discipline now
    chooses among the tasks that wait; or, if the log has service times, those are kept. Among
    equals the earlier arrival goes first, and tasks that arrived together keep their real order.
    So a log replayed under the discipline that made it, unless that is "random", keeps its waits.
    With service times, ties go as in `simulate`: a server that comes free chooses before the
    tasks of that instant arrive, and these then arrive one by one.

    Kept instants conserve the total time waited, sum(departures) - sum(arrivals), with open tasks
    counted to the end: a discipline only shares it out. Abandoned tasks leave when they did.

    Parameters
    ----------
    discipline
        "fifo", "lifo", "random", "priority", "aging", "edf" (the earliest deadline first) or,
        with service times, "sjf" (the shortest first).
    aging
        Under "aging" or "priority", a task ranks by priority + aging * age in seconds. A length
        of time, such as "30d", is how long it takes to gain 1, or one level.
    deadline
        Under "edf", the time allowed from arrival, such as "3d", or a dict with one for each
        priority. By default the log's `due`. Misses are counted under any discipline.
    servers
        With service times, how many tasks can be served at once. By default, the most that were.
    sla, hours, holidays
        A target, as for `analyze`. The waits then tell what share of each group meets it.
    rng
        A seed or a NumPy generator, for "random" and for service times that open tasks lack.

    Examples
    --------
    >>> log = bq.read_log({"in": [0, 1, 2], "out": [5, 3, 4]}, arrival="in", departure="out")
    >>> log.wait, bq.replay(log, "fifo").log.wait
    (array([5., 2., 2.]), array([3., 3., 3.]))
    """
    log, discipline = as_log(log), checks.choice("discipline", discipline, DISCIPLINES)
    bar, seed = ProgressBar("Replaying", progress), resolve_seed(rng)
    rate, due = aging_rate(discipline, aging), deadlines_of(log, deadline)
    office, contenders = working_hours(hours, holidays), contenders_of(log)
    observed, notes = breakdown_of(log, sla, office), log.notes
    whole, log = log, contenders.queue
    if log.service is not None:
        busiest = _most_in_service(log)
        asked = busiest if servers is None else servers
        times, servers, assumption = _service_times(log.service, asked, seed)
        notes = (*_idleness(log, busiest), *notes)
    elif log.departure is None:
        raise ValueError("a replay needs a log with departures or service times, and this has none")
    elif servers is not None:
        raise ValueError(refusal("servers", "None for a log without service times", servers))
    else:
        times, assumption = np.sort(log.departure[~log.open]), _SAME_INSTANTS
    their_due = None if due is None else due[contenders.places]
    keys = keys_of(
        contenders.tasks, discipline, rate, their_due, None if servers is None else times
    )
    with bar:
        if servers is None:
            engine = core.replay(log.arrival, keys, times, seed_words(seed))
            del keys
            start = run_to_end(engine, bar.update)["executed"]
            replayed_log = replace(log, departure=start)
        else:
            start = _starts(log, times, keys, servers, seed, bar.update)
            replayed_log = _served(log, start + times, times)
    replayed_log = contenders.restored(replayed_log, start)
    replayed = breakdown_of(replayed_log, sla, office)
    assert replayed.overall is not None
    return Replay(
        discipline=discipline,
        aging=rate,
        assumption=assumption + contenders.assumption,
        observed=observed.overall,
        replayed=replayed.overall,
        observed_by_priority=observed.by_priority,
        replayed_by_priority=replayed.by_priority,
        observed_by_group=observed.by_group,
        replayed_by_group=replayed.by_group,
        observed_late=_late(whole, due),
        replayed_late=_late(replayed_log, due),
        servers=servers,
        seed=seed,
        notes=notes,
        log=replayed_log,
        _is_random=discipline == "random"
        or (log.service is not None and bool(np.isnan(log.service).any())),
    )


def _starts(
    log: Log,
    service: Floats,
    keys: Floats | None,
    servers: int | Schedule,
    seed: int,
    report: Callable[[float], None],
) -> Floats:
    """When each service starts. A schedule's time 0 is the first arrival."""
    real_start = log._executed()
    # Tasks that arrived together enter in the order in which they really started.
    order = slice(None) if real_start is None else np.lexsort((real_start, log.arrival))
    keys = None if keys is None else keys[order]
    engine = replay_engine(log.arrival, service[order], keys, servers, seed_words(seed))
    start = np.empty(len(log))
    start[order] = log.arrival + waits_in(run_to_end(engine, report), len(log))
    return start


def _service_times(service: Floats, servers: int, seed: int) -> tuple[Floats, int, str]:
    unknown = np.isnan(service)
    if unknown.all():
        raise ValueError("a replay needs at least one service time, and the log's are all empty")
    count = checks.whole("servers", servers, at_least=1)
    assumption = _SAME_SERVICE.format(servers=counted(count, "server"))
    if unknown.any():
        service = service.copy()
        service[unknown] = np.random.default_rng(seed).choice(service[~unknown], unknown.sum())
        assumption += f" Service times drawn from the others, for open tasks: {unknown.sum():,}."
    return service, count, assumption


def _most_in_service(log: Log) -> int:
    start = log._executed()
    if start is None or log.departure is None:
        return 1
    done = ~log.open
    starts, ends = np.sort(start[done]), np.sort(log.departure[done])
    # A start is a difference, so it may be rounded to just before the end that allowed it.
    ended = np.searchsorted(ends, starts + 8 * np.spacing(np.abs(ends)), side="right")
    return int((np.arange(1, len(starts) + 1) - ended).max(initial=1))


def _idleness(log: Log, servers: int) -> list[str]:
    """A warning if the real servers rested while tasks waited, as a replay's never do."""
    start = log._executed()
    if start is None or log.departure is None:
        return []
    ends = log.departure[~log.open]
    worked = np.sum(ends - start[~log.open])
    times = np.concatenate([log.arrival, np.sort(ends)])
    order = np.argsort(times, kind="stable")
    present = np.cumsum(np.where(order < len(log), 1, -1))
    needed = np.minimum(present, servers) @ np.diff(times[order], append=log.end)
    if worked >= _BUSY_ENOUGH * needed:
        return []
    return [
        f"The real servers worked for {percent(worked / needed)} of the time in which they had a "
        "task. That alone shortens replayed waits: compare replays with each other."
    ]


def _served(log: Log, departure: Floats, service: Floats) -> Log:
    if log.departure is None:
        return replace(log, departure=departure, service=service, end=float(departure.max()))
    # Summed in another order, the last service may end a few roundings after the log does.
    slack = np.sqrt(len(log)) * 4 * np.spacing(abs(log.end))
    departure[departure > log.end + slack] = np.nan
    return replace(log, departure=np.minimum(departure, log.end), service=service)


def _late(log: Log, due: Floats | None) -> int | None:
    if due is None or log.departure is None:
        return None
    is_past = np.where(log.open, log.end, log.departure) > due
    return int(np.count_nonzero(is_past | (log.abandoned & ~np.isnan(due))))
