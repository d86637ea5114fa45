"""Figures of forecasts, scenarios and staffing plans."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from burstq._base.checks import instance
from burstq.logs.forecast import Forecast
from burstq.logs.staffing.plan import StaffingPlan
from burstq.logs.staffing.prediction import WhatIf
from burstq.logs.wall_clock import DAY, WEEK
from burstq.plot.log_axes import along_time, everyday_unit
from burstq.plot.style import COLOURS, prepared


def forecast(result: Forecast, ax: Axes | None = None) -> Axes:
    """The backlog so far and its forecast, with the backtest's bands at the times they were for.

    Examples
    --------
    >>> t = bq.Exponential(1).sample(50, rng=1).cumsum()
    >>> log = bq.read_log({"in": t, "out": t + 2}, arrival="in", departure="out")
    >>> bq.plot.forecast(bq.forecast(log, 20, rng=1)).has_data()
    True
    """
    instance("result", result, Forecast, "the result of forecast")
    ax, past, ahead, tried = prepared(ax), result._past, result.backlog, result.backtest.columns
    targets = tried["time"] + result.horizon - result._end
    shown = targets >= past["time"][0]
    times = np.concatenate([past["time"], ahead["time"], targets[shown]])
    places = along_time(ax, result._end_date, times, result._in_steps, "from the log's end")
    before, after, then = np.split(places, np.cumsum([len(past["time"]), len(ahead["time"])]))
    ax.plot(before, past["open"], color="black", linewidth=1, label="observed")
    ax.plot(after, ahead["median"], color=COLOURS[0], label="forecast")
    band = f"{100 * result.confidence:.4g}% band"
    ax.fill_between(
        after, ahead["low"], ahead["high"], color=COLOURS[0], alpha=0.25, lw=0, label=band
    )
    if shown.any():
        low, high = tried["low"][shown], tried["high"][shown]
        ax.vlines(then, low, high, color=COLOURS[1], linewidth=1, label="bands in the backtest")
    ax.set_ylabel("open tasks")
    ax.legend(frameon=False, fontsize="small")
    return ax


def what_if(result: WhatIf, ax: Axes | None = None) -> Axes:
    """How many tasks wait longer than a given time: in the log, its model, and after the change.

    Examples
    --------
    >>> calls = {"in": [0, 1, 2], "out": [4, 8, 12], "talk": [4, 4, 4]}
    >>> log = bq.read_log(calls, arrival="in", departure="out", service="talk")
    >>> len(bq.plot.what_if(bq.what_if(log, add_servers=1, rng=1)).lines)
    3
    """
    instance("result", result, WhatIf, "the result of what_if")
    ax, curves = prepared(ax), result._curves
    name, unit = everyday_unit(curves["time"][-1], result._in_steps)
    times = curves["time"] / unit
    ax.plot(times, curves["observed"], color="black", linewidth=1, label="observed")
    ax.plot(times, curves["unchanged"], color=COLOURS[0], linestyle="--", label="model, unchanged")
    if result.changes:
        ax.plot(times, curves["predicted"], color=COLOURS[1], label=",\n".join(result.changes))
    ax.set(xlabel=f"wait ({name})", ylabel="tasks that wait longer", xlim=(0, times[-1]), ylim=0)
    ax.yaxis.set_major_formatter(
        PercentFormatter(1, decimals=0 if ax.get_ylim()[1] > 0.1 else None)
    )
    ax.legend(frameon=False, fontsize="small")
    return ax


def staffing(plan: StaffingPlan, ax: Axes | None = None) -> Axes:
    """The servers of a plan over the week, beside today's and those of Erlang C.

    Examples
    --------
    >>> calls = 3600.0 * np.arange(50)
    >>> table = {"in": calls, "out": calls + 600, "talk": np.full(50, 600)}
    >>> log = bq.read_log(table, arrival="in", departure="out", service="talk")
    >>> bq.plot.staffing(bq.staff(log, within=60, share=0.5, interval="1d", rng=1)).has_data()
    True
    """
    instance("plan", plan, StaffingPlan, "the result of staff")
    ax, columns = prepared(ax), plan.intervals
    edges = np.append(columns["start"], WEEK) / DAY
    ax.stairs(columns["today"], edges, color="0.8", fill=True, label="today")
    ax.stairs(columns["erlang_c"], edges, color=COLOURS[1], linewidth=0.7, label="Erlang C")
    ax.stairs(columns["servers"], edges, color=COLOURS[0], linewidth=1.2, label="plan")
    ax.set_xticks(range(8), [""] * 8)
    ax.set_xticks(np.arange(7) + 0.5, plan._day_names(), minor=True)
    ax.tick_params(axis="x", which="minor", length=0)
    ax.set(ylabel="servers", xlim=(0, 7), ylim=(0, 1.15 * ax.get_ylim()[1]))
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper center")
    return ax
