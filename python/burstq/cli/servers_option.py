"""`--servers`, for the commands that serve a log's tasks again."""

from pathlib import Path
from typing import Annotated

from burstq._base.checks import refusal
from burstq.cli.expressions import single
from burstq.cli.log_options import flag
from burstq.processes import Schedule

Servers = Annotated[
    str | None,
    flag("N|FILE", "In place of the log's: a number, schedule(...), or a file from `staff --out`."),
]


def servers_from(text: str | None) -> int | Schedule | None:
    if text is None or text.strip().lstrip("+-").isdecimal():
        return None if text is None else int(text)
    if text.lstrip().lower().startswith("schedule("):
        schedule: Schedule = single("--servers", text)
        return schedule
    if not Path(text).exists():
        raise ValueError(refusal("--servers", "a whole number, schedule(...) or a CSV file", text))
    from burstq.logs.staffing.plan import read_schedule

    return read_schedule(Path(text))
