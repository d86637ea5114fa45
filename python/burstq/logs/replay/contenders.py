"""The tasks that compete for service in a replay, and the whole log around them again."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq.logs.log import Log
from burstq.logs.mass_closures import mass_closures
from burstq.logs.provenance import Provenance
from burstq.logs.wording import option


@dataclass(frozen=True)
class Contenders:
    """Abandoned tasks took no service, and nothing before `since` can be changed.

    Attributes
    ----------
    whole
        The log.
    places, tasks
        Where in it the tasks are that did not abandon, and those tasks.
    queue
        The same tasks, each arriving when a replay may first serve it. That is their order.
    """

    whole: Log
    places: NDArray[np.intp] | slice
    tasks: Log
    queue: Log

    @property
    def assumption(self) -> str:
        words = ""
        if count := int(self.whole.abandoned.sum()):
            words += (
                f" The {count:,} that abandoned are taken to leave unserved when they did, and no "
                "others to give up, though another order would change who does."
            )
        if self.whole.service is None and (closures := mass_closures(self.whole)):
            words += (
                f" Mass closures closed {sum(x.tasks for x in closures):,} tasks, probably with "
                "little effort, yet here each takes a turn. For a fairer replay, stop before them "
                f"with {option('end')}, or leave them out with {option('where')}."
            )
        return words

    def restored(self, replayed: Log, starts: Floats) -> Log:
        """The whole log, with what became of the `queue`, whose waits ended at `starts`."""
        whole = self.whole
        columns = {"departure": replayed.departure, "service": replayed.service}
        if whole.start is not None:
            columns["start"] = np.where(starts <= replayed.end, starts, np.nan)
        changed = {}
        for name, column in columns.items():
            if column is None or isinstance(self.places, slice):
                changed[name] = column
                continue
            original = getattr(whole, name)
            changed[name] = full = (
                np.full(len(whole), np.nan) if original is None else original.copy()
            )
            full[self.places] = column
        return replace(whole, **changed, end=replayed.end, _provenance=Provenance())  # type: ignore[arg-type]


def contenders_of(log: Log) -> Contenders:
    if not log._earlier and not log.abandoned.any():
        return Contenders(log, slice(None), log, log)
    if log.abandoned.all():
        raise ValueError("a replay needs tasks that did not abandon, and this log has none")
    ended = log._executed()
    # A task that was in service when observation began keeps its start.
    ready = np.maximum(log.arrival, log._begin if ended is None else np.fmin(ended, log._begin))
    places = np.flatnonzero(~log.abandoned)
    places = places[np.argsort(ready[places], kind="stable")]
    tasks = log._only(places)
    return Contenders(log, places, tasks, replace(tasks, arrival=ready[places], since=None))
