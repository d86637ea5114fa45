"""How a prediction did on data that it was not fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtr

from burstq._base.checks import Floats
from burstq.results import Result

_BY_CHANCE = 0.001


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Backtest(Result):
    """Predictions of `quantity`, each made without the data that it is judged on.

    Attributes
    ----------
    cases
        How many predictions were judged. With none, the figures are None or empty.
    error, naive_errors
        The mean absolute error, and that of each naive prediction by its name.
    coverage, confidence
        The share of cases in which the band held, and the share in which it should.
    columns
        A row for each case: its `time` in the log's seconds, the predicted `low`, `median` and
        `high`, and the `actual` value.
    """

    quantity: str
    cases: int
    error: float | None
    naive_errors: dict[str, float]
    coverage: float | None
    confidence: float
    columns: dict[str, Floats] = field(repr=False)

    def _beaten_by(self) -> str | None:
        """The best naive prediction, if the model is no better."""
        best = min(self.naive_errors, key=self.naive_errors.__getitem__, default=None)
        is_better = best is None or self.error is None or self.error < self.naive_errors[best]
        return None if is_better else best

    def _bands_held_too_seldom(self) -> bool:
        """Beyond chance, if the cases are independent."""
        held = round((self.coverage or 0) * self.cases)
        return bool(bdtr(held, self.cases, self.confidence) < _BY_CHANCE)

    def _summary(self, cases: str, unit: str, scale: float = 1) -> str:
        if self.error is None or self.coverage is None:
            return "There was no backtest: the log is too short."
        naive = " and ".join(
            f'"{name}" by {scale * x:.3g}' for name, x in self.naive_errors.items()
        )
        return (
            f"Backtest on {self.cases} {cases}: {self.quantity} was off by "
            f"{scale * self.error:.3g} {unit} on average, and the naive "
            f"answer{'s' * (len(self.naive_errors) > 1)} {naive}. The {100 * self.confidence:.4g}% "
            f"band around each prediction held the real value {self.coverage:.0%} of the time."
        )


def judged(
    quantity: str,
    times: Floats,
    bands: Floats,
    actual: Floats,
    naive: Mapping[str, Floats],
    confidence: float,
) -> Backtest:
    """`bands` has a row of low, median and high for each of `times`."""
    low, median, high = bands.reshape(-1, 3).T
    cases = len(times)
    return Backtest(
        quantity=quantity,
        cases=cases,
        error=float(np.abs(median - actual).mean()) if cases else None,
        naive_errors={name: float(np.abs(x - actual).mean()) for name, x in naive.items() if cases},
        coverage=float(np.mean((low <= actual) & (actual <= high))) if cases else None,
        confidence=confidence,
        columns={"time": times, "low": low, "median": median, "high": high, "actual": actual},
    )


def band_levels(confidence: float) -> list[float]:
    return [(1 - confidence) / 2, 0.5, (1 + confidence) / 2]
