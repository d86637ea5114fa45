"""Whether the longest waits follow a power law."""

from dataclasses import dataclass

import numpy as np

from burstq._base.checks import Floats
from burstq.logs.analysis.trials import Trials
from burstq.results import Result
from burstq.tails import fit_tail

LONGEST = 5000
FEWEST = 50

_RESAMPLES = 200


@dataclass(frozen=True, repr=False, kw_only=True)
class WaitTail(Result):
    """`fit_tail` on the waits of executed tasks, with x_min among the longest 5,000.

    Attributes
    ----------
    alpha, stderr, x_min, n_tail, longest
        The fit, and the longest wait. Lengths of time are in seconds.
    p_value, resamples
        Its goodness of fit. Waits in a queue are correlated, which makes p and `stderr` too small.
    beats_exponential
        Whether a likelihood ratio favours the power law over an exponential tail.
    supported
        Whether p is above 0.1, the exponential is beaten, and 50 waits or more span a decade.
    """

    alpha: float
    stderr: float
    x_min: float
    n_tail: int
    longest: float
    p_value: float
    resamples: int
    beats_exponential: bool
    supported: bool


def wait_tail(wait: Floats, tick: float, trials: Trials) -> WaitTail | None:
    """Waits that are few multiples of the clock's `tick` are fitted as counts."""
    wait = wait[wait > 0]
    if len(wait) > LONGEST:
        shortest = np.partition(wait, -LONGEST - 1)[-LONGEST - 1]
        wait = wait[wait > shortest]  # all or none of a tie, which would otherwise be cut short
    if len(wait) < FEWEST or len(np.unique(wait)) < 3:
        return None
    discrete = bool(tick) and bool(np.median(wait) < 1000 * tick)
    unit = tick if discrete else 1.0
    values = np.round(wait / unit) if discrete else wait
    fit = fit_tail(values, discrete=discrete, threads=trials.threads, progress=False)
    goodness = trials.goodness_of(fit, most=_RESAMPLES)
    if goodness is None:
        return None
    beats_exponential = fit.compare("exponential").favoured == "power_law"
    is_wide = fit.n_tail >= FEWEST and bool(values.max() >= 10 * fit.x_min)
    return WaitTail(
        alpha=fit.alpha,
        stderr=fit.stderr,
        x_min=fit.x_min * unit,
        n_tail=fit.n_tail,
        longest=float(wait.max()),
        p_value=goodness.p_value,
        resamples=goodness.resamples,
        beats_exponential=beats_exponential,
        supported=goodness.plausible and beats_exponential and is_wide,
    )
