"""`burstq analyze` and `burstq replay`."""

import csv
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import burstq
from burstq._base.checks import refusal
from burstq._base.files import check_writable
from burstq._base.seeds import resolve_seed
from burstq.cli.app import app
from burstq.cli.common import Json, PlotFile, Seed, Threads, print_json
from burstq.cli.file_options import Decimal, Encoding, Separator, Sheet, SkipBadRows, source_of

if TYPE_CHECKING:
    from burstq.logs.log import Log


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def _read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The log, or - for standard input.")],
    arrival: Annotated[str, _option("COL", "When tasks arrived: a name, or a position from 0.")],
    departure: Annotated[str | None, _option("COL", "When they left; empty if open.")] = None,
    priority: Annotated[
        str | None, _option("COL", "Numbers, of which larger go first, or words.")
    ] = None,
    priority_order: Annotated[str | None, _option("A,B,...", "Priorities, highest first.")] = None,
    service: Annotated[str | None, _option("COL", "How long each task's service took.")] = None,
    where: Annotated[list[str] | None, _option("COL=A,B", "Read only these rows.")] = None,
    open_when: Annotated[list[str] | None, _option("COL=A,B", "These rows are open.")] = None,
    done_when: Annotated[list[str] | None, _option("COL=A,B", "Only these rows are done.")] = None,
    end: Annotated[str | None, _option("TIME", "When observation stopped.")] = None,
    unit: Annotated[
        str | None, _option("UNIT", "Of times that are numbers: ns, us, ms, s, min, h, d, w, step.")
    ] = None,
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "For dates like 03/04/21.")] = None,
    date_format: Annotated[str | None, _option("FORMAT", "For unusual dates: %d.%m.%Y.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "Of dates without one: Europe/Paris.")] = None,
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
    options["priority_order"] = priority_order and _items(priority_order)
    for name in ("where", "open_when", "done_when"):
        options[name] = _conditions(name, options[name]) if options[name] else None
    log: Log = burstq.read_log(source_of(file), **options)
    return log


def _reading_a_log(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the options of `_read`. Its first argument reads the log with them."""
    *shared, _ = inspect.signature(_read).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def whole(**options: Any) -> None:
        for name in ("html", "plot"):
            if (out := options.get(name)) and out.resolve() == options["file"].resolve():
                raise ValueError(refusal(f"--{name}", "another file than the log", str(out)))
        command(
            functools.partial(_read, **{x.name: options.pop(x.name) for x in shared}), **options
        )

    parameters = [x.replace(kind=x.KEYWORD_ONLY) for x in (*shared[:6], *own, *shared[6:])]
    whole.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    whole.__annotations__ = {x.name: x.annotation for x in parameters}
    return whole


@app.command()
@_reading_a_log
def analyze(
    read: Callable[..., "Log"],
    bin: Annotated[
        str | None, _option("TIME", "Bin width and model step, such as 1000s; or a list of widths.")
    ] = None,
    html: Annotated[Path | None, _option("FILE", "Also write the report as a web page.")] = None,
    json: Json = False,
    resamples: Annotated[int | None, _option("N", "For each test of a power law.")] = None,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Diagnose a log's bursts, waits, backlog and order.

    The model most like the log is calibrated, and checked against its waits.
    """
    page = None if html is None else check_writable("--html", html)
    widths = _items(bin) if bin and "," in bin else bin
    analysis = burstq.analyze(read(), bin=widths, resamples=resamples, rng=seed, threads=threads)
    if page is not None:
        from burstq.report import write_report

        write_report(analysis, page)
    if json:
        print_json(analysis.to_dict())
    else:
        print(analysis)


@app.command()
@_reading_a_log
def replay(
    read: Callable[..., "Log"],
    discipline: Annotated[
        list[str] | None,
        _option(
            "NAME,...",
            "fifo, lifo, random, priority, aging, edf or sjf; by default all that apply.",
        ),
    ] = None,
    aging: Annotated[
        str | None, _option("TIME", "How long a task takes to gain a level: 30d. Or a rate per s.")
    ] = None,
    deadline: Annotated[
        str | None, _option("TIME", "Time allowed from arrival: 3d, or High=1d,Low=30d.")
    ] = None,
    due: Annotated[str | None, _option("COL", "When each task is due.")] = None,
    servers: Annotated[int | None, _option("N", "With --service; by default as observed.")] = None,
    plot: PlotFile = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Serve a log's tasks again in another order.

    The waits are shown beside the real ones.
    """
    from burstq.logs.replay.result import replay_table

    if plot is not None:
        from burstq.plot.log import replayed_waits
        from burstq.plot.style import check_figure_path, panels, save_figure

        plot = check_figure_path("--plot", plot)
    log = read(due=due)
    applies = {
        "priority": log.priority is not None and log._ranked,
        "aging": aging is not None,
        "edf": deadline is not None or log.due is not None,
        "sjf": log.service is not None,
    }
    names = [name.lower() for item in discipline or [] for name in _items(item)]
    names = names or ["fifo", "lifo", "random", *(name for name in applies if applies[name])]
    # Beside "aging", "priority" is the plain one. With neither, the rate is refused, not ignored.
    aged = next((name for name in ("aging", "priority") if name in names), names[0])
    allowed: object = deadline
    if deadline is not None and "=" in deadline:
        allowed = {k: v for k, (v, *_) in _conditions("deadline", _items(deadline)).items()}
    options: dict[str, Any] = {"deadline": allowed, "servers": servers, "rng": resolve_seed(seed)}
    replays = [
        burstq.replay(log, name, aging=aging if name == aged else None, **options)
        for name in dict.fromkeys(names)
    ]
    if plot is not None:
        figure, (ax,) = panels()
        replayed_waits(replays, ax)
        save_figure(figure, plot)
    if json:
        print_json({"replays": [one.to_dict() for one in replays]})
    else:
        print(replay_table(replays))


def _items(text: str) -> list[str]:
    """Separated by commas; an item that holds one goes in double quotes."""
    return [
        item.strip()
        for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    ] or [""]


def _conditions(name: str, texts: list[str]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        column, equals, values = text.partition("=")
        if not equals:
            raise ValueError(refusal("--" + name.replace("_", "-"), "like COLUMN=VALUE", text))
        conditions.setdefault(column.strip(), []).extend(_items(values))
    return conditions
