"""Sharing the work out among the levels, from what an earlier round has shown."""

import math

import numpy as np

from burstq._base.checks import Floats
from burstq.simulation.estimation.tallies import Round, Tally

# A level's counts say little where fewer replicas than this have seen such a value.
_FEWEST_REPLICAS = 4
# They are continued from there with the slope of their last fall by this factor.
_FALL = 30
# What a level has not seen is negligible under this share of the allowed standard error.
_NEGLIGIBLE = 0.2
_HOPELESS = 1e100


class Allocation:
    """`error` is the relative standard error that every value is to have."""

    def __init__(self, done: Round, error: float) -> None:
        self._done, self._target = done, error**2
        self._work = np.maximum(done.work, 1)
        self._variances = {
            name: _relative_variances(tally, done.paths, _NEGLIGIBLE * error)
            for name, tally in done.tallies.items()
        }
        every = np.hstack(list(self._variances.values()))
        # How far the worst value is from the target, as a ratio of standard errors.
        self.miss = math.sqrt(every.sum(axis=0).max() / self._target)
        # Neyman's allocation: work in proportion to the root of variance times cost.
        shares = np.sqrt(every.max(axis=1) / self._work) + 1 / _HOPELESS
        factors = shares * (every / shares[:, None]).sum(axis=0).max() / self._target
        self.factors: Floats = np.maximum(factors, np.maximum(done.shortfall, 1))
        self.work: Floats = self.factors * self._work

    def reach(self, quantity: str, work: float) -> float | None:
        """The largest value that this much work would reach; inf if all, None if not even 0."""
        worst = np.maximum.accumulate(self._variances[quantity], axis=1)
        within = (np.sqrt(self._work) @ np.sqrt(worst)) ** 2 / self._target <= work
        if within.all():
            return math.inf
        return float(self._done.tallies[quantity].points[within][-1]) if within[0] else None


def _relative_variances(tally: Tally, paths: Floats, negligible: float) -> Floats:
    """By level and point, with an allowance for the values that a level has yet to see.

    Many moderate batches in a row can also cause a long wait, and under light tails they are its
    main cause. Splitting does not make them likelier, so a level may miss them, while the replicas
    agree on far too low a value. With bounded batches a level's tail ends up exponential: that is
    our best guess at its unseen part, and a power law with the same start lies above it.
    """
    likely, at_most, episode = np.zeros((3, *tally.variances.shape))
    x = tally.points + tally.points[min(1, len(tally.points) - 1)]
    for level, above in enumerate(tally.above.swapaxes(0, 1) / tally.totals.sum()):
        seen, share = (above > 0).sum(axis=0), above.sum(axis=0)
        edge = int((seen >= _FEWEST_REPLICAS).sum())
        if not 0 < edge < len(x):
            continue
        # A sum of n like episodes has the relative variance 1 / n.
        spread = len(above) * (above[:, edge - 1] / share[edge - 1]).var(ddof=1)
        episodes = max(1 / max(spread, 1 / paths[level]), seen[edge - 1])
        episode[level] = one = share[edge - 1] / episodes
        height = max(share[edge], one)
        start = max(int((share[:edge] >= _FALL * height).sum()) - 1, 0)
        fall, far = math.log(share[start] / height), x[edge:]
        likely[level, edge:] = height * np.exp(-fall * (far - x[edge]) / (x[edge] - x[start]))
        at_most[level, edge:] = height * (far / x[edge]) ** (-fall / math.log(x[edge] / x[start]))
    sf = np.maximum(tally.sf, likely.sum(axis=0))
    with np.errstate(all="ignore"):
        # Episodes of exponential size have twice the variance of equal ones.
        unseen = np.where(at_most > negligible * sf, 2 * episode * np.minimum(at_most, sf), 0)
        relative = np.maximum(tally.variances, unseen) / sf / sf
    # Squares of smaller shares underflow.
    hopeless = (sf < 1 / _HOPELESS) & (at_most.any(axis=1)[:, None] | (not at_most.any()))
    return np.where(hopeless, _HOPELESS, np.minimum(np.nan_to_num(relative), _HOPELESS))
