"""The number of tasks in the system, those in service included, averaged over time."""

import math
from typing import Any

import numpy as np
from scipy.special import factorial

from burstq._base.checks import Floats
from burstq.laws.counts import Poisson
from burstq.theory.continuous.inversion import Inversion
from burstq.theory.continuous.jets import Jet, head
from burstq.theory.continuous.results import DENSITY_LIMIT, Estimated
from burstq.theory.continuous.stretched import invert
from burstq.theory.continuous.takacs import decay, slack
from burstq.theory.continuous.transforms import Transforms
from burstq.theory.continuous.waits import Classes
from burstq.theory.results import CountResult


class PoissonLength(CountResult):
    """Of tasks that do not compete."""

    def __init__(self, name: str, mean: float) -> None:
        self._name, self._law = name, Poisson(mean)

    def mean(self) -> float:
        return self._law.mean()

    def var(self) -> float:
        return self._law.var()

    def _support(self) -> tuple[float, float]:
        return self._law._support()

    def _pmf(self, k: Floats) -> Floats:
        return self._law._pmf(k)

    def _cdf(self, x: Floats) -> Floats:
        return self._law._cdf(x)

    def _sf(self, x: Floats) -> Floats:
        return self._law._sf(x)


class GeometricLength(CountResult):
    """P(N > n) = load * ratio^n."""

    def __init__(self, name: str, load: float, ratio: float) -> None:
        self._name, self._load, self._ratio = name, load, ratio

    def mean(self) -> float:
        return self._load / (1 - self._ratio)

    def var(self) -> float:
        return self._load * (1 + self._ratio - self._load) / (1 - self._ratio) ** 2

    def _sf(self, x: Floats) -> Floats:
        return self._load * self._ratio**x

    def _pmf(self, k: Floats) -> Floats:
        return np.where(k == 0, 1 - self._load, self._sf(np.maximum(k - 1, 0)) * (1 - self._ratio))


class ErlangLength(CountResult):
    """M/M/c: Poisson's law up to the number of servers, and a geometric law from there."""

    def __init__(self, name: str, offered: float, servers: int) -> None:
        self._name, self._servers, self._load = name, servers, offered / servers
        self._poisson = Poisson(offered)
        full = self._poisson.pmf(servers) / (1 - self._load)
        self._norm = float(self._poisson.cdf(servers - 1) + full)
        self._all_busy = float(full / self._norm)  # Erlang's C

    def mean(self) -> float:
        return self._poisson.mean() + self._all_busy * self._load / (1 - self._load)

    def var(self) -> float:
        load, busy = self._load, self._all_busy
        queued = load * busy * (1 + load - load * busy) / (1 - load) ** 2
        return queued + self._poisson.mean() * (1 + busy)

    def _pmf(self, k: Floats) -> Floats:
        queued = np.maximum(k - self._servers, 0)
        return np.asarray(self._poisson.pmf(k - queued) * self._load**queued / self._norm)

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x < self._servers, self._poisson.cdf(x) / self._norm, 1 - self._sf(x))

    def _sf(self, x: Floats) -> Floats:
        last = self._servers - 1
        between = self._poisson.sf(np.minimum(x, last)) - self._poisson.sf(last)
        queued = self._all_busy * self._load ** np.maximum(x - last, 0)
        return np.asarray(np.minimum(between / self._norm + queued, 1.0))


class TabulatedLength(CountResult):
    """`probabilities` of the values from `first` up. Those of all others underflow."""

    def __init__(
        self, name: str, first: float, probabilities: Floats, most: float = math.inf
    ) -> None:
        self._name, self.probabilities, self.most = name, probabilities, most
        self.values = first + np.arange(len(probabilities), dtype=np.float64)
        # Each is summed from its own end, where the small terms are.
        self._up_to = np.append(0, np.cumsum(probabilities)).clip(max=1)
        self._from = np.append(np.cumsum(probabilities[::-1])[::-1], 0).clip(max=1)

    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    def var(self) -> float:
        return float((self.values - self.mean()) ** 2 @ self.probabilities)

    def limited_mean(self, most: float) -> float:
        """E[min(N, most)]."""
        return float(np.minimum(self.values, most) @ self.probabilities)

    def _support(self) -> tuple[float, float]:
        return 0.0, self.most

    def _pmf(self, k: Floats) -> Floats:
        index = self.values.searchsorted(k).clip(max=len(self.values) - 1)
        return np.where(self.values[index] == k, self.probabilities[index], 0.0)

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x < self.values[-1], self._up_to[self.values.searchsorted(x, "right")], 1.0)

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(self._from[self.values.searchsorted(x, "right")])


