"""How many servers meet a service level."""

import math
from dataclasses import replace
from functools import cache

from burstq._base.checks import real
from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.base import ContinuousSolution
from burstq.theory.solution import solve, solve_for


def servers_needed(
    model: ContinuousQueue, *, within: float, share: float, task_class: str | None = None
) -> int:
    """The fewest servers with which at least `share` of the arrivals start `within` this time.

    The model's own `servers` is not used. A task that is blocked or abandons counts as a miss, and
    a queue that loses no tasks must be stable. The wait's law must be known: this is Erlang C
    staffing for M/M/c, Erlang A with `patience`, and M/M/c/K with `capacity`.

    Examples
    --------
    >>> calls = bq.ContinuousQueue(bq.Exponential(100 / 1800), bq.Exponential(1 / 180))
    >>> bq.theory.servers_needed(calls, within=20, share=0.8)
    14
    """
    what = "the servers needed"
    within, share = real("within", within, at_least=0), real("share", share, above=0, below=1)
    if not isinstance(model, ContinuousQueue):
        raise solve(model).unknown(what, "it is defined for a ContinuousQueue")
    single = solve(replace(model, servers=1))
    assert isinstance(single, ContinuousSolution)
    single.require_load(what)
    if not single.offered <= 1e12:
        raise single.unknown(what, "over 1e12 tasks arrive in one mean service")

    @cache
    def level(servers: int) -> float:
        queue = solve_for(replace(model, servers=servers), task_class)
        assert isinstance(queue, ContinuousSolution)
        return queue.served_share() * float(queue.waiting_time(None).cdf(within))

    if model.capacity and level(model.capacity) < share:
        raise ValueError(
            f"no number of servers meets share={share:g}: with capacity={model.capacity}, at most "
            f"{level(model.capacity):.6g} of the arrivals find room"
        )
    # Fewer servers than these cannot even do the work of the tasks that have to be served.
    if model.capacity or model._has("patience"):
        too_few = 0 if task_class else max(math.ceil(share * single.offered) - 1, 0)
    else:
        too_few = math.floor(single.offered * (1 + 2e-15))
    step = 1
    while level(too_few + step) < share:
        too_few, step = too_few + step, 2 * step
    enough = too_few + step
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (middle, enough) if level(middle) < share else (too_few, middle)
    return enough
