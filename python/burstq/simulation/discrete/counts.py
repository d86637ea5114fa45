"""The `arrivals` and `services` of a run: a count law, `Modulated` or a `Trace`."""

import numpy as np

from burstq._core.discrete import StepCounts
from burstq.models.discrete import PerStep
from burstq.processes import Modulated, Trace


def step_counts(name: str, counts: PerStep, steps: int) -> StepCounts:
    """What the engine draws from, for a run of this many steps, the warm-up included."""
    if isinstance(counts, Modulated):
        laws = [law._sampler() for law in counts.laws]
        return StepCounts.modulated(laws, counts.transitions, counts._stationary.tolist())
    if not isinstance(counts, Trace):
        return StepCounts.independent(counts._sampler())
    if steps > len(counts.values) and not counts.repeat:
        raise ValueError(
            f"the trace of {name} ends after {len(counts.values):,} steps, and warmup + n is "
            f"{steps:,}. Shorten the run, or give the trace repeat=True"
        )
    return StepCounts.trace(counts.values[:steps].astype(np.uint64))


def mean_count(counts: PerStep, steps: int) -> float:
    """The count per step to expect of such a run."""
    return float(counts.values[:steps].mean()) if isinstance(counts, Trace) else counts.mean()


def mean_in_small_batches(counts: PerStep, steps: int, largest: int) -> float:
    """The part of `mean_count` that comes in batches of up to this size."""
    if isinstance(counts, Trace):
        values = counts.values[:steps]
        return float(np.mean(values * (values <= largest)))
    sizes = np.arange(largest + 1)
    laws = counts._recurring() if isinstance(counts, Modulated) else [(1.0, counts)]
    return sum(share * float(law.pmf(sizes) @ sizes) for share, law in laws)
