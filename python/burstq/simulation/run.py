"""The result of a simulation."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from burstq._base.files import PathLike
from burstq.simulation.measurements import Measurements
from burstq.simulation.storage import write
from burstq.simulation.summary import summary_tables


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Measurements):
    """What `simulate` measured after the warm-up, pooled over the replicas.

    Attributes
    ----------
    model, seed, n, until, warmup
        What was asked for. `simulate` repeats the run when given `rng=seed`.
    waiting_time, queue_length, busy_period
        Histograms of the executed tasks' waits, of the queue's length, and of the busy periods
        that ended.
    censored_busy_periods
        The lengths so far of the busy periods that the end of a replica cut short.
    arrived, executed, waiting
        Numbers of tasks. `arrived` includes those present when the measurement began, and
        `waiting` are those still there at its end.
    backlog
        The waiting tasks by priority.
    records
        With `records=True`, a dict of NumPy columns with a row for each executed task.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.0), 1000, rng=1, replicas=4)
    >>> run.arrived == run.executed + run.waiting, run.queue_length.total, len(run.replicas)
    (True, 4000, 4)
    """

    _replicas: tuple["Run", ...] = ()

    if TYPE_CHECKING:
        # Which further results a run has depends on its model.
        def __getattr__(self, name: str) -> Any: ...

    @property
    def replicas(self) -> tuple["Run", ...]:
        """The independent replicas, each a `Run` of its own."""
        return self._replicas or (self,)

    def save(self, path: PathLike) -> None:
        """Write the whole run for `burstq.load`. An earlier file is replaced only on success."""
        write(path, self.model, self.replicas)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self))
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)

    def __repr__(self) -> str:
        return (
            f"<Run of {self.model!r}: {self._extent()}, seed {self.seed}; "
            f"{self.executed:,} executed, {self.waiting:,} waiting>"
        )

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in summary_tables(self))


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=a.dtype.kind == "f")
    return type(a) is type(b) and bool(a == b)
