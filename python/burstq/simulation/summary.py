"""A run's main figures, as tables and as plain data."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from burstq._base.text import Table
from burstq.histogram import NAMED_QUANTILES, LogHistogram
from burstq.laws.counts import CountLaw
from burstq.simulation.measurements import Measurements
from burstq.values import to_data

LEVELS = {**NAMED_QUANTILES, "longest": 1.0}

_SHOWN_PERIODS = 50


def summary_tables(run: Measurements) -> list[Table]:
    rows = [
        [name.replace("_", " "), *_statistics(histogram).values()]
        for name, histogram in _histograms(run).items()
        if histogram.total
    ]
    rows += [[f"length above {x:g}", *_statistics(h).values()] for x, h in _above(run).items()]
    counts = ", ".join(f"{count:,} {name}" for name, count in run._task_counts().items())
    title = f"{run.model!r}: {run._extent()}, seed {run.seed}"
    notes = [f"Tasks: {counts}. Quantiles come from the histograms' bins."]
    if (utilization := getattr(run, "utilization", None) or 0) > 0:
        notes.insert(0, f"Utilization: {utilization:.4g}.")
    tables = [Table(["", "mean", *LEVELS], rows, title=title, notes=notes)]
    if groups := _priority_groups(run):
        table = _table("Waiting time by priority", groups)
        if _has_one_class_in_each_group(run):
            table = dataclasses.replace(table, header=["priority", *table.header[1:]])
        tables.append(table)
    for kind, parts in _named_parts(run).items():
        figures = [{kind: name, **main_figures(part)} for name, part in parts.items()]
        tables.append(_table(f"By {kind}", _without_unused(figures, run)))
    if (periods := getattr(run, "by_period", None)) and (count := len(periods["start"])):
        columns = [column[:_SHOWN_PERIODS].tolist() for column in periods.values()]
        figures = [dict(zip(periods, row, strict=True)) for row in zip(*columns, strict=True)]
        more = [f"... and {count - len(figures):,} more."] * (count > len(figures))
        tables.append(_table("By period", _without_unused(figures, run), more))
    return tables


def main_figures(part: Any) -> dict[str, Any]:
    """Of a class, a station or a whole run in continuous time. What is unknown is None."""
    counts = "arrived", "executed", "abandoned", "blocked", "waiting"
    figures = {name: getattr(part, name) for name in counts}
    figures |= {"mean_wait": mean_of(part.waiting_time), "mean_sojourn": mean_of(part.sojourn_time)}
    if isinstance(part, Measurements):
        figures["mean_queue_length"] = mean_of(part.queue_length)
        figures["mean_number_waiting"] = mean_of(getattr(part, "number_waiting", None))
        figures["utilization"] = getattr(part, "utilization", None)
    return figures


def mean_of(histogram: LogHistogram | None) -> float | None:
    return histogram.mean() if histogram and histogram.total else None


def summary_data(run: Measurements) -> dict[str, Any]:
    histograms = {
        name: {
            **_statistics(histogram),
            **{key: getattr(histogram, key) for key in ("total", "zeros", "edges", "counts")},
        }
        for name, histogram in _histograms(run).items()
    }
    lengths = [{"above": x, **_statistics(histogram)} for x, histogram in _above(run).items()]
    return {
        "model": to_data(run.model),
        **{name: getattr(run, name) for name in ("seed", "n", "until", "warmup")},
        "replicas": len(run._replicas) or 1,
        **run._task_counts(),
        **histograms,
        "censored_busy_periods": run.censored_busy_periods,
        "backlog": {"edges": run.backlog.edges, "counts": run.backlog.counts},
        "by_priority": _priority_groups(run),
        **({"queue_length_above": lengths} if lengths else {}),
        **{name: getattr(run, name) for name in ("utilization", "by_period") if hasattr(run, name)},
        **{
            f"by_{kind}": {name: _part_data(part) for name, part in parts.items()}
            for kind, parts in _named_parts(run).items()
        },
    }


def _above(run: Measurements) -> dict[float, LogHistogram]:
    return getattr(run, "_above", {})


def _named_parts(run: Measurements) -> dict[str, dict[str, Any]]:
    return {kind: x for kind in ("class", "station") if (x := getattr(run, f"by_{kind}", None))}


def _part_data(part: Any) -> dict[str, Any]:
    data = main_figures(part) | {"waiting_time": _statistics(part.waiting_time)}
    return data | ({"by_period": part.by_period} if hasattr(part, "by_period") else {})


def _without_unused(rows: list[dict[str, Any]], run: Measurements) -> list[dict[str, Any]]:
    """Tables leave out the kinds of loss that the model does not have."""
    unused = {"abandoned", "blocked"} - run._task_counts().keys()
    return [{name: x for name, x in row.items() if name not in unused} for row in rows]


def _table(title: str, rows: list[dict[str, Any]], notes: Sequence[str] = ()) -> Table:
    header = [name.replace("_", " ") for name in rows[0]]
    return Table(header, [list(row.values()) for row in rows], title=title, notes=notes)


def _histograms(run: Measurements) -> dict[str, LogHistogram]:
    values = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
    return {name: x for name, x in values.items() if isinstance(x, LogHistogram)}


def _statistics(histogram: LogHistogram) -> dict[str, float | None]:
    if not histogram.total:
        return dict.fromkeys(["mean", *LEVELS])
    quantiles = histogram.quantile(list(LEVELS.values())).tolist()
    levels = [int(x) if histogram.discrete and x < 1e15 else x for x in quantiles]
    return {"mean": histogram.mean(), **dict(zip(LEVELS, levels, strict=True))}


def _has_one_class_in_each_group(run: Any) -> bool:
    are_narrow = all(x.high == x.low + 1 for x in run.by_priority.values())
    return are_narrow and isinstance(getattr(run.model, "priority", None), CountLaw)


def _priority_groups(run: Measurements) -> list[dict[str, Any]]:
    return [
        {"priority_from": low, "executed": group.executed, **_statistics(group.waiting_time)}
        for low, group in getattr(run, "by_priority", {}).items()
    ]
