"""A number of servers that changes over a log's time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats, Integers
from burstq.logs.wording import counted
from burstq.processes import Schedule


@dataclass(frozen=True)
class Servers:
    """`counts[i]` servers from `times[i]`, in the log's seconds. The first also holds before.

    In a step that is `closed` they would serve a task that came, but their time is not counted.
    """

    times: Floats
    counts: Integers
    closed: NDArray[np.bool_] | bool = False

    def at(self, times: Floats) -> Integers:
        return self.counts[self._step(times)]

    def server_time(self, times: Floats) -> Floats:
        """The integral of the number of servers, up to each of `times`."""
        counts, index = np.where(self.closed, 0, self.counts), self._step(times)
        before = np.append(0.0, np.cumsum(counts[:-1] * np.diff(self.times)))
        return np.asarray(before[index] + counts[index] * (times - self.times[index]))

    def schedule(self, origin: float) -> Schedule:
        """Of the times from `origin` on."""
        times = np.unique(np.append(0.0, self.times[self.times > origin] - origin))
        index = np.searchsorted(self.times - origin, times, side="right") - 1
        return Schedule(times, self.counts[np.maximum(index, 0)])

    def columns(self) -> dict[str, Floats]:
        changes = np.diff(self.counts, prepend=-1) != 0
        return {"time": self.times[changes], "servers": self.counts[changes].astype(float)}

    def __str__(self) -> str:
        fewest, most = int(self.counts.min()), int(self.counts.max())
        return f"{fewest:,} to {most:,} servers" if fewest < most else counted(most, "server")

    def plus(self, more: int) -> "Servers":
        """Hours without servers stay so, and the others keep at least one."""
        return replace(self, counts=np.where(self.counts, np.maximum(self.counts + more, 1), 0))

    def _step(self, times: Floats) -> Integers:
        return np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)
