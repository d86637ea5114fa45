"""What a fit found, and the sample that it came from."""

from dataclasses import dataclass, field

from burstq.results import Result
from burstq.tails.sample import Sample


@dataclass(frozen=True, repr=False, kw_only=True)
class Parameters(Result):
    """The fields of `TailFit`, which describes them."""

    alpha: float
    stderr: float
    x_min: float
    x_max: float | None
    ks: float
    discrete: bool
    total: int
    n_tail: int
    n_above: int
    zeros: int
    _sample: Sample = field(compare=False)
