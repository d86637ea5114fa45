import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats

def log1p(points: NDArray[np.complex128]) -> NDArray[np.complex128]: ...
def polylog_series(
    points: NDArray[np.complex128],
    weights: Floats,
    unit: float,
    singular: tuple[float, int, float, float, bool],
) -> NDArray[np.complex128]: ...
