"""The flags with which every command reads a log."""

import csv
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import burstq
from burstq._base.checks import refusal
from burstq.cli.file_options import Decimal, Encoding, Separator, Sheet, SkipBadRows, source_of

if TYPE_CHECKING:
    from burstq.logs.log import Log


def flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def _read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The log, or - for standard input.")],
    arrival: Annotated[
        str | None,
        flag(
            "COL",
            "When tasks arrived: a name, or a position from 0. Without it, columns are chosen.",
        ),
    ] = None,
    departure: Annotated[str | None, flag("COL", "When they left; empty if open.")] = None,
    priority: Annotated[
        str | None, flag("COL", "Numbers, of which larger go first, or words.")
    ] = None,
    priority_order: Annotated[str | None, flag("A,B,...", "Priorities, highest first.")] = None,
    service: Annotated[str | None, flag("COL", "How long each task's service took.")] = None,
    start: Annotated[str | None, flag("COL", "When service began; the wait ends there.")] = None,
    wait: Annotated[
        str | None, flag("COL", "How long each waited, in place of --departure.")
    ] = None,
    date: Annotated[str | None, flag("COL", "The date, if the times are only clocks.")] = None,
    case: Annotated[str | None, flag("COL", "What identifies a task with several rows.")] = None,
    groups: Annotated[list[str] | None, flag("COL,...", "Break results down by these.")] = None,
    where: Annotated[list[str] | None, flag("COL=A,B", "Read only these rows.")] = None,
    open_when: Annotated[list[str] | None, flag("COL=A,B", "These rows are open.")] = None,
    done_when: Annotated[list[str] | None, flag("COL=A,B", "Only these rows are done.")] = None,
    abandoned_when: Annotated[list[str] | None, flag("COL=A,B", "These left unserved.")] = None,
    since: Annotated[str | None, flag("TIME", "When observation began.")] = None,
    end: Annotated[str | None, flag("TIME", "When observation stopped.")] = None,
    unit: Annotated[
        str | None, flag("UNIT", "Of times that are numbers: ns, us, ms, s, min, h, d, w, step.")
    ] = None,
    date_order: Annotated[str | None, flag("dmy|mdy|ymd", "For dates like 03/04/21.")] = None,
    date_format: Annotated[str | None, flag("FORMAT", "For unusual dates: %d.%m.%Y.")] = None,
    timezone: Annotated[str | None, flag("ZONE", "Of dates without one: Europe/Paris.")] = None,
    skip_bad_rows: SkipBadRows = False,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    *,
    due: str | None = None,
) -> "Log":
    options = dict(locals())
    del options["file"]
    options["priority_order"] = priority_order and items(priority_order)
    options["groups"] = [x for text in groups for x in items(text) if x] if groups else None
    for name in ("where", "open_when", "done_when", "abandoned_when"):
        options[name] = conditions_of(name, options[name]) if options[name] else None
    log: Log = burstq.read_log(source_of(file), **options)
    return log


READING = frozenset(inspect.signature(_read).parameters)


def reading_a_log(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the options of `_read`. Its first argument reads the log with them."""
    *shared, _ = inspect.signature(_read).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def whole(**options: Any) -> None:
        for name in ("html", "plot", "out"):
            if (out := options.get(name)) and out.resolve() == options["file"].resolve():
                raise ValueError(refusal(f"--{name}", "another file than the log", str(out)))
        command(
            functools.partial(_read, **{x.name: options.pop(x.name) for x in shared}), **options
        )

    parameters = [x.replace(kind=x.KEYWORD_ONLY) for x in (*shared[:6], *own, *shared[6:])]
    whole.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    whole.__annotations__ = {x.name: x.annotation for x in parameters}
    return whole


def items(text: str) -> list[str]:
    """Separated by commas; an item that holds one goes in double quotes."""
    return [
        item.strip()
        for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    ] or [""]


def conditions_of(name: str, texts: list[str]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        column, equals, values = text.partition("=")
        if not equals:
            raise ValueError(refusal("--" + name.replace("_", "-"), "like COLUMN=VALUE", text))
        conditions.setdefault(column.strip(), []).extend(items(values))
    return conditions
