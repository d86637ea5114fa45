"""A run's main figures, as tables and as plain data."""

import dataclasses
from typing import Any

from burstq._base.text import Table
from burstq.histogram import NAMED_QUANTILES, LogHistogram
from burstq.simulation.measurements import Measurements
from burstq.values import to_data

LEVELS = {**NAMED_QUANTILES, "longest": 1.0}


def summary_tables(run: Measurements) -> list[Table]:
    rows = [
        [name.replace("_", " "), *_statistics(histogram).values()]
        for name, histogram in _histograms(run).items()
        if histogram.total
    ]
    counts = ", ".join(f"{count:,} {name}" for name, count in run._task_counts().items())
    title = f"{run.model!r}: {run._extent()}, seed {run.seed}"
    notes = [f"Tasks: {counts}. Quantiles come from the histograms' bins."]
    tables = [Table(["", "mean", *LEVELS], rows, title=title, notes=notes)]
    if groups := _priority_groups(run):
        header = [name.replace("_", " ") for name in groups[0]]
        rows = [list(group.values()) for group in groups]
        tables.append(Table(header, rows, title="Waiting time by priority"))
    return tables


def summary_data(run: Measurements) -> dict[str, Any]:
    histograms = {
        name: {
            **_statistics(histogram),
            **{key: getattr(histogram, key) for key in ("total", "zeros", "edges", "counts")},
        }
        for name, histogram in _histograms(run).items()
    }
    return {
        "model": to_data(run.model),
        **{name: getattr(run, name) for name in ("seed", "n", "until", "warmup")},
        "replicas": len(run._replicas) or 1,
        **run._task_counts(),
        **histograms,
        "censored_busy_periods": run.censored_busy_periods,
        "backlog": {"edges": run.backlog.edges, "counts": run.backlog.counts},
        "by_priority": _priority_groups(run),
    }


def _histograms(run: Measurements) -> dict[str, LogHistogram]:
    values = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
    return {name: x for name, x in values.items() if isinstance(x, LogHistogram)}


def _statistics(histogram: LogHistogram) -> dict[str, float | None]:
    if not histogram.total:
        return dict.fromkeys(["mean", *LEVELS])
    quantiles = histogram.quantile(list(LEVELS.values())).tolist()
    levels = [int(x) if histogram.discrete and x < 1e15 else x for x in quantiles]
    return {"mean": histogram.mean(), **dict(zip(LEVELS, levels, strict=True))}


def _priority_groups(run: Measurements) -> list[dict[str, Any]]:
    return [
        {"priority_from": low, "executed": group.executed, **_statistics(group.waiting_time)}
        for low, group in getattr(run, "by_priority", {}).items()
    ]
