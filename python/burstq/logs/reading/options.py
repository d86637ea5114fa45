"""The options of `read_log`: checked, and spelt as flags."""

import csv
import io
import numbers
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from burstq._base.checks import flag, instance, refusal
from burstq.logs.reading.request import Column, Request, checked_column, condition_role

Conditions: TypeAlias = dict[Column, list[str]]

ROLES = ("arrival", "departure", "start", "wait", "priority", "service", "due", "date", "case")
CONDITIONS = ("where", "open_when", "done_when", "abandoned_when")


@dataclass(kw_only=True)
class Options:
    """What is None has been neither given nor chosen."""

    arrival: Column | None
    start: Column | None
    departure: Column | None
    wait: Column | None
    service: Column | None
    due: Column | None
    date: Column | None
    case: Column | None
    priority: Column | None
    priority_order: Any
    groups: Any
    where: Conditions | None
    open_when: Conditions | None
    done_when: Conditions | None
    abandoned_when: Conditions | None
    since: object
    end: object
    unit: str | None
    date_order: str | None
    date_format: str | None
    timezone: str | None
    skip_bad_rows: bool
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: Column | None

    def __post_init__(self) -> None:
        for role, column in self.columns().items():
            setattr(self, role, checked_column(role, column))
        if self.open_when is not None and self.done_when is not None:
            raise ValueError("give open_when or done_when, not both")
        for other in ("departure", "start"):
            if self.wait is not None and getattr(self, other) is not None:
                raise ValueError(f"give wait or {other}, not both")
        for name in CONDITIONS:
            if (given := getattr(self, name)) is not None:
                setattr(self, name, _conditions(name, given))
        if self.groups is not None:
            are_several = (
                isinstance(self.groups, list | tuple) or getattr(self.groups, "ndim", 0) > 0
            )
            columns = self.groups if are_several else [self.groups]
            self.groups = list(dict.fromkeys(checked_column("groups", x) for x in columns))
        if isinstance(self.priority_order, Iterator):
            self.priority_order = list(self.priority_order)
        self.skip_bad_rows = flag("skip_bad_rows", self.skip_bad_rows)

    def columns(self) -> dict[str, Column]:
        return {role: x for role in ROLES if (x := getattr(self, role)) is not None}

    @property
    def has_departures(self) -> bool:
        return any(x is not None for x in (self.departure, self.start, self.wait))

    @property
    def is_literal(self) -> bool:
        """Whether the call names the arrival and asks for no more than one task for each row."""
        more = self.case, self.start, self.wait, self.date, self.since
        is_more = any(x is not None for x in (*more, self.abandoned_when, self.groups))
        return self.arrival is not None and not is_more

    def request(self) -> Request:
        """What a format needs to know of them."""
        request = Request({}, self.separator, self.decimal, self.encoding, self.sheet)
        request.is_literal, request.is_choosing = self.is_literal, self.arrival is None
        request.ask_for(self.columns())
        if self.priority_order is not None:
            request.words = texts("priority_order", self.priority_order)
        for name in (*CONDITIONS, "groups"):
            given = getattr(self, name) or {}
            request.ask_for({condition_role(name, x): x for x in given}, labels=True)
            if name in CONDITIONS:
                request.words = [*request.words, *(x for words in given.values() for x in words)]
        return request

    def check_are_complete(self) -> None:
        if self.priority is None and self.priority_order is not None:
            raise ValueError(refusal("priority", "a column when priority_order is given", None))
        if (self.open_when or self.done_when or self.abandoned_when) and not self.has_departures:
            allowed = "a column when rows are marked open, done or abandoned"
            raise ValueError(refusal("departure", allowed, None))

    def flags(self, only: Collection[str] | None = None) -> list[str]:
        """As `burstq analyze` takes them, which has no use for `due`."""
        words = []
        for name in (x.name for x in fields(self) if only is None or x.name in only):
            value, word = getattr(self, name), "--" + name.replace("_", "-")
            if value is None or value is False or name == "due":
                continue
            if name in CONDITIONS:
                for column, values in value.items():
                    words += [word, f"{column}={_joined(values)}"]
            elif name in ("groups", "priority_order"):
                words += [word, _joined(value)]
            else:
                words += [word] if value is True else [word, str(value)]
        return words


def texts(name: str, values: object) -> list[str]:
    several = np.iterable(values) and not isinstance(values, str | bytes)
    items = list(values) if several else [values]  # type: ignore[call-overload]
    if not items or not all(isinstance(x, str | numbers.Real | np.bool_ | None) for x in items):
        raise TypeError(refusal(name, "given words or numbers", values))
    try:
        return ["" if x is None else str(x).encode(errors="replace").decode() for x in items]
    except ValueError:  # an integer too long to print
        raise ValueError(refusal(name, "given words or numbers", values)) from None


def _conditions(name: str, given: object) -> Conditions:
    allowed = "a dict from columns to values, such as {'Status': ['Open', 'New']}"
    conditions = instance(name, given, Mapping, allowed)  # type: ignore[type-abstract]
    return {
        checked_column(f"each key of {name}", column): texts(name, values)
        for column, values in conditions.items()
    }


def _joined(items: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return "" if line.getvalue() == '""' else line.getvalue()
