from collections.abc import Callable, Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats
from burstq._base.seeds import Words

@final
class Fitter:
    def __new__(
        cls,
        lows: Floats,
        ends: Floats | None,
        counts: NDArray[np.uint64],
        discrete: bool,
        x_min: float | None,
        end: float,
    ) -> Self: ...
    def fit(
        self, threads: int, report: Callable[[int], None]
    ) -> tuple[float, float, float, float] | None: ...
    def bootstrap(
        self,
        law: tuple[float, float],
        edges: Sequence[float],
        count: int,
        seed: Words,
        threads: int,
        report: Callable[[int], None],
    ) -> tuple[Floats, Floats, Floats, int]: ...
