"""What a sweep's seeds and a store's file names are made from."""

import hashlib
import json
from typing import Any

from burstq.models.model import Model
from burstq.values import Value, to_data

# Stores of version 1 hashed these options even at their defaults. Never extend this table: a
# later option counts only where it is set, so adding one changes no seed and no name.
_ALWAYS_HASHED = {
    "BakSneppen": "threshold",
    "BurstyQueue": "discipline aging initial_tasks n_max",
    "ContinuousQueue": "discipline priority deadline patience aging preemptive servers",
    "DiscreteQueue": "discipline aging initial_tasks",
    "FixedQueue": "p eta",
    "Pareto": "x_min x_max",
    "Power": "shift",
    "Zeta": "n_min n_max",
}


def identity_of(model: Model) -> Any:
    """JSON-ready data that tells this model from every other, in this and all later versions."""
    return to_data(model, _hashed_arguments)


def _hashed_arguments(value: Value) -> dict[str, Any]:
    given, always = value._given(), _ALWAYS_HASHED.get(type(value).__name__, "").split()
    return {name: x for name, x in value._arguments().items() if name in given or name in always}


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
