"""What the results of fits, analyses and replays share."""

from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from burstq.values import Value, to_data

NOT_IN_JSON = {"in_json": False}


class Result:
    """Base of frozen dataclasses whose public fields are a result."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        """The attributes, ready for JSON."""
        public = (f.name for f in fields(self) if f.name[0] != "_" and f.metadata != NOT_IN_JSON)
        return {name: _plain(getattr(self, name)) for name in public}

    def __repr__(self) -> str:
        figures = (f"{f.name}={_brief(getattr(self, f.name))}" for f in fields(self) if f.repr)
        return f"<{type(self).__name__}: {', '.join(figures)}>"


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Value):
        return to_data(value)
    if isinstance(value, dict):
        return {key: _plain(x) for key, x in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(x) for x in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_brief(x)}" for key, x in value.items()) + "}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_brief, value))})"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    return repr(value)
