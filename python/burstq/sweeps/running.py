"""Running a sweep."""

from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing
from queue import Empty, SimpleQueue

import numpy as np

from burstq import _checks
from burstq._files import PathLike
from burstq._progress import ProgressBar
from burstq._seeds import RngLike, resolve_seed
from burstq._values import to_data
from burstq.models.model import Model
from burstq.simulation import Run
from burstq.simulation.driver import WATCH_SECONDS, Replica, drive
from burstq.simulation.plan import Plan, Request, given_options, plan_for
from burstq.simulation.pooling import pool
from burstq.simulation.running import checked_replicas
from burstq.sweeps.pieces import Piece, compute, model_seeds
from burstq.sweeps.results import Sweep, SweepError
from burstq.sweeps.store import Store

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
    replicas = checked_replicas(replicas, len(models))
    options = given_options(lead_time_at, busy_records)
    request = Request(n, until, warmup, options, _checks.flag("records", records), replicas)
    threads, bar = _checks.threads(threads), ProgressBar("Sweeping", progress)
    if not (executor is None or callable(getattr(executor, "submit", None))):
        raise TypeError(_checks.refusal("executor", "a concurrent.futures.Executor", executor))
    if hasattr(executor, "get_executor"):
        raise TypeError("executor must be client.get_executor(), not the Dask client itself")

    failures: dict[int, BaseException] = {}
    plans: dict[int, Plan] = {}
    for index, model in enumerate(models):
        try:
            plans[index] = plan_for(model, request)
        except MemoryError as failure:
            failures[index] = failure
    seed, folder = resolve_seed(rng), None
    if store is not None:
        to_data(models)
        folder = Store(store, seed)
        seed = folder.first_seed if rng is None else seed
    seeds = model_seeds(models, seed)

    finished: dict[tuple[int, int], Run] = {}
    missing: list[tuple[int, Piece]] = []
    for index, plan in plans.items():
        for replica in range(replicas):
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
        results = _submit(executor, [piece for _, piece in missing], bar.update)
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
        None if index in failures else pool([finished[index, i] for i in range(replicas)])
        for index in range(len(models))
    ]
    if failures:
        raise SweepError(runs, dict(sorted(failures.items())), seed) from failures[min(failures)]
    return Sweep([run for run in runs if run is not None], seed=seed)


def _checked_models(models: object) -> list[Model]:
    if not np.iterable(models):
        raise TypeError(_checks.refusal("models", "a list of burstq models", models))
    checked = []
    for index, model in enumerate(models):
        if index == _MOST_MODELS:
            raise ValueError(f"models must number at most {_MOST_MODELS:,}, got more")
        checked.append(_checks.instance(f"models[{index}]", model, Model, "a burstq model"))
    return checked


def _submit(
    executor: Executor, pieces: Sequence[Piece], report: Callable[[float], None]
) -> Generator[tuple[int, Run | BaseException], None, None]:
    """What `drive` does, on somebody else's workers."""
    positions: dict[Future[Run], int] = {}
    done: SimpleQueue[Future[Run]] = SimpleQueue()
    try:
        for position, piece in enumerate(pieces):
            try:
                future = executor.submit(compute, piece)
            except Exception as failure:
                yield position, failure
            else:
                positions[future] = position
                future.add_done_callback(done.put)
        while positions:
            report(1 - len(positions) / len(pieces))
            try:
                future = done.get(timeout=WATCH_SECONDS)
            except Empty:
                continue
            cancelled = CancelledError() if future.cancelled() else None
            yield positions.pop(future), cancelled or future.exception() or future.result()
    finally:
        for future in positions:
            future.cancel()
