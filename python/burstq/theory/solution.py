"""What can be asked of a model's theory, and which theory belongs to which model."""

import math
from dataclasses import dataclass, field
from functools import cached_property, singledispatch
from typing import ClassVar

from burstq._base.checks import refusal
from burstq._base.errors import NoTheoryError
from burstq.models.model import Model
from burstq.theory.results import CountResult, Result

_CONTINUOUS_ONLY = "it is defined for a ContinuousQueue or a Network"


@dataclass(frozen=True)
class Tail:
    """A far tail: the density or pmf P(t) ~ amplitude * t^-exponent * exp(-(t / cutoff)^stretch).

    `cutoff` is inf for a pure power law. `regime` is "stable", "critical" or "overloaded".
    `amplitude` is None where it is not known, and `stretch` is 1 but in a stretched exponential.
    """

    exponent: float
    cutoff: float
    regime: str
    amplitude: float | None = field(default=None, compare=False)
    stretch: float = 1.0

    def __repr__(self) -> str:
        shown = f"exponent={self.exponent!r}, cutoff={self.cutoff!r}, regime={self.regime!r}"
        if self.amplitude is not None:
            shown += f", amplitude={self.amplitude:.6g}"
        return f"Tail({shown}{'' if self.stretch == 1 else f', stretch={self.stretch!r}'})"


class Solution:
    """The theory of one model. Subclasses override what is known; arguments arrive checked."""

    # The options that every method either allows for or refuses. Any other has no theory.
    handles: ClassVar[tuple[str, ...]] = ()

    def __init__(self, model: Model) -> None:
        self._model = model
        if options := model._options_beyond(self.handles):
            raise self.unknown("any result", f"none allows for {' or '.join(options)}")

    @cached_property
    def subject(self) -> str:
        """What results and refusals are said to be of."""
        return repr(self._model)

    def of_class(self, name: str) -> "Solution":
        raise ValueError(refusal("task_class", "None for a model without classes", name))

    def at_station(self, name: str) -> "Solution":
        raise ValueError(refusal("station", "None for a model that is no Network", name))

    def waiting_time(self, priority: float | None) -> Result:
        raise self.unknown("the waiting time")

    def queue_length(self, above: float) -> CountResult:
        raise self.unknown("the queue length")

    def queue_length_at(self, time: float, start: int | None, above: float) -> CountResult:
        raise self.unknown("the queue length at a time")

    def sojourn_time(self, priority: float | None) -> Result:
        raise self.unknown("the sojourn time", _CONTINUOUS_ONLY)

    def number_waiting(self) -> CountResult:
        raise self.unknown("the number waiting", _CONTINUOUS_ONLY)

    def blocked_share(self) -> float:
        raise self.unknown("the blocked share", _CONTINUOUS_ONLY)

    def abandoned_share(self) -> float:
        raise self.unknown("the abandoned share", _CONTINUOUS_ONLY)

    def utilization(self) -> float:
        raise self.unknown("the utilization", _CONTINUOUS_ONLY)

    def busy_period(self) -> Result:
        raise self.unknown("the busy period")

    def first_passage(self, start: int, above: float) -> CountResult:
        raise self.unknown("first passage")

    def tail(self) -> Tail:
        raise self.unknown("the tail of the waiting time")

    def wait_tail(self, priority: float | None) -> Tail:
        if priority is not None:
            raise self.unknown("the tail of the waiting time at one priority")
        return self.tail()

    def length_tail(self, above: float) -> Tail:
        raise self.unknown("the tail of the queue length")

    def density_tail(self) -> Tail:
        raise self.unknown("a population density", "it is defined for an AgingPopulation")

    def threshold(self) -> float:
        raise self.unknown("a priority threshold")

    def require_scale(self, what: str, name: str, scale: float) -> None:
        """Past these limits squares leave the range of floats, and would pass for 0 or inf."""
        if 0 < scale < 1e-100 or 1e100 < scale < math.inf:
            why = f"{name} must be from 1e-100 to 1e100, got {scale:.3g}; choose another unit"
            raise self.unknown(what, why)

    def unknown(self, what: str, why: str = "") -> NoTheoryError:
        reason = f": {why}" if why else ""
        return NoTheoryError(
            f"no theory gives {what} of {self.subject}{reason}. Measure it with burstq.simulate."
        )


@singledispatch
def solve(model: object) -> Solution:
    """Each theory module registers its model here."""
    if isinstance(model, Model):
        return Solution(model)
    raise TypeError(refusal("model", "a burstq model, such as BurstyQueue", model))


def solve_for(model: object, task_class: str | None = None, station: str | None = None) -> Solution:
    """The theory of the whole model, or of one station or class in it."""
    solution = solve(model)
    if station is not None:
        solution = solution.at_station(station)
    return solution if task_class is None else solution.of_class(task_class)
