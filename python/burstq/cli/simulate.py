"""`burstq simulate`."""

import dataclasses
import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import burstq
from burstq._base.checks import choice, real, refusal
from burstq._base.files import check_writable
from burstq.cli.common import Json, PlotFile, Seed, Threads, print_json
from burstq.cli.per_model import for_every_model
from burstq.cli.run_options import Above, Replicas, Steps, Tasks, Until, Warmup, span
from burstq.comparison.comparing import compare_if_possible
from burstq.comparison.exact import main_quantity
from burstq.comparison.overview import overview
from burstq.comparison.selection import APPLIES_TO, Selection, has_values
from burstq.comparison.table import SHARES, WORDS, table_of
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw
from burstq.models.continuous import AgingPopulation, ContinuousQueue, ControlledQueue
from burstq.models.model import Model
from burstq.models.network import Network
from burstq.simulation import Run
from burstq.simulation.summary import summary_data, summary_tables

# The pictures that need an option, which also makes them the default.
_NEEDS = {"lead_time_at": "lead_time", "every": "by_period"}
_OF_EVERY_MODEL = ("waiting_time", "queue_length", "busy_period", "backlog")
_OF_QUEUES = ("sojourn_time", "number_waiting", *SHARES)
_OWN_QUANTITIES: dict[type, tuple[str, ...]] = {
    ContinuousQueue: _OF_QUEUES,
    Network: (*_OF_QUEUES, "by_station"),
    ControlledQueue: (*_OF_QUEUES, "load_history"),
    AgingPopulation: ("population_density",),
}
# A network, or a queue with one of these features, gets its means and shares beside theory.
_SERVICE_FEATURES = {"capacity", "patience", "batch", "classes", "MMPP", "Schedule"}
_SERVICE_FEATURES |= {"infinite servers", "processor sharing"}


@for_every_model("simulate", "Run a model, and show its results beside the exact theory.")
def _simulate(
    model: Model,
    *,
    steps: Steps = None,
    tasks: Tasks = None,
    until: Until = None,
    warmup: Warmup = "0",
    replicas: Replicas = 1,
    seed: Seed = None,
    threads: Threads = None,
    lead_time_at: Annotated[
        int | None, typer.Option(metavar="Q", help="Measure lead times at this queue length.")
    ] = None,
    every: Annotated[
        float | None, typer.Option(metavar="T", help="Give results for each stretch this long.")
    ] = None,
    measure_above: Above = None,
    group: Annotated[
        float | None,
        typer.Option("--at-priority", metavar="X", help="Compare and draw this class's waits."),
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What to compare and draw: waiting-time, sojourn-time, queue-length, "
            "number-waiting or busy-period. To compare only: blocked-share, abandoned-share or "
            "utilization. To draw only: backlog, by-period, by-class, by-priority, by-station, "
            "lead-time, load-history or population-density.",
        ),
    ] = None,
    task_class: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare and draw this class only.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare and draw this station only.")
    ] = None,
    plot: PlotFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the run, for burstq.load.")
    ] = None,
    records: Annotated[
        bool, typer.Option("--records", help="Keep every executed task in the --out file.")
    ] = False,
    lost_records: Annotated[
        bool, typer.Option("--lost-records", help="Keep every lost task in the --out file.")
    ] = False,
    json: Json = False,
) -> None:
    asked = {"lead_time_at": lead_time_at, "every": every, "lost_records": lost_records or None}
    options: dict[str, Any] = {name: x for name, x in asked.items() if x is not None}
    if measure_above is not None:
        options["above"] = measure_above
    if group is not None:
        _check_class(model, group, quantity)
        quantity = "waiting-time"
    drawn = _drawn_quantity(model, quantity, options)
    which = _chosen_part(model, drawn, task_class, station)
    if plot is not None and drawn in SHARES:
        raise ValueError(f"--plot does not apply to --quantity {_dashed(drawn)}, one number")
    if (records or lost_records) and out is None:
        flag = "--records" if records else "--lost-records"
        raise ValueError(f"{flag} needs --out, the file that is to hold them")
    if out is not None:
        out = check_writable("--out", out)
    if plot is not None:
        from burstq.plot.style import check_figure_path

        plot = check_figure_path("--plot", plot)
        if out is not None and plot.resolve() == out.resolve():
            raise ValueError(f"--plot and --out must be different files, got {str(out)!r} twice")

    options |= span(steps, tasks, until, warmup)
    run = burstq.simulate(
        model, rng=seed, replicas=replicas, records=records, threads=threads, **options
    )
    if out is not None:
        run.save(out)
    compared = drawn if drawn in WORDS else main_quantity(model)
    if drawn == "queue_length" and measure_above is not None:
        which["above"] = measure_above
    if group is None:
        _print(run, compared, which, json)
    elif group in run.by_priority and run.by_priority[group].executed:
        which["priority"] = group
        _print(run, compared, which, json)
    else:
        print(f"No task of priority {group:g} was executed.", file=sys.stderr)
        _print(run, None, which, json)
    if plot is not None:
        from burstq.plot.style import model_title, panels, save_figure

        figure, (ax,) = panels()
        arguments = (run, lead_time_at) if drawn == "lead_time" else (run,)
        getattr(burstq.plot, drawn)(*arguments, ax=ax, **which)
        model_title(ax, model)
        save_figure(figure, plot)


