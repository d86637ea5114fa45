"""`burstq analyze`, `burstq replay` and `burstq bursts`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import burstq
from burstq._base.files import check_writable
from burstq.cli.app import app
from burstq.cli.common import Json, PlotFile, Seed, Threads, print_json
from burstq.cli.log_options import conditions_of, flag, items, reading_a_log
from burstq.cli.servers_option import Servers, servers_from

if TYPE_CHECKING:
    from burstq.logs.log import Log


Sla = Annotated[str | None, flag("TIME", "The target wait: 4h, or High=1h,Low=3d.")]
Hours = Annotated[str | None, flag("HOURS", "Working hours: 'Mon-Fri 09:00-17:00'.")]
Holidays = Annotated[str | None, flag("DATE,...", "Days without working hours: 2024-12-25.")]


def _lengths(name: str, text: str | None) -> object:
    """One length of time, or one for each priority."""
    if text is None or "=" not in text:
        return text
    return {key: value for key, (value, *_) in conditions_of(name, items(text)).items()}


def _target(sla: str | None, hours: str | None, holidays: str | None) -> dict[str, Any]:
    return {"sla": _lengths("sla", sla), "hours": hours, "holidays": holidays and items(holidays)}


@app.command()
@reading_a_log
def analyze(
    read: Callable[..., "Log"],
    sla: Sla = None,
    hours: Hours = None,
    holidays: Holidays = None,
    bin: Annotated[
        str | None, flag("TIME", "Bin width and model step, such as 1000s; or a list of widths.")
    ] = None,
    html: Annotated[Path | None, flag("FILE", "Also write the report as a web page.")] = None,
    json: Json = False,
    resamples: Annotated[int | None, flag("N", "For each test of a power law.")] = None,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Find how long a log's tasks wait, which, when and why.

    The findings come in words, the most important first.
    """
    page = None if html is None else check_writable("--html", html)
    widths = items(bin) if bin and "," in bin else bin
    options = _target(sla, hours, holidays)
    analysis = burstq.analyze(
        read(), **options, bin=widths, resamples=resamples, rng=seed, threads=threads
    )
    if page is not None:
        from burstq.report import write_report

        write_report(analysis, page)
    if json:
        print_json(analysis.to_dict())
    else:
        print(analysis)


@app.command()
@reading_a_log
def replay(
    read: Callable[..., "Log"],
    discipline: Annotated[
        list[str] | None,
        flag(
            "NAME,...",
            "fifo, lifo, random, priority, aging, edf or sjf; by default all that apply.",
        ),
    ] = None,
    aging: Annotated[
        str | None, flag("TIME", "How long a task takes to gain a level: 30d. Or a rate per s.")
    ] = None,
    deadline: Annotated[
        str | None, flag("TIME", "Time allowed from arrival: 3d, or High=1d,Low=30d.")
    ] = None,
    due: Annotated[str | None, flag("COL", "When each task is due.")] = None,
    servers: Servers = None,
    sla: Sla = None,
    hours: Hours = None,
    holidays: Holidays = None,
    plot: PlotFile = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Serve a log's tasks again in another order.

    The waits are shown beside the real ones.
    """
    from burstq.logs.replay.result import replay_table
    from burstq.logs.replay.running import replay_each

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
    names = [name.lower() for item in discipline or [] for name in items(item)]
    names = names or ["fifo", "lifo", "random", *(name for name in applies if applies[name])]
    # Beside "aging", "priority" is the plain one. With neither, the rate is refused, not ignored.
    aged = next((name for name in ("aging", "priority") if name in names), names[0])
    replays = replay_each(
        log,
        [(name, aging if name == aged else None) for name in dict.fromkeys(names)],
        _lengths("deadline", deadline),
        servers_from(servers),
        **_target(sla, hours, holidays),
        rng=seed,
    )
    if plot is not None:
        figure, (ax,) = panels()
        replayed_waits(replays, ax)
        save_figure(figure, plot)
    if json:
        print_json({"replays": [one.to_dict() for one in replays]})
    else:
        print(replay_table(replays))


@app.command()
@reading_a_log
def bursts(
    read: Callable[..., "Log"],
    window: Annotated[str | None, flag("TIME", "The longest gap within a burst train.")] = None,
    period: Annotated[str, flag("TIME", "Of the rhythm to remove: 1d, 1w, auto or none.")] = "auto",
    plot: PlotFile = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Measure how bursty a log's arrivals are.

    They are shown as they are, shuffled, and with their rhythm removed.
    """
    if plot is not None:
        from burstq.plot.bursts import autocorrelation, burst_trains
        from burstq.plot.style import check_figure_path, panels, save_figure

        plot = check_figure_path("--plot", plot)
    cycle = None if period.lower() == "none" else period
    statistics = burstq.burst_statistics(read(), window=window, period=cycle, rng=seed)
    if plot is not None:
        figure, (left, right) = panels(1, 2)
        burst_trains(statistics, left)
        autocorrelation(statistics, right)
        save_figure(figure, plot)
    if json:
        print_json(statistics.to_dict())
    else:
        print(statistics)
