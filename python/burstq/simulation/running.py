"""The one entry to every simulation."""

from collections.abc import Sequence

from burstq._base import checks
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.models.model import Model
from burstq.simulation.driver import Replica, results_of
from burstq.simulation.plan import Plan, plan_for
from burstq.simulation.pooling import pool
from burstq.simulation.request import request_of
from burstq.simulation.run import Run


def simulate(
    model: Model,
    n: float | None = None,
    *,
    until: float | None = None,
    rng: RngLike = None,
    replicas: int = 1,
    warmup: float = 0,
    records: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    lead_time_at: int | Sequence[int] | None = None,
    busy_records: bool = False,
    lost_records: bool = False,
    every: float | None = None,
    above: float | Sequence[float] | None = None,
) -> Run:
    """Run a model, exactly, and measure its waits, queue lengths and busy periods.

    One seed gives one result whatever `threads`, `records` and `progress` are, within one
    version and platform.

    Parameters
    ----------
    n
        Steps (discrete time) or arrivals (continuous time) to measure in each replica. A batch
        is one arrival.
    until
        In place of `n`, the time for which to run a model in continuous time. If its
        arrivals are a `Trace`, `math.inf` runs until they end and the queue has drained.
    rng
        A seed or a NumPy generator; by default a fresh seed. The run keeps it as `seed`.
    replicas
        Independent runs to pool. Error bars need several.
    warmup
        What to run, unmeasured, before the measurement, in the unit of `n` or `until`.
    records
        Also keep a row for every executed task.
    threads
        How many replicas run at once; by default one per core.
    progress
        Whether to show a bar; by default long runs do, in a terminal or notebook.
    lead_time_at
        For a `ContinuousQueue` with deadlines: the queue lengths at which to measure lead times.
    busy_records
        For a queue in continuous time: also keep a row for every busy period.
    lost_records
        For a `ContinuousQueue` or a `Network`: also keep a row for every task that abandoned or
        was blocked, in `run.lost_records`.
    every
        For those two: also give `run.by_period`, the results of each stretch of this length.
    above
        For a `DiscreteQueue`: one or more priorities x, for `run.queue_length_above(x)`.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.0), 1e6, rng=1)
    >>> round(run.waiting_time.sf(0), 2)
    0.11
    """
    request = request_of(
        n, until, warmup, replicas, records, lead_time_at, busy_records, lost_records, every, above
    )
    request.check_replicas_fit(models=1)
    plan: Plan = plan_for(model, request)
    threads, bar = checks.threads(threads), ProgressBar("Simulating", progress)
    seed = resolve_seed(rng)
    work = [Replica(plan, seed, index) for index in range(request.replicas)]
    with bar:
        runs = results_of(work, threads, bar.update)
    return pool(runs)
