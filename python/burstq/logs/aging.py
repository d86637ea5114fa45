"""The `aging` argument of `replay` and `what_if`."""

import datetime
from contextlib import suppress

import numpy as np

from burstq._base.checks import real, refusal
from burstq.logs.durations import duration
from burstq.logs.wording import option


def aging_rate(discipline: str, aging: object) -> float | None:
    """Levels gained per second. A number is that rate, and a length of time is its inverse."""
    if aging is None:
        if discipline == "aging":
            raise ValueError(
                f"'aging' needs a rate: {option('aging', '30d')} is one level in 30 days"
            )
        return None
    if discipline not in ("priority", "aging"):
        raise ValueError(refusal("aging", f"None under discipline={discipline!r}", aging))
    if isinstance(aging, str):
        with suppress(ValueError):
            aging = float(aging)
    if isinstance(aging, str | datetime.timedelta | np.timedelta64):
        aging = 1 / duration("aging", aging)
    return real("aging", aging, at_least=0, at_most=1e100)
