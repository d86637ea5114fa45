"""The exact law behind each of a run's histograms, as far as it can be had."""

from collections.abc import Callable
from typing import Any

import numpy as np

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.models.continuous import ControlledQueue
from burstq.models.fixed import BakSneppen
from burstq.models.model import Model

# Models whose theory is that of a limit, which no run attains.
LIMITS: dict[type, str] = {ControlledQueue: "at load 1", BakSneppen: "at infinite size"}


def exact_law(model: Model, quantity: str, **which: Any) -> Any:
    """The law, or for a share the number."""
    from burstq import theory

    return getattr(theory, quantity)(model, **which)


def main_quantity(model: Model) -> str:
    """The waiting time, except in the models that are about their busy periods."""
    return "busy_period" if type(model) in LIMITS else "waiting_time"


def where_known(function: Callable[[Floats], Any], x: Floats) -> Floats:
    """The function's values, with NaN at the points where the theory declines to answer."""
    try:
        return np.asarray(function(x), dtype=np.float64)
    except NoTheoryError:
        if len(x) == 1:
            return np.array([np.nan])
        return np.concatenate([where_known(function, half) for half in np.array_split(x, 2)])
