"""Whether a calibrated model gives the waits of its log."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from burstq._base.checks import Integers
from burstq.histogram import LogHistogram
from burstq.logs.analysis.trials import Trials
from burstq.models.discrete import DiscreteQueue
from burstq.results import Result
from burstq.simulation import simulate

MOST_STEPS = 3 * 10**8
TOO_VARIABLE = 0.2

_RUNS = 19
_FEWEST_RUNS = 3
_EVENTS = 10**8
_FEWEST_WAITS = 30
_CLOSE_ENOUGH = 0.05
_P99_FACTOR = 2


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelCheck(Result):
    """The log beside `runs` simulations as long as itself, which so miss the same long waits.

    Waits are those of executed tasks in whole steps; the quantiles give them in seconds.

    Attributes
    ----------
    distance, chance_distance
        The largest difference in P(wait > t) between the log and the pooled runs; and the
        largest between one run and the rest.
    verdict
        "rejected" unless `distance` is within `chance_distance` or 0.05, and the log's p99 lies
        among the runs' or within a factor of 2 of the model's. "undecided" if it passes only for
        a `chance_distance` over 0.2, or if under 5% of tasks wait a step. Otherwise "supported".
    observed_median, observed_p99, model_median, model_p99
        The model's are the middle ones among its runs'.
    """

    runs: int
    distance: float
    chance_distance: float
    verdict: str
    observed_median: float
    observed_p99: float
    model_median: float
    model_p99: float
    # The waits in steps: the log's, and those of each run.
    _observed: LogHistogram = field(repr=False)
    _simulated: tuple[LogHistogram, ...] = field(repr=False)


def check_models(
    models: Sequence[DiscreteQueue], waits: Integers, steps: int, step: float, trials: Trials
) -> tuple[DiscreteQueue, ModelCheck | None]:
    """The model whose waits are closest. The check is None if the log is too short or too long."""
    if len(waits) < _FEWEST_WAITS or steps > MOST_STEPS:
        return models[0], None
    observed = LogHistogram.from_values(waits)
    runs = min(max(_EVENTS // (len(models) * (steps + len(waits))), _FEWEST_RUNS), _RUNS)
    checks = []
    for model in models:
        simulated = [
            simulate(model, steps, rng=trials.next_seed(), progress=False).waiting_time
            for _ in range(runs)
        ]
        if len(filled := [histogram for histogram in simulated if histogram.total]) > 1:
            checks.append((model, _check(observed, filled, step)))
    return min(checks, key=lambda pair: pair[1].distance, default=(models[0], None))


def _check(observed: LogHistogram, runs: list[LogHistogram], step: float) -> ModelCheck:
    pooled = sum(runs[1:], runs[0])
    exact_at = np.append(0, (pooled + observed).edges - 1)
    above = np.array([run.sf(exact_at) * run.total for run in runs])
    totals = np.array([[run.total] for run in runs])
    rest = (above.sum(axis=0) - above) / (totals.sum() - totals)
    chance = float(np.abs(above / totals - rest).max())
    distance = float(np.abs(observed.sf(exact_at) - pooled.sf(exact_at)).max())
    # Pooled, one run with a huge batch would set the quantiles of all.
    medians, usual = np.sort([run.quantile([0.5, 0.99]) for run in runs], axis=0).T.tolist()
    p99, model_p99 = observed.quantile(0.99), usual[len(runs) // 2]
    usual += [(model_p99 + 1) * _P99_FACTOR - 1, (model_p99 + 1) / _P99_FACTOR - 1]
    if distance > max(chance, _CLOSE_ENOUGH) or not min(usual) <= p99 <= max(usual):
        verdict = "rejected"
    elif (distance > _CLOSE_ENOUGH and chance > TOO_VARIABLE) or observed.sf(0) < _CLOSE_ENOUGH:
        verdict = "undecided"
    else:
        verdict = "supported"
    return ModelCheck(
        runs=len(runs),
        distance=distance,
        chance_distance=chance,
        verdict=verdict,
        observed_median=observed.quantile(0.5) * step,
        observed_p99=p99 * step,
        model_median=medians[len(runs) // 2] * step,
        model_p99=model_p99 * step,
        _observed=observed,
        _simulated=tuple(runs),
    )
