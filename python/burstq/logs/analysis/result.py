"""What `analyze` returns."""

import html
import textwrap
from dataclasses import dataclass
from typing import Any

from burstq._base.text import terminal_text
from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings import Finding, findings_of, overview
from burstq.logs.analysis.findings.answer import Rank
from burstq.logs.analysis.tables import group_tables, model_tables, wait_tables

_LINE = 96


@dataclass(frozen=True, repr=False, kw_only=True)
class Analysis(Figures):
    """A log's diagnosis. Print it for the findings; `to_dict` gives every figure, in seconds.

    What the log cannot give, such as waits without departures, is None or empty.

    Attributes
    ----------
    waits, working_waits, hours, sla
        How long tasks wait, by the calendar and in the working `hours`; how many meet the target.
    by_priority, by_group, slow_groups
        Who waits: `by_group[column][label]` is like `waits`. Past a column's 1,000 commonest
        labels, the rest are pooled as "(others)".
    rhythm, trend, backlog_history
        When: through the week, and over the whole log.
    gaps, bursts, order, starvation
        Why: the gaps between arrivals, bursts beyond the rhythm, and who goes first.
    distortions
        What makes the figures misleading, such as a mass closure, with the waits without it.
    bins, wait_tail
        Tests of a power law, for the arrivals at each bin width and for the longest waits.
    model, calibration, model_check
        A queue like the log's, the estimates behind it, and whether it gives the log's waits.
        Its batches are the log's own unless a power law is plausible. Without departures it
        executes one task in every step.
    name, tasks, duration, skipped, notes
        Of the log: its file, its number of tasks, the seconds for which it was observed,
        the bad rows left out, and what was assumed in reading it.
    seed, command
        To repeat the analysis, pass the seed as `rng`, or run the command.

    Examples
    --------
    >>> log = bq.read_log({"in": [0, 1, 2], "out": [5, 3, None]}, arrival="in", departure="out")
    >>> analysis = bq.analyze(log)
    >>> analysis.waits.executed_median, analysis.waits.median, analysis.backlog_history.peak
    (2.0, 5.0, 3)
    """

    @property
    def findings(self) -> list[Finding]:
        """In words, the most important first: each has a `topic`, `headline` and `detail`."""
        return findings_of(self)

    def to_dict(self) -> dict[str, Any]:
        """The findings and every figure, ready for JSON. Lengths of time are in seconds."""
        return {"findings": [finding.to_dict() for finding in self.findings], **super().to_dict()}

    def __str__(self) -> str:
        def wrapped(text: str, first: str) -> str:
            return textwrap.fill(
                terminal_text(text), _LINE, initial_indent=first, subsequent_indent="  "
            )

        def listed(is_technical: bool) -> list[str]:
            return [
                f"{wrapped(x.headline, '* ')}\n{wrapped(x.detail, '  ')}".rstrip()
                for x in findings
                if (x._rank == Rank.TECHNICAL) == is_technical
            ]

        findings = self.findings
        notes = "\n".join(wrapped(note, "") for note in (*self.notes, f"Seed: {self.seed}."))
        title = terminal_text(f"{self.name}: {overview(self)}")
        main = [*listed(False), *wait_tables(self), *group_tables(self)]
        technical = ["Power laws and the model", *listed(True), *model_tables(self)]
        return "\n\n".join(map(str, [title, *main, *technical, notes]))

    def _repr_html_(self) -> str:
        def text(words: str) -> str:
            return html.escape(terminal_text(words))

        findings = (f"<li><b>{text(x.headline)}</b> {text(x.detail)}</li>" for x in self.findings)
        tables = (
            x._repr_html_() for x in (*wait_tables(self), *group_tables(self), *model_tables(self))
        )
        notes = (f"<p>{text(note)}</p>" for note in self.notes)
        return "".join([f"<p>{text(overview(self))}</p><ul>", *findings, "</ul>", *tables, *notes])

    def __repr__(self) -> str:
        return f"<Analysis of {overview(self)}; print it for the findings>"
