import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._base.seeds import Words
from burstq._core.engine import Engine

def replay(arrival: Floats, keys: Floats | None, instants: Floats, seed: Words) -> Engine: ...
def overtaking(
    arrival: Floats, rank: NDArray[np.uint32], instants: Floats, executed_rank: NDArray[np.uint32]
) -> Engine: ...
