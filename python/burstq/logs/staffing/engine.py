"""Serving a log's tasks on the engine of `simulate`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._base.seeds import seed_words
from burstq.logs.engines import run_to_end
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.tasks import Demand
from burstq.simulation.continuous.replaying import replay_engine, waits_in


def serve(
    demand: Demand,
    patience: Floats | None,
    servers: Servers,
    keys: Floats | None,
    seed: int,
    report: Callable[[float], None] = lambda _: None,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each task's wait, NaN if it never ends, and whether it ended by giving up.

    The smallest key goes first, or without `keys` any task.
    """
    arrival, abandoned = demand.arrival, np.zeros(len(demand), bool)
    if not len(demand):
        return arrival, abandoned
    schedule, words = servers.schedule(float(arrival[0])), seed_words(seed)
    engine = replay_engine(arrival, demand.service, keys, schedule, words, patience=patience)
    outcome = run_to_end(engine, report)
    wait = waits_in(outcome, len(demand))
    if patience is not None:
        lost = outcome["lost_records"]["task"]
        abandoned[lost], wait[lost] = True, patience[lost]
    return wait, abandoned
