"""`burstq theory`."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import burstq
from burstq._base.checks import Floats, choice, points
from burstq._base.errors import NoTheoryError
from burstq._base.text import Table, number
from burstq.cli.common import Json, PlotFile, print_json
from burstq.cli.expressions import alternatives
from burstq.cli.per_model import for_every_model
from burstq.comparison.exact import main_quantity, where_known
from burstq.histogram import NAMED_QUANTILES
from burstq.laws.distribution import CountDistribution, Distribution
from burstq.models.continuous import AgingPopulation
from burstq.models.model import Model
from burstq.models.queue_options import QueueOptions
from burstq.values import to_data

# Each quantity's arguments, and the flags that give them.
_STATION = {"station": "--station"}
_PART = {"task_class": "--task-class", **_STATION}
_ARGUMENTS: dict[str, dict[str, str]] = {
    "waiting-time": {"priority": "--at-priority", **_PART},
    "queue-length": {"above": "--above", "time": "--time", "start": "--start", **_PART},
    "sojourn-time": {"priority": "--at-priority", **_PART},
    "number-waiting": _STATION,
    "busy-period": _STATION,
    "servers-needed": {"within": "--within", "share": "--share", "task_class": "--task-class"},
    "first-passage": {"start": "--start", "above": "--above"},
    "lead-time": {"queue_length": "--queue-length"},
    "population-density": {"time": "--time"},
}


@for_every_model("theory", "Print a model's exact results, without simulating.")
def _theory(
    model: Model,
    *,
    quantity: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"One of {', '.join(_ARGUMENTS)}.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="VALUES", help="Where to evaluate: 1,10,1e9 or 0:20:1.")
    ] = None,
    at_priority: Annotated[
        float | None, typer.Option(metavar="X", help="Waits at this priority only.")
    ] = None,
    above: Annotated[
        float | None, typer.Option(metavar="X", help="Count tasks above this priority.")
    ] = None,
    start: Annotated[
        int | None, typer.Option(metavar="N", help="Tasks at first, for a passage or --time.")
    ] = None,
    queue_length: Annotated[
        int | None, typer.Option(metavar="Q", help="Tasks present, for lead times.")
    ] = None,
    time: Annotated[
        float | None, typer.Option(metavar="T", help="The queue length or population then.")
    ] = None,
    task_class: Annotated[
        str | None, typer.Option(metavar="NAME", help="This class of tasks only.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="This station of a network only.")
    ] = None,
    within: Annotated[
        float | None, typer.Option(metavar="T", help="Find the servers that start tasks within T.")
    ] = None,
    share: Annotated[
        float | None, typer.Option(metavar="P", help="The share that must start --within that.")
    ] = None,
    plot: PlotFile = None,
    json: Json = False,
) -> None:
    given: dict[str, Any] = {"priority": at_priority, "above": above, "start": start}
    given |= {"queue_length": queue_length, "time": time, "within": within, "share": share}
    given |= {"task_class": task_class, "station": station}
    arguments = {name: value for name, value in given.items() if value is not None}
    quantity = _checked_quantity(model, quantity, arguments)
    if quantity == "servers-needed":
        if at is not None or plot is not None:
            raise ValueError("--at and --plot do not apply to --quantity servers-needed")
        return _print_servers(model, arguments, json)
    if plot is not None:
        from burstq.plot.style import check_figure_path

        plot = check_figure_path("--plot", plot)
    result = getattr(burstq.theory, quantity.replace("-", "_"))(model, **arguments)
    x = (
        _default_points(model, result)
        if at is None
        else points("--at", alternatives("--at", at)).ravel()
    )
    columns = {name: where_known(function, x) for name, function in _functions(result).items()}
    part = {name: arguments[name] for name in _PART if name in arguments}
    facts = _facts(model, quantity, result, arguments)
    part |= {
        name: arguments[name]
        for name in ("time", "start")
        if quantity == "queue-length" and name in arguments
    }
    title = f"{model!r}: exact {quantity.replace('-', ' ')}"
    title += "".join(f", {name.removeprefix('task_')} {x!r}" for name, x in part.items())
    if json:
        print_json(
            {"model": to_data(model), "quantity": quantity, **part, **facts, "at": x, **columns}
        )
    else:
        print(_table(title, x, columns, facts))
    if plot is not None:
        _draw(model, quantity, result, x, plot)


def _print_servers(model: Any, arguments: dict[str, Any], json: bool) -> None:
    servers = burstq.theory.servers_needed(model, **arguments)
    if json:
        asked = {"model": to_data(model), "quantity": "servers-needed", **arguments}
        print_json({**asked, "servers": servers})
    else:
        goal = f"{arguments['share'] * 100:.6g}% of the tasks within {arguments['within']:.6g}"
        print(f"Servers needed to start {goal}: {servers}")


def _checked_quantity(model: Model, quantity: str | None, arguments: dict[str, Any]) -> str:
    if quantity is None:
        fitting = [name for name, taken in _ARGUMENTS.items() if arguments.keys() <= taken.keys()]
        is_density = isinstance(model, AgingPopulation) and arguments.keys() == {"time"}
        if is_density or ("start" in arguments and "time" not in arguments):
            fitting = [name for name in fitting if name != "queue-length"]
        quantity = fitting[0] if arguments and fitting else main_quantity(model)
        quantity = quantity.replace("_", "-")
    taken = _ARGUMENTS[choice("--quantity", quantity, _ARGUMENTS)]
    for flags in _ARGUMENTS.values():
        for name in (flags.keys() & arguments.keys()) - taken.keys():
            raise ValueError(f"{flags[name]} does not apply to --quantity {quantity}")
    if quantity == "lead-time" and not arguments:
        raise ValueError("--quantity lead-time needs --queue-length, and a continuous queue")
    if quantity == "servers-needed" and not {"within", "share"} <= arguments.keys():
        needed = "both --within and --share, and a continuous queue"
        raise ValueError(f"--quantity servers-needed needs {needed}")
    return quantity


def _functions(result: Any) -> dict[str, Callable[[Floats], Any]]:
    if not isinstance(result, Distribution):
        return {"density": result}
    return {name: getattr(result, name) for name in ("pmf", "pdf", "sf") if hasattr(result, name)}


def _default_points(model: Any, result: Any) -> Floats:
    if isinstance(result, CountDistribution):
        return np.array([0, 1, 2, 5, 10, 100, 1e3, 1e4, 1e6, 1e9])
    law = result if isinstance(result, Distribution) else model.initial_priority
    quantiles = where_known(law.quantile, np.array([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999]))
    if law is not result:
        quantiles = np.append(quantiles[[1, 3, 5]], quantiles[-1] * np.array([2, 5, 10, 100]))
    return np.unique([float(f"{x:.2g}") for x in quantiles[np.isfinite(quantiles)]] or [0.0])


def _facts(model: Any, quantity: str, result: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    theory, part = burstq.theory, {name: arguments[name] for name in _PART if name in arguments}
    questions: dict[str, Callable[[], Any]] = {"total": lambda: result.total()}
    if isinstance(result, Distribution):
        questions = {"mean": result.mean}
        questions |= {name: partial(result.quantile, q) for name, q in NAMED_QUANTILES.items()}
    if "station" in _ARGUMENTS[quantity]:
        if isinstance(model, QueueOptions) and model.capacity:
            questions["blocked_share"] = partial(theory.blocked_share, model, **part)
        if isinstance(model, QueueOptions) and model._has("patience"):
            questions["abandoned_share"] = partial(theory.abandoned_share, model, **part)
        if "task_class" not in part:
            questions["utilization"] = partial(theory.utilization, model, **part)
    if quantity == main_quantity(model).replace("_", "-") and not part:
        questions["tail"] = lambda: _tail(model, arguments.get("priority"))
        questions["threshold"] = lambda: theory.threshold(model)
    if quantity in ("queue-length", "population-density") and arguments.keys() <= {"above"}:
        whose = quantity.replace("-", "_")
        questions["tail"] = lambda: dataclasses.asdict(theory.tail(model, whose, **arguments))
    if quantity == "lead-time":
        questions["critical_queue_length"] = lambda: theory.critical_queue_length(model)
    facts = {}
    for name, question in questions.items():
        with suppress(NoTheoryError):
            facts[name] = question()
    return facts


def _tail(model: Model, priority: float | None) -> dict[str, Any]:
    """At the priority where that is known, and otherwise of all tasks."""
    if priority is not None:
        with suppress(NoTheoryError):
            return dataclasses.asdict(burstq.theory.tail(model, priority=priority))
    return dataclasses.asdict(burstq.theory.tail(model))


def _table(title: str, x: Floats, columns: dict[str, Floats], facts: dict[str, Any]) -> Table:
    names = {"pmf": "P(X = x)", "pdf": "density", "sf": "P(X > x)", "density": "density"}
    rows = [
        [number(at), *(None if math.isnan(value) else f"{value:.6g}" for value in values)]
        for at, *values in zip(x, *columns.values(), strict=True)
    ]
    tail, words = facts.get("tail"), {k: x for k, x in facts.items() if k != "tail"}
    notes = [", ".join(f"{k.replace('_', ' ')} {x:.6g}" for k, x in words.items())]
    if tail:
        shape = f"exponent {tail['exponent']:.6g}, cutoff {tail['cutoff']:.6g}, {tail['regime']}"
        shape += f", amplitude {tail['amplitude']:.6g}" if tail["amplitude"] else ""
        shape += f", stretch {tail['stretch']:.6g}" if tail["stretch"] != 1 else ""
        notes.append(f"Tail: {shape}")
    if any(None in row for row in rows):
        notes.append("A blank is a value that the theory cannot give accurately.")
    return Table(["x", *(names[name] for name in columns)], rows, title=title, notes=notes)


def _draw(model: Model, quantity: str, result: Any, x: Floats, path: Path) -> None:
    from burstq.plot.curves import exact_curve
    from burstq.plot.style import model_title, panels, save_figure

    figure, (ax,) = panels()
    is_law = isinstance(result, Distribution)
    exact_curve(ax, result.sf if is_law else result, x, whole=isinstance(result, CountDistribution))
    name = quantity.replace("-", " ").capitalize()
    ax.set(xlabel=f"{name} $x$" if is_law else "Priority", ylabel="$P(X > x)$" if is_law else name)
    model_title(ax, model)
    save_figure(figure, path)
