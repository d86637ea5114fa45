"""What passes from the choice of options to the building of tasks."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from burstq.logs.reading.options import Options
from burstq.logs.reading.request import Column, Request


@dataclass
class Plan:
    """What depends on every row, such as which statuses occur, is chosen after reading them.

    Attributes
    ----------
    export
        The name of the export that was recognised, or "".
    is_choosing, chosen
        Whether options may be chosen, and the names of those that were.
    side, names
        The positions of columns that no option names, by purpose; and what to call each column.
    open, done, abandoned
        The keys of statuses.
    ranking
        Puts priorities that are words in order, highest first, if it can.
    separators
        By position: the characters that part the labels in a column's cells.

    The other attributes are those of `Export`.
    """

    options: Options
    export: str
    is_choosing: bool
    missing_times: tuple[str, ...]
    missing_words: tuple[str, ...]
    open: tuple[str, ...]
    done: tuple[str, ...]
    abandoned: tuple[str, ...]
    ranking: Callable[[list[str]], list[str] | None]
    one_is_highest: bool
    unresolved_are_abandoned: bool
    tidy: Callable[[pl.DataFrame, Request], pl.DataFrame] | None
    date_order: str | None = None
    has_impossible_rows: bool = False
    leaves_at_last_change: bool = False
    chosen: set[str] = field(default_factory=set)
    side: dict[str, int] = field(default_factory=dict)
    names: dict[str, Column] = field(default_factory=dict)
    separators: dict[int, str] = field(default_factory=dict)

    def choose(self, name: str, value: object) -> None:
        """Set an option, unless the user has."""
        given = getattr(self.options, name)
        if given is None or given is False or name in self.chosen:
            setattr(self.options, name, value)
            self.chosen.add(name)
