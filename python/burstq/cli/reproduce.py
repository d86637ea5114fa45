"""`burstq reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from burstq._base.checks import choice
from burstq.cli.app import app
from burstq.cli.common import Threads


@app.command()
def reproduce(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="By default all.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the figures.")] = Path(
        "figures"
    ),
    quick: Annotated[bool, typer.Option("--quick", help="Shorter runs, noisier figures.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed.")] = 1,
    threads: Threads = None,
    list_names: Annotated[bool, typer.Option("--list", help="Only list the figures.")] = False,
) -> None:
    """Redraw the papers' figures. Each is simulated afresh, with the exact curves on top."""
    from burstq.papers import FIGURES, Effort
    from burstq.plot.style import check_figure_path, save_figure

    names = list(FIGURES) if name is None else [choice("NAME", name, FIGURES)]
    if list_names:
        print(*(f"{name:<18}{FIGURES[name].__doc__}" for name in names), sep="\n")
        return
    effort = Effort(quick, seed, threads)
    out.mkdir(parents=True, exist_ok=True)
    paths = {
        n: [check_figure_path("--out", out / f"{n}.{x}") for x in ("png", "pdf")] for n in names
    }
    for name in names:
        figure, table = FIGURES[name](effort)
        for path in paths[name]:
            save_figure(figure, path)
        print(f"{FIGURES[name].__doc__}\n{table}\nDrawn to {paths[name][0]} and .pdf\n", flush=True)
