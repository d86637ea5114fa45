"""What the reader saw in a file that the tasks themselves no longer show.

`analyze` turns these facts into findings, and the report records the flags.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import Floats


@dataclass(frozen=True, eq=False)
class Suspects:
    """Tasks that were read as asked, though the file suggests that this is wrong.

    Attributes
    ----------
    tasks
        A mask in the log's order, with at least one task in it.
    column
        The column that gives them away; None if whole rows repeat.
    remedy
        The option that would read them rightly, as `wording.option` spells it; or "".
    """

    tasks: NDArray[np.bool_]
    column: str | None
    remedy: str


@dataclass(frozen=True)
class Lag:
    """Two time columns that lie a fixed time apart in most rows, as when a timer closes tasks.

    Attributes
    ----------
    earlier, later
        Their names. One of them was read as the departure: the later if `is_in_waits`.
    seconds, tasks
        The usual time between them, and how many tasks have about that.
    """

    earlier: str
    later: str
    seconds: float
    tasks: int
    is_in_waits: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    """Each default means that the reader saw nothing of the kind.

    Attributes
    ----------
    flags
        The words after `burstq analyze FILE` that read the same log again, given or chosen, and
        not quoted: ("--arrival", "Created", "--where", "team=A,B").
    merged_rows
        With `case`, how many rows the tasks were made from.
    repeats
        Without `case`, the rows that repeat a task: all but one of each task's rows. The one left
        unmarked should be that with the latest departure.
    unfinished
        Tasks that count as done because they have a departure, though a status column that was
        not used calls them open.
    ignored_waits
        For each task that is open by its status though its departure is filled in, the wait that
        this departure would have given it. In any order.
    lag
        The departure column and another, if a timer seems to link them.
    """

    flags: tuple[str, ...] = ()
    merged_rows: int | None = None
    repeats: Suspects | None = None
    unfinished: Suspects | None = None
    ignored_waits: Floats | None = None
    lag: Lag | None = None
