"""The bootstrap: whether a power law is plausible, and how well it is pinned down."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from burstq._base import checks
from burstq._base.memory import ALWAYS_FITS, check_fits, usable_bytes
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed, seed_words
from burstq._base.text import Table
from burstq._core.histogram import bin_edges
from burstq.results import Result
from burstq.tails.parameters import Parameters

# Clauset, Shalizi and Newman's rule.
REJECTED_UP_TO = 0.1

_MOST_RESAMPLES = 10**7
_BYTES_PER_CELL = 64
# Synthetic samples pass the last bin, or the largest float, at most this often.
_RARELY = 1e-6
_ROUNDING = 1e-12


@dataclass(frozen=True, repr=False, kw_only=True)
class GoodnessOfFit(Result):
    """The result of `TailFit.goodness_of_fit`. Print it for a summary.

    Attributes
    ----------
    p_value, p_stderr
        The chance that a true power law fits as badly as the data do, and the sampling error
        of that estimate.
    plausible
        Whether p is above 0.1. A plausible power law is not a proven one.
    alpha_interval, x_min_interval, confidence
        Percentile intervals, and their level.
    resamples, seed
        How to repeat the result.
    redrawn
        How many samples had too few distinct values for a fit, and were drawn again.
    """

    p_value: float
    p_stderr: float
    plausible: bool
    alpha_interval: tuple[float, float]
    x_min_interval: tuple[float, float]
    confidence: float
    resamples: int
    seed: int
    redrawn: int

    def _table(self) -> Table:
        p = f"{self.p_value:.3g}" if self.p_value else f"< {1 / self.resamples:.2g}"
        level = f"{100 * self.confidence:.6g}% interval"
        rows = [
            ("p_value", p, f"standard error {self.p_stderr:.1g}"),
            ("alpha", "{:.4g} to {:.4g}".format(*self.alpha_interval), level),
            ("x_min", "{:.7g} to {:.7g}".format(*self.x_min_interval), level),
        ]
        notes = [
            f"A power law is plausible (p > {REJECTED_UP_TO}); other laws may be too."
            if self.plausible
            else f"The data do not support a power law (p <= {REJECTED_UP_TO})."
        ]
        if abs(self.p_value - REJECTED_UP_TO) < 2 * self.p_stderr:
            notes.append("More resamples could change this verdict.")
        if self.redrawn:
            notes.append(f"Samples drawn again for too few distinct values: {self.redrawn:,}.")
        title = f"Goodness of fit, from {self.resamples:,} resamples with seed {self.seed}"
        return Table(("quantity", "value", ""), rows, title, notes)

    def __str__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def goodness_of_fit(
    fit: Parameters,
    resamples: int,
    rng: RngLike,
    confidence: float,
    threads: int | None,
    progress: bool | None,
) -> GoodnessOfFit:
    count = checks.whole("resamples", resamples, at_least=1, at_most=_MOST_RESAMPLES)
    level = checks.real("confidence", confidence, above=0, below=1)
    workers = _affordable(fit, min(checks.threads(threads), count))
    bar, edges, seed = ProgressBar("Resampling", progress), _edges(fit), resolve_seed(rng)
    with bar:
        distances, alphas, x_mins, redrawn = fit._sample.fitter().bootstrap(
            (fit.alpha, fit.x_min),
            edges,
            count,
            seed_words(seed),
            workers,
            lambda done: bar.update(done / count),
        )
    as_far = int(np.count_nonzero(distances >= fit.ks - _ROUNDING))
    # Laplace's rule of succession, so that the error of a p of 0 or 1 is not given as 0.
    smoothed = (as_far + 1) / (count + 2)
    ends = [(1 - level) / 2, (1 + level) / 2]
    alpha_low, alpha_high = np.quantile(alphas, ends).tolist()
    x_low, x_high = map(type(fit.x_min), np.quantile(x_mins, ends, method="inverted_cdf"))
    return GoodnessOfFit(
        p_value=as_far / count,
        p_stderr=math.sqrt(smoothed * (1 - smoothed) / count),
        plausible=as_far / count > REJECTED_UP_TO,
        alpha_interval=(alpha_low, alpha_high),
        x_min_interval=(x_low, x_high),
        confidence=level,
        resamples=count,
        seed=seed,
        redrawn=redrawn,
    )


def _affordable(fit: Parameters, threads: int) -> int:
    """As many of the threads as memory allows, since each holds a sample of its own."""
    sample = fit._sample
    each = _BYTES_PER_CELL * (len(sample.lows) + _drawn_singly(fit))
    if each * threads <= ALWAYS_FITS:
        return threads
    check_fits(each, f"resampling {fit.total:,} values", "Fit their LogHistogram instead")
    return max(1, min(threads, usable_bytes() // each))


def _drawn_singly(fit: Parameters) -> int:
    """At most about how many values of a synthetic tail are not drawn as the counts of cells."""
    if fit._sample.ends is not None:
        return 0
    if not (fit.discrete and fit.alpha > 1):
        return fit.n_tail
    # Integers are drawn by their counts up to the x at which fewer than 8 are expected. With
    # n (alpha - 1) / x_min (x / x_min)^-alpha = 8, those and the values beyond number as below.
    crowding = fit.n_tail * (fit.alpha - 1) / (8 * fit.x_min)
    x = fit.x_min * max(crowding, 1) ** (1 / fit.alpha)
    return int(min(fit.n_tail, x + 8 * (x + 1) / (fit.alpha - 1) + 8))


def _edges(fit: Parameters) -> list[float]:
    """The bins that synthetic values may fill; none for raw values."""
    sample = fit._sample
    if fit.x_max is not None:
        return [] if sample.ends is None else [*sample.tail(fit.x_min).lows.tolist(), sample.end]
    log_reach = math.log(fit.x_min) + math.log(fit.n_tail / _RARELY) / (fit.alpha - 1)
    if sample.bins_per_decade is None:
        if log_reach > math.log(sys.float_info.max):
            raise ValueError(
                f"draws from a power law with alpha = {fit.alpha:.6g} from x_min = "
                f"{fit.x_min:.6g} would pass the largest float; give x_max, or use a larger unit"
            )
        return []
    largest = 2.0**63 if fit.discrete else sys.float_info.max / 10
    reach = max(math.exp(min(log_reach, math.log(largest))), sample.lows[-1])
    edges = bin_edges(float(fit.x_min), reach, sample.bins_per_decade, fit.discrete)
    return [*edges[np.isfinite(edges)].tolist(), math.inf]