class PollaczekLength(Estimated, CountResult):
    """M/G/1: E[y^N] = (1 - load) B(s) / (1 - load L[sf](s)), at s = load (1 - y)."""

    def __init__(self, name: str, service: Transforms, load: float) -> None:
        self._name, self._service, self._load = name, service, load
        self._fifo = Classes.single(load, 0.0, load)
        rate = math.log1p(decay(service, 0.0, load)[0] / load)
        most = min(service.most_terms, 2**12)
        self._sf_inversion = Inversion(self._sf_series, rate, most, service.expands, lattice=True)
        self._pmf_inversion = Inversion(self._pmf_series, rate, most, service.expands, lattice=True)

    def mean(self) -> float:
        return self._load * (1 + self._fifo.mean_wait(self._service))

    def var(self) -> float:
        # The tasks are the Poisson arrivals during one sojourn under "fifo".
        load, wait = self._load, self._fifo.wait_variance(self._service)
        return self.mean() + load * (load * (wait + max(self._service.moment(2) - 1, 0.0)))

    def _argument(self, u: Any) -> Any:
        s = -self._load * np.expm1(-head(u))
        if not isinstance(u, Jet):
            return s
        series = np.outer(1 / factorial(np.arange(len(u.rows))), -self._load * np.exp(-head(u)))
        return (-u).into(series).starting_at(s)

    def _sf_series(self, u: Any) -> Any:
        s = self._argument(u)
        at = self._service(s)
        wait = self._load * at.stop_loss / slack(self._load, s, at)
        return self._load * (at.sf + (1 - s * at.sf) * wait)

    def _pmf_series(self, u: Any) -> Any:
        s = self._argument(u)
        at = self._service(s)
        # Less P(N = 0), which would swamp the rest under a light load.
        return (1 - self._load) * (self._load - s) * at.sf / slack(self._load, s, at)

    def _estimate_sf(self, x: Floats) -> tuple[Floats, Floats]:
        known = np.where(x == 0, self._load, 0.0)
        return invert(self._sf_inversion, self._service, x, known, x > 0, None)

    def _pmf(self, k: Floats) -> Floats:
        known = np.where(k == 0, 1 - self._load, 0.0)
        return self._checked(
            k, *invert(self._pmf_inversion, self._service, k, known, k > 0, None), DENSITY_LIMIT
        )


class _BehindOneServer(CountResult):
    """max(N - 1, 0)."""

    def __init__(self, name: str, length: PollaczekLength) -> None:
        self._name, self._length, self._load = name, length, length._load

    def mean(self) -> float:
        return self._load * self._length._fifo.mean_wait(self._length._service)

    def var(self) -> float:
        # These are the Poisson arrivals during one wait under "fifo".
        return self.mean() + self._load**2 * self._length._fifo.wait_variance(self._length._service)

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(self._length.sf(x + 1))

    def _pmf(self, k: Floats) -> Floats:
        return np.asarray(self._length.pmf(k + 1) + (k == 0) * (1 - self._load))

    def _search(self, q: Floats) -> Floats:
        return np.asarray(np.maximum(self._length.quantile(q) - 1, 0))


def waiting_part(name: str, length: CountResult, servers: int) -> CountResult | None:
    """The law of max(N - servers, 0); None if only the mean of N is known."""
    if isinstance(length, ErlangLength):
        return GeometricLength(name, length._all_busy * length._load, length._load)
    if isinstance(length, GeometricLength):
        return GeometricLength(name, length._load * length._ratio, length._ratio)
    if isinstance(length, PollaczekLength):
        return _BehindOneServer(name, length)
    if isinstance(length, TabulatedLength):
        waiting = np.maximum(length.values - servers, 0)
        shifted = np.bincount((waiting - waiting[0]).astype(np.intp), length.probabilities)
        return TabulatedLength(name, waiting[0], shifted.astype(np.float64), length.most - servers)
    return None
