"""An analysis in plain words."""

from dataclasses import dataclass, field

from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings import arrivals, distortions, model, service, timing, waits
from burstq.logs.analysis.findings.answer import Answer, Rank
from burstq.logs.wording import counted
from burstq.results import Result

_FEWEST_MAIN, _MOST_MAIN = 3, 5


@dataclass(frozen=True, repr=False)
class Finding(Result):
    """One answer in words, which a later version may put differently.

    `topic` names the attribute of the analysis that holds the figures, such as "waits",
    "slow_groups" or "distortions". Only the last can have several findings.
    """

    topic: str
    headline: str
    detail: str
    _rank: Rank = field(default=Rank.ORDINARY, repr=False)


def overview(analysis: Figures) -> str:
    words = f"{counted(analysis.tasks, 'task')} over {analysis._spoken(analysis.duration)}"
    if analysis._start is not None:
        words += f" from {analysis._start.date()}"
    if (found := analysis.waits) is not None:
        still_open = found.open + analysis._in_service
        words += f", {still_open:,} still open" if still_open else ", none open"
        words += f" ({analysis._in_service:,} in service)" * bool(analysis._in_service)
        words += f", {found.abandoned:,} abandoned" * bool(found.abandoned)
    return words + (f", {counted(analysis.skipped, 'bad row')} skipped" if analysis.skipped else "")


def findings_of(analysis: Figures) -> list[Finding]:
    """The most important first."""
    answers: list[tuple[str, Answer | None]] = [
        *(("distortions", distortions.about(analysis, x)) for x in analysis.distortions),
        ("waits", waits.about_waits(analysis)),
        ("sla", waits.about_target(analysis)),
        ("backlog_history", timing.about_backlog(analysis)),
        ("slow_groups", waits.about_groups(analysis)),
        ("starvation", service.about_starvation(analysis)),
        ("trend", timing.about_trend(analysis)),
        ("rhythm", timing.about_rhythm(analysis)),
        ("order", service.about_order(analysis)),
        ("gaps", arrivals.about_gaps(analysis)),
        ("bins", Answer(Rank.TECHNICAL, arrivals.about_bins(analysis))),
        ("wait_tail", waits.about_tail(analysis)),
        ("model", Answer(Rank.TECHNICAL, model.about_model(analysis))),
    ]
    found = (Finding(topic, x.words[0], " ".join(x.words[1:]), x.rank) for topic, x in answers if x)
    return sorted(found, key=lambda finding: finding._rank)


def main_findings(findings: list[Finding]) -> list[Finding]:
    """The three to five with which a report opens."""
    notable = sum(finding._rank <= Rank.NOTABLE for finding in findings)
    return findings[: min(max(notable, _FEWEST_MAIN), _MOST_MAIN)]
