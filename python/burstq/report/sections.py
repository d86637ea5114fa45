"""What a report shows of an analysis, section by section."""

from functools import partial
from typing import Any

from burstq import plot
from burstq.logs.analysis import Analysis
from burstq.logs.analysis.findings import Finding
from burstq.logs.analysis.tables import group_tables, model_tables, wait_tables
from burstq.report.charts import Chart
from burstq.report.page import Section

_CAPTIONS = {
    plot.observed_waits: "The share of tasks still waiting after a given time. Open and abandoned "
    "tasks count for as long as they were seen.",
    plot.backlog_history: "Tasks that had arrived and were still waiting. The pale area reaches "
    "the peaks between samples.",
    plot.group_waits: "Bars are 95% intervals of the median. Orange groups hold more of the long "
    "waits than chance would give them. An arrow marks a median of 0, or one beyond the log.",
    plot.arrivals_and_closures: "Where closures fall short of arrivals, the backlog grows. The "
    "first and last periods may be cut short.",
    plot.weekly_rhythm: "The average week, on the log's own clock. Lines mark midnight.",
    plot.long_waits_by_hour: "When the tasks arrive that wait long. The dashed line is the share "
    "among all tasks; times with under 20 tasks have no bar.",
    plot.gaps: "Gaps between arrivals. Bursts, and a rhythm too, put the curve below the dashed "
    "one at short gaps, and above it at long ones.",
    plot.arrivals_per_bin: "How many tasks arrive together. Both lines are fitted to the solid "
    "circles; a power law is straight on these axes.",
    plot.model_waits: "The model, run for as long as the log. If it is right, the points lie in "
    "the band.",
}


_WITH_MASS_CLOSURE = {
    plot.group_waits: " Mass closures are left out.",
    plot.weekly_rhythm: " Mass closures are left out.",
    plot.long_waits_by_hour: " Mass closures are left out.",
}


def sections_of(analysis: Analysis) -> list[Section]:
    findings = analysis.findings

    def about(*topics: str) -> list[Finding]:
        return [finding for finding in findings if finding.topic in topics]

    def charts(applies: object, *figures: Any, **options: object) -> list[Chart]:
        captions = dict(_CAPTIONS)
        for figure, more in (
            _WITH_MASS_CLOSURE.items() if analysis._distortion("mass_closure") else ()
        ):
            captions[figure] += more
        return [Chart(partial(x, analysis, **options), captions[x]) for x in figures if applies]

    waits, check = analysis.waits, analysis.model_check
    by_group = charts(analysis.by_priority, plot.group_waits)
    for column in analysis.by_group:
        by_group += charts(True, plot.group_waits, column=column)
    return [
        Section(
            "waits",
            "How long tasks wait",
            about("waits", "sla"),
            charts(waits and waits.executed, plot.observed_waits)
            + charts(waits, plot.backlog_history),
            wait_tables(analysis),
        ),
        Section("who", "Who waits", about("slow_groups"), by_group, group_tables(analysis)),
        Section(
            "when",
            "When",
            about("backlog_history", "trend", "rhythm"),
            charts(True, plot.arrivals_and_closures)
            + charts(analysis.rhythm, plot.weekly_rhythm, plot.long_waits_by_hour),
        ),
        Section("why", "Why", about("starvation", "order", "gaps"), charts(True, plot.gaps)),
        Section("distortions", "What distorts the figures", about("distortions")),
        Section(
            "model",
            "Power laws and the model",
            about("bins", "wait_tail", "model"),
            charts(analysis.bins[0].largest > 1, plot.arrivals_per_bin)
            + charts(check and check.verdict != "rejected", plot.model_waits),
            model_tables(analysis),
        ),
        Section("reading", "How the log was read", notes=analysis.notes),
    ]