def _print(run: Run, quantity: str | None, which: dict[str, Any], json: bool) -> None:
    comparison = None
    if quantity and has_values(Selection(quantity, **which).of(run), quantity):
        comparison = compare_if_possible(run, quantity, **which)
    is_system = isinstance(run.model, Network) or _SERVICE_FEATURES & set(run.model._features())
    figures = overview(run) if is_system else []
    if json:
        beside = {"comparison": comparison and dataclasses.asdict(comparison)}
        print_json(summary_data(run) | beside | {"overview": [*map(dataclasses.asdict, figures)]})
    else:
        tables = [figures and table_of(figures, "Means and shares beside theory"), comparison]
        print(*summary_tables(run), *filter(None, tables), sep="\n\n")


def _chosen_part(
    model: Model, quantity: str, task_class: str | None, station: str | None
) -> dict[str, Any]:
    """Checked against the model, so that a wrong name costs no run."""
    where: dict[str, Any] = {}
    queues: list[Any] = list(model.stations.values()) if isinstance(model, Network) else [model]
    if station is not None:
        assert isinstance(model, Network)  # no other model has the flag
        where["station"] = choice("--station", station, list(model.stations))
        queues = [model.stations[station]]
    if task_class is not None:
        names = [x.name for queue in queues for x in getattr(queue, "classes", None) or ()]
        if not names:
            raise ValueError("--task-class applies only to a queue with classes")
        where["task_class"] = choice("--task-class", task_class, list(dict.fromkeys(names)))
    for name in where:
        if quantity not in APPLIES_TO[name]:
            raise ValueError(f"--{_dashed(name)} does not apply to --quantity {_dashed(quantity)}")
    return where


def _check_class(model: Model, priority: float, quantity: str | None) -> None:
    if quantity not in (None, "waiting-time"):
        raise ValueError(f"--at-priority does not apply to --quantity {quantity}")
    law = getattr(model, "priority", None)
    below = math.nextafter(real("--at-priority", priority), -math.inf)
    if not (isinstance(law, CountLaw | AtomicLaw) and law.sf(below) > law.sf(priority)):
        raise ValueError(refusal("--at-priority", "one of the classes of --priority", priority))


def _drawn_quantity(model: Model, quantity: str | None, options: dict[str, Any]) -> str:
    asked_for = [picture for option, picture in _NEEDS.items() if option in options]
    if quantity is None and "above" in options:
        return "queue_length"
    if quantity is None:
        return asked_for[0] if asked_for else main_quantity(model)
    for option, picture in _NEEDS.items():
        if quantity == _dashed(picture) and option not in options:
            needed = f"--{_dashed(option)}, and a continuous queue"
            raise ValueError(f"--quantity {quantity} needs {needed}")
    own = [*_OWN_QUANTITIES.get(type(model), ()), *asked_for]
    own += ["by_class"] * ("classes" in model._features())
    own += ["by_priority"] * ("priority" in model._features())
    allowed = [_dashed(name) for name in (*_OF_EVERY_MODEL, *own)]
    return choice("--quantity", quantity, allowed).replace("-", "_")


def _dashed(name: str) -> str:
    return name.replace("_", "-")
