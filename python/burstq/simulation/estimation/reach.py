"""Saying that a request would take too long, and what can be reached instead."""

import math
from collections.abc import Callable

from burstq.simulation.estimation.allocation import Allocation
from burstq.simulation.estimation.problem import Problem

# In steps and executions: an hour or two of one core. It is a count and not a time, so
# that a seed gives one answer on every machine.
MOST_WORK = 6e10
# What is offered instead rests on rough figures, so it must fit with room to spare.
_OFFERED_WORK = MOST_WORK / 20
LOOSEST_RTOL = 0.3

_ARGUMENTS = {"waiting_time": "up_to", "queue_length": "length_up_to"}


def refused_at_once(
    problem: Problem, limits: dict[str, float], least_work: Callable[[dict[str, float]], float]
) -> ValueError:
    """For limits at which even the shortest sound run is too long."""
    scale = problem.scale(limits)
    while (scale := scale / 4) >= 1e-3 * problem.scale(dict.fromkeys(limits, 0.0)):
        lower = {name: _lowered(problem, limits, name, scale) for name in limits}
        if least_work(lower) <= _OFFERED_WORK:
            changed = {name: x for name, x in lower.items() if x < limits[name]}
            return _refusal(problem, "the busy periods behind such values are too long", changed)
    close = 0.9 < problem.load < 1.1
    why = "its load is too close to 1" if close else "its tasks are too many, or too seldom wait"
    return _refusal(problem, why, None)


def _lowered(problem: Problem, limits: dict[str, float], name: str, scale: float) -> float:
    """The limit on one quantity that keeps its part of the problem's scale within `scale`."""
    own = problem.scale(dict.fromkeys(limits, 0.0) | {name: limits[name]})
    return limits[name] * min(scale / own, 1)


def refused_after_pilot(
    problem: Problem, limits: dict[str, float], rtol: float, allocation: Allocation
) -> ValueError:
    reached = {name: allocation.reach(name, _OFFERED_WORK) for name in limits}
    lower = {name: x for name, x in reached.items() if x is not None and x < limits[name]}
    why = "such values are too rare, or come from many moderate batches or services in a row"
    error = _refusal(problem, f"{why}, as under light tails", lower)
    looser = rtol * math.sqrt(allocation.work.sum() / _OFFERED_WORK)
    if looser > LOOSEST_RTOL and None not in reached.values():
        return error
    why = f"rtol={rtol:g} is too small for it"
    if looser > LOOSEST_RTOL:
        return _refusal(problem, "even P(X > 0) is too hard to measure to this rtol", None)
    return ValueError(f"{_opening(problem, why)} It can reach rtol={looser:.1g}")


def _opening(problem: Problem, why: str) -> str:
    return f"estimate would take too long for {problem.model!r}, of load {problem.load:.6g}: {why}."


def _refusal(problem: Problem, why: str, limits: dict[str, float] | None) -> ValueError:
    offers = [f"{_ARGUMENTS[name]}={_rounded_down(x):g}" for name, x in (limits or {}).items()]
    advice = f"It can reach about {' with '.join(offers)}" if offers else "It can reach no value"
    return ValueError(f"{_opening(problem, why)} {advice}")


def _rounded_down(x: float) -> float:
    """To one digit."""
    if not x:
        return 0.0
    unit = 10.0 ** math.floor(math.log10(x))
    return math.floor(x / unit) * unit
