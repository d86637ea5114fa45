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
from burstq.comparison.exact import QUANTITIES, main_quantity
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw
from burstq.models.continuous import AgingPopulation, ContinuousQueue, ControlledQueue
from burstq.models.model import Model
from burstq.models.network import Network
from burstq.simulation.summary import summary_data, summary_tables

# The pictures that need an option, which also makes them the default.
_NEEDS = {"lead_time_at": "lead_time", "every": "by_period"}
_OWN_PICTURES: dict[type, tuple[str, ...]] = {
    ContinuousQueue: ("number_waiting",),
    Network: ("number_waiting", "by_station"),
    ControlledQueue: ("number_waiting", "load_history"),
    AgingPopulation: ("population_density",),
}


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
            help="What to compare and draw: waiting-time, queue-length or busy-period. To draw "
            "only: backlog, number-waiting, by-period, by-class, by-priority, by-station, "
            "lead-time, "
            "load-history or population-density.",
        ),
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
    compared = drawn if drawn in QUANTITIES else main_quantity(model)
    selecting = {"waiting_time": {"priority": group}, "queue_length": {"above": measure_above}}
    measured = getattr(run, compared).total
    if group is not None and not (group in run.by_priority and run.by_priority[group].executed):
        print(f"No task of priority {group:g} was executed.", file=sys.stderr)
        measured, selecting = 0, {}
    which: dict[str, Any] = selecting.get(compared, {})
    comparison = compare_if_possible(run, compared, **which) if measured else None
    if json:
        print_json(
            summary_data(run) | {"comparison": comparison and dataclasses.asdict(comparison)}
        )
    else:
        print(*summary_tables(run), *filter(None, [comparison]), sep="\n\n")
    if plot is not None:
        from burstq.plot.style import model_title, panels, save_figure

        figure, (ax,) = panels()
        arguments = (run, lead_time_at) if drawn == "lead_time" else (run,)
        getattr(burstq.plot, drawn)(*arguments, ax=ax, **selecting.get(drawn, {}))
        model_title(ax, model)
        save_figure(figure, plot)


def _check_class(model: Model, priority: float, quantity: str | None) -> None:
    if quantity not in (None, "waiting-time"):
        raise ValueError(f"--at-priority does not apply to --quantity {quantity}")
    law = model.priority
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
    own = [*_OWN_PICTURES.get(type(model), ()), *asked_for]
    own += ["by_class"] * ("classes" in model._features())
    own += ["by_priority"] * ("priority" in model._features())
    allowed = [_dashed(name) for name in (*QUANTITIES, "backlog", *own)]
    return choice("--quantity", quantity, allowed).replace("-", "_")


def _dashed(name: str) -> str:
    return name.replace("_", "-")
