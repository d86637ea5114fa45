"""What a reader is asked for, and what it has to tell the user."""

import copy
import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from burstq._base.checks import choice, instance, refusal
from burstq._base.memory import check_fits
from burstq._base.text import terminal_text
from burstq.logs.wording import listed, option, shown

if TYPE_CHECKING:
    from burstq.logs.reading.table import Table

Column: TypeAlias = str | int


@dataclass
class Request:
    """`columns` maps each role, such as "arrival", to a column; None means the only one."""

    columns: dict[str, Column | None]
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: Column | None = None
    words: Sequence[str] = ()  # expected in the file, so they can tell its code page
    is_literal: bool = True  # see `Options.is_literal`
    is_choosing: bool = False
    label_roles: set[str] = field(default_factory=set)  # these may fill several columns

    file_name: str = "the data"
    guessed_encoding: str | None = None
    place: str = "line"
    unit: str | None = None  # these two as the file declares them
    timezone: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for role, column in self.columns.items():
            if column is not None:
                self.columns[role] = checked_column(role, column)
        if self.sheet is not None:
            self.sheet = checked_column("sheet", self.sheet)
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.separator is not None:
            allowed = "one character, or ' ' for any run of blanks"
            given = instance("separator", self.separator, str, allowed).replace(r"\t", "\t")
            if len(given) != 1 or given in '"\r\n':
                raise ValueError(refusal("separator", allowed, given))
            self.separator = given
        if self.encoding is not None:
            allowed = "the name of a text encoding, such as 'cp1252'"
            try:
                "a".encode(instance("encoding", self.encoding, str, allowed))
            except (LookupError, ValueError):
                raise ValueError(refusal("encoding", allowed, self.encoding)) from None

    @property
    def name(self) -> str:
        """The source, as messages call it."""
        return terminal_text(self.file_name)

    def check_fits(self, size: float, advice: str = "Read a part of it") -> None:
        check_fits(size, f"reading {self.name}", advice)

    def apart(self) -> "Request":
        """A copy whose notes and warnings nobody sees."""
        other = copy.copy(self)
        other.notes, other.warnings, other.counts = [], [], {}
        return other

    def count(self, what: str, count: int) -> None:
        """Add to a figure that the notes give, unless it stays 0."""
        self.counts[what] = self.counts.get(what, 0) + count

    def ask_for(self, columns: Mapping[str, Column], *, labels: bool = False) -> None:
        self.columns.update(columns)
        self.label_roles.update(columns if labels else ())

    def names(self) -> list[str]:
        """The columns that are asked for by name."""
        return [c for c in self.columns.values() if isinstance(c, str) and position(c) is None]

    def positions(self) -> list[int]:
        """The columns that are asked for by position."""
        found = (position(c) for c in self.columns.values() if c is not None)
        return [i for i in found if i is not None]

    def quoted(self, cell: object, line: int | None) -> str:
        """A cell and where it stands. One without a line was given as an option."""
        return f"{shown(cell)} ({'as given' if line is None else f'{self.place} {line}'})"

    def locate(self, table: "Table") -> dict[str, int]:
        """Each role's position in the table's header."""
        return {role: self._locate(role, column, table) for role, column in self.columns.items()}

    def namesakes(self, table: "Table") -> dict[str, list[int]]:
        """For labels that were asked for by name, the further columns of that name."""
        found = {}
        for role in self.label_roles:
            if (column := self.columns[role]) in self.names():
                first = self._locate(role, column, table)
                name = table.header[first]
                found[role] = [i for i, x in enumerate(table.header) if x == name and i != first]
        return {role: others for role, others in found.items() if others}

    def _locate(self, role: str, column: Column | None, table: "Table") -> int:
        header, width = table.header, len(table.header) - table.inner
        present = (
            f"its columns are {listed(header)}"
            if any(header)
            else f"it has no header, and its columns go by position, 0 to {len(header) - 1}"
        )
        if column is None:
            header = header[:width]
            # A separator at the end of each line, or a frame's index, adds a column without a name.
            named = [i for i, name in enumerate(header) if name]
            if len(header) == 1 or (len(header) == 2 and len(named) == 1):
                return named[0] if named else 0
            commas = len(header) == 2 and not any(header) and self.separator == ","
            raise ValueError(
                f"{self.name} has {len(header)} columns, so choose one with --{role}: "
                + present
                + (f". If its commas are decimal marks, pass {option('decimal', ',')}" * commas)
            )
        index = position(column)
        if isinstance(column, str) and (
            index is None or (table.digits_are_names and column in header)
        ):
            found = [i for i, name in enumerate(header) if name == column]
            found = found or [i for i, name in enumerate(header) if fold(name) == fold(column)]
            if len(found) == 1 or (found and role in self.label_roles):
                return found[0]
            if found:
                raise ValueError(
                    f"{self.name} has {len(found)} columns named {column!r}; "
                    f"give {role} as a position, one of {found}"
                )
        elif index is not None and -width <= index < width:
            return index % width
        raise ValueError(f"{refusal(role, f'a column of {self.name}', column)}: {present}")


def checked_column(name: str, column: object) -> Column:
    if isinstance(column, numbers.Integral) and not isinstance(column, bool | np.timedelta64):
        return int(column)
    return str(instance(name, column, str, "a name, or a position counted from 0"))


def group_role(column: Column) -> str:
    return condition_role("groups", column)


def condition_role(name: str, column: Column) -> str:
    return f"the column {column!r} of {name}"


def position(column: Column) -> int | None:
    if isinstance(column, int):
        return column
    return int(column) if re.fullmatch(r"-?[0-9]{1,9}", column) else None


def fold(text: str) -> str:
    """`text` without the differences that people do not see: case, blanks, Unicode forms."""
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


def key(name: str) -> str:
    """A looser `fold`, under which "Created At", "created_at" and "createdAt" are the same."""
    return re.sub(r"[\W_]", "", fold(name))
