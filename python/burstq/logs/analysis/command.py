"""The command that repeats an analysis."""

import csv
import io
from collections.abc import Iterable, Mapping

import numpy as np

from burstq.logs.durations import duration
from burstq.logs.log import Log
from burstq.logs.wording import command_line
from burstq.logs.working_hours import WorkingHours


def command_of(
    log: Log,
    sla: object,
    office: WorkingHours | None,
    bin: object,
    resamples: int | None,
    seed: int,
) -> str:
    """The arguments have been checked."""
    words = list(log._provenance.flags)
    if isinstance(sla, Mapping):
        words += ["--sla", _joined(f"{key}={_length(value)}" for key, value in sla.items())]
    elif sla is not None:
        words += ["--sla", _length(sla)]
    if office is not None:
        words += ["--hours", office.text]
        if office.holidays:
            words += ["--holidays", _joined(map(str, sorted(office.holidays)))]
    if isinstance(bin, list | tuple | np.ndarray) and np.iterable(bin):
        widths = [_length(width) for width in bin]
        # A lone width would bring two wider ones with it; a repeated one counts once.
        words += ["--bin", _joined(widths * 2 if len(widths) == 1 else widths)]
    elif bin is not None:
        words += ["--bin", _length(bin)]
    if resamples is not None:
        words += ["--resamples", str(resamples)]
    return command_line("analyze", log.name, [*words, "--seed", str(seed)])


def _length(value: object) -> str:
    return value if isinstance(value, str) else f"{duration('length', value):.15g}s"


def _joined(items: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return line.getvalue()
