"""Serving given tasks on the engine of `simulate`, so that the two treat every tie alike."""

import math
import sys
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.seeds import Words
from burstq._core.continuous import engine
from burstq._core.engine import Engine
from burstq.models.arguments import as_servers, as_times
from burstq.processes import Schedule, Trace
from burstq.simulation.continuous.setup import Laws, Setup, StationSetup, sampler_of, steps_of
from burstq.simulation.continuous.ticks import ticks_per_unit


def replay_engine(
    arrival: Floats,
    service: Floats,
    keys: Floats | None,
    servers: float | Schedule,
    seed: Words,
    *,
    patience: Floats | None = None,
) -> Engine:
    """The engine that serves these tasks, without preemption; `waits_in` reads its outcome.

    `arrival` ascends, and tasks that arrive together enter in the order given. The smallest key
    goes first, or without `keys` any task. A schedule's time 0 is the first arrival.
    """
    times = np.append(arrival[0], arrival)
    # A service time is often a difference of two times, and only as exact as those.
    ticks = ticks_per_unit([np.append(times, arrival + service)])
    if ticks is None:
        gaps = np.diff(times)
    else:
        gaps, service = np.diff(np.rint(times * ticks)) / ticks, np.rint(service * ticks) / ticks
    discipline, priority = "random" if keys is None else "fifo", None
    if keys is not None and (keys[1:] < keys[:-1]).any():
        largest = sys.float_info.max
        discipline, priority = "priority", Trace(np.clip(-keys, -largest, largest))
    station = StationSetup(
        arrivals=sampler_of(as_times("the gaps between arrivals", Trace(gaps))),
        laws=Laws(
            service=sampler_of(as_times("service", Trace(service))),
            priority=priority,
            patience=None if patience is None else Trace(patience),
        ),
        discipline=discipline,
        servers=steps_of(as_servers(servers)),
    )
    setup = Setup(stations=[station], ticks=ticks, waits=True, lost_records=patience is not None)
    return engine(setup, (0.0, math.inf), seed)


def waits_in(outcome: dict[str, Any], tasks: int) -> Floats:
    """Each task's wait; NaN if no server ever came for it."""
    waits: Floats = outcome["waits"]
    return np.append(waits, np.full(tasks - len(waits), np.nan))
