"""What a queue's users experience, and how surely two queues differ in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from burstq._base import checks
from burstq._base.checks import Floats
from burstq.logs.durations import duration
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.tasks import Served, rounding
from burstq.results import Result

# The figures that are ratios of two sums over tasks.
RATIOS = ("mean_wait", "waited_share", "abandoned_share", "served_within_share")
CONFIDENCE = 0.95


@dataclass(frozen=True, repr=False, kw_only=True)
class Outcome(Result):
    """The waits of all tasks, in seconds, whether they ended in service or by giving up.

    Attributes
    ----------
    tasks
        How many arrived; in a simulation, on average.
    mean_wait, median_wait, p90_wait
        A task that still waits at the log's end counts with its age then.
    waited_share, abandoned_share
        The shares that had to wait at all, and that gave up.
    served_within_share
        The share served within the answer's `within`, among those of which that is known.
    waiting_at_end
        How many still wait at the log's end.
    server_hours, utilization
        The server time on offer, and the share of it that services took.
    """

    tasks: float
    mean_wait: float
    median_wait: float
    p90_wait: float
    waited_share: float
    abandoned_share: float
    served_within_share: float
    waiting_at_end: float
    server_hours: float
    utilization: float


@dataclass(frozen=True, repr=False)
class Difference(Result):
    """A scenario's figure less the unchanged system's, with a 95% interval."""

    value: float
    low: float
    high: float


def within_of(within: object) -> float:
    """Unlike other lengths of time this may be 0: served at once."""
    if isinstance(within, str):
        return 0.0 if within in ("0", "0s") else duration("within", within)
    is_zero = checks.is_number(within) and not isinstance(within, bool) and not within
    return 0.0 if is_zero else duration("within", within)


def sums(runs: Sequence[Served], within: float, edges: Floats) -> Floats:
    """The numerator and denominator of each of `RATIOS`, for the tasks that arrive between edges.

    The shape is (2, ratios, stretches); the first and the last stretch have no outer limit.
    """
    total = np.zeros((2, len(RATIOS), len(edges) + 1))
    for run in runs:
        stretch = np.searchsorted(edges, run.demand.arrival, side="right")
        in_time, known = run.in_time(within)
        for i, x in enumerate((run.wait, run.wait > rounding(run.end), run.abandoned, in_time)):
            total[0, i] += np.bincount(stretch, x, len(edges) + 1)
        total[1, :-1] += np.bincount(stretch, minlength=len(edges) + 1)
        total[1, -1] += np.bincount(stretch, known, len(edges) + 1)
    return total


def ratio(parts: Floats) -> Floats:
    """Of `sums`, or of any sum of them; 0 where there were no tasks."""
    return np.asarray(parts[0] / np.maximum(parts[1], 1))


def outcome_of(runs: Sequence[Served], servers: Servers, start: float, within: float) -> Outcome:
    waits, end = np.concatenate([run.wait for run in runs]), runs[0].end
    median, p90 = np.quantile(waits, [0.5, 0.9], method="inverted_cdf") if len(waits) else (0, 0)
    offered = float(np.diff(servers.server_time(np.array([start, end])))[0])
    worked = sum(
        np.fmin(x.demand.service, end - x.demand.arrival - x.wait)[x.started].sum() for x in runs
    )
    return Outcome(
        tasks=len(waits) / len(runs),
        median_wait=float(median),
        p90_wait=float(p90),
        waiting_at_end=float(np.mean([np.sum(~x.started & ~x.abandoned) for x in runs])),
        server_hours=offered / 3600,
        utilization=float(worked) / len(runs) / offered if offered else 0.0,
        **dict(zip(RATIOS, ratio(sums(runs, within, np.empty(0)))[:, 0].tolist(), strict=True)),
    )


def differences(before: Floats, after: Floats) -> dict[str, Difference]:
    """From the `sums` of two scenarios over the same stretches.

    The interval is the jackknife's, leaving out one stretch at a time. So it covers what another
    log of this length might have shown, as well as the simulation's own noise.
    """
    count = before.shape[2]
    old, new = before.sum(axis=2, keepdims=True), after.sum(axis=2, keepdims=True)
    whole, without = (ratio(new) - ratio(old))[:, 0], ratio(new - after) - ratio(old - before)
    errors = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.sqrt((count - 1) * without.var(axis=1))
    return {
        name: Difference(x, x - error, x + error)
        for name, x, error in zip(RATIOS, whole.tolist(), errors.tolist(), strict=True)
    }
