"""What a sweep returns, or raises."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from burstq._base.files import PathLike, atomic_write
from burstq._base.text import Table, spreadsheet_text
from burstq.histogram import LogHistogram
from burstq.simulation import Run
from burstq.simulation.summary import LEVELS

_SHOWN_ROWS = 50


class Sweep(list[Run]):
    """A list of runs that turns into a tidy table. `sweep` repeats it when given `rng=seed`."""

    def __init__(self, runs: Iterable[Run] = (), *, seed: int | None = None) -> None:
        super().__init__(runs)
        self.seed = seed

    def columns(self) -> dict[str, list[Any]]:
        """A row for each run, as a dict of columns ready for a pandas or Polars data frame.

        It holds the model's parameters, the settings, the numbers of tasks, and means and
        quantiles. A value that does not apply is None.
        """
        parts = [(_parameters(run), _settings(run), _results(run)) for run in self]
        return {
            name: [row.get(name) for row in rows]
            for rows in zip(*parts, strict=True)
            for name in dict.fromkeys(name for row in rows for name in row)
        }

    def to_csv(self, path: PathLike) -> None:
        """Write `columns()`. An earlier file is replaced only on success."""
        text, columns = io.StringIO(), self.columns()
        writer = csv.writer(text)
        writer.writerow(columns)
        for row in zip(*columns.values(), strict=True):
            writer.writerow(spreadsheet_text(x) if isinstance(x, str) else x for x in row)
        with atomic_write(path) as file:
            file.write(text.getvalue().encode())

    def __repr__(self) -> str:
        return str(self._table(_SHOWN_ROWS)) if self else "<Sweep: no runs>"

    def _repr_html_(self) -> str:
        return self._table(_SHOWN_ROWS)._repr_html_()

    def _table(self, most: int | None = None) -> Table:
        """The parameters that vary, and the main results."""
        columns, parameters = self.columns(), {name for run in self for name in _parameters(run)}
        results = ("executed", "waiting", "mean_wait", "median_wait", "p99_wait")
        shown = {
            name: values[:most]
            for name, values in columns.items()
            if name in results or (name in parameters and len(set(values)) > 1)
        }
        rows = list(zip(*shown.values(), strict=True))
        more = [f"... and {len(self) - len(rows):,} more."] if len(rows) < len(self) else []
        return Table(list(shown), rows, title=f"{len(self):,} runs, seed {self.seed}", notes=more)


class SweepError(RuntimeError):
    """Some models of a sweep failed.

    Attributes
    ----------
    runs
        The runs in the models' order, with None for each model that failed.
    failures
        The exception of each such model, by its position.
    seed
        The sweep's seed.
    """

    __module__ = "burstq"

    def __init__(
        self, runs: list[Run | None], failures: dict[int, BaseException], seed: int
    ) -> None:
        super().__init__(runs, failures, seed)
        self.runs, self.failures, self.seed = runs, failures, seed

    def __str__(self) -> str:
        index, failure = next(iter(self.failures.items()))
        return (
            f"{len(self.failures)} of {len(self.runs)} models failed, and the others' runs are "
            f"kept. Model {index}: {type(failure).__name__}: {failure}"
        )


def _parameters(run: Run) -> dict[str, Any]:
    plain = str | int | float | None
    arguments = run.model._arguments().items()
    values = {name: x if isinstance(x, plain) else repr(x) for name, x in arguments}
    return {"model": type(run.model).__name__, **values}


def _settings(run: Run) -> dict[str, Any]:
    length: dict[str, Any] = {"until": run.until} if run.n is None else {"n": run.n}
    return length | {"warmup": run.warmup, "replicas": len(run.replicas), "seed": run.seed}


def _results(run: Run) -> dict[str, Any]:
    def mean(histogram: LogHistogram) -> float | None:
        return histogram.mean() if histogram.total else None

    waits = run.waiting_time
    return {
        **run._task_counts(),
        "mean_wait": mean(waits),
        **{f"{k}_wait": waits.quantile(q) if waits.total else None for k, q in LEVELS.items()},
        "mean_queue_length": mean(run.queue_length),
        "mean_busy_period": mean(run.busy_period),
    }
