"""A law as a table of narrow cells, which can be capped and cut into strata."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq.laws.counts import Batches, CountLaw, Counts
from burstq.laws.frozen import Frozen
from burstq.laws.law import Law
from burstq.laws.reals import AtomicLaw

# Spreading a cell's mass evenly then moves the mean of a power law by a few parts in a million.
_PER_OCTAVE = 256
_SINGLE_COUNTS = 2048
_OCTAVES = 64
# Lighter cells are left out, so that products with weights stay within the range of floats.
_LIGHTEST = 1e-200
# The chance of a value above stratum 0. Each step costs a path of level 0 this share of its weight.
_ABOVE_BASE = 0.02


@dataclass(frozen=True)
class Cells:
    """Each `mass` is spread evenly from `low` to `high`; over the integers, if `whole`."""

    low: Floats
    high: Floats
    mass: Floats
    whole: bool
    # The part of the mean that lies past the last cell.
    beyond: float = 0.0

    def __getitem__(self, chosen: Any) -> "Cells":
        return Cells(self.low[chosen], self.high[chosen], self.mass[chosen], self.whole)

    @cached_property
    def middle(self) -> Floats:
        return self.low / 2 + self.high / 2

    def moment(self, order: int, unit: float = 1.0) -> float:
        """The cells' part of E[(X / unit)^order]."""
        return float(self.mass @ (self.middle / unit) ** order)

    def excess(self, cap: float) -> float:
        """E[max(X - cap, 0)] / cap: the chance that capping adds to that of the largest values.

        Each such value brings some short waits, so the cap's bias is proportional to this.
        """
        return (float(self.mass @ np.maximum(self.middle - cap, 0)) + self.beyond) / cap

    def capped(self, cap: float) -> "Cells":
        """The values above `cap` give way to `cap` itself, so often that the mean stays."""
        kept, cut = self[self.high <= cap], self[self.high > cap]
        if not (len(cut.mass) or self.beyond):
            return replace(kept, mass=kept.mass / kept.mass.sum())
        shares = kept.mass / kept.mass.sum()
        usual = float(shares @ kept.middle)
        chance = (float(cut.mass @ (cut.middle - usual)) + self.beyond) / (cap - usual)
        mass = np.append(shares * (1 - chance), chance)
        return Cells(np.append(kept.low, cap), np.append(kept.high, cap), mass, self.whole)

    def strata(self) -> list["Cells"]:
        """The common values, and then an octave at a time, counted down from the largest."""
        from_here = np.cumsum(self.mass[::-1])[::-1]
        rare = from_here <= _ABOVE_BASE
        octave = np.floor(np.log2(self.high[-1] / self.high[rare]))
        return [self[~rare], *(self[rare][octave == k] for k in np.unique(octave)[::-1])]

    def rows(self) -> list[tuple[float, float, float]]:
        return list(zip(self.low.tolist(), self.high.tolist(), self.mass.tolist(), strict=True))


def cells_of(law: Law) -> Cells:
    """In ascending order. The masses of a SciPy law may miss 1, if it is narrow or ragged."""
    with np.errstate(all="ignore"):
        cells = _of_counts(law) if isinstance(law, CountLaw) else _of_reals(law)
    return replace(cells[cells.mass > _LIGHTEST], beyond=cells.beyond)


def _of_counts(law: CountLaw) -> Cells:
    if isinstance(law, Batches):
        size = _of_counts(law.size)
        mass = np.append(1 - law.p, law.p * size.mass)
        low, high = np.append(0.0, size.low), np.append(0.0, size.high)
        return Cells(low, high, mass, True, law.p * size.beyond)
    first, last = law._support()
    if isinstance(law, Counts):
        values = np.arange(last + 1)
        return Cells(values, values, law._probabilities(), True)
    high = np.append(np.arange(_SINGLE_COUNTS), np.floor(_ladder(_SINGLE_COUNTS, _OCTAVES)))
    high = _within(high, first, last)
    low = np.append(first, high[:-1] + 1)
    single = low == high
    mass = np.empty(len(low))
    mass[single] = law.pmf(low[single])
    if isinstance(law, Frozen):
        # SciPy often finds sf by adding up every value below, so take the midpoint rule.
        middle = (low + high)[~single] / 2
        density = (law.pmf(np.floor(middle)) + law.pmf(np.ceil(middle))) / 2
        mass[~single] = density * (high - low + 1)[~single]
    else:
        mass[~single] = law.sf(np.append(first - 1, high[:-1])[~single]) - law.sf(high[~single])
    return _with_tail(Cells(low, high, mass, True), last)


def _of_reals(law: Law) -> Cells:
    if isinstance(law, AtomicLaw):
        values, repeats = np.unique(law._atoms(), return_counts=True)
        return Cells(values, values, repeats / repeats.sum(), False)
    first, last = law._support()
    typical = law.mean() if math.isfinite(law.mean()) else law.quantile(0.5)
    high = _within(_ladder(typical / 2**24, 24 + _OCTAVES), first, last)
    mass = -np.diff(law.sf(high), prepend=1.0)
    return _with_tail(Cells(np.append(first, high[:-1]), high, mass, False), last)


def _ladder(start: float, octaves: int) -> Floats:
    return start * np.exp2(np.arange(octaves * _PER_OCTAVE + 1) / _PER_OCTAVE)


def _within(edges: Floats, first: float, last: float) -> Floats:
    inside = edges[(first <= edges) & (edges < last)]
    return np.append(inside, last) if last <= edges[-1] else inside


def _with_tail(cells: Cells, last: float) -> Cells:
    """Near gamma = 2 the mean reaches past any table. There its octaves form a geometric series."""
    if math.isfinite(last) or len(cells.mass) < 2 * _PER_OCTAVE:
        return cells
    parts = (cells.mass * cells.middle)[-2 * _PER_OCTAVE :]
    before, final = parts.reshape(2, -1).sum(axis=1).tolist()
    return replace(cells, beyond=final * (final / (before - final))) if final < before else cells
