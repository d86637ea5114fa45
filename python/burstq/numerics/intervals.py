"""Confidence intervals for a ratio, from independent replicas."""

import numpy as np

from burstq._base.checks import Floats


def student_factor(replicas: int, confidence: float) -> float:
    """How many standard errors an interval reaches to each side."""
    from scipy.special import stdtrit

    return -float(stdtrit(replicas - 1, (1 - confidence) / 2))


def ratio_interval(
    values: Floats, totals: Floats, replicas: int, confidence: float, *, share: bool = True
) -> tuple[Floats, Floats]:
    """Bounds for the columns' pooled averages; NaN where the replicas cannot give any.

    A row of `values` is one replica's average over its total. Those of the `replicas` that
    counted nothing have no row. The pooled average is a ratio, so its error comes from the delta
    method. Student's interval is taken on the logit scale for a `share`, otherwise on the log
    scale, because rare long waits skew the estimates.
    """
    from scipy.special import expit, logit

    weights = totals / totals.sum()
    pooled = weights @ values
    if len(values) < 2:
        return np.full(pooled.shape, np.nan), np.full(pooled.shape, np.nan)
    with np.errstate(all="ignore"):
        variance = weights**2 @ (values / pooled - 1) ** 2 * replicas / (replicas - 1)
        relative = student_factor(replicas, confidence) * np.sqrt(variance)
        relative[np.ptp(values, axis=0) == 0] = np.nan
        if not share:
            return pooled * np.exp(-relative), pooled * np.exp(relative)
        margin = relative / (1 - pooled)
        return expit(logit(pooled) - margin), expit(logit(pooled) + margin)
