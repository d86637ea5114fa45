"""Options and printing that the commands share."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="Seed; by default a fresh one.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads; by default every core.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .pdf or .svg file.")
]


def print_json(data: object) -> None:
    """Strict JSON: infinities become "inf" and "-inf", and NaN becomes null."""
    print(json.dumps(_plain(data), indent=2, allow_nan=False))


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        return _plain(data.tolist())
    if isinstance(data, dict):
        return {str(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None if math.isnan(data) else str(data)
    return data
