"""Confidence intervals from the histograms of independent replicas."""

from collections.abc import Callable, Sequence

import numpy as np

from burstq._base.checks import Floats
from burstq.histogram import LogHistogram
from burstq.numerics.intervals import ratio_interval


def pooled_interval(
    parts: Sequence[LogHistogram],
    statistic: Callable[[LogHistogram], Floats],
    confidence: float,
    *,
    share: bool = True,
) -> tuple[Floats, Floats]:
    """Bounds for averages over the pooled values; NaN where the replicas cannot give any."""
    filled = [part for part in parts if part.total]
    totals = np.array([part.total for part in filled], dtype=np.float64)
    values = np.array([statistic(part) for part in filled])
    return ratio_interval(values, totals, len(parts), confidence, share=share)
