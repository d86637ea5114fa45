"""Confidence intervals from independent replicas."""

from collections.abc import Callable, Sequence

import numpy as np

from burstq._base.checks import Floats
from burstq.histogram import LogHistogram


def pooled_interval(
    parts: Sequence[LogHistogram],
    statistic: Callable[[LogHistogram], Floats],
    confidence: float,
    *,
    share: bool = True,
) -> tuple[Floats, Floats]:
    """Bounds for averages over the pooled values; NaN where the replicas cannot give any.

    Replicas hold different numbers of values, so the pooled average is a ratio, and its error
    comes from the delta method. Student's interval is taken on the logit scale for a `share`,
    otherwise on the log scale, because rare long waits skew the estimates.
    """
    from scipy.special import expit, logit, stdtrit

    filled = [part for part in parts if part.total]
    weights = np.array([part.total for part in filled], dtype=np.float64)
    weights /= weights.sum()
    values = np.array([statistic(part) for part in filled])
    pooled = weights @ values
    if len(filled) < 2:
        return np.full(pooled.shape, np.nan), np.full(pooled.shape, np.nan)
    variance = weights**2 @ (values - pooled) ** 2 * len(parts) / (len(parts) - 1)
    margin = stdtrit(len(parts) - 1, (1 + confidence) / 2) * np.sqrt(variance)
    margin[np.ptp(values, axis=0) == 0] = np.nan
    with np.errstate(all="ignore"):
        if not share:
            return pooled * np.exp(-margin / pooled), pooled * np.exp(margin / pooled)
        margin /= pooled * (1 - pooled)
        return expit(logit(pooled) - margin), expit(logit(pooled) + margin)
