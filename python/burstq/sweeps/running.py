"""Running a sweep."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import closing

import numpy as np

from burstq._base import checks
from burstq._base.files import PathLike
from burstq._base.progress import ProgressBar
from burstq._base.seeds import RngLike, resolve_seed
from burstq.models.model import Model
from burstq.simulation import Run
from burstq.simulation.driver import Replica, drive
from burstq.simulation.plan import Plan, plan_for
from burstq.simulation.pooling import pool
from burstq.simulation.request import request_of
from burstq.sweeps.executors import check_executor, submit
from burstq.sweeps.pieces import Piece, model_seeds
from burstq.sweeps.results import Sweep, SweepError
from burstq.sweeps.store import Store
from burstq.values import to_data

_MOST_MODELS = 10**6


def sweep(
    models: Iterable[Model],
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
    executor: Executor | None = None,
    store: PathLike | None = None,
) -> Sweep:
    """Simulate many models, and return a list of their runs in the models' order.

    It takes the arguments of `simulate`. Each model gets a seed of its own, kept as `run.seed`,
    so results do not depend on the executor, the workers or the order of completion. If a model
    fails, the others finish first, and the `SweepError` holds their runs.

    Parameters
    ----------
    executor
        Any `concurrent.futures.Executor`, such as a Dask client's `get_executor()`. By default
        the work runs on `threads` threads.
    store
        A folder in which each finished replica is saved at once. A later call computes only what
        is missing there; without `rng` it uses the seed of the store's first sweep.

    Examples
    --------
    >>> runs = bq.sweep([bq.BurstyQueue(0.3, 1.0, gamma) for gamma in (3, 4)], 1e5, rng=1)
    >>> runs.columns()["gamma"], runs[0].waiting_time.mean() > runs[1].waiting_time.mean()
    ([3.0, 4.0], True)
    """
    models = _checked_models(models)
    request = request_of(
        n, until, warmup, replicas, records, lead_time_at, busy_records, lost_records, every, above
    )
    request.check_replicas_fit(len(models))
    threads, bar = checks.threads(threads), ProgressBar("Sweeping", progress)
    check_executor(executor)

    failures: dict[int, BaseException] = {}
    plans: dict[int, Plan] = {}
    for index, model in enumerate(models):
        try:
            plans[index] = plan_for(model, request)
        except MemoryError as failure:
            failures[index] = failure
    seed, folder = resolve_seed(rng), None
    if store is not None:
        to_data(models)  # refuses a model that holds code, before the folder is made
        folder = Store(store, seed)
        seed = folder.first_seed if rng is None else seed
    seeds = model_seeds(models, seed)

    finished: dict[tuple[int, int], Run] = {}
    missing: list[tuple[int, Piece]] = []
    for index, plan in plans.items():
        for replica in range(request.replicas):
            piece = Piece(models[index], request, seeds[index], replica)
            if folder and (found := folder.find(piece, plan)):
                finished[index, replica] = found
            else:
                missing.append((index, piece))
    if folder and missing:
        folder.check_writable()

    if executor is None:
        work = [Replica(plans[index], piece.seed, piece.replica) for index, piece in missing]
        results = drive(work, threads, bar.update)
    else:
        results = submit(executor, [piece for _, piece in missing], bar.update)
    with bar, closing(results):
        for position, result in results:
            index, piece = missing[position]
            if isinstance(result, BaseException):
                failures.setdefault(index, result)
                continue
            finished[index, piece.replica] = result
            if folder:
                result.save(folder.path(piece, plans[index]))

    runs = [
        None if index in failures else pool([finished[index, i] for i in range(request.replicas)])
        for index in range(len(models))
    ]
    if failures:
        raise SweepError(runs, dict(sorted(failures.items())), seed) from failures[min(failures)]
    return Sweep([run for run in runs if run is not None], seed=seed)


def _checked_models(models: object) -> list[Model]:
    if not np.iterable(models):
        raise TypeError(checks.refusal("models", "a list of burstq models", models))
    checked = []
    for index, model in enumerate(models):
        if index == _MOST_MODELS:
            raise ValueError(f"models must number at most {_MOST_MODELS:,}, got more")
        checked.append(checks.instance(f"models[{index}]", model, Model, "a burstq model"))
    return checked
