"""Axes that the figures of a log share."""

from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter, NullLocator

from burstq._base.checks import Floats, instance
from burstq.logs.analysis import Analysis
from burstq.logs.durations import SECONDS

_DAY = SECONDS["d"]
_YEAR = 365.25 * _DAY
_LANDMARKS = {1e-6: "1 µs", 1e-3: "1 ms", 1.0: "1 s", 60.0: "1 min", 3600.0: "1 h", _DAY: "1 day"}
_LANDMARKS |= {7 * _DAY: "1 week", _YEAR / 12: "1 month", _YEAR: "1 year", 10 * _YEAR: "10 years"}
_BETWEEN = {
    10.0: "10 s",
    600.0: "10 min",
    6 * 3600.0: "6 h",
    3 * _DAY: "3 days",
    _YEAR / 4: "3 months",
}


_FINEST = {float(n): f"{n} s" for n in (2, 5, 30)} | {60.0 * n: f"{n} min" for n in (2, 5, 30)}
_FINEST |= {3600.0 * n: f"{n} h" for n in (2, 12)} | {_DAY * n: f"{n} days" for n in (2, 14)}
_FINEST |= {_YEAR / 2: "6 months", 2 * _YEAR: "2 years", 5 * _YEAR: "5 years"}


def checked(analysis: Analysis) -> Analysis:
    return instance("analysis", analysis, Analysis, "the result of analyze")


def in_percent(ax: Axes) -> None:
    sign = r"\%" if rcParams["text.usetex"] else "%"
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.10g}{sign}")


def as_typed(texts: Iterable[Text]) -> None:
    """Keep users' words from TeX, which would run them, whatever the rcParams say."""
    for text in texts:
        text.set(usetex=False, parse_math=True)  # without the latter, an escaped $ shows its escape


def positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def empty(ax: Axes, reason: str) -> Axes:
    ax.text(0.5, 0.5, reason, ha="center", va="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax


def along_the_log(ax: Axes, analysis: Analysis, seconds: Floats) -> Floats:
    """Mark the x axis with dates, or time since the log began; give the places of these times."""
    return along_time(ax, analysis._start, seconds, analysis._in_steps, "since the log began")


def along_time(
    ax: Axes, zero: datetime | None, seconds: Floats, in_steps: bool, since: str
) -> Floats:
    """The same for seconds from any moment, which has the date `zero` if the log has dates."""
    if zero is None:
        name, unit = everyday_unit(float(np.abs(seconds).max()), in_steps)
        ax.set_xlabel(f"{name} {since}")
        return seconds / unit
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7, tz=UTC))  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=UTC))  # type: ignore[no-untyped-call]
    # The axis shows the log's own clock.
    return np.asarray(date2num(zero.replace(tzinfo=None)) + seconds / _DAY)  # type: ignore[no-untyped-call]


def everyday_unit(longest: float, in_steps: bool) -> tuple[str, float]:
    units = [("days", _DAY), ("hours", 3600.0), ("minutes", 60.0)]
    fitting = (unit for unit in units if longest >= 3 * unit[1])
    return ("steps", 1.0) if in_steps else next(fitting, ("seconds", 1.0))


def over_lengths(ax: Axes, label: str, in_steps: bool) -> Axes:
    """A logarithmic x axis of lengths of time, and a legend."""
    ax.set_xscale("log")
    as_typed(ax.legend(frameon=False, fontsize="small", loc="best").get_texts())
    return mark_lengths(ax, label, in_steps)


def mark_lengths(ax: Axes, label: str, in_steps: bool) -> Axes:
    """Mark a logarithmic x axis in everyday units, where it is long enough."""
    low, high = ax.get_xlim()
    names = (
        _LANDMARKS | (_BETWEEN if high < 1e4 * low else {}) | (_FINEST if high < 100 * low else {})
    )
    ticks: list[float] = []
    for tick in sorted(names):
        if low <= tick <= high and (not ticks or tick / ticks[-1] > (high / low) ** (1 / 7)):
            ticks.append(tick)
    if in_steps or len(ticks) < 2:
        ax.set_xlabel(f"{label} ({'steps' if in_steps else 'seconds'})")
        if high > 4 * low:  # where Matplotlib's labels of minor ticks would overlap
            ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_xticks(ticks, [names[tick] for tick in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
        ax.set_xlabel(label)
    return ax
