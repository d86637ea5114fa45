from collections.abc import Mapping, Sequence
from typing import Self, final

from burstq._base.checks import Floats
from burstq._base.seeds import Words
from burstq._core.engine import Engine

@final
class Strata:
    def __new__(
        cls, table: Sequence[Sequence[tuple[float, float, float]]], whole: bool
    ) -> Self: ...

def grid_points(ends: tuple[float, float]) -> Floats: ...
def split_engine(options: Mapping[str, object], strata: Strata, seed: Words) -> Engine: ...
