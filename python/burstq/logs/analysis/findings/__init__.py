"""An analysis in plain words. Each `about_` function gives a headline, and then its details."""

from dataclasses import dataclass

from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings import arrivals, model, service
from burstq.logs.wording import counted
from burstq.results import Result


@dataclass(frozen=True, repr=False)
class Finding(Result):
    """One answer in words, which a later version may put differently.

    `topic` names the attribute of the analysis that holds the figures: "gaps", "bins", "waits",
    "wait_tail", "backlog_history", "order" or "model".
    """

    topic: str
    headline: str
    detail: str


def overview(analysis: Figures) -> str:
    words = f"{counted(analysis.tasks, 'task')} over {analysis._spoken(analysis.duration)}"
    if analysis._start is not None:
        words += f" from {analysis._start.date()}"
    if analysis.waits is not None:
        words += f", {analysis.waits.open:,} still open" if analysis.waits.open else ", none open"
    return words + (f", {counted(analysis.skipped, 'bad row')} skipped" if analysis.skipped else "")


def findings_of(analysis: Figures) -> list[Finding]:
    found = {"gaps": arrivals.about_gaps(analysis), "bins": arrivals.about_bins(analysis)}
    if analysis.waits and analysis.backlog_history and analysis.order:
        found["waits"] = service.about_waits(analysis, analysis.waits)
        found["wait_tail"] = service.about_tail(analysis, analysis.waits)
        found["backlog_history"] = service.about_backlog(analysis, analysis.backlog_history)
        found["order"] = service.about_order(analysis, analysis.order)
    found["model"] = model.about_model(analysis)
    return [Finding(topic, headline, " ".join(rest)) for topic, (headline, *rest) in found.items()]
