"""How long a log's tasks are willing to wait."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.staffing.tasks import Served
from burstq.numerics.kaplan_meier import kaplan_meier


@dataclass(frozen=True)
class Patience:
    """Kaplan and Meier's estimate, in which a task that was served is the censored one.

    Past the longest wait that was seen, tasks give up at the log's overall `rate`.
    """

    times: Floats
    sf: Floats
    longest: float
    rate: float

    def quantile(self, level: Floats) -> Floats:
        index = np.searchsorted(-self.sf, level - 1)
        with np.errstate(divide="ignore"):
            beyond = self.longest + np.log(self.sf[-1] / (1 - level)) / self.rate
        return np.where(index < len(self.times), self.times.take(index, mode="clip"), beyond)


def patience_of(served: Served) -> Patience | None:
    wait, abandoned = served.wait, served.abandoned
    if not (abandoned.any() and wait.any()):
        return None
    # A task that was served at once shows nothing of its patience, not even that it had any.
    times, sf = kaplan_meier(np.sort(wait[abandoned]), np.sort(wait[~abandoned & (wait > 0)]))
    return Patience(times, sf, float(wait.max()), float(abandoned.sum() / wait.sum()))
