"""The part of a run that a priority, a class or a station selects, and its exact law."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from burstq._base.checks import choice, instance, real, refusal
from burstq._base.errors import NoTheoryError
from burstq.comparison.exact import exact_law
from burstq.comparison.table import SHARES, WORDS
from burstq.histogram import LogHistogram
from burstq.laws.distribution import Distribution
from burstq.models.model import Model
from burstq.models.network import Station
from burstq.simulation import Estimate, Run
from burstq.simulation.discrete.runs import DiscreteRun

_Measured = TypeVar("_Measured")


# The quantities that each way of selecting applies to.
APPLIES_TO = {
    "priority": ("waiting_time",),
    "above": ("queue_length",),
    "task_class": ("waiting_time", "sojourn_time", "blocked_share", "abandoned_share"),
    "station": tuple(WORDS),
}
_OF_A_CLASS = ("waiting_time", "sojourn_time", "arrived", "executed", "abandoned", "blocked")


@dataclass(frozen=True)
class Selection:
    """One quantity, of all tasks or of some.

    They may be the group at `priority`, those `above` a priority, a class, or those at a station.
    """

    quantity: str
    priority: float | None = None
    above: float | None = None
    task_class: str | None = None
    station: str | None = None

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            if name in ("priority", "above"):
                real(name, value)
            else:
                instance(name, value, str, "a name")
            if self.quantity not in APPLIES_TO[name]:
                raise ValueError(refusal(name, f"None for {self.quantity}", value))
        if self.priority is not None and self.task_class is not None:
            raise ValueError(refusal("priority", "None together with task_class", self.priority))

    def _given(self) -> dict[str, Any]:
        return {name: x for name in APPLIES_TO if (x := getattr(self, name)) is not None}

    def __str__(self) -> str:
        words = {"above": "priorities above", "task_class": "class"}
        return " at ".join(
            f"{words.get(name, name)} {repr(x) if isinstance(x, str) else f'{float(x):g}'}"
            for name, x in self._given().items()
        )

    def of(self, run: _Measured) -> _Measured:
        """The run, with the selected tasks' results in place of those of all tasks."""
        whole: Any = run
        if self.station is not None:
            whole = _named(whole, "by_station", "station", self.station)
        if self.task_class is not None:
            _named(whole, "by_class", "task_class", self.task_class)
        elif self.priority is not None:
            groups = getattr(whole, "by_priority", {})
            if self.priority not in groups:
                allowed = "a key of run.by_priority" if groups else "None without run.by_priority"
                raise ValueError(refusal("priority", allowed, self.priority))
        elif self.above is None:
            return cast(_Measured, whole)
        elif not isinstance(whole, DiscreteRun):
            allowed = "None, except for a run of simulate(..., above=...)"
            raise ValueError(refusal("above", allowed, self.above))
        replicas = tuple(self._narrowed(replica) for replica in whole._replicas)
        return cast(_Measured, self._narrowed(whole, _replicas=replicas))

    def exact(self, source: Run | Estimate | Model) -> Any:
        """The law, or for a share the number. `source` is the whole, and not what `of` gives."""
        model = source if isinstance(source, Model) else source.model
        if isinstance(model, Station):
            raise NoTheoryError(
                "no theory gives a station's results apart from its network: "
                "pass the network's run, and name the station with station="
            )
        if isinstance(source, Run) and self.priority is not None:
            queue = source if self.station is None else source.by_station[self.station]
            if not _is_one_class(queue, self.priority):
                raise NoTheoryError(
                    f"no theory gives the waits of the group from {self}, which may hold several "
                    "priorities. Give the model a count law as priority."
                )
        given, law = self._given(), getattr(model, "priority", None)
        # Theory takes 0 for all tasks, but a run leaves out those of priority 0 or less.
        if self.above == 0 and isinstance(law, Distribution) and law.cdf(0):
            given["above"] = math.ulp(0)
        return exact_law(model, self.quantity, **given)

    def _narrowed(self, run: Any, **fields: Any) -> Any:
        if self.task_class is not None:
            fields |= {name: getattr(run.by_class[self.task_class], name) for name in _OF_A_CLASS}
        elif self.above is not None:
            fields["queue_length"] = run.queue_length_above(self.above)
        elif group := run.by_priority.get(self.priority):
            fields |= {"waiting_time": group.waiting_time, "executed": group.executed}
        else:
            nothing = LogHistogram.from_values([], discrete=run.waiting_time.discrete)
            fields |= {"waiting_time": nothing, "executed": 0}
        return dataclasses.replace(run, **fields)


def _is_one_class(run: Run, priority: float) -> bool:
    law, group = run.model.priority, run.by_priority[priority]
    if not isinstance(law, Distribution):
        return False
    return bool(law.sf(group.low) <= law.sf(math.nextafter(group.high, -math.inf)))


def _named(run: object, groups: str, argument: str, name: str) -> Any:
    if not (known := getattr(run, groups, None)):
        raise ValueError(refusal(argument, f"None without run.{groups}", name))
    return known[choice(argument, name, known)]


def measured_by(run: Run) -> list[str]:
    """The quantities that a run of this kind has."""
    return [name for name in WORDS if getattr(run, SHARES.get(name, name), None) is not None]


def has_values(run: Run, quantity: str) -> bool:
    """Whether the run was long enough to measure anything of this quantity."""
    if quantity == "utilization":
        return bool(run._offered_time)
    return bool(run.arrived if quantity in SHARES else getattr(run, quantity).total)
