"""`burstq load`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

import burstq
from burstq._base.files import check_writable
from burstq.cli.app import app
from burstq.cli.common import Json, print_json
from burstq.cli.sweep import CsvFile, show_sweep
from burstq.comparison.comparing import compare_if_possible
from burstq.simulation import Run
from burstq.simulation.summary import summary_data, summary_tables
from burstq.sweeps import Sweep
from burstq.values import to_data


@app.command()
def load(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="A sweep's store, or a saved run or estimate.")
    ],
    out: CsvFile = None,
    json: Json = False,
) -> None:
    """Show stored results, without computing them again."""
    if out is not None and check_writable("--out", out).resolve() == path.resolve():
        raise ValueError(f"--out must be another file than PATH, got {str(out)!r} twice")
    found = burstq.load(path)
    if isinstance(found, Sweep):
        show_sweep(found, out, json)
    elif isinstance(found, Run):
        if out is not None:
            Sweep([found]).to_csv(out)
        if json:
            print_json(summary_data(found))
        else:
            print(*summary_tables(found), sep="\n\n")
    elif out is not None:
        raise ValueError("--out must be left out for an estimate, which has no table of runs")
    else:
        waits = compare_if_possible(found, "waiting_time")
        if json:
            print_json({"model": to_data(found.model), "comparison": dataclasses.asdict(waits)})
        else:
            print(repr(found), waits, sep="\n\n")
