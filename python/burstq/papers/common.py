"""What the figures share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from matplotlib.figure import Figure

from burstq._base import checks
from burstq._base.seeds import resolve_seed
from burstq._base.text import Table
from burstq.logs.log import Log
from burstq.models.model import Model
from burstq.simulation import Run
from burstq.sweeps import sweep

Drawing: TypeAlias = tuple[Figure, Table]

LOCAL_EXPONENT = (
    "A local exponent is that of the power law which splits its mass between two neighbouring "
    "decades as the values do."
)


@dataclass(frozen=True)
class Effort:
    quick: bool
    seed: int
    threads: int | None
    #: For the figure that is drawn from data: the log, and the widths of its bins in seconds.
    log: Log | None = None
    widths: tuple[float, ...] = (500.0, 800.0, 1000.0)

    def __post_init__(self) -> None:
        resolve_seed(self.seed)
        checks.threads(self.threads)

    def scaled(self, size: float) -> float:
        return size / 50 if self.quick else size

    def options(self, n: float | None) -> dict[str, Any]:
        """`n` is the length of each replica at full effort; a tenth more warms it up."""
        options = {"rng": self.seed, "replicas": 10, "threads": self.threads}
        if n is not None:
            options |= {"n": round(self.scaled(n)), "warmup": round(self.scaled(n) / 10)}
        return options

    def run(self, models: Sequence[Model], n: float | None, **options: Any) -> list[Run]:
        return sweep(models, **self.options(n) | options)


def local_exponent(sf: Callable[[Any], Any], start: float) -> float | None:
    """The density's exponent over the two decades from `start`; None if either is empty."""
    first, second = -np.diff(sf(np.nextafter(start * np.array([1.0, 10, 100]), 0)))
    return 1 + math.log10(first / second) if first > 0 and second > 0 else None
