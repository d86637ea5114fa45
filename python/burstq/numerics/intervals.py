"""Confidence intervals for a ratio, from independent replicas."""

import numpy as np

from burstq._base.checks import Floats


def student_factor(replicas: int, confidence: float) -> float:
    """How many standard errors an interval reaches to each side."""
    from scipy.special import stdtrit

    return -float(stdtrit(replicas - 1, (1 - confidence) / 2))


def ratio_interval(
    values: Floats,
    totals: Floats,
    replicas: int,
    confidence: float,
    *,
    share: bool = True,
    skewed: bool = False,
) -> tuple[Floats, Floats]:
    """Bounds for the columns' pooled averages; NaN where the replicas cannot give any.

    A row of `values` is one replica's average over its total. Those of the `replicas` that
    counted nothing have no row. The pooled average is a ratio, so its error comes from the delta
    method. Student's interval is taken on the logit scale for a `share`, otherwise on the log
    scale, because rare long waits skew the estimates.

    If `skewed`, it is also lengthened on the side to which the replicas lean, by the first term of
    the Cornish-Fisher expansion of Student's t: (2 t^2 + 1) / 6 times the skewness of the average.
    """
    from scipy.special import expit, logit

    weights = totals / totals.sum()
    pooled = weights @ values
    if len(values) < 2:
        return np.full(pooled.shape, np.nan), np.full(pooled.shape, np.nan)
    with np.errstate(all="ignore"):
        errors = values / pooled - 1
        variance = weights**2 @ errors**2 * replicas / (replicas - 1)
        t, shift = student_factor(replicas, confidence), np.zeros(pooled.shape)
        if skewed and replicas > 2:
            third = weights**3 @ errors**3 * replicas**2 / ((replicas - 1) * (replicas - 2))
            shift = np.nan_to_num((2 * t**2 + 1) / 6 * third / variance**1.5, posinf=0, neginf=0)
        error = np.where(np.ptp(values, axis=0) == 0, np.nan, np.sqrt(variance))
        below, above = (t - np.minimum(shift, 0)) * error, (t + np.maximum(shift, 0)) * error
        if not share:
            return pooled * np.exp(-below), pooled * np.exp(above)
        centre = logit(pooled)
        return expit(centre - below / (1 - pooled)), expit(centre + above / (1 - pooled))
