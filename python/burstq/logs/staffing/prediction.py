"""What `what_if` returns."""

from dataclasses import dataclass, field

from burstq._base.checks import Floats
from burstq._base.text import Table
from burstq.logs.answer import Answer
from burstq.logs.staffing.outcomes import Difference, Outcome
from burstq.logs.wording import exactly, spoken, tenths


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class WhatIf(Answer):
    """What a change would have done to a log's waits. Print it for a table.

    Attributes
    ----------
    observed, unchanged, predicted
        The log itself, the model of it, and the model with the change. Each has `mean_wait`,
        `median_wait`, `p90_wait`, `waited_share`, `abandoned_share`, `served_within_share`,
        `waiting_at_end`, `tasks`, `server_hours` and `utilization`.
    differences
        Predicted less unchanged, for the mean wait and the three shares: `value`, `low`, `high`.
    changes, within
        The change in words, and the seconds within which a task counts as served in time.
    staffing
        The servers inferred from the log: columns `time`, in the log's seconds, and `servers`.
    time_lost, discipline, aging
        Also inferred: the seconds that a server loses after each task, and the order of service.
    backtest, backtest_observed, backtest_predicted
        The model fitted to the log's first half, and judged on the second: by the day, and whole.
    warnings, notes, seed
        Reasons to doubt the answer; what it assumes; what to pass as `rng` to repeat it.
    """

    observed: Outcome
    unchanged: Outcome
    predicted: Outcome
    differences: dict[str, Difference]
    changes: tuple[str, ...]
    within: float
    staffing: dict[str, Floats]
    time_lost: float
    discipline: str
    aging: float
    backtest_observed: Outcome | None
    backtest_predicted: Outcome | None
    # For drawing: times, and the share of tasks that wait longer in each of the three.
    _curves: dict[str, Floats] = field(repr=False)
    _in_steps: bool

    def _say(self, seconds: float) -> str:
        return spoken(seconds, steps=self._in_steps)

    def _headline(self) -> str:
        before, after = self.unchanged, self.predicted
        limit = exactly(self.within, steps=self._in_steps)
        if not self.changes:
            return (
                f"With no change, the model has a mean wait of {self._say(before.mean_wait)}, and "
                f"serves {tenths(before.served_within_share)} within {limit}."
            )
        return (
            f"With {' and '.join(self.changes)}, the mean wait would go from "
            f"{self._say(before.mean_wait)} to {self._say(after.mean_wait)}, and the share served "
            f"within {limit} from {tenths(before.served_within_share)} to "
            f"{tenths(after.served_within_share)}."
        )

    def _tables(self) -> list[Table]:
        def signed_time(x: float) -> str:
            return "+-"[x < 0] + self._say(abs(x))

        labels = {
            "mean_wait": "mean wait",
            "p90_wait": "p90 wait",
            "waited_share": "waited at all",
            "served_within_share": f"served within {exactly(self.within, steps=self._in_steps)}",
            "abandoned_share": "gave up",
            "utilization": "utilization",
        }
        if not (self.observed.abandoned_share or self.predicted.abandoned_share):
            del labels["abandoned_share"]
        rows = []
        for name, label in labels.items():
            is_time = name.endswith("wait")
            outcomes = self.observed, self.unchanged, self.predicted
            row = [(self._say if is_time else tenths)(getattr(x, name)) for x in outcomes]
            if x := self.differences.get(name):
                form = signed_time if is_time else lambda share: f"{100 * share:+.1f}"
                row.append(f"{form(x.value)} ({form(x.low)} to {form(x.high)})")
            rows.append([label, *row, ""][: 5 if self.changes else 3])
        header = ["", "observed", "unchanged", "predicted", "difference (95% interval)"]
        note = "Trust the prediction as far as the unchanged model is like what was observed."
        return [Table(header[: len(rows[0])], rows, notes=[note])]

    def _evidence(self) -> str:
        words = self.backtest._summary("stretches of the log's second half", "points", 100)
        if (seen := self.backtest_observed) and (model := self.backtest_predicted):
            words += (
                " Fitted to the first half, and given the second's arrivals and servers, the "
                f"model has a mean wait of {self._say(model.mean_wait)} against "
                f"{self._say(seen.mean_wait)}"
            )
            if seen.abandoned_share:
                words += f", and {tenths(model.abandoned_share)} give up against "
                words += tenths(seen.abandoned_share)
            words += "."
        return words
