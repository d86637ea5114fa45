from collections.abc import Mapping, Sequence

from burstq._base.seeds import Words
from burstq._core.counts import CountSampler
from burstq._core.engine import Engine

def drawn_engine(
    options: Mapping[str, object], arrivals: CountSampler, services: CountSampler, seed: Words
) -> Engine: ...
def scripted_engine(
    options: Mapping[str, object],
    arrivals: Sequence[int],
    services: Sequence[int],
    priorities: Sequence[float],
    picks: Sequence[int],
) -> Engine: ...
