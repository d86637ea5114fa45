"""Feeding chosen tasks to the continuous-time engines, in place of random ones."""

from dataclasses import dataclass
from unittest import mock

import numpy as np
from hypothesis import strategies as st

import burstq as bq
from burstq._core.reals import RealSampler
from burstq.simulation.continuous import setup


@dataclass(frozen=True, repr=False, init=False)
class Script(bq.Exponential):
    """A law of mean 1 on paper, which yields `values` in order and then `filler` for ever."""

    values: tuple
    filler: float

    def __init__(self, values, filler=2.0**40):
        self._set(rate=1.0, values=tuple(map(float, values)), filler=filler)

    def _sampler(self):
        left = np.array(self.values)

        def draw(count, seed):
            nonlocal left
            block, left = left[:count], left[count:]
            return np.append(block, np.full(count - len(block), self.filler))

        return RealSampler.external(draw)


def scripted_queue(gaps, services, **options):
    """Options that are sequences become scripts."""
    laws = {k: Script(x) for k, x in options.items() if isinstance(x, list | tuple | np.ndarray)}
    return bq.ContinuousQueue(Script(gaps), Script(services), **(options | laws))


def by_task(run, column):
    return dict(zip(run.records["task"].tolist(), run.records[column].tolist(), strict=True))


# The engines' sizes, in the order of Rust's `Tuning`: as released, or so small that a few tasks
# cross blocks, fill the short queue's line, spill into heaps and pass the table of lengths.
TUNINGS = st.none() | st.tuples(*[st.integers(1, 4)] * 5)


def tuned(tuning, **others):
    return mock.patch.multiple(setup, TUNING=tuning, **others)
