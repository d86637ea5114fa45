"""Networks from a TOML file, whose values are typed as flags are."""

import contextlib
import inspect
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from burstq._base.checks import instance, refusal
from burstq.cli.expressions import alternatives, combinations, read_text, single
from burstq.models.classes import TaskClass
from burstq.models.network import Network, Station


def networks_in(path: Path, *, ranges: bool) -> list[Network]:
    """With `ranges`, a network for every combination of the values that the file lists."""

    def typed(name: str, value: object) -> list[Any]:
        if not isinstance(value, str):
            return [value]
        return alternatives(name, value) if ranges else [single(name, value)]

    def station(name: str, table: object) -> list[Any]:
        return _built(Station, name, table, option)

    def option(name: str, value: object) -> list[Any]:
        if name.endswith(".classes") and isinstance(value, list):
            tables = (_built(TaskClass, f"{name}[{i}]", x, option) for i, x in enumerate(value))
            return combinations(list(tables))
        return [value] if name.endswith("].name") else typed(name, value)

    def routes(name: str, table: object) -> list[Any]:
        return _tables(name, table, typed)

    def part(name: str, table: object) -> list[Any]:
        return _tables(
            name, table, {"stations": station, "arrivals": typed, "routing": routes}[name]
        )

    text = read_text(path)
    try:
        with contextlib.chdir(path.parent):  # where the files of its traces are
            return _built(Network, "", tomllib.loads(text), part)
    except RecursionError:
        raise ValueError(f"{path}: its values are nested too deeply") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None


def _tables(name: str, table: object, choices: Callable[[str, Any], list[Any]]) -> list[Any]:
    """A dict for every combination of the entries' choices."""
    entries = instance(name, table, dict, "a table")
    rows = combinations(
        [choices(f"{name}.{key}" if name else key, x) for key, x in entries.items()]
    )
    return [dict(zip(entries, row, strict=True)) for row in rows]


def _built(
    kind: type, name: str, table: object, choices: Callable[[str, Any], list[Any]]
) -> list[Any]:
    parameters, where = inspect.signature(kind).parameters, name or "the file"
    entries = instance(name, table, dict, "a table")
    if unknown := [key for key in entries if key not in parameters]:
        raise ValueError(
            refusal(f"each key of {where}", f"one of {', '.join(parameters)}", unknown[0])
        )
    if missing := [k for k, x in parameters.items() if x.default is x.empty and k not in entries]:
        raise ValueError(f"{where} must have {' and '.join(missing)}")
    rows = _tables(name, entries, choices)
    try:
        return [kind(**arguments) for arguments in rows]
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name}: {error}" if name else error) from None
