"""The rate at which tasks are closed, by their age."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from burstq._base.checks import Floats

# Geometric bands follow a hazard that falls as a power of age. Bands with equal numbers of
# closures follow one with a sharp step, such as a timer's.
_GEOMETRIC_BANDS = 24
_EQUAL_BANDS = 16
# With fewer closures than this, a band's hazard would be mostly noise.
_FEWEST_CLOSURES = 5


@dataclass(frozen=True)
class LifeTable:
    """A hazard that is constant from each of `edges` to the next. The last band has no end."""

    edges: Floats
    hazard: Floats

    def cumulative_hazard(self, age: Floats) -> Floats:
        band = np.searchsorted(self.edges, age, side="right") - 1
        return self._at_edges()[band] + self.hazard[band] * (age - self.edges[band])

    def time_open(self, age: Floats) -> Floats:
        """The mean time that a new task spends open before it would reach `age`."""

        def in_band(band: np.ndarray, width: Floats) -> Floats:
            return np.asarray(sf[band] * width * exprel(-self.hazard[band] * width))

        sf = np.exp(-self._at_edges())
        whole = np.append(0.0, np.cumsum(in_band(np.arange(len(sf) - 1), np.diff(self.edges))))
        band = np.searchsorted(self.edges, age, side="right") - 1
        return np.asarray(whole[band] + in_band(band, age - self.edges[band]))

    def faster(self, factor: float) -> "LifeTable":
        return LifeTable(self.edges, self.hazard * factor)

    def _at_edges(self) -> Floats:
        return np.append(0.0, np.cumsum(self.hazard[:-1] * np.diff(self.edges)))


def life_table(entry: Floats, exit: Floats, closures: Floats) -> LifeTable:
    """Closures over time at risk in each band: the piecewise exponential law's likeliest hazards.

    Each task was watched from the age `entry` to the age `exit`. `closures` are the ages, all
    above 0, of those that were closed then.
    """
    closures = np.sort(closures)
    count = len(closures)
    edges = np.zeros(1)
    if count >= 2 * _FEWEST_CLOSURES:
        geometric = np.geomspace(closures[0], closures[-1], _GEOMETRIC_BANDS)
        equal = np.arange(_EQUAL_BANDS) * count // _EQUAL_BANDS
        below = np.append(np.searchsorted(closures, geometric), equal)
        below -= below % _FEWEST_CLOSURES
        ends = closures[below[(below > 0) & (below <= count - _FEWEST_CLOSURES)] - 1]
        edges = np.unique(np.append(0.0, ends[ends < closures[-1]]))
    closed = np.diff(np.searchsorted(closures, edges, side="right"), append=count)
    at_risk = _time_in_bands(exit, edges) - _time_in_bands(entry, edges)
    return LifeTable(edges, np.divide(closed, at_risk, out=np.zeros(len(edges)), where=at_risk > 0))


def _time_in_bands(ages: Floats, edges: Floats) -> Floats:
    """How long tasks of these ages have spent in each band, in all."""
    band = np.searchsorted(edges, ages, side="right") - 1
    passed = len(ages) - np.cumsum(np.bincount(band, minlength=len(edges)))
    inside = np.bincount(band, ages - edges[band], minlength=len(edges))
    return np.asarray(inside + passed * np.diff(edges, append=edges[-1]), float)
