"""What `analyze` returns."""

import html
import textwrap
from dataclasses import dataclass
from typing import Any

from burstq._base.text import terminal_text
from burstq.logs.analysis.figures import Figures
from burstq.logs.analysis.findings import Finding, findings_of, overview
from burstq.logs.analysis.tables import tables_of

_LINE = 96


@dataclass(frozen=True, repr=False, kw_only=True)
class Analysis(Figures):
    """A log's diagnosis. Print it for the findings; `to_dict` gives every figure, in seconds.

    Attributes
    ----------
    gaps, bins
        The arrivals: their gaps, and their counts at each bin width.
    waits, by_priority, wait_tail, backlog_history, order
        The service. Without departures these are None or empty.
    model, calibration, model_check
        A queue like the log's, the estimates behind it, and whether it gives the log's waits.
        Its batches are the log's own unless a power law is plausible. Without departures it
        executes one task in every step.
    name, tasks, duration, skipped, notes
        Of the log: its file, its number of tasks, the seconds from its first arrival to its end,
        the bad rows left out, and what was assumed in reading it.
    seed
        Pass it as `rng` to repeat the analysis.

    Examples
    --------
    >>> log = bq.read_log({"in": [0, 1, 2], "out": [5, 3, None]}, arrival="in", departure="out")
    >>> analysis = bq.analyze(log)
    >>> analysis.waits.executed_median, analysis.waits.median, analysis.backlog_history.peak
    (2.0, 5.0, 3)
    """

    @property
    def findings(self) -> list[Finding]:
        """In plain words: each has a `topic`, a `headline` and a `detail`."""
        return findings_of(self)

    def to_dict(self) -> dict[str, Any]:
        """The findings and every figure, ready for JSON. Lengths of time are in seconds."""
        return {"findings": [finding.to_dict() for finding in self.findings], **super().to_dict()}

    def __str__(self) -> str:
        def wrapped(text: str, first: str) -> str:
            return textwrap.fill(
                terminal_text(text), _LINE, initial_indent=first, subsequent_indent="  "
            )

        findings = (
            f"{wrapped(x.headline, '* ')}\n{wrapped(x.detail, '  ')}" for x in self.findings
        )
        notes = "\n".join(wrapped(note, "") for note in (*self.notes, f"Seed: {self.seed}."))
        title = terminal_text(f"{self.name}: {overview(self)}")
        return "\n\n".join([title, *findings, *map(str, tables_of(self).values()), notes])

    def _repr_html_(self) -> str:
        def text(words: str) -> str:
            return html.escape(terminal_text(words))

        findings = (f"<li><b>{text(x.headline)}</b> {text(x.detail)}</li>" for x in self.findings)
        tables = (table._repr_html_() for table in tables_of(self).values())
        notes = (f"<p>{text(note)}</p>" for note in self.notes)
        return "".join([f"<p>{text(overview(self))}</p><ul>", *findings, "</ul>", *tables, *notes])

    def __repr__(self) -> str:
        return f"<Analysis of {overview(self)}; print it for the findings>"
