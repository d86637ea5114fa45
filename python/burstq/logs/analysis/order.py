"""How far the order of execution was from first in, first out, and from priority."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._core.replay import overtaking
from burstq.logs.engines import run_to_end
from burstq.logs.log import Log
from burstq.results import Result

_FEW_KEYS = 8


@dataclass(frozen=True, repr=False, kw_only=True)
class ServiceOrder(Result):
    """An execution is a choice if it leaves a task waiting that arrived at another time.

    Tasks that abandoned, or that a mass closure closed, were not chosen, and are left out.

    Attributes
    ----------
    choices
        How many there were. With none, the next two are None.
    oldest_first
        The share of choices that left no older task waiting.
    fifo_distance
        When a task is served, what share of those still waiting arrived before it? This averages
        that over the choices, leaving out tasks that arrived with it: 0 for first in, first out,
        1/2 for random order, 1 for last in, first out.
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


NO_CHOICES = ServiceOrder(
    choices=0,
    oldest_first=None,
    fifo_distance=None,
    priority_choices=0,
    highest_first=None,
    priority_distance=None,
)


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
    """0 for the smallest key, and one more for each larger one."""
    few = np.unique(key[:: len(key) // 1000 + 1])
    if len(few) <= _FEW_KEYS:  # as with priority words, which need no sort
        rank = np.zeros(len(key), np.uint32)
        for value in few[:-1]:
            rank += key > value
        if (few[rank] == key).all():
            return rank
    rank = np.zeros(len(key), np.uint32)
    if (key[1:] >= key[:-1]).all():  # as arrivals are
        np.cumsum(key[1:] != key[:-1], dtype=np.uint32, out=rank[1:])
        return rank
    order = np.argsort(key)
    ordered = key[order]
    is_new = ordered[1:] != ordered[:-1]
    del ordered  # this is where the analysis of a large log holds the most memory
    rank[order[1:]] = np.cumsum(is_new, dtype=np.uint32)
    return rank
