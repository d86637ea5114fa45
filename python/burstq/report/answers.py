"""The sections of a report that look ahead."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from burstq import plot
from burstq._base.checks import refusal
from burstq.logs.answer import Answer
from burstq.logs.forecast import Forecast
from burstq.logs.staffing.plan import StaffingPlan
from burstq.logs.staffing.prediction import WhatIf
from burstq.report.charts import Chart
from burstq.report.page import Section

_KINDS: dict[type, tuple[str, Any, str]] = {
    Forecast: (
        "Forecast",
        plot.forecast,
        "Each orange bar is the band that this method gave one horizon earlier.",
    ),
    WhatIf: (
        "What if",
        plot.what_if,
        "The nearer the dashed curve is to the black one, the more the prediction is worth.",
    ),
    StaffingPlan: (
        "Staffing plan",
        plot.staffing,
        "Today's servers are those seen at work, on average over the log's weeks.",
    ),
}


def answer_sections(answers: object) -> list[Section]:
    given: Sequence[Any] = answers if isinstance(answers, list | tuple) else [answers]
    if not all(isinstance(x, Answer) for x in given):
        raise TypeError(refusal("answers", "results of forecast, what_if or staff", answers))
    sections = []
    for number, answer in enumerate(given, 1):
        title, draw, caption = _KINDS[type(answer)]
        charts, tables = [Chart(partial(draw, answer), caption)], answer._tables()
        sections.append(
            Section(
                f"answer-{number}", title, (), charts, tables, answer._closing(), answer._opening()
            )
        )
    return sections
