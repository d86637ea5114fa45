"""`replay`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from burstq._base import checks
from burstq._base.checks import Floats, refusal
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed, seed_words
from burstq._core import replay as core
from burstq.logs.aging import aging_rate
from burstq.logs.engines import run_to_end
from burstq.logs.log import Log, as_log
from burstq.logs.replay.contenders import contenders_of
from burstq.logs.replay.disciplines import DISCIPLINES, deadlines_of, keys_of
from burstq.logs.replay.result import Replay
from burstq.logs.replay.service import KeptService
from burstq.logs.waits import breakdown_of
from burstq.logs.working_hours import working_hours
from burstq.processes import Schedule

_SAME_INSTANTS = (
    "This assumes that tasks would have arrived, and been completed, at the same instants whoever "
    "was chosen: every task takes the same effort, and none waits for anything but its turn."
)


def replay(
    log: Log,
    discipline: str,
    *,
    aging: float | str | None = None,
    deadline: object = None,
    servers: int | Schedule | None = None,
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
        With service times, how many tasks can be served at once: a number, or a `Schedule` as for
        `what_if`. By default, the most that were seen at work at each time.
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
    target: dict[str, Any] = {"sla": sla, "hours": hours, "holidays": holidays}
    [result] = replay_each(
        log, [(discipline, aging)], deadline, servers, **target, rng=rng, progress=progress
    )
    return result


def replay_each(
    log: Log,
    disciplines: Sequence[tuple[str, float | str | None]],
    deadline: object,
    servers: int | Schedule | None,
    *,
    sla: object,
    hours: str | None,
    holidays: object,
    rng: RngLike,
    progress: bool | None = None,
) -> list[Replay]:
    """`replay` under each discipline, given with its aging. What they share is found once."""
    whole = as_log(log)
    names = [checks.choice("discipline", name, DISCIPLINES) for name, _ in disciplines]
    bars, seed = [ProgressBar("Replaying", progress) for _ in names], resolve_seed(rng)
    rates = [aging_rate(name, aging) for name, (_, aging) in zip(names, disciplines, strict=True)]
    due, office = deadlines_of(whole, deadline), working_hours(hours, holidays)
    contenders, observed = contenders_of(whole), breakdown_of(whole, sla, office)
    log = contenders.queue
    if log.service is None and log.departure is None:
        raise ValueError("a replay needs a log with departures or service times, and this has none")
    if log.service is None and servers is not None:
        raise ValueError(refusal("servers", "None for a log without service times", servers))
    kept = None if log.service is None else KeptService(log, whole, servers, seed)
    notes = (*kept.notes(), *whole.notes) if kept else whole.notes
    assumption = (kept.assumption if kept else _SAME_INSTANTS) + contenders.assumption
    their_due = None if due is None else due[contenders.places]

    def served(name: str, rate: float | None, report: Callable[[float], None]) -> Log:
        keys = keys_of(contenders.tasks, name, rate, their_due, kept.times if kept else None)
        if kept:
            start = kept.starts(keys, report)
            return contenders.restored(kept.served(start), start)
        assert log.departure is not None
        engine = core.replay(log.arrival, keys, np.sort(log.departure[~log.open]), seed_words(seed))
        del keys
        start = run_to_end(engine, report)["executed"]
        return contenders.restored(replace(log, departure=start), start)

    def under(name: str, rate: float | None, bar: ProgressBar) -> Replay:
        with bar:
            replayed_log = served(name, rate, bar.update)
        replayed = breakdown_of(replayed_log, sla, office)
        assert replayed.overall is not None
        return Replay(
            discipline=name,
            aging=rate,
            assumption=assumption,
            observed=observed.overall,
            replayed=replayed.overall,
            observed_by_priority=observed.by_priority,
            replayed_by_priority=replayed.by_priority,
            observed_by_group=observed.by_group,
            replayed_by_group=replayed.by_group,
            observed_late=_late(whole, due),
            replayed_late=_late(replayed_log, due),
            servers=int(kept.servers.counts.max()) if kept else None,
            staffing=kept.servers.columns() if kept else None,
            seed=seed,
            notes=notes,
            log=replayed_log,
            _is_random=name == "random"
            or (log.service is not None and bool(np.isnan(log.service).any())),
        )

    return list(map(under, names, rates, bars))


def _late(log: Log, due: Floats | None) -> int | None:
    if due is None or log.departure is None:
        return None
    is_past = np.where(log.open, log.end, log.departure) > due
    return int(np.count_nonzero(is_past | (log.abandoned & ~np.isnan(due))))
