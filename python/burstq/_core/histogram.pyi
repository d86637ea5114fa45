from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats

def count_integers(values: NDArray[np.uint64], per_decade: int) -> dict[str, Any]: ...
def count_reals(values: Floats, per_decade: int) -> dict[str, Any]: ...
def bin_edges(low: float, high: float, per_decade: int, discrete: bool) -> Floats: ...
