"""Lengths of time, figures, cells and options, as findings and messages spell them."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from burstq.logs.durations import SECONDS

# Under this many tasks, gaps or choices, the findings draw no conclusion.
FEW = 20

_SPOKEN = [("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60)]
_LISTED = 12


def spoken(seconds: float | None, *, steps: bool = False) -> str:
    """Three digits in a unit that suits, such as "12.3 days"; or a plain count of steps."""
    if seconds is None or math.isnan(seconds):
        return "–"
    if steps:
        return rounded(seconds) + (" step" if seconds == 1 else " steps")
    for unit, length in _SPOKEN:
        if seconds == length:
            return f"1 {unit.removesuffix('s')}"
        if seconds >= 2 * length:
            return f"{rounded(seconds / length)} {unit}"
    return f"{rounded(seconds * 1e3)} ms" if 1e-5 < seconds < 0.1 else f"{rounded(seconds)} s"


def in_hours(seconds: float) -> str:
    """Working time is never given in days, which would be taken for working days."""
    return f"{rounded(seconds / 3600)} h" if seconds >= 7200 else spoken(seconds)


def rounded(number: float) -> str:
    return f"{number:,.0f}" if 100 <= number < 1e12 else f"{number:.3g}"


def exactly(seconds: float, *, steps: bool = False) -> str:
    """A length that the user may have typed, such as "1000 s", without rounding."""
    if steps:
        return f"{seconds:.15g} step{'s' * (seconds != 1)}"
    for unit in ("d", "h", "min"):
        if seconds % SECONDS[unit] == 0:
            count = seconds / SECONDS[unit]
            return f"{count:.15g} {'day' + 's' * (count > 1) if unit == 'd' else unit}"
    return f"{seconds:.12g} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    """Never rounded to none or all."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def percent_range(interval: tuple[float, float]) -> str:
    """Rounded outwards."""
    return f"{math.floor(100 * interval[0] + 1e-9)}% to {math.ceil(100 * interval[1] - 1e-9)}%"


def tenths(share: float | None) -> str:
    """A percentage to one decimal, for comparing with a target. Never rounded to none or all."""
    if share is None:
        return "–"
    return f"{min(max(share, 0.001), 0.999) if 0 < share < 1 else share:.1%}"


def p_text(p: float | None, resamples: int = 0) -> str:
    if p is None:
        return "–"
    least = 1 / resamples if resamples else 0.001
    return f"< {least:.1g}" if p < least else f"{p:.2g}" if round(p, 2) != 0.1 else f"{p:.3g}"


def p_phrase(p: float, resamples: int = 0) -> str:
    text = p_text(p, resamples)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def estimate(value: float | None, stderr: float | None) -> str:
    """To the second digit of its error."""
    if value is None or stderr is None:
        return "–"
    decimals = max(1 - int(f"{stderr:e}".split("e")[1]), 0)
    return f"{value:.{decimals}f} +- {stderr:.{decimals}f}"


def option(name: str, value: str | bool | Mapping[Any, list[str]] | None = None) -> str:
    """An option as it is typed in Python and on the command line."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"{name}= ({flag})"
    if isinstance(value, Mapping):
        words = [x for key, items in value.items() for x in (flag, f"{key}={','.join(items)}")]
        return f"{name}={value!r} ({shlex.join(words)})"
    return f"{name}={value!r} ({flag}{'' if value is True else f' {value}'})"


def shown(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(values: Sequence[object]) -> str:
    more = f" and {len(values) - _LISTED} more" if len(values) > _LISTED else ""
    return ", ".join(map(shown, values[:_LISTED])) + more


def command_line(verb: str, file_name: str, flags: Iterable[str]) -> str:
    """Quoted for a POSIX shell. A name that begins with a dash must not pass for a flag."""
    name = "FILE" if file_name == "the data" else file_name
    return shlex.join(["burstq", verb, f"./{name}" if name.startswith("-") else name, *flags])
