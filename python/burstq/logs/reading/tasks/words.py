"""Columns of words: selecting rows by them, and ranking priorities."""

import numpy as np
import polars as pl

from burstq._base.checks import Floats, refusal
from burstq.logs.reading.missing import MISSING
from burstq.logs.reading.nested import BETWEEN_LABELS, labels_in
from burstq.logs.reading.options import Conditions, texts
from burstq.logs.reading.request import Request, condition_role
from burstq.logs.reading.tasks.cells import (
    Numbers,
    Readings,
    as_text,
    as_words,
    present,
    unreadable,
)
from burstq.logs.wording import listed, option

_REMEMBERED = 10


class Selector:
    """The rows in which each of some columns has one of some values, alone or among its labels."""

    def __init__(self, name: str, conditions: Conditions | None) -> None:
        given = conditions or {}
        self.columns = {condition_role(name, column): column for column in given}
        self.values = {role: given[column] for role, column in self.columns.items()}
        self.name = name
        self.missing: tuple[str, ...] = ()  # an export's marks, which "" matches too
        self.separators: dict[str, str] = {}
        self._unmatched = {r: dict(zip(_keys(v), v, strict=True)) for r, v in self.values.items()}
        self._seen: dict[str, dict[str, None]] = {role: {} for role in self.columns}

    def __bool__(self) -> bool:
        return bool(self.columns)

    def matches(self, chunk: pl.DataFrame) -> pl.Series:
        chosen = pl.repeat(True, chunk.height, eager=True)
        for role, values in self.values.items():
            text = as_text(chunk[role])
            cells, labels = self._labels(role, text.unique(maintain_order=True))
            keys = as_words(labels)
            fits = keys.is_in(_keys(values))
            for key in keys.filter(fits).unique():
                self._unmatched[role].pop(key, None)
            chosen &= text.is_in(cells.filter(fits).implode())
        return chosen

    def _labels(self, role: str, distinct: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Pairs of a cell and something that it matches: itself, or one of its labels."""
        separators = self.separators.get(role, "")
        are_several = distinct.str.contains(rf"^\[|[{BETWEEN_LABELS}{separators}]")
        pairs = [
            (x, y) for x in distinct.filter(are_several) for y in labels_in(x, separators) or [""]
        ]
        seen = [*distinct.filter(~are_several).head(_REMEMBERED + 1), *(y for _, y in pairs)]
        self._seen[role] |= dict.fromkeys(list(dict.fromkeys(seen))[: _REMEMBERED + 1])
        pairs += [(mark, "") for mark in distinct.filter(distinct.is_in(self.missing))]
        by_whom = distinct.filter(distinct.str.starts_with("CANCELLED by "))  # as Slurm has it
        pairs += [(cell, "CANCELLED") for cell in by_whom]
        cells, labels = (pl.Series([x[i] for x in pairs], dtype=pl.String) for i in (0, 1))
        return cells.append(distinct), labels.append(distinct)

    def report(self, request: Request) -> None:
        """A value that no row has is probably misspelt."""
        for role, unmatched in self._unmatched.items():
            seen = list(self._seen[role])
            if not unmatched or not seen:
                continue
            more = " and others" * (len(seen) > _REMEMBERED)
            message = (
                f"{option(self.name)} names {listed(list(unmatched.values()))}, which no row has "
                f"in column {self.columns[role]!r}; it holds {listed(seen[:_REMEMBERED])}{more}"
            )
            if self.name in ("where", "done_when") and set(unmatched) == set(
                _keys(self.values[role])
            ):
                raise ValueError(message)
            request.warnings.append(message + ".")


class Priorities:
    """Numbers; or words, which become their index in `levels`."""

    def __init__(self, order: object, numbers: Numbers) -> None:
        self.levels = [] if order is None else texts("priority_order", order)[::-1]
        self.ordered = order is not None
        self._index = {key: i for i, key in enumerate(_keys(self.levels))}
        if isinstance(order, str | set | frozenset) or len(self._index) < len(self.levels):
            allowed = "a list of different priorities, the highest first"
            raise ValueError(refusal("priority_order", allowed, order))
        self.unlisted: dict[str, None] = {}  # some of the words that `order` lacks
        self._numbers = numbers
        self._large = pl.Series([], dtype=pl.String)
        self._are_words: bool | None = True if self.ordered else None

    def read(self, cells: pl.Series, lines: pl.Series) -> tuple[Readings, pl.Series]:
        """The priorities, and which cells are unreadable rather than empty."""
        if self._are_words is None and (sample := present(cells).drop_nulls().head(1000)).len():
            numeric = as_text(sample).str.contains(r"^[-+]?[.,]?[0-9][0-9 ,.eE+-]*$")
            self._are_words = int(numeric.sum()) * 2 <= len(sample)
        if not self._are_words:
            cells = present(cells)
            readings = self._numbers.read(cells, lines)
            self._check_are_distinct(next(iter(readings.values())), cells)
            return readings, unreadable(readings, cells)
        # There are few spellings, so only those are trimmed and looked up.
        text = cells.fill_null("") if cells.dtype == pl.String else as_text(cells)
        spellings = text.unique(maintain_order=True)
        codes, distinct = text.cast(pl.Enum(spellings)).to_physical(), as_text(spellings)
        keys = as_words(distinct)
        for word, key in zip(distinct, keys, strict=True):
            if not self.ordered and key not in self._index and key not in MISSING:
                self._index[key] = len(self.levels)
                self.levels.append(word)
        ranks = pl.Series([self._index.get(key) for key in keys], dtype=pl.Float64)
        is_unknown = ranks.is_null() & ~keys.is_in(MISSING)
        self.unlisted |= dict.fromkeys(distinct.filter(is_unknown).head(_REMEMBERED))
        return dict.fromkeys(".,", ranks.gather(codes)), is_unknown.gather(codes)

    def _check_are_distinct(self, values: pl.Series, cells: pl.Series) -> None:
        """Priorities are kept as floats, in which large whole numbers would tie."""
        is_large = values.cast(pl.Float64).abs() >= 2.0**53
        if cells.dtype.is_float() or not is_large.any():
            return
        digits = as_text(cells.filter(is_large)).str.extract(r"^\+?(-?[0-9]+)$").drop_nulls()
        self._large = pl.concat([self._large, digits]).unique()
        tied = self._large.filter(self._large.cast(pl.Float64).is_duplicated()).sort()
        if len(tied):
            raise ValueError(
                f"priorities such as {listed(tied.head(2).to_list())} are too large to be told "
                f"apart. Subtract the smallest, or rank them with {option('priority_order')}"
            )

    def settled(self, priority: pl.Series) -> pl.Series:
        """Words without an order go alphabetically, so that the order of rows does not matter."""
        if self.ordered or not self.levels:
            return priority
        order = [self._index[key] for key in sorted(self._index, reverse=True)]
        self.levels = [self.levels[i] for i in order]
        return pl.Series(np.argsort(order)).gather(priority.cast(pl.Int64))

    def as_levels(self, priority: Floats) -> Floats:
        """Take numbers as words."""
        values, codes = np.unique(priority, return_inverse=True)
        self.levels = [f"{x:.15g}" for x in values[~np.isnan(values)]]
        return np.where(np.isnan(priority), np.nan, codes)

    def put_in_order(self, priority: Floats, order: list[str]) -> Floats:
        """Rank the words, highest first, once all are read."""
        ranks = np.array([*(len(order) - 1 - order.index(x) for x in self.levels), np.nan])
        self.levels, self.ordered = order[::-1], True
        return ranks[np.nan_to_num(priority, nan=-1).astype(np.intp)]


def _keys(values: list[str]) -> list[str]:
    return as_words(as_text(pl.Series(values, dtype=pl.String))).to_list()
