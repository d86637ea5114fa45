"""The figures of an analysis, from which its findings and tables are written."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from burstq.logs.analysis.backlog import BacklogHistory
from burstq.logs.analysis.bins import BinnedArrivals
from burstq.logs.analysis.calibration import Calibration
from burstq.logs.analysis.clustering import Bursts
from burstq.logs.analysis.distortions import Distortion
from burstq.logs.analysis.gaps import Gaps
from burstq.logs.analysis.groups import SlowGroup
from burstq.logs.analysis.model_check import ModelCheck
from burstq.logs.analysis.order import ServiceOrder
from burstq.logs.analysis.starvation import Starvation
from burstq.logs.analysis.trend import Trend
from burstq.logs.analysis.wait_tail import WaitTail
from burstq.logs.analysis.week import Rhythm
from burstq.logs.sla import ServiceLevel
from burstq.logs.waits import Breakdown, Waits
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
    waits: Waits | None = None
    by_priority: dict[str, Waits] = field(default_factory=dict)
    wait_tail: WaitTail | None = None
    backlog_history: BacklogHistory | None = None
    order: ServiceOrder | None = None
    calibration: Calibration
    model: DiscreteQueue
    model_check: ModelCheck | None
    hours: str | None
    working_waits: Waits | None = None
    sla: ServiceLevel | None = None
    by_group: dict[str, dict[str, Waits]] = field(default_factory=dict)
    slow_groups: tuple[SlowGroup, ...] = ()
    rhythm: Rhythm | None
    trend: Trend | None
    bursts: Bursts | None
    starvation: Starvation | None = None
    distortions: tuple[Distortion, ...]
    command: str
    _apart_from_closures: Breakdown | None = None  # the waits without mass closures, if any
    _in_service: int
    _earlier: int  # tasks that arrived before observation began
    _start: datetime | None
    _in_steps: bool

    def _spoken(self, seconds: float | None) -> str:
        return spoken(seconds, steps=self._in_steps)

    def _moment(self, seconds: float) -> datetime | None:
        """The date and time so long after observation began, if the log has dates."""
        if self._start is None:
            return None
        instant = self._start.astimezone(UTC) + timedelta(seconds=seconds)
        return instant.astimezone(self._start.tzinfo)

    def _distortion(self, kind: str) -> Distortion | None:
        return next((x for x in self.distortions if x.kind == kind), None)
