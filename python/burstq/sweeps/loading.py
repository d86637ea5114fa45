"""Opening whatever burstq has saved: a run, an estimate or a sweep's store."""

from typing import Any

from burstq._base.files import PathLike, as_path
from burstq.simulation import Run, load_file
from burstq.sweeps.pieces import model_seeds
from burstq.sweeps.results import Sweep
from burstq.sweeps.store import stored_runs
from burstq.values import to_data


# Any stands for Estimate and Sweep, so that programs which load runs need no cast.
def load(path: PathLike) -> Run | Any:
    """Read the `Run` or `Estimate` that `save` wrote, with this or any earlier version of burstq.

    The folder of a sweep's store gives a `Sweep` of every run in it, each with the replicas that
    are finished, in order of the models' parameters. Nothing is computed or written.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5), 1000, rng=1)
    >>> run.save("run.bq")
    >>> bq.load("run.bq") == run
    True
    >>> runs = bq.sweep([bq.FixedQueue(2, p=p) for p in (0.5, 0.9)], 1000, store="results")
    >>> bq.load("results") == runs
    True
    """
    source = as_path("path", path)
    if not source.is_dir():
        return load_file(source)
    runs, seed = stored_runs(source)
    runs.sort(key=lambda run: _order([to_data(run.model), run.n, run.until, run.warmup, run.seed]))
    # A store knows only the seed of its first sweep.
    seeds = set(model_seeds([run.model for run in runs], seed))
    return Sweep(runs, seed=seed if all(run.seed in seeds for run in runs) else None)


def _order(data: Any) -> tuple[int, Any]:
    """A key under which JSON data of any shapes compare, and numbers by their size."""
    if isinstance(data, dict | list):
        return 3, [_order(x) for x in (data.values() if isinstance(data, dict) else data)]
    return (0, 0) if data is None else (2 if isinstance(data, str) else 1, data)
