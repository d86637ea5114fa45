"""The moments of a SciPy distribution, checked against its density.

SciPy evaluates some formulas outside their range, and so returns a number, even a negative one,
for a moment that diverges. For some that exist it returns NaN, or an integral that did not
converge. So the density's far tail decides whether a moment exists, and one that SciPy does not
give cleanly is integrated here.
"""

import math
import threading
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.numerics.panels import integral_from

# Below this, a density that SciPy computes before taking its logarithm is about to underflow.
_LOWEST_LOG = -650.0
# A lognormal's slope grows by 2.3 / sigma^2 a decade, which is more if its mean fits a float.
_STRAIGHT = 1e-4
# A density that falls faster than this power has the four moments that theory asks for.
_STEEP = 6
# The counts that are summed one by one. A power law's remainder errs by about 1 / this of itself.
_TERMS = 2**18
# Warning filters belong to the process, so two threads must not swap them at once.
_FILTERS = threading.RLock()


def _quietly(question: Callable[[], Any]) -> tuple[Any, bool]:
    """SciPy's answer, NaN if its arithmetic fails, and whether it came with no warning."""
    with _FILTERS, warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            return question(), not caught
        except (ArithmeticError, ValueError, RuntimeError):
            return math.nan, False


class Moments:
    """Of a frozen distribution. Each is computed once."""

    def __init__(self, law: Any, *, discrete: bool) -> None:
        self._law, self._discrete = law, discrete
        self._low, self._high = map(float, law.support())
        self._known: dict[int, float] = {}

    def __call__(self, order: int) -> float:
        """The mean, the variance, and from order 3 on E[X^order]; infinite if it diverges."""
        if order not in self._known:
            self._known[order] = self._find(order)
        return self._known[order]

    def _find(self, order: int) -> float:
        left, right = (index <= order + 1e-6 for index in self._tail_indices)
        if left or right:
            return -math.inf if order % 2 and not right else math.inf
        if order > 1 and math.isinf(self(order - 1)):
            return math.inf
        law = self._law
        answer, clean = _quietly({1: law.mean, 2: law.var}.get(order, lambda: law.moment(order)))
        claimed = float(answer)
        possible = math.isfinite(claimed) and self._is_possible(order, claimed)
        # Numerical integration, which SciPy falls back on, cuts a power law short in silence.
        if possible and clean and min(self._tail_indices) > order + 4:
            return claimed
        integral = float(_quietly(lambda: self._integrate(order))[0])
        if possible and (math.isnan(integral) or math.isclose(claimed, integral, rel_tol=1e-6)):
            return claimed
        return math.inf if math.isnan(integral) else integral

    def _is_possible(self, order: int, value: float) -> bool:
        if order == 1:
            return self._low <= value <= self._high
        return value >= 0 or (order % 2 == 1 and self._low < 0)

    @cached_property
    def _quartiles(self) -> tuple[float, float]:
        """The median, and the distance between the quartiles."""
        if self._discrete:  # SciPy's search for a count's quantile can exhaust memory.
            return self._low, 1.0
        first, median, third = map(float, self._law.ppf([0.25, 0.5, 0.75]))
        return median, third - first or abs(median) or 1.0

    @cached_property
    def _tail_indices(self) -> tuple[float, float]:
        """On the left and the right, the a for which P(|X| > x) ~ x^-a; inf if there is none."""
        left, right = (
            self._tail_index(side) if math.isinf(end) else math.inf
            for side, end in ((-1, self._low), (1, self._high))
        )
        return left, right

    def _tail_index(self, side: int) -> float:
        """From the density's slope over the last decades in which it can be computed."""
        log_density = self._law.logpmf if self._discrete else self._law.logpdf
        centre, width = self._quartiles
        logs: list[float] = []
        # In blocks, since a light tail ends within the first, and some densities are slow.
        for decades in np.split(np.arange(300.0), [4, 16]):
            block = _quietly(lambda k=decades: log_density(centre + side * width * 10**k))[0]  # type: ignore[misc]
            block = np.broadcast_to(block, decades.shape) + math.log(width)
            usable = int(np.append(np.isfinite(block) & (block > _LOWEST_LOG), False).argmin())
            logs += block[:usable].tolist()
            if usable < len(block):
                break
        if len(logs) < 3:
            return math.inf
        before, last = -np.diff(logs[-3:]) / math.log(10)
        if last > 1 and abs(last - before) < _STRAIGHT:
            return float(last) - 1
        return math.inf if self._discrete or last > _STEEP else self._index_by_quantiles(side)

    def _index_by_quantiles(self, side: int) -> float:
        """For a law such as Tukey's lambda, whose density is only derived from its quantiles."""
        levels = 2.0 ** -np.array([40, 46, 52])  # 1 minus each is exact
        far = _quietly(lambda: self._law.ppf(levels if side < 0 else 1 - levels))[0]
        with np.errstate(all="ignore"):
            distances = np.broadcast_to(np.abs(far - self._quartiles[0]), 3)
            before, last = 6 / np.diff(np.log2(distances))
            return float(last) if last > 0 and abs(last - before) < 10 * _STRAIGHT else math.inf

    def _integrate(self, order: int) -> float:
        """NaN if it cannot be done accurately."""
        origin = self(1) if order == 2 else 0.0
        if self._discrete:
            return self._sum(order, origin)
        centre = self._quartiles[0]
        try:
            about_centre = [
                self._side(k, 1) + (-1) ** k * self._side(k, -1) for k in range(1, order + 1)
            ]
        except NoTheoryError:
            return math.nan
        return sum(
            math.comb(order, k) * moment * (centre - origin) ** (order - k)
            for k, moment in enumerate([1.0, *about_centre])
        )

    def _side(self, order: int, side: int) -> float:
        """E[|X - median|^order], over the values on one side of the median."""
        law, (centre, width) = self._law, self._quartiles
        reach = abs((self._high if side > 0 else self._low) - centre) / width

        def integrand(y: Floats) -> Floats:
            x = centre + side * width * y
            if math.isinf(reach):  # Many a survival function loses its digits far out.
                return np.where(y > 0, y**order * law.pdf(x) * width, 0.0)
            # By parts, since the density may be infinite at the end of its support.
            return np.asarray(order * y ** (order - 1) * (law.sf(x) if side > 0 else law.cdf(x)))

        return integral_from(integrand, 0.0, 1.0, reach) * width**order if reach else 0.0

    def _sum(self, order: int, origin: float) -> float:
        k = np.arange(self._low, min(self._low + _TERMS, self._high + 1))
        pmf = self._law.pmf(k)
        terms, index = (k - origin) ** order * pmf, self._tail_indices[1]
        if math.isinf(index):
            return float(terms.sum()) if abs(pmf.sum() - 1) < 1e-10 else math.nan
        # The terms fall as k^-(rest + 1); the midpoint rule turns their sum into an integral.
        rest, end = index - order, k[-1]
        return float(terms.sum() + terms[-1] * end / rest * (end / (end + 0.5)) ** rest)
