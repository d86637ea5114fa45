"""`burstq forecast`, `burstq what-if` and `burstq staff`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import burstq
from burstq._base.files import check_writable
from burstq.cli.app import app
from burstq.cli.common import Json, PlotFile, Seed, print_json
from burstq.cli.log_options import READING, flag, reading_a_log
from burstq.cli.servers_option import Servers, servers_from

if TYPE_CHECKING:
    from burstq.logs.answer import Answer
    from burstq.logs.log import Log

Html = Annotated[Path | None, flag("FILE", "Also write the log's report, with this answer in it.")]
Arrivals = Annotated[float, flag("FACTOR", "On the rate of arrivals: 1.2 is 20% more.")]
_OUTPUTS = {"plot", "html", "json", "out"}


@app.command()
@reading_a_log
def forecast(
    read: Callable[..., "Log"],
    context: typer.Context,
    horizon: Annotated[str, flag("TIME", "How far past the log's end: 90d.")],
    confidence: Annotated[float, flag("P", "With which a band should hold.")] = 0.8,
    arrivals: Arrivals = 1.0,
    closing: Annotated[float, flag("FACTOR", "On the rate at which tasks are closed.")] = 1.0,
    plot: PlotFile = None,
    html: Html = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Forecast a log's backlog, and which tasks stay open.

    The same method is tried on the log's past, and its errors are shown.
    """
    output, log = _Output(context, "forecast", plot, html, json), read()
    answer = burstq.forecast(
        log, horizon, confidence=confidence, arrivals=arrivals, closing=closing, rng=seed
    )
    output.show(log, answer)


@app.command("what-if")
@reading_a_log
def what_if(
    read: Callable[..., "Log"],
    context: typer.Context,
    add_servers: Annotated[int, flag("N", "More servers throughout; fewer if negative.")] = 0,
    servers: Servers = None,
    arrivals: Arrivals = 1.0,
    service_factor: Annotated[float, flag("FACTOR", "On service times: 0.9 is 10% shorter.")] = 1.0,
    discipline: Annotated[
        str | None, flag("NAME", "fifo, lifo, random, priority, aging or sjf.")
    ] = None,
    aging: Annotated[
        str | None, flag("TIME", "How long a task takes to gain a level: 30d. Or a rate per s.")
    ] = None,
    within: Annotated[str | None, flag("TIME", "The wait that counts as in time: 20s.")] = None,
    plot: PlotFile = None,
    html: Html = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Predict the waits with more servers, or another change.

    It needs service times. The unchanged model is shown beside the log.
    """
    output, staffing = _Output(context, "what_if", plot, html, json), servers_from(servers)
    log = read()
    answer = burstq.what_if(
        log,
        add_servers=add_servers,
        servers=staffing,
        arrivals=arrivals,
        service=service_factor,
        discipline=discipline,
        aging=aging,
        within=within,
        rng=seed,
    )
    output.show(log, answer)


@app.command()
@reading_a_log
def staff(
    read: Callable[..., "Log"],
    context: typer.Context,
    within: Annotated[str, flag("TIME", "The wait that counts as in time: 20s.")],
    share: Annotated[float, flag("P", "The share to serve in time: 0.8.")],
    interval: Annotated[str, flag("TIME", "How often the number of servers may change.")] = "1h",
    out: Annotated[Path | None, flag("FILE", "Write the plan as CSV.")] = None,
    plot: PlotFile = None,
    html: Html = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Find the servers needed in each interval of the week.

    It needs service times. The plan is shown beside today's servers and Erlang C.
    """
    output = _Output(context, "staffing", plot, html, json)
    out, log = out and check_writable("--out", out), read()
    plan = burstq.staff(log, within=within, share=share, interval=interval, rng=seed)
    if out is not None:
        plan.to_csv(out)
    output.show(log, plan)


class _Output:
    """Its files are checked before the work begins."""

    def __init__(
        self, context: typer.Context, figure: str, plot: Path | None, html: Path | None, json: bool
    ) -> None:
        if plot is not None:
            from burstq.plot.style import check_figure_path

            plot = check_figure_path("--plot", plot)
        self._context, self._figure, self._plot, self._json = context, figure, plot, json
        self._html = html and check_writable("--html", html)

    def show(self, log: "Log", answer: "Answer") -> None:
        if self._plot is not None:
            from burstq.plot.style import panels, save_figure

            figure, (ax,) = panels()
            getattr(burstq.plot, self._figure)(answer, ax)
            save_figure(figure, self._plot)
        if self._html is not None:
            analysis = replace(
                burstq.analyze(log, rng=answer.seed), command=self._command(log, answer.seed)
            )
            burstq.write_report(analysis, self._html, answers=[answer])
        if self._json:
            print_json(answer.to_dict())
        else:
            print(answer)

    def _command(self, log: "Log", seed: int) -> str:
        """As for `analyze`: with the columns that were chosen, and without the outputs."""
        from burstq.logs.wording import command_line

        given: dict[str, Any] = self._context.params | {"seed": seed}
        words = list(log._provenance.flags)
        for option in self._context.command.params:
            name = str(option.name)
            if name not in READING | _OUTPUTS and given[name] not in (None, option.default):
                words += [option.opts[0], str(given[name])]
        return command_line(str(self._context.info_name), log.name, words)
