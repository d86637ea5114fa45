"""The waits of each group, and the groups that hold more of the long ones than chance would."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq.logs.analysis.long_waits import LongWaits
from burstq.logs.labels import OTHERS
from burstq.logs.log import Log
from burstq.logs.shares import share_interval
from burstq.logs.sla import Target
from burstq.logs.time_waited import TimeWaited
from burstq.logs.waits import Breakdown, Waits, groups_of, summarise
from burstq.logs.wording import FEW
from burstq.results import Result

_FALSE_ALARMS = 0.02  # for all groups and both limits together
_ODDS_RATIO = 1.5  # in a large log, a difference too small to matter is significant too


@dataclass(frozen=True, repr=False, kw_only=True)
class SlowGroup(Result):
    """A group whose tasks wait longer than `limit` more often than the others do.

    Tasks of a mass closure are left out of every figure here.

    Attributes
    ----------
    column, label
        The group. The column of a priority is None.
    limit
        The p90 of all waits, or their median if the group stands out only there.
    tasks, share, interval, others_share
        Its tasks that arrived at least `limit` before the end; the share of them that waited
        longer, with a 95% interval; and that share among all other tasks.
    share_of_tasks, share_of_long_waits, share_of_waiting
        What it holds of those tasks, of the waits over `limit`, and of all time waited.
    p_value
        Of Fisher's exact test, one-sided, times the number of tests made (Bonferroni).
    """

    column: str | None
    label: str
    limit: float
    tasks: int
    share: float
    interval: tuple[float, float]
    others_share: float
    share_of_tasks: float
    share_of_long_waits: float
    share_of_waiting: float
    p_value: float
    _waits: Waits = field(repr=False)


def compare_groups(
    log: Log,
    waited: TimeWaited,
    overall: Waits,
    target: Target | None,
    yardsticks: list[LongWaits],
) -> tuple[Breakdown, tuple[SlowGroup, ...]]:
    """The slow groups come in order of the long waits that they hold beyond their fair share."""
    breakdown, total = Breakdown(overall), (overall.mean or 0.0) * overall._tasks
    tests, candidates = 0, []
    for column, label, members in groups_of(log):
        waits = summarise(waited, members, target)
        breakdown.add(column, label, waits)
        for long in yardsticks:
            places = long.among(members)
            if label == OTHERS or min(len(places), len(long.late) - len(places)) < FEW:
                continue
            tests += 1
            if figures := _figures(long, places):
                held = (waits.mean or 0.0) * waits._tasks / total if total else 0.0
                candidates.append(
                    figures
                    | {"column": column, "label": label, "share_of_waiting": held, "_waits": waits}
                )
    slow: dict[tuple[str | None, str], SlowGroup] = {}
    for figures in candidates:
        group = SlowGroup(**figures | {"p_value": figures["p_value"] * tests})
        if group.p_value <= _FALSE_ALARMS:
            slow.setdefault((group.column, group.label), group)
    ranked = sorted(slow.values(), key=lambda x: x.share_of_tasks - x.share_of_long_waits)
    return breakdown, tuple(ranked)


def _figures(long: LongWaits, places: NDArray[np.intp]) -> dict[str, Any]:
    """Nothing unless the group's odds of a long wait are notably higher."""
    outcomes = long.late[places]
    tasks, all_tasks = len(places), len(long.late)
    late, all_late = int(np.count_nonzero(outcomes)), int(np.count_nonzero(long.late))
    share, others = late / tasks, (all_late - late) / (all_tasks - tasks)
    if share * (1 - others) <= _ODDS_RATIO * others * (1 - share):
        return {}
    return {
        "limit": long.limit,
        "tasks": tasks,
        "share": share,
        "interval": share_interval(outcomes),
        "others_share": others,
        "share_of_tasks": tasks / all_tasks,
        "share_of_long_waits": late / all_late,
        "p_value": _fisher(late, tasks, all_late, all_tasks),
    }


def _fisher(late: int, tasks: int, all_late: int, all_tasks: int) -> float:
    """The hypergeometric upper tail. Importing scipy.stats for it would take a second."""
    from scipy.special import gammaln

    def log_choose(n: int, k: Any) -> Any:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    # Above the mean the terms fall like a normal density, so ten standard deviations are plenty.
    k = np.arange(late, min(tasks, all_late, late + 50 + 5 * int(tasks**0.5)) + 1)
    ways = log_choose(all_late, k) + log_choose(all_tasks - all_late, tasks - k)
    return float(np.exp(ways - log_choose(all_tasks, tasks)).sum())
