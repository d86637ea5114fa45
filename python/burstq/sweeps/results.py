"""What a sweep returns, or raises."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from burstq._base.files import PathLike, atomic_write
from burstq._base.text import Table, spreadsheet_text
from burstq.models.network import Station
from burstq.simulation import Run
from burstq.simulation.continuous.runs import ContinuousRun
from burstq.simulation.discrete.runs import DiscreteRun
from burstq.simulation.summary import LEVELS, main_figures, mean_of

_SHOWN_ROWS = 50


class Sweep(list[Run]):
    """A list of runs that turns into a tidy table. `sweep` repeats it when given `rng=seed`."""

    def __init__(self, runs: Iterable[Run] = (), *, seed: int | None = None) -> None:
        super().__init__(runs)
        self.seed = seed

    def columns(self) -> dict[str, list[Any]]:
        """A row for each run, as a dict of columns ready for a pandas or Polars data frame.

        It holds the model's parameters, the settings, the numbers of tasks, and means and
        quantiles. Those of a class or a station have names such as "by_class.urgent.mean_wait",
        and those of a discrete queue's priorities such as "by_priority.2.mean_wait".
        A value that does not apply is None.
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
        """The parameters and settings that vary, and the main results."""
        columns, parameters = self.columns(), {name for run in self for name in _parameters(run)}
        parameters |= {"n", "until", "warmup", "replicas"}
        results = (
            "executed",
            "abandoned",
            "blocked",
            "waiting",
            "mean_wait",
            "median_wait",
            "p99_wait",
        )
        shown = {
            name: values[:most]
            for name, values in columns.items()
            if name in results or (name in parameters and len(set(values)) > 1)
        }
        rows = list(zip(*shown.values(), strict=True))
        more = [f"... and {len(self) - len(rows):,} more."] if len(rows) < len(self) else []
        title = f"{len(self):,} runs" + ("" if self.seed is None else f", seed {self.seed}")
        return Table(list(shown), rows, title=title, notes=more)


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
    """Stations, routes and classes have a column for each value, such as "stations.lab.servers"."""

    def flattened(name: str, value: object) -> Iterator[tuple[str, Any]]:
        if name.endswith("classes") and isinstance(value, tuple):
            value = {x.name: {k: v for k, v in x._given().items() if k != "name"} for x in value}
        if isinstance(value, Station | Mapping):
            for key, x in (value._arguments() if isinstance(value, Station) else value).items():
                yield from flattened(f"{name}.{key}", x)
        else:
            yield name, value if isinstance(value, str | int | float | None) else repr(value)

    arguments = run.model._arguments().items()
    values = dict(column for name, x in arguments for column in flattened(name, x))
    return {"model": type(run.model).__name__, **values}


def _settings(run: Run) -> dict[str, Any]:
    length: dict[str, Any] = {"until": run.until} if run.n is None else {"n": run.n}
    return length | {"warmup": run.warmup, "replicas": len(run.replicas), "seed": run.seed}


def _results(run: Run) -> dict[str, Any]:
    waits = run.waiting_time
    results = {
        **run._task_counts(),
        "mean_wait": mean_of(waits),
        **{f"{k}_wait": waits.quantile(q) if waits.total else None for k, q in LEVELS.items()},
        "mean_queue_length": mean_of(run.queue_length),
        "mean_busy_period": mean_of(run.busy_period),
    }
    if isinstance(run, ContinuousRun):
        figures = main_figures(run)
        results |= {x: figures[x] for x in ("mean_sojourn", "mean_number_waiting", "utilization")}
        for kind in ("by_class", "by_station"):
            for name, part in getattr(run, kind, {}).items():
                results |= {f"{kind}.{name}.{key}": x for key, x in main_figures(part).items()}
    if isinstance(run, DiscreteRun):
        for low, group in run.by_priority.items():
            figures = {"executed": group.executed, "mean_wait": mean_of(group.waiting_time)}
            results |= {f"by_priority.{low:.15g}.{key}": x for key, x in figures.items()}
        results |= {f"above.{x:.15g}.mean_queue_length": h.mean() for x, h in run._above.items()}
    return results
