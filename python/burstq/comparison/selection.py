"""The part of a run that `priority=` or `above=` selects, and its exact law."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, TypeVar

from burstq._base.checks import real, refusal
from burstq._base.errors import NoTheoryError
from burstq.comparison.exact import exact_law
from burstq.histogram import LogHistogram
from burstq.laws.distribution import Distribution
from burstq.models.model import Model
from burstq.simulation import Estimate, Run
from burstq.simulation.discrete.runs import DiscreteRun

_Measured = TypeVar("_Measured")


@dataclass(frozen=True)
class Selection:
    """One quantity: of all tasks, of the group at `priority`, or of those `above` a priority."""

    quantity: str
    priority: float | None = None
    above: float | None = None

    def __post_init__(self) -> None:
        for name, quantity in (("priority", "waiting_time"), ("above", "queue_length")):
            if (value := getattr(self, name)) is not None:
                real(name, value)
                if self.quantity != quantity:
                    raise ValueError(refusal(name, f"None for {self.quantity}", value))

    def __str__(self) -> str:
        if self.priority is not None:
            return f"priority {float(self.priority):g}"
        return "" if self.above is None else f"priorities above {float(self.above):g}"

    def of(self, run: _Measured) -> _Measured:
        """The run, with the selected tasks' histogram in place of that of all tasks."""
        if self.priority is None and self.above is None:
            return run
        if self.priority is not None:
            groups = getattr(run, "by_priority", {})
            if self.priority not in groups:
                allowed = "a key of run.by_priority" if groups else "None without run.by_priority"
                raise ValueError(refusal("priority", allowed, self.priority))
        elif not isinstance(run, DiscreteRun):
            allowed = "None, except for a run of simulate(..., above=...)"
            raise ValueError(refusal("above", allowed, self.above))
        whole: Any = run
        replicas = tuple(self._narrowed(replica) for replica in whole._replicas)
        narrowed: _Measured = self._narrowed(whole, _replicas=replicas)
        return narrowed

    def exact(self, source: Run | Estimate | Model) -> Distribution:
        model = source if isinstance(source, Model) else source.model
        if self.above is not None:
            return exact_law(model, self.quantity, above=self.above)
        if self.priority is None:
            return exact_law(model, self.quantity)
        if isinstance(source, Run) and not _is_one_class(source, self.priority):
            raise NoTheoryError(
                f"no theory gives the waits of the group from {self}, which may hold several "
                "priorities. Give the model a count law as priority."
            )
        return exact_law(model, self.quantity, priority=self.priority)

    def _narrowed(self, run: Any, **fields: Any) -> Any:
        if self.above is not None:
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
