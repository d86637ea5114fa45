from collections.abc import Mapping, Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from burstq._base.seeds import Words
from burstq._core.counts import CountSampler
from burstq._core.engine import Engine

@final
class StepCounts:
    @staticmethod
    def independent(law: CountSampler) -> StepCounts: ...
    @staticmethod
    def modulated(
        laws: Sequence[CountSampler], transitions: Sequence[Sequence[float]], start: Sequence[float]
    ) -> StepCounts: ...
    @staticmethod
    def trace(values: NDArray[np.uint64]) -> StepCounts: ...

def drawn_engine(
    options: Mapping[str, object], arrivals: StepCounts, services: StepCounts, seed: Words
) -> Engine: ...
def scripted_engine(
    options: Mapping[str, object],
    arrivals: Sequence[int],
    services: Sequence[int],
    priorities: Sequence[float],
    picks: Sequence[int],
) -> Engine: ...
