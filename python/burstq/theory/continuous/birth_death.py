"""The M/M/c/K+M queue as a birth-and-death chain. Rates are in units of one server's."""

import math

import numpy as np
from scipy import special

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.theory.continuous.lengths import TabulatedLength
from burstq.theory.results import RealResult

_MOST_STATES = 2**22
# States this far below the likeliest one, in the logarithm, underflow.
_DEPTH = 745.0


def stationary_length(
    name: str, offered: float, servers: float, capacity: float, reneging: float = 0.0
) -> TabulatedLength:
    """Tasks come at the rate `offered`, and each one that waits leaves at the rate `reneging`.

    By detailed balance p(n) / p(n - 1) = offered / the rate of leaving n. The products run outwards
    from the mode, so that none overflows.
    """

    def log_ratios(n: Floats) -> Floats:
        leaving = np.minimum(n, servers) + reneging * np.maximum(n - servers, 0)
        return np.asarray(np.log(offered / leaving))

    def outwards(direction: int, room: float) -> Floats:
        count = 256
        while count <= _MOST_STATES and mode < 2**52:
            steps = np.arange(min(count, room), dtype=np.float64)
            logs = direction * np.cumsum(log_ratios(mode + direction * steps + (direction > 0)))
            if count >= room or logs[-1] < -_DEPTH:
                return logs[logs >= -_DEPTH]
            count *= 4
        raise NoTheoryError(
            f"the {name} spreads over too many values to tabulate. Measure it with burstq.simulate."
        )

    excess = offered - servers
    mode = offered if excess <= 0 else servers + excess / reneging if reneging else math.inf
    mode = float(np.floor(min(mode, capacity)))
    below, above = outwards(-1, mode), outwards(1, capacity - mode)
    weights = np.exp(np.concatenate([below[::-1], [0.0], above]))
    return TabulatedLength(name, mode - len(below), weights / weights.sum(), capacity)


class PhasedWait(RealResult):
    """The wait of the executed tasks, first come first served, from the length that they find.

    One that finds k - 1 others waiting goes through k exponential phases. With `rate` that of all
    servers together, it is executed with the probability rate / (rate + k reneging), and given
    that, its phases have the rates rate + i reneging for i = 1 to k. Their sum W has Erlang's law
    without reneging; with it, exp(-reneging W) has the law Beta(rate / reneging + 1, k).
    """

    def __init__(
        self, name: str, phases: Floats, chances: Floats, rate: float, reneging: float
    ) -> None:
        """`chances` are those of finding each number of `phases`, which is 0 or less if none."""
        executed = chances * rate / (rate + np.maximum(phases, 0) * reneging)
        waits = (phases > 0) & (executed > 0)
        self._phases, self._weights = phases[waits], executed[waits] / executed.sum()
        self._name, self._rate, self._reneging = name, rate, reneging
        # Below this the beta functions lose more digits than Erlang's law is in error.
        self._is_erlang = reneging * phases.max() < 1e-13 * rate
        self._shape = math.inf if self._is_erlang else rate / reneging + 1

    def _sums(self, power: int) -> Floats:
        """For each number of phases, the sum of their mean lengths to a power."""
        k = self._phases
        if not k.size or self._is_erlang:
            return k / self._rate**power
        listed = np.arange(1.0 if k[0] < _MOST_STATES else k[0] + 1, k[-1] + 1)
        sums = np.cumsum(np.append(0, (self._rate + listed * self._reneging) ** -power))
        before = k[-1] - len(listed)
        ends = special.polygamma(power - 1, self._shape + np.array([0, before]))
        skipped = abs(ends[1] - ends[0]) / self._reneging**power
        return np.asarray(skipped + sums[(k - before).astype(np.intp)])

    def mean(self) -> float:
        return float(self._weights @ self._sums(1))

    def var(self) -> float:
        mean, at_once = self.mean(), max(1 - self._weights.sum(), 0.0)
        spread = self._weights @ (self._sums(2) + (self._sums(1) - mean) ** 2)
        return float(spread + at_once * mean * mean)

    def _typical(self) -> float:
        return 1 / self._rate

    def _mixed(self, x: Floats, *, density: bool) -> Floats:
        term = self._densities if density else self._survivals
        parts = np.array_split(np.maximum(x, 0), len(x) * len(self._phases) // 2**18 + 1)
        with np.errstate(over="ignore"):
            return np.concatenate([term(part[:, None]) @ self._weights for part in parts])

    def _survivals(self, t: Floats) -> Floats:
        if self._is_erlang:
            return np.asarray(special.gammaincc(self._phases, self._rate * t))
        # Each form gets the argument that keeps its digits.
        y, values = self._reneging * t, np.empty((len(t), len(self._phases)))
        early = y[:, 0] < 1
        values[early] = special.betaincc(self._phases, self._shape, -np.expm1(-y[early]))
        values[~early] = special.betainc(self._shape, self._phases, np.exp(-y[~early]))
        return values

    def _densities(self, t: Floats) -> Floats:
        k, y = self._phases, np.minimum(self._rate * t, 1e300)
        if self._is_erlang:
            return np.asarray(self._rate * np.exp(special.xlogy(k - 1, y) - y - special.gammaln(k)))
        faded = self._reneging * t
        logs = special.xlogy(k - 1, -np.expm1(-faded)) - y - faded - special.betaln(self._shape, k)
        return np.asarray(self._reneging * np.exp(logs))

    def _sf(self, x: Floats) -> Floats:
        return np.where(x < 0, 1.0, np.minimum(self._mixed(x, density=False), 1.0))

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, self._mixed(x, density=True))
