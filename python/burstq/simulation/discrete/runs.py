"""The results of a queue in discrete time that are broken down by priority."""

from dataclasses import dataclass
from typing import Any

from burstq._base.checks import real, refusal
from burstq.histogram import LogHistogram
from burstq.laws.counts import CountLaw
from burstq.simulation.continuous.runs import PriorityGroup
from burstq.simulation.run import Run


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DiscreteRun(Run):
    """The `Run` of a `DiscreteQueue` that has a `priority` law, or was simulated with `above`."""

    _groups: dict[int, dict[str, Any]]
    _above: dict[float, LogHistogram]

    @property
    def by_priority(self) -> dict[float, PriorityGroup]:
        """Results for each priority class that occurred, or for each decile of a continuous law.

        The keys ascend, and are each group's lowest priority. Empty without a `priority` law.
        Execution takes no time, so a group's `sojourn_time` is its `waiting_time`.

        Examples
        --------
        >>> model = bq.BurstyQueue(lam=0.5, mu=1.0, gamma=4.0, priority=bq.Bernoulli(0.2))
        >>> groups = bq.simulate(model, 10**5, rng=1).by_priority
        >>> groups[1].waiting_time.mean() < groups[0].waiting_time.mean()
        True
        """
        classes = isinstance(self.model.priority, CountLaw)
        groups: dict[float, PriorityGroup] = {}
        for index, fields in sorted(self._groups.items()):
            low, high = self.backlog.edges[index : index + 2].tolist()
            waits, waiting = fields["waiting_time"], fields["waiting"]
            groups[int(low) if classes else low] = PriorityGroup(
                low=low,
                high=high,
                arrived=int(waits.total) + waiting,
                executed=int(waits.total),
                abandoned=0,
                blocked=0,
                waiting=waiting,
                waiting_time=waits,
                sojourn_time=waits,
                lateness=None,
            )
        return groups

    def queue_length_above(self, above: float) -> LogHistogram:
        """The number of waiting tasks whose priority exceeds `above`, at the end of each step.

        Ask for it with `simulate(..., above=above)`. Aging does not count towards a priority.

        Examples
        --------
        >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.0), 1e6, rng=1, above=0.75)
        >>> round(run.queue_length_above(0.75).sf(0), 3)
        0.003
        """
        level = real("above", above)
        if level not in self._above:
            allowed = f"among those that simulate() was given, {list(self._above)}"
            raise ValueError(refusal("above", allowed, above))
        return self._above[level]
