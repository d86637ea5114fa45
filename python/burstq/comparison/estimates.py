"""What tables and plots need in order to take an estimate in place of a run."""

import numpy as np

from burstq._base.checks import Floats, refusal
from burstq.simulation import Estimate, Run
from burstq.simulation.estimation.tail import EstimatedTail

ESTIMATED = ("waiting_time", "queue_length")


def check_measured(run: object) -> None:
    if not isinstance(run, Run | Estimate):
        raise TypeError(refusal("run", "a Run from simulate, or an Estimate", run))


def tail_of(found: Estimate, quantity: str) -> EstimatedTail:
    if quantity not in ESTIMATED:
        allowed = "'waiting_time' or 'queue_length' for an estimate in place of a run"
        raise ValueError(refusal("quantity", allowed, quantity))
    tail: EstimatedTail = getattr(found, quantity)
    return tail


def round_values(tail: EstimatedTail) -> Floats:
    """0, small integers or the last few powers of ten, and the end of the estimate."""
    if tail.discrete:
        values = np.array([1, 2, 5, *10.0 ** np.arange(1, 16)])
    else:
        values = 10.0 ** (np.ceil(np.log10(tail.up_to or 1)) - np.arange(1, 5))
    return np.unique([0, *values[values < tail.up_to], tail.up_to])


def cap_note(cap: float, tail: EstimatedTail) -> str:
    value = tail.sf(tail.up_to)
    return (
        f"The cap of {cap:.4g} shifts the value at {tail.up_to:g} by a measured "
        f"{tail.cap_bias(tail.up_to) / value:+.2%}. The intervals allow for it."
    )
