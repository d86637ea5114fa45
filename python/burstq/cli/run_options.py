"""The flags that say how long to simulate, shared by `simulate` and `sweep`."""

from typing import Annotated, Any

import typer

from burstq._base.checks import whole
from burstq.cli.expressions import single
from burstq.simulation.request import LONGEST_RUN

DEFAULT_LENGTH = 10**6

Steps = Annotated[
    str | None,
    typer.Option("--steps", "-n", metavar="N", help="Steps per replica.  [default: 1e6]"),
]
Tasks = Annotated[
    str | None,
    typer.Option("--tasks", "-n", metavar="N", help="Arrivals per replica.  [default: 1e6]"),
]
Until = Annotated[
    float | None, typer.Option(metavar="T", help="Instead of --tasks: run for a time.")
]
Warmup = Annotated[str, typer.Option(metavar="N", help="Run this much first, unmeasured.")]
Above = Annotated[
    float | None,
    typer.Option("--above", metavar="X", help="Measure the queue above this priority too."),
]
Replicas = Annotated[
    int, typer.Option(metavar="N", help="Independent runs; intervals need 10 or more.")
]


def span(steps: str | None, tasks: str | None, until: float | None, warmup: str) -> dict[str, Any]:
    """The arguments `n`, `until` and `warmup`."""
    flag, text = ("--tasks", tasks) if steps is None else ("--steps", steps)
    n = DEFAULT_LENGTH if until is None else None
    if text is not None:
        n = whole(flag, single(flag, text), at_least=1, at_most=LONGEST_RUN)
    return {"n": n, "until": until, "warmup": single("--warmup", warmup)}
