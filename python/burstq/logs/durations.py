"""Lengths of time, as people type them."""

import datetime
import re

import numpy as np

from burstq._base.checks import real, refusal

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
