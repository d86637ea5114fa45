"""Finding the rows in what an API returns: pages, each with a list among other keys."""

import re
from typing import Any

from burstq.logs.reading.request import Request, fold

_ROW_KEYS = (
    *("issues", "tickets", "bugs", "jobs", "service_requests", "result", "results", "records"),
    *("items", "nodes", "edges", "rows", "values", "value", "data"),
)
_DEEPEST = 5
_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9A-Za-z]{1,3}[-/.][0-9]{1,4}(?![0-9.])")


def rows_of(values: list[Any], request: Request) -> list[Any]:
    """The rows of all of a file's top-level values."""
    rows: list[Any] = []
    for value in values:
        items = value if isinstance(value, list) else [value]
        if items and all(
            isinstance(x, list) and all(isinstance(y, dict) for y in x) for x in items
        ):
            items = [row for page in items for row in page]
        if items and all(is_page(x, request, alone=len(values) == 1 and x is value) for x in items):
            items = [row for page in items for row in _rows(page)]
        elif len(values) == 1 and are_columns(value):
            items = [
                dict(zip(value, row, strict=True)) for row in zip(*value.values(), strict=True)
            ]
        rows += items
    return rows


def is_page(value: Any, request: Request, *, alone: bool) -> bool:
    """Whether an object holds the rows, and is not a row that has a list, such as its labels."""
    if not isinstance(value, dict) or (found := _list_in(value)) is None:
        return False
    key, rows = found
    first = rows[0] if rows else {}
    if names := {fold(name.partition(".")[0]) for name in request.names()}:
        if names & set(map(fold, first)) and not names <= set(map(fold, value)):
            return alone or not _has_date(value)
        if names & set(map(fold, value)):
            return False
    elif request.is_literal:  # by position, among the keys of each line
        return False
    if _has_date(value):
        return alone and _has_date(first)
    return alone or key in _ROW_KEYS or _has_date(first)


def _has_date(value: dict[str, Any]) -> bool:
    inner = [y for x in value.values() if isinstance(x, dict) for y in x.values()]
    inner = inner if "fields" in value else []  # Jira's
    return any(isinstance(x, str) and _DATE.match(x) for x in (*value.values(), *inner))


def are_columns(value: Any) -> bool:
    columns = list(value.values()) if isinstance(value, dict) else []
    return bool(columns) and all(
        isinstance(x, list) and x and len(x) == len(columns[0]) and not isinstance(x[0], dict)
        for x in columns
    )


def _list_in(value: dict[str, Any], depth: int = 0) -> tuple[str, list[Any]] | None:
    """The list with a usual name, or else the longest list of objects, and its key."""
    lists = {key: x for key, x in value.items() if isinstance(x, list)}
    for key in _ROW_KEYS:
        if key in lists and (not lists[key] or isinstance(lists[key][0], dict)):
            return key, lists[key]
    found = [(key, x) for key, x in lists.items() if x and isinstance(x[0], dict)]
    if depth < _DEEPEST:
        inner = (_list_in(x, depth + 1) for x in value.values() if isinstance(x, dict))
        found += filter(None, inner)
    return max(found, key=lambda pair: (pair[0] in _ROW_KEYS, len(pair[1])), default=None)


def _rows(page: dict[str, Any]) -> list[Any]:
    key, rows = _list_in(page) or ("", [])
    if key == "edges":  # GraphQL's
        return [x.get("node") if isinstance(x, dict) else x for x in rows]
    if key == "tickets" and isinstance(sets := page.get("metric_sets"), list):
        # Zendesk gives the times of solving beside the tickets.
        by_id = {str(x.get("ticket_id")): x for x in sets if isinstance(x, dict)}
        for ticket in (x for x in rows if isinstance(x, dict)):
            ticket.setdefault("metric_set", by_id.get(str(ticket.get("id"))))
    return rows
