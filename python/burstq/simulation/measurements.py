"""What every run measures."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from burstq.histogram import LogHistogram
from burstq.models.model import Model
from burstq.simulation.backlog import Backlog


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Measurements:
    """The fields of `Run`, which describes them."""

    # A subclass of `Run`, declared like this class, may add fields of any type that `pooling`
    # can add up and `storage` can write. Stored files hold the names of classes and fields.
    model: Model
    seed: int
    n: int | None
    until: float | None
    warmup: float
    waiting_time: LogHistogram
    queue_length: LogHistogram
    busy_period: LogHistogram
    censored_busy_periods: NDArray[Any]
    arrived: int
    executed: int
    waiting: int
    backlog: Backlog
    records: dict[str, NDArray[Any]] | None
    _replicas: tuple["Measurements", ...] = ()

    def _extent(self) -> str:
        length = f"until={self.until:g}" if self.n is None else f"n={self.n:,}"
        warmup = f", warmup={self.warmup:,}" if self.warmup else ""
        return length + warmup + (f", {len(self._replicas)} replicas" if self._replicas else "")

    def _task_counts(self) -> dict[str, int]:
        return {"arrived": self.arrived, "executed": self.executed, "waiting": self.waiting}
