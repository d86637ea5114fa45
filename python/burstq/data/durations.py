"""Lengths of time, as people type and read them."""

import datetime
import math
import re

import numpy as np

from burstq._checks import real, refusal

SECONDS = {
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
    "w": 604800.0,
}

_ALIASES = {"": "s", "m": "min", "sec": "s", "second": "s", "minute": "min", "hour": "h"}
_ALIASES |= {"day": "d", "week": "w"}
_SPOKEN = [("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60)]


def duration(name: str, value: object) -> float:
    """Positive seconds, from a number of them, a timedelta, or text such as "15min"."""
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        value = float(value / np.timedelta64(1, "s"))
    elif isinstance(value, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)\s*([a-z]*)\s*", value)
        unit = match[2] if match else "?"
        unit = _ALIASES.get(unit.removesuffix("s") if len(unit) > 3 else unit, unit)
        if not match or unit not in SECONDS:
            allowed = f"a length of time such as '1000s' or '2h', in {', '.join(SECONDS)}"
            raise ValueError(refusal(name, allowed, value))
        value = float(match[1]) * SECONDS[unit]
    return real(name, value, above=0)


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


def percent(share: float) -> str:
    """Never rounded to none or all."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"
