"""The periodic steady state of the Markov chain of a queue with shifts.

The state is the numbers in service and waiting, since a task under way outlasts its shift. Its
forward equations are solved by uniformization (Jensen, Skand. Aktuarietidskr. 36, 87, 1953), and
the law that one period leaves unchanged is found by GMRES.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import LinearOperator, gmres

from burstq._base.checks import Floats

# The error allowed in the periodic law, and the share of arrivals that may meet the chain's cut.
_TOLERANCE, _MOST_CUT_OFF = 1e-12, 1e-10
# Work is counted in states times steps: this much takes a few seconds. A step's fixed cost is that
# of about a thousand states.
_MOST_WORK, _STEP_COST, _MOST_STATES = 4e8, 1000, 10**6


class Stretch(NamedTuple):
    """A part of the period in which nothing changes."""

    width: float
    rate: float
    servers: int


class Averages(NamedTuple):
    """Two means over time, and the shares of arrivals that meet the capacity and the cut."""

    in_service: float
    waiting: float
    blocked: float
    cut_off: float


class _TooLargeError(Exception):
    pass


@lru_cache(maxsize=8)
def long_run(
    stretches: tuple[Stretch, ...], capacity: float, speed: float, reneging: float
) -> Averages | None:
    """`speed` and `reneging` are the rates of one task. None if it takes too much work."""
    work, longest = 0.0, 32
    servers = int(min(max(stretch.servers for stretch in stretches), capacity))

    def spend(states: float, steps: float) -> None:
        nonlocal work
        cost = steps * (states + _STEP_COST)
        # A solution takes several periods, so give up as soon as three no longer fit.
        if not (work + 3 * cost <= _MOST_WORK and states <= _MOST_STATES):
            raise _TooLargeError
        work += cost

    with suppress(_TooLargeError):
        while True:
            # Building a stretch's matrix costs about as much as 30 steps.
            spend((servers + 1) * (longest + 1), 30 * len(stretches))
            found = _Chain(servers, longest, capacity, speed, reneging).averages(stretches, spend)
            if found.cut_off < _MOST_CUT_OFF:
                return found
            longest *= 2
    return None


class _Chain:
    """With up to `servers` in service and `longest` waiting."""

    def __init__(
        self, servers: int, longest: int, capacity: float, speed: float, reneging: float
    ) -> None:
        self._row, self._speed, self._reneging = longest + 1, speed, reneging
        self._states = np.arange((servers + 1) * self._row)
        self._busy, self._waiting = np.divmod(self._states, self._row)
        self._is_full = self._busy + self._waiting >= capacity
        self._is_cut = (self._waiting == longest) & ~self._is_full
        self._most = servers

    def _settled(self, states: Any, servers: int) -> Any:
        """Where each state is once the free servers have taken waiting tasks."""
        free = (min(servers, self._most) - self._busy[states]).clip(min=0)
        return states + np.minimum(free, self._waiting[states]) * (self._row - 1)

    def _step(self, stretch: Stretch) -> tuple[Any, float]:
        """The matrix of one step of the uniformized chain, and the steps per unit of time."""
        here, can_enter = self._states, ~(self._is_full | self._is_cut)
        rates = [stretch.rate * can_enter, self._speed * self._busy, self._reneging * self._waiting]
        targets = [
            here + can_enter,
            here - self._row * (self._busy > 0),
            here - (self._waiting > 0),
        ]
        leaving = np.sum(rates, axis=0)
        pace = float(leaving.max())
        chances = np.hstack([*rates, pace - leaving]) / pace
        rows = self._settled(np.hstack([*targets, here]), stretch.servers)
        return sparse.csr_array((chances, (rows, np.tile(here, 4))), (len(here),) * 2), pace

    def averages(
        self, stretches: Sequence[Stretch], spend: Callable[[float, float], None]
    ) -> Averages:
        """`spend` hears of the states and steps that each period is about to take."""
        size, steps = len(self._states), [self._step(stretch) for stretch in stretches]

        # The number of steps in a stretch is Poisson. Its tail beyond this count is below 1e-17.
        expected = [pace * x.width for x, (_, pace) in zip(stretches, steps, strict=True)]
        counts = [mean + 9 * mean**0.5 + 20 for mean in expected]

        def through_period(law: Floats, times: list[Floats] | None = None) -> Floats:
            """`times` gets the time that each stretch spends in each state."""
            spend(size, sum(counts))
            for stretch, (matrix, pace), count in zip(stretches, steps, counts, strict=True):
                more = special.pdtrc(np.arange(int(count)), pace * stretch.width)
                now = np.bincount(self._settled(self._states, stretch.servers), law, size)
                law, spent = np.zeros((2, size))
                for chance, beyond in zip(-np.diff(more, prepend=1), more, strict=True):
                    if chance:
                        law += chance * now
                    if times is not None:
                        spent += beyond / pace * now
                    now = matrix @ now
                if times is not None:
                    times.append(spent)
            return law

        times: list[Floats] = []
        start = through_period((self._states == 0) * 1.0, times)
        if (from_empty := self._summed_up(stretches, times)).cut_off >= _MOST_CUT_OFF:
            return from_empty  # The chain is too short even for the first period.
        # The last term fixes the law's sum at 1, and so makes the equations regular.
        equations = LinearOperator(
            (size, size), lambda law: law - through_period(law) + start * law.sum(), dtype=float
        )
        # A period that is shorter than a service changes any law less, the wrong ones too.
        rtol = _TOLERANCE * min(self._speed * sum(stretch.width for stretch in stretches), 1)
        law, failed = gmres(equations, start, start, rtol=rtol, restart=50, maxiter=40)
        if failed:
            raise _TooLargeError
        through_period(law, times := [])
        return self._summed_up(stretches, times)

    def _summed_up(self, stretches: Sequence[Stretch], times: list[Floats]) -> Averages:
        by_time = np.sum(times, axis=0)
        by_arrival = np.array([stretch.rate for stretch in stretches]) @ times
        means = [by_time @ x / by_time.sum() for x in (self._busy, self._waiting)]
        shares = [by_arrival @ x / by_arrival.sum() for x in (self._is_full, self._is_cut)]
        return Averages(*map(float, means + shares))
