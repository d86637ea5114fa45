"""`burstq reproduce`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import burstq
from burstq._base.checks import choice, points
from burstq.cli.app import app
from burstq.cli.common import Threads
from burstq.cli.expressions import alternatives
from burstq.cli.file_options import source_of
from burstq.cli.log_options import conditions_of, flag


@app.command()
def reproduce(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="By default all.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the figures.")] = Path(
        "figures"
    ),
    quick: Annotated[bool, typer.Option("--quick", help="Shorter runs, noisier figures.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed.")] = 1,
    threads: Threads = None,
    log: Annotated[Path | None, flag("FILE", "The log that bursty-arrivals draws.")] = None,
    arrival: Annotated[str | None, flag("COL", "Its column of arrival times.")] = None,
    where: Annotated[list[str] | None, flag("COL=A,B", "Read only these rows of it.")] = None,
    unit: Annotated[str | None, flag("UNIT", "Of its times, if they are numbers.")] = None,
    date_format: Annotated[str | None, flag("FORMAT", "Of its dates: %d.%m.%Y.")] = None,
    widths: Annotated[str | None, flag("S,S", "Its bins, in seconds: 500,800,1000.")] = None,
    list_names: Annotated[bool, typer.Option("--list", help="Only list the figures.")] = False,
) -> None:
    """Redraw the papers' figures. Each is simulated afresh, with the exact curves on top."""
    from burstq.papers import FIGURES, FROM_A_LOG, Effort
    from burstq.plot.style import check_figure_path, save_figure

    names = list(FIGURES) if name is None else [choice("NAME", name, FIGURES)]
    if list_names:
        print(*(f"{name:<24}{FIGURES[name].__doc__}" for name in names), sep="\n")
        return
    effort = Effort(quick, seed, threads)
    if log is not None:
        if FROM_A_LOG not in names:
            raise ValueError(f"--log applies only to {FROM_A_LOG}")
        rows = conditions_of("where", where) if where else None
        reading: dict[str, Any] = {"arrival": arrival, "unit": unit, "date_format": date_format}
        effort = replace(effort, log=burstq.read_log(source_of(log), where=rows, **reading))
        if widths is not None:
            chosen = points("--widths", alternatives("--widths", widths)).ravel()
            effort = replace(effort, widths=tuple(chosen.tolist()))
    elif arrival or where or unit or date_format or widths:
        raise ValueError("--arrival, --where, --unit, --date-format and --widths need --log")
    elif name is None:
        names.remove(FROM_A_LOG)
        print(f"{FROM_A_LOG} is left out: it needs --log.\n")
    out.mkdir(parents=True, exist_ok=True)
    paths = {
        n: [check_figure_path("--out", out / f"{n}.{x}") for x in ("png", "pdf")] for n in names
    }
    for name in names:
        figure, table = FIGURES[name](effort)
        for path in paths[name]:
            save_figure(figure, path)
        print(f"{FIGURES[name].__doc__}\n{table}\nDrawn to {paths[name][0]} and .pdf\n", flush=True)
