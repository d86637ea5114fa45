"""`burstq fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from burstq._base.text import plot_text
from burstq.cli.app import app
from burstq.cli.common import Json, PlotFile, Seed, Threads, print_json
from burstq.cli.file_options import Decimal, Encoding, Separator, Sheet, SkipBadRows, source_of


@app.command()
def fit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A list of numbers or a table; - is standard input."),
    ],
    column: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The column's name, or its position from 0."),
    ] = None,
    counts: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The column that says how often each value occurred."),
    ] = None,
    x_min: Annotated[
        float | None, typer.Option(help="Where the tail begins; by default the best place.")
    ] = None,
    x_max: Annotated[float | None, typer.Option(help="Where the law ends.")] = None,
    discrete: Annotated[
        bool | None,
        typer.Option(
            "--discrete/--continuous",
            help="Counts or measurements; by default counts if all are whole numbers.",
        ),
    ] = None,
    resamples: Annotated[
        int, typer.Option(min=0, help="For the goodness of fit; 0 leaves it out.")
    ] = 1000,
    seed: Seed = None,
    threads: Threads = None,
    plot: PlotFile = None,
    json: Json = False,
    skip_bad_rows: SkipBadRows = False,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Fit a power law to the tail of your numbers.

    The fit is tested by the bootstrap, and weighed against other laws.
    """
    from burstq.logs.reading.values import read_table, read_values
    from burstq.tails import ALTERNATIVES, fit_tail
    from burstq.tails.comparison import comparison_table

    if plot is not None:
        from burstq.plot.fit import tail_fit
        from burstq.plot.style import check_figure_path, panels, save_figure

        plot = check_figure_path("--plot", plot)
    layout: dict[str, Any] = {"separator": separator, "decimal": decimal, "encoding": encoding}
    layout |= {"sheet": sheet, "skip_bad_rows": skip_bad_rows}
    if counts is None:
        values, times = read_values(source_of(file), column=column, **layout), None
    else:
        values, times = read_table(source_of(file), column, counts, **layout)
    result = fit_tail(
        values, counts=times, x_min=x_min, x_max=x_max, discrete=discrete, threads=threads
    )
    if not json:
        print(result, end="\n\n", flush=True)
    goodness = result.goodness_of_fit(resamples, rng=seed, threads=threads) if resamples else None
    comparisons = [result.compare(alternative) for alternative in ALTERNATIVES]
    if plot is not None:
        figure, (ax,) = panels()
        tail_fit(result, ax)
        if column is not None and not column.isdigit():
            ax.set_xlabel(plot_text(column))
        save_figure(figure, plot)
    if json:
        tests = {
            "goodness_of_fit": goodness and goodness.to_dict(),
            "comparisons": {one.alternative: one.to_dict() for one in comparisons},
        }
        print_json(result.to_dict() | tests)
    else:
        print(*filter(None, [goodness, comparison_table(comparisons)]), sep="\n\n")
