"""The figures of an analysis, from which its findings and tables are written."""

from dataclasses import dataclass
from datetime import datetime

from burstq.logs.analysis.backlog import BacklogHistory
from burstq.logs.analysis.bins import BinnedArrivals
from burstq.logs.analysis.calibration import Calibration
from burstq.logs.analysis.gaps import Gaps
from burstq.logs.analysis.model_check import ModelCheck
from burstq.logs.analysis.order import ServiceOrder
from burstq.logs.analysis.wait_tail import WaitTail
from burstq.logs.waits import Waits
from burstq.logs.wording import spoken
from burstq.models.discrete import DiscreteQueue
from burstq.results import Result


@dataclass(frozen=True, repr=False, kw_only=True)
class Figures(Result):
    """The fields of `Analysis`, which describes them."""

    name: str
    tasks: int
    duration: float
    skipped: int
    notes: tuple[str, ...]
    seed: int
    gaps: Gaps
    bins: tuple[BinnedArrivals, ...]
    waits: Waits | None
    by_priority: dict[str, Waits]
    wait_tail: WaitTail | None = None
    backlog_history: BacklogHistory | None = None
    order: ServiceOrder | None = None
    calibration: Calibration
    model: DiscreteQueue
    model_check: ModelCheck | None
    _start: datetime | None
    _in_steps: bool

    def _spoken(self, seconds: float | None) -> str:
        return spoken(seconds, steps=self._in_steps)
