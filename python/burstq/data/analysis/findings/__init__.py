"""An analysis in plain words. Each `about_` function gives a headline, and then its details."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from burstq.data.analysis.findings import arrivals, model, service

if TYPE_CHECKING:
    from burstq.data.analysis.result import Analysis


@dataclass(frozen=True)
class Finding:
    topic: str
    headline: str
    detail: str


def overview(analysis: Analysis) -> str:
    words = f"{analysis.tasks:,} task{'s' * (analysis.tasks > 1)}"
    words += f" over {analysis._spoken(analysis.duration)}"
    if analysis._start is not None:
        words += f" from {analysis._start.date()}"
    if analysis.waits is not None:
        words += f", {analysis.waits.open:,} still open" if analysis.waits.open else ", none open"
    return words + (f", bad rows skipped: {analysis.skipped:,}" if analysis.skipped else "")


def findings_of(analysis: Analysis) -> list[Finding]:
    found = {"gaps": arrivals.about_gaps(analysis), "bins": arrivals.about_bins(analysis)}
    if analysis.waits and analysis.backlog and analysis.order:
        found["waits"] = service.about_waits(analysis, analysis.waits)
        found["tail"] = service.about_tail(analysis, analysis.waits)
        found["backlog"] = service.about_backlog(analysis, analysis.backlog)
        found["order"] = service.about_order(analysis.order)
    found["model"] = model.about_model(analysis)
    return [Finding(topic, headline, " ".join(rest)) for topic, (headline, *rest) in found.items()]
