"""`fit_tail` and its result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burstq._base import checks
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike
from burstq._base.text import Table
from burstq.histogram import LogHistogram
from burstq.laws.counts.zeta import LARGEST_N_MIN, Zeta
from burstq.laws.reals import Pareto
from burstq.tails.comparison import TailComparison, compare
from burstq.tails.goodness import GoodnessOfFit, goodness_of_fit
from burstq.tails.parameters import Parameters
from burstq.tails.sample import Sample, as_sample

_CELLS_PER_THREAD = 4096
_SHORT_TAIL = 50


def fit_tail(
    values: ArrayLike | LogHistogram | Mapping[Any, int],
    *,
    counts: ArrayLike | None = None,
    x_min: float | None = None,
    x_max: float | None = None,
    discrete: bool | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> "TailFit":
    """Fit p(x) ~ x^-alpha, for x_min <= x <= x_max, by maximum likelihood.

    The likelihood is exact: x^-alpha / zeta(alpha, x_min) for counts, and
    (alpha - 1) x_min^(alpha - 1) x^-alpha for reals, renormalised if there is an `x_max`. A
    histogram is fitted by the probabilities of its bins. No bound is put on alpha. Any sample
    gives a fit: ask `goodness_of_fit` and `compare` whether it means something.

    Source: Clauset, Shalizi and Newman, SIAM Review 51, 661 (2009).

    Parameters
    ----------
    values
        Non-negative numbers, a `LogHistogram`, or a mapping from value to count, such as a
        `Counter`. Zeros are set aside, and counted.
    counts
        How often each of `values` occurred. The fit is that of the values repeated so often.
    x_min
        Where the tail begins. By default every value that leaves three distinct ones is tried,
        and the fit with the smallest Kolmogorov-Smirnov distance is kept.
    x_max
        Where the law ends. Larger values are set aside, and counted. For a histogram, both
        limits move inwards to the nearest edge of a bin.
    discrete
        Whether the values are counts. By default they are if all are whole numbers.
    threads, progress
        How many threads scan, and whether to show a bar. Neither changes the result.

    Examples
    --------
    >>> fit = bq.fit_tail([1] * 80 + [2] * 12 + [3] * 4 + [4] * 2 + [7, 15])
    >>> fit.discrete, fit.x_min, round(fit.alpha, 4)
    (True, 1, 2.8128)
    >>> bq.fit_tail([1, 2, 3, 4, 7, 15], counts=[80, 12, 4, 2, 1, 1]).alpha == fit.alpha
    True
    """
    workers, bar = checks.threads(threads), ProgressBar("Fitting", progress)
    sample = as_sample(values, counts, x_min, x_max, discrete)
    cells, found = len(sample.lows), None
    if cells:
        workers = min(workers, 1 + cells // _CELLS_PER_THREAD)
        with bar:
            found = sample.fitter().fit(workers, lambda done: bar.update(done / cells))
    if found is None:
        raise ValueError(_too_few(sample))
    start, alpha, stderr, ks = found
    number = int if sample.discrete else float
    return TailFit(
        alpha=alpha,
        stderr=stderr,
        x_min=number(start),
        x_max=None if sample.x_max is None else number(sample.x_max),
        ks=ks,
        discrete=sample.discrete,
        n_tail=int(sample.tail(start).counts.sum()),
        n_above=sample.above,
        zeros=sample.zeros,
        total=int(sample.counts.sum()) + sample.above + sample.zeros,
        _sample=sample,
    )


def _too_few(sample: Sample) -> str:
    found = np.count_nonzero(sample.tail(sample.x_min or 0).counts)
    kind = "positive values" if sample.ends is None else "filled bins"
    limits = {"from x_min": sample.x_min, "up to x_max": sample.x_max}
    where = "".join(f" {name} = {x:.15g}" for name, x in limits.items() if x is not None)
    return f"too few distinct values: a fit needs at least 2 different {kind}{where}, got {found}"


@dataclass(frozen=True, repr=False, kw_only=True)
class TailFit(Parameters):
    """A power law fitted by `fit_tail`. Print it for a summary.

    Attributes
    ----------
    alpha, stderr
        The exponent of the density, and its standard error for independent values and a known
        x_min. The interval of `goodness_of_fit` also allows for the choice of x_min.
    x_min, x_max
        The range of the law; `x_max` is None if it has no end.
    ks
        The Kolmogorov-Smirnov distance between the tail and the law.
    discrete
        Whether the values were fitted as counts.
    total, n_tail, n_above, zeros
        How many values there were: in all, in the law's range, above `x_max`, and equal to 0.
    """

    @property
    def law(self) -> Zeta | Pareto:
        """The fitted law of the values in the tail: a `Zeta` for counts, else a `Pareto`.

        Counts from above 2^52, where floats cannot tell the two apart, get a `Pareto` too.
        """
        if self.discrete and self.x_min <= LARGEST_N_MIN:
            n_max = None if self.x_max is None else int(self.x_max)
            return Zeta(self.alpha, n_min=int(self.x_min), n_max=n_max)
        return Pareto(self.alpha, x_min=self.x_min, x_max=self.x_max)

    def goodness_of_fit(
        self,
        resamples: int = 1000,
        *,
        rng: RngLike = None,
        confidence: float = 0.95,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> GoodnessOfFit:
        """Test the power law by the bootstrap, and give intervals for alpha and x_min.

        p is the share of synthetic samples that lie at least as far from their own fits as the
        data do from theirs. They follow the data below x_min and the fitted law above. The
        intervals are percentiles of fits to the data drawn with replacement. If the scan chose
        x_min, it chooses again in every fit. Values are taken to be independent.

        One `rng` gives one result, whatever `threads` is.

        Source: Clauset, Shalizi and Newman, SIAM Review 51, 661 (2009).

        Examples
        --------
        >>> fit = bq.fit_tail(np.random.default_rng(1).poisson(3, 1000), x_min=1)
        >>> fit.goodness_of_fit(200, rng=1).p_value
        0.0
        """
        return goodness_of_fit(self, resamples, rng, confidence, threads, progress)

    def compare(self, alternative: str) -> TailComparison:
        """Weigh the power law against another law, fitted to the same tail.

        `alternative` is "exponential", "lognormal", "stretched_exponential" or
        "power_law_with_cutoff". R = sum of ln(p_power(x) / p_other(x)) is positive where the power
        law is likelier. Vuong's test tells whether its sign can be trusted; for the cutoff,
        which contains the power law, -2R is referred to chi-squared with one degree of freedom.

        Source: Clauset, Shalizi and Newman, SIAM Review 51, 661 (2009).

        Examples
        --------
        >>> fit = bq.fit_tail(np.random.default_rng(1).zipf(2.5, 1000), x_min=1)
        >>> fit.compare("exponential").favoured
        'power_law'
        """
        return compare(self._sample.tail(self.x_min), self.alpha, self.x_min, alternative)

    def _table(self) -> Table:
        sample = self._sample
        rows = [
            ("alpha", f"{self.alpha:.6g}", f"standard error {self.stderr:.2g}"),
            ("x_min", f"{self.x_min:.10g}", "by the scan" if sample.x_min is None else "given"),
            ("n_tail", f"{self.n_tail:,}", f"of {self.total:,} values"),
            ("ks", f"{self.ks:.4g}", "Kolmogorov-Smirnov distance"),
        ]
        if self.x_max is not None:
            rows.insert(2, ("x_max", f"{self.x_max:.10g}", "given"))
        notes = []
        if self.zeros:
            notes.append(f"Zeros set aside: {self.zeros:,}.")
        if self.n_above:
            notes.append(f"Values above x_max set aside: {self.n_above:,}.")
        if self.n_tail < _SHORT_TAIL:
            notes.append(f"With under {_SHORT_TAIL} values in the tail, alpha is unreliable.")
        if sample.ends is not None:
            notes.append("Errors and p-values assume independent values, which waits are not.")
        elif self.discrete:
            step = math.gcd(*map(int, sample.lows[:1000]))
            if step > 1 and not (sample.lows % float(step)).any():
                notes.append(f"All values are multiples of {step:,}: divide by that to fit counts.")
        kind = "Discrete" if self.discrete else "Continuous"
        source = "" if sample.ends is None else " to a histogram"
        return Table(("quantity", "value", ""), rows, f"{kind} power-law fit{source}", notes)

    def __str__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def __repr__(self) -> str:
        end = "" if self.x_max is None else f", x_max {self.x_max:.6g}"
        zeros = f", {self.zeros:,} zeros set aside" if self.zeros else ""
        return (
            f"<TailFit: {'discrete' if self.discrete else 'continuous'}, "
            f"alpha {self.alpha:.6g} +- {self.stderr:.2g}, x_min {self.x_min:.6g}{end}, "
            f"{self.n_tail:,} of {self.total:,} values{zeros}>"
        )
