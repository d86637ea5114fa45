"""How far the order of execution was from first in, first out, and from priority."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._core.replay import overtaking
from burstq.logs.engines import run_to_end
from burstq.logs.log import Log
from burstq.logs.sorted_arrays import ordering
from burstq.results import Result


@dataclass(frozen=True, repr=False, kw_only=True)
class ServiceOrder(Result):
    """An execution is a choice if it leaves a task waiting that arrived at another time.

    Attributes
    ----------
    choices
        How many there were. With none, the next two are None.
    oldest_first
        The share of choices that left no older task waiting.
    fifo_distance
        older / (older + newer), where each is that kind's share of the tasks left waiting, summed
        over choices: 0 for first in, first out, 1/2 for random order, 1 for last in, first out.
    priority_choices, highest_first, priority_distance
        The same for higher priorities in place of older tasks. Where priorities are ignored the
        distance is 1/2, however common each of them is.
    """

    choices: int
    oldest_first: float | None
    fifo_distance: float | None
    priority_choices: int
    highest_first: float | None
    priority_distance: float | None


def service_order(log: Log, turns: NDArray[np.intp], instants: Floats) -> ServiceOrder:
    """`turns` lists the tasks as they were executed, at these `instants`; open ones last."""

    def judge(key: Floats) -> tuple[int, float | None, float | None]:
        rank = _ranks(key)
        found = run_to_end(overtaking(log.arrival, rank, instants, rank[turns[: len(instants)]]))
        if not (choices := found["choices"]):
            return 0, None, None
        ahead, behind = found["ahead"], found["behind"]
        return choices, found["in_turn"] / choices, ahead / (ahead + behind)

    choices, oldest_first, fifo_distance = judge(log.arrival)
    priority_choices, highest_first, priority_distance = (
        judge(np.where(np.isnan(log.priority), np.inf, -log.priority))
        if log.priority is not None and log._ranked
        else (0, None, None)
    )
    return ServiceOrder(
        choices=choices,
        oldest_first=oldest_first,
        fifo_distance=fifo_distance,
        priority_choices=priority_choices,
        highest_first=highest_first,
        priority_distance=priority_distance,
    )


def _ranks(key: Floats) -> NDArray[np.uint32]:
    order = ordering(key)
    ordered = key[order]
    rank = np.zeros(len(key), np.uint32)
    rank[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1], dtype=np.uint32)
    return rank
