"""The queue length after a number of steps, by stepping its Markov chain.

These are eqs. 6 and 7 of Kim, Masuda & Kahng, for any bounded law of services. Lengths too high
to fall back to those asked about are counted together, so nothing is cut off. Short runs only add
and multiply probabilities, which keeps the digits of the smallest. Longer ones convolve by FFT.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.laws.counts import CountLaw
from burstq.theory.discrete.coefficients import ACCURACY, UNDERFLOW
from burstq.theory.results import CountResult

LATEST_STEP = 10**6
#: Multiplications that direct convolution may take, and numbers that the FFT may: seconds each.
_DIRECT_WORK, _FFT_WORK = 1e10, 4e8
#: Probabilities below this are dropped; in all they stay below UNDERFLOW.
_TINY = 1e-305


class _Table(NamedTuple):
    """P(0), P(1), ..., and the chance of anything higher than those followed."""

    pmf: Floats
    beyond: float


class _Stepped(NamedTuple):
    top: float
    pmf: Floats
    sf: Floats
    error: float
    #: The sums over the steps of the mean unused services, and of their mean square.
    unused: tuple[float, float]
    #: The sum over the steps of the mean unused services, times the steps that follow.
    unused_early: float


class TransientLength(CountResult):
    """`share` of the arrivals count, and each of `start` first tasks with the chance `counted`."""

    def __init__(
        self,
        name: str,
        arrivals: CountLaw,
        services: Floats,
        share: float,
        start: int,
        counted: float,
        steps: int,
    ) -> None:
        self._name, self._arrivals, self._services = name, arrivals, services
        self._share, self._start, self._counted, self._steps = share, start, counted, steps
        self._known: _Stepped | None = None

    def __repr__(self) -> str:
        return f"<{self._name}>"  # the mean is costly, and may be refused

    def mean(self) -> float:
        return self._moments()[0]

    def var(self) -> float:
        return self._moments()[1]

    def _moments(self) -> tuple[float, float]:
        """The length is the start, plus each step's net change, plus the unused services."""
        law, u, t, k = self._arrivals, self._share, self._steps, np.arange(len(self._services))
        first = self._start * self._counted
        if not t:
            return first, first * (1 - self._counted)
        if math.isinf(law.mean()):
            return math.inf, math.inf
        known = self._up_to(0)
        if not known.sf[-1]:  # every length is in the table, so nothing need cancel
            lengths = np.arange(len(known.pmf))
            mean = float(lengths @ known.pmf)
            return mean, float((lengths - mean) ** 2 @ known.pmf)
        served = float(k @ self._services)
        change = u * law.mean() - served
        spread = u * u * law.var() + u * (1 - u) * law.mean() + (k - served) ** 2 @ self._services
        free, (unused, squares) = first + t * change, known.unused
        var = first * (1 - self._counted) + t * spread + 2 * change * known.unused_early
        var -= squares + unused * (2 * free + unused)
        return max(float(free + unused), 0.0), max(float(var), 0.0)

    def _pmf(self, k: Floats) -> Floats:
        return self._look_up(k, cumulative=False)

    def _sf(self, x: Floats) -> Floats:
        return self._look_up(x, cumulative=True)

    def _look_up(self, k: Floats, *, cumulative: bool) -> Floats:
        known = self._up_to(float(k.max()))
        table = known.sf if cumulative else np.append(known.pmf, 0)
        values = table[np.minimum(k, len(table) - 1).astype(np.intp)]
        if (rough := known.error > ACCURACY * values + UNDERFLOW).any():
            raise NoTheoryError(
                f"{'sf' if cumulative else 'pmf'}({k[rough][0]:.15g}) of the {self._name} cannot "
                f"be computed to a relative accuracy of {ACCURACY:g}; it is below about "
                f"{known.error / ACCURACY:.1g}."
            )
        return np.clip(values, 0.0, 1.0)

    def _up_to(self, top: float) -> _Stepped:
        if self._known is None or self._known.top < top:
            # Following somewhat more lengths costs little, and spares a search many fresh starts.
            self._known = self._stepped(2 * top + 64 + self._steps // 4)
        return self._known

    def _stepped(self, top: float) -> _Stepped:
        most, steps = len(self._services) - 1, self._steps
        size = int(min(top, 1e18)) + most * steps + 1
        arrivals = self._batch(size + most)
        change = np.convolve(arrivals.pmf, self._services[::-1])  # from -most up
        passing = np.append(np.cumsum(change[::-1])[::-1], 0) + arrivals.beyond
        lengths, beyond = self._first(size)
        work = steps * self._width(size, len(lengths), len(change))
        direct = work * len(change) <= _DIRECT_WORK
        if not direct and work > _FFT_WORK:
            raise self._too_long()
        unused, below = np.zeros((steps, 2)), np.arange(most, 0.0, -1) ** np.array([[1], [2]])
        for step in range(steps):
            size -= most
            # Where the first change that passes `size` stands in `passing`, from each length.
            reaches = np.clip(size + most - np.arange(len(lengths)), 0, len(change))
            beyond += float(lengths @ passing[reaches])
            moved = _convolve(lengths, change[: size + most], direct)[: size + most]
            unused[step] = below @ moved[:most]
            moved[most] += moved[:most].sum()
            lengths = _trimmed(moved[most:])
        sf = np.append(np.cumsum(lengths[:0:-1])[::-1], 0) + beyond
        # Each FFT errs by a few roundings of the whole law, at random.
        error = 0.0 if direct else 2e-15 * steps
        top = top if beyond else math.inf
        early = float(unused[:, 0] @ np.arange(steps - 1, -1, -1))
        return _Stepped(top, lengths, sf, error, tuple(unused.sum(axis=0)), early)

    def _width(self, size: int, first: int, change: int) -> float:
        """Roughly how many lengths will have a probability above underflow."""
        law, k = self._arrivals, np.arange(len(self._services))
        rise = max(self._share * law.mean() - float(k @ self._services), 0.0) * self._steps
        spread = 40 * math.sqrt(self._steps * (law.var() + law.mean() + len(k) ** 2 / 4))
        return min(size, first + self._steps * change, first + rise + spread + 40 * change)

    def _first(self, size: int) -> _Table:
        if self._counted == 1 and self._start >= size:
            return _Table(np.zeros(1), 1.0)
        if self._start > _FFT_WORK / 40:
            raise self._too_long()
        tasks = np.append(np.zeros(self._start), 1.0)
        return self._thinned(_Table(tasks, 0.0), self._counted, size)

    def _batch(self, size: int) -> _Table:
        """The tasks that arrive and count, up to `size`."""
        law = self._arrivals
        # From a larger batch, fewer than `size` count with a chance that underflows.
        largest = size if self._share == 1 else (size + 40 * math.sqrt(size) + 1500) / self._share
        count = 64
        while count < largest and law.sf(count - 1) > _TINY:
            count = math.ceil(min(2 * count, largest))
            if count > _FFT_WORK / 40:
                raise self._too_long()
        batches = _Table(_trimmed(law.pmf(np.arange(count))), law.sf(count - 1))
        return self._thinned(batches, self._share, size)

    def _thinned(self, tasks: _Table, share: float, size: int) -> _Table:
        """Horner's rule on the generating function, at 1 - share + share * z."""
        if share == 1:
            return _Table(tasks.pmf[:size], tasks.beyond + float(tasks.pmf[size:].sum()))
        kept, beyond = np.zeros(min(size, len(tasks.pmf))), tasks.beyond
        if len(tasks.pmf) * (len(kept) + 3000) > _DIRECT_WORK / 2:
            raise self._too_long()
        for chance in tasks.pmf[::-1].tolist():
            moving = share * kept
            kept *= 1 - share
            kept[1:] += moving[:-1]
            kept[0] += chance
            beyond += moving[-1]
        return _Table(_trimmed(kept), beyond)

    def _too_long(self) -> NoTheoryError:
        return NoTheoryError(
            f"the {self._name} is too much work to compute for lengths this high or a time this "
            "late. Leave out the time for the stationary law, or measure it with burstq.simulate."
        )


def _convolve(a: Floats, b: Floats, direct: bool) -> Floats:
    if direct:
        return np.convolve(a, b)
    size = fft.next_fast_len(len(a) + len(b) - 1, real=True)
    return np.asarray(fft.irfft(fft.rfft(a, size) * fft.rfft(b, size), size)[: len(a) + len(b) - 1])


def _trimmed(pmf: Floats) -> Floats:
    """Without the probabilities near underflow, on which arithmetic is slow."""
    kept = np.abs(pmf) > _TINY
    return np.where(kept, pmf, 0.0)[: len(pmf) - int(kept[::-1].argmax()) if kept.any() else 1]
