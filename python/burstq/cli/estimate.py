"""`burstq estimate`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

import burstq
from burstq._base.checks import choice, real, whole
from burstq._base.files import check_writable
from burstq._base.text import Table
from burstq.cli.common import Json, PlotFile, Seed, Threads, print_json
from burstq.cli.expressions import alternatives, single
from burstq.cli.per_model import for_every_model
from burstq.cli.run_options import span
from burstq.comparison.comparing import compare_if_possible
from burstq.comparison.estimates import ESTIMATED, round_values, tail_of
from burstq.comparison.table import Comparison, cells_of
from burstq.models.model import Model
from burstq.simulation import Estimate, Run
from burstq.simulation.estimation.problem import problem_of
from burstq.values import to_data

_BESIDE = "Show beside it a plain run of so many {} per replica."


@for_every_model("estimate", "Estimate rare waits, with error bars for heavy tails.")
def _estimate(
    model: Model,
    *,
    up_to: Annotated[str, typer.Option(metavar="T", help="The longest wait to estimate.")],
    length_up_to: Annotated[
        str | None, typer.Option(metavar="N", help="The longest queue; by default --up-to.")
    ] = None,
    rtol: Annotated[
        float, typer.Option(metavar="X", help="Largest half-width of an interval, over its value.")
    ] = 0.05,
    confidence: Annotated[
        float, typer.Option(metavar="P", help="How often an interval is to hold.")
    ] = 0.95,
    seed: Seed = None,
    threads: Threads = None,
    quantity: Annotated[
        str, typer.Option(metavar="NAME", help="What to show: waiting-time or queue-length.")
    ] = "waiting-time",
    at: Annotated[
        str | None, typer.Option(metavar="X,...", help="The rows; by default round values.")
    ] = None,
    steps: Annotated[
        str | None, typer.Option("--steps", "-n", metavar="N", help=_BESIDE.format("steps"))
    ] = None,
    tasks: Annotated[
        str | None, typer.Option("--tasks", "-n", metavar="N", help=_BESIDE.format("arrivals"))
    ] = None,
    replicas: Annotated[
        int | None, typer.Option(metavar="N", help="Of that plain run.  [default: 10]")
    ] = None,
    plot: PlotFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the estimate, for burstq.load.")
    ] = None,
    json: Json = False,
) -> None:
    names = [name.replace("_", "-") for name in ESTIMATED]
    quantity = choice("--quantity", quantity, names).replace("-", "_")
    if problem_of(model).load > 1 and quantity == "queue_length":
        raise ValueError("--quantity must be waiting-time under overload: the queue only grows")
    limits = {"up_to": single("--up-to", up_to)}
    if length_up_to is not None:
        limits["length_up_to"] = single("--length-up-to", length_up_to)
    last = limits["up_to"] if quantity == "waiting_time" else [*limits.values()][-1]
    rows = _rows(at, last)
    plain = _plain_options(steps, tasks, replicas)
    out, plot = _checked_paths(out, plot)

    found = burstq.estimate(
        model, rtol=rtol, confidence=confidence, rng=seed, threads=threads, **limits
    )
    if out is not None:
        found.save(out)
    run = burstq.simulate(model, rng=found.seed, threads=threads, **plain) if plain else None
    x = round_values(tail_of(found, quantity)) if rows is None else rows
    ours = compare_if_possible(found, quantity, x, confidence)
    theirs = compare_if_possible(run, quantity, x, confidence) if run else None
    if json:
        print_json(
            {"model": to_data(model), **found._settings()}
            | {"comparison": dataclasses.asdict(ours)}
            | {"plain_run": theirs and dataclasses.asdict(theirs)}
        )
    else:
        print(f"{model!r}: {found._extent()}")
        print(_side_by_side(ours, theirs, run) if run and theirs else ours)
    if plot is not None:
        _draw(found, run, quantity, plot)


def _rows(at: str | None, last: object) -> list[float] | None:
    if at is None:
        return None
    largest = real("--up-to", last, at_least=0)
    return [real("--at", x, at_most=largest) for x in alternatives("--at", at)]


def _plain_options(steps: str | None, tasks: str | None, replicas: int | None) -> dict[str, Any]:
    if steps is None and tasks is None:
        if replicas is not None:
            raise ValueError("--replicas is for a plain run, so it needs --steps or --tasks")
        return {}
    count = whole("--replicas", 10 if replicas is None else replicas, at_least=1)
    return span(steps, tasks, None, "0") | {"replicas": count}


def _checked_paths(out: Path | None, plot: Path | None) -> tuple[Path | None, Path | None]:
    out = None if out is None else check_writable("--out", out)
    if plot is not None:
        from burstq.plot.style import check_figure_path

        plot = check_figure_path("--plot", plot)
        if out is not None and plot.resolve() == out.resolve():
            raise ValueError(f"--plot and --out must be different files, got {str(out)!r} twice")
    return out, plot


def _side_by_side(ours: Comparison, theirs: Comparison, run: Run) -> Table:
    left, right = cells_of([ours]), cells_of([theirs])
    interval = next(name for name in left if name.endswith("interval"))
    chosen = [("", left[""]), ("exact", left["exact"]), ("estimate", left["measured"])]
    chosen += [(interval, left[interval]), ("plain run", right["measured"])]
    chosen += [(interval, right[interval]), ("note", right["note"])]
    # The run's last row is its mean, which an estimate does not give.
    columns = [(name, cells[: len(ours.rows)]) for name, cells in chosen]
    header, shown = zip(*(x for x in columns if any(y is not None for y in x[1])), strict=True)
    notes = [*ours.notes, f"The plain run: {run._extent()}."]
    notes += [x for x in theirs.notes if x not in notes and not x.startswith("'diverges'")]
    return Table(header, list(zip(*shown, strict=True)), notes=notes)


def _draw(found: Estimate, run: Run | None, quantity: str, path: Path) -> None:
    from burstq.plot.style import model_title, panels, save_figure

    figure, (ax,) = panels()
    draw = getattr(burstq.plot, quantity)
    draw(found, ax, kind="sf", label="Estimate")
    if run is not None:
        draw(run, ax, kind="sf", label=f"Plain run: {run._extent()}")
    model_title(ax, found.model)
    save_figure(figure, path)
