"""How an export is described."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import polars as pl

from burstq.logs.reading.exports.vocabulary import keys
from burstq.logs.reading.request import Request


@dataclass(frozen=True, kw_only=True)
class Export:
    """Names are listed with commas, the best first, and compared by their `key`.

    Attributes
    ----------
    signs
        The export is recognised by having one name from each of these lists.
    case, id
        A column by which rows are always merged; and one by which they are if they repeat.
    updated
        When a row was last changed. It orders a task's rows, and is the departure of finished
        tasks if there is no better column.
    stand_in
        When a finished task left, if its departure is empty; by default `updated`.
    unresolved_are_abandoned
        Whether such a task left unserved.
    other_kind
        A column that is filled only in rows of another kind.
    open, done, abandoned
        Statuses beyond the usual ones.
    missing
        Marks for an empty cell, beyond the usual ones.
    one_is_highest
        Of priorities that are numbers.
    has_impossible_rows
        Whether some tasks are known to be closed before they are opened.
    tidy, tidy_needs
        Mends a chunk in ways that options cannot, with the help of these further columns.
    advice
        What to do if the export has no arrivals.
    """

    name: str
    signs: tuple[str, ...]
    arrival: str
    start: str = ""
    departure: str = ""
    wait: str = ""
    service: str = ""
    priority: str = ""
    groups: tuple[str, ...] = ()
    case: str = ""
    id: str = ""
    status: str = ""
    updated: str = ""
    stand_in: str = ""
    unresolved_are_abandoned: bool = False
    other_kind: str = ""
    open: str = ""
    done: str = ""
    abandoned: str = ""
    missing: tuple[str, ...] = ()
    label_separators: str = ",;|"
    one_is_highest: bool = False
    date_order: str | None = None
    has_impossible_rows: bool = False
    tidy: Callable[[pl.DataFrame, Request], pl.DataFrame] | None = None
    tidy_needs: Mapping[str, str] = field(default_factory=dict)
    advice: str = ""

    def fits(self, header: Collection[str]) -> bool:
        """Whether a header, given as keys, is this export's."""
        return all(any(name in header for name in keys(sign)) for sign in self.signs)
