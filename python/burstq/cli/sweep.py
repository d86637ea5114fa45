"""`burstq sweep`."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from burstq._base.extras import require_extra
from burstq._base.files import check_writable
from burstq.cli.common import Json, Seed, Threads, print_json
from burstq.cli.per_model import for_every_model
from burstq.cli.run_options import Above, Replicas, Steps, Tasks, Until, Warmup, span
from burstq.models.model import Model
from burstq.sweeps import Sweep, SweepError, sweep

_HELP = """Simulate every combination of parameter values.

Any of a model's values may be a list, 2.5,3,4, or a range that includes both ends, 2.1:3:0.1.
A range also works inside a law: 'pareto(2.2:3:0.2)'.
"""

CsvFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")]


@for_every_model("sweep", _HELP, ranges=True)
def _sweep(
    models: list[Model],
    *,
    steps: Steps = None,
    tasks: Tasks = None,
    until: Until = None,
    warmup: Warmup = "0",
    replicas: Replicas = 1,
    seed: Seed = None,
    threads: Threads = None,
    measure_above: Above = None,
    store: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save each finished piece here, and reuse those found."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler there.")
    ] = None,
    out: CsvFile = None,
    json: Json = False,
) -> None:
    if out is not None:
        check_writable("--out", out)
    options = span(steps, tasks, until, warmup)
    options.update(replicas=replicas, threads=threads, above=measure_above)
    with _executor(scheduler) as executor:
        try:
            runs = sweep(models, rng=seed, executor=executor, store=store, **options)
        except SweepError as error:
            if finished := [run for run in error.runs if run is not None]:
                show_sweep(Sweep(finished, seed=error.seed), out, json)
            raise ValueError(error) from error
    show_sweep(runs, out, json)


def show_sweep(runs: Sweep, out: Path | None, json: bool) -> None:
    if out is not None:
        runs.to_csv(out)
    if json:
        columns = runs.columns()
        rows = [dict(zip(columns, x, strict=True)) for x in zip(*columns.values(), strict=True)]
        print_json({"seed": runs.seed, "runs": rows})
    else:
        print(runs._table() if runs else "No runs.")


@contextmanager
def _executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    require_extra("dask", "distributed")
    distributed = import_module("distributed")
    with distributed.Client(address, timeout=10, set_as_default=False) as client:
        yield client.get_executor()
