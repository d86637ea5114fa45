"""A replay that keeps the service times: who serves, and what comes of it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.staffing.clock import given_servers
from burstq.logs.staffing.engine import serve
from burstq.logs.staffing.inference import inferred_servers
from burstq.logs.staffing.servers import Servers
from burstq.logs.staffing.tasks import Demand, rounding, served_in
from burstq.logs.wording import counted, percent

_BUSY_ENOUGH = 0.9
# Staffing that leaves less than this share of the real waiting hides it.
_HIDDEN = 0.1
_SAME_SERVICE = (
    "This assumes that each task would have arrived at the same instant and taken the same service "
    "time, uninterrupted, at {servers} always at work while a task waits."
)


class KeptService:
    """The service times of `log`, and the servers: those given, or those that `whole` shows."""

    def __init__(self, log: Log, whole: Log, servers: object, seed: int) -> None:
        assert log.service is not None
        if (unknown := np.isnan(log.service)).all():
            raise ValueError(
                "a replay needs at least one service time, and the log's are all empty"
            )
        self._log, self._seed = log, seed
        self._real = Servers(log.arrival[:1], np.array([1]))
        if (waits := log.wait) is not None and not np.isnan(waits).all():
            self._real = inferred_servers(served_in(whole, "replay"), whole.origin)
        self.servers = self._real if servers is None else given_servers(whole, servers)
        demand = Demand(log.arrival, log.service, np.zeros(len(log)))
        self.times = demand.completed(np.random.default_rng(seed)).service
        self.assumption = _SAME_SERVICE.format(servers=self.servers)
        if unknown.any():
            count = unknown.sum()
            self.assumption += f" Service times drawn from the others, for open tasks: {count:,}."

    def starts(self, keys: Floats | None, report: Callable[[float], None]) -> Floats:
        return self._starts(self.servers, keys, report)

    def served(self, starts: Floats) -> Log:
        log, departure = self._log, starts + self.times
        if log.departure is None:
            end = float(np.nanmax(departure, initial=log.end))
            return replace(log, departure=departure, service=self.times, end=end)
        # Summed in another order, the last service may end a few roundings after the log does.
        slack = np.sqrt(len(log)) * 4 * np.spacing(abs(log.end))
        departure[departure > log.end + slack] = np.nan
        return replace(log, departure=np.minimum(departure, log.end), service=self.times)

    def notes(self) -> Iterator[str]:
        if (start := self._log._executed()) is None:
            return
        if np.ptp(self._real.counts):
            yield from self._varying_staff(start)
        if (share := self._share_worked(start)) < _BUSY_ENOUGH:
            yield (
                f"The real servers worked for {percent(share)} of the time in which they had a "
                "task. That alone shortens replayed waits: compare replays with each other, or "
                "use what_if, which allows for it."
            )

    def _starts(
        self, servers: Servers, keys: Floats | None, report: Callable[[float], None]
    ) -> Floats:
        log, real = self._log, self._log._executed()
        # Tasks that arrived together enter in the order in which they really started.
        order = slice(None) if real is None else np.lexsort((real, log.arrival))
        demand = Demand(log.arrival, self.times[order], np.zeros(len(log)))
        keys = None if keys is None else keys[order]
        start = np.empty(len(log))
        start[order] = log.arrival + serve(demand, None, servers, keys, self._seed, report)[0]
        return start

    def _varying_staff(self, start: Floats) -> Iterator[str]:
        log, peak = self._log, int(self._real.counts.max())
        throughout = Servers(log.arrival[:1], np.array([peak]))
        real, left = (
            float(np.sum(np.fmin(x, log.end) - log.arrival))
            for x in (start, self._starts(throughout, log.arrival, lambda _: None))
        )
        note = f"The log shows {self._real} at work, at different times."
        if left < _HIDDEN * real:
            hidden = "all" if left <= rounding(log.end) * len(log) else percent(1 - left / real)
            note += f" Assuming its peak, {counted(peak, 'server')} throughout, hides {hidden} of"
            note += " the waiting."
        yield note

    def _share_worked(self, start: Floats) -> float:
        """Of the time in which the real servers had a task. A replay's never rest."""
        log = self._log
        assert log.departure is not None
        ends = log.departure[~log.open]
        worked = np.nansum(np.fmin(log.departure, log.end) - start)
        changes = self._real.times[self._real.times < log.end]
        times = np.concatenate([log.arrival, ends, changes])
        order = np.argsort(times, kind="stable")
        present = np.cumsum(np.repeat([1, -1, 0], [len(log), len(ends), len(changes)])[order])
        times = times[order]
        needed = np.minimum(present, self._real.at(times)) @ np.diff(times, append=log.end)
        return float(worked / needed) if needed > 0 else 1.0
