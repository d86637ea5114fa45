"""What is compared: a whole run, or one station or class in it."""

from dataclasses import dataclass
from typing import Any

from burstq._base.checks import choice, refusal
from burstq._base.errors import NoTheoryError
from burstq.comparison.table import SHARES, WORDS
from burstq.histogram import LogHistogram
from burstq.models.network import Station
from burstq.simulation import Run


@dataclass(frozen=True)
class Part:
    run: Run
    task_class: str | None = None
    station: str | None = None

    def __post_init__(self) -> None:
        if self.station is not None:
            _check_name("station", self.station, getattr(self.run, "by_station", {}), "stations")
        if self.task_class is not None:
            _check_name(
                "task_class", self.task_class, getattr(self.queue, "by_class", {}), "classes"
            )

    @property
    def queue(self) -> Run:
        """The run of the station, or else the whole run: of all classes in either case."""
        return self.run if self.station is None else self.run.by_station[self.station]

    @property
    def tasks(self) -> Any:
        """What holds the counts and the times of the chosen tasks."""
        return self._tasks_in(self.queue)

    @property
    def replicas(self) -> list[Any]:
        """As `tasks`, for each replica."""
        return [self._tasks_in(replica) for replica in self.queue.replicas]

    def _tasks_in(self, queue: Run) -> Any:
        return queue if self.task_class is None else queue.by_class[self.task_class]

    @property
    def quantities(self) -> list[str]:
        """Those that the run measured for this part."""
        tasks = self.tasks
        return [name for name in WORDS if getattr(tasks, SHARES.get(name, name), None) is not None]

    def histogram(self, quantity: str) -> LogHistogram:
        found: LogHistogram = getattr(self.tasks, choice("quantity", quantity, self.quantities))
        return found

    def has_values(self, quantity: str) -> bool:
        """Whether the run was long enough to measure anything of this quantity."""
        if quantity == "utilization":
            return bool(self.tasks._offered_time)
        return bool(self.tasks.arrived if quantity in SHARES else self.histogram(quantity).total)

    def exact(self, quantity: str) -> Any:
        """The law, or for a share the number."""
        from burstq import theory

        if isinstance(self.run.model, Station):
            raise NoTheoryError(
                "no theory gives a station's results apart from its network: "
                "pass the network's run, and name the station with station="
            )
        chosen = {"task_class": self.task_class, "station": self.station}
        named = {key: name for key, name in chosen.items() if name is not None}
        return getattr(theory, quantity)(self.run.model, **named)


def _check_name(argument: str, name: str, known: dict[str, Any], kind: str) -> None:
    if not known:
        raise ValueError(refusal(argument, f"None for a run without {kind}", name))
    choice(argument, name, list(known))
