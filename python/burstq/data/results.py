"""What the results of `analyze` and `replay` share."""

from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from burstq._values import Value, to_data


class Result:
    """Base of frozen dataclasses whose public fields are a result."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        """The figures, ready for JSON. Lengths of time are in seconds."""
        public = (f.name for f in fields(self) if f.repr and not f.name.startswith("_"))
        return {name: _plain(getattr(self, name)) for name in public}


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, Value):
        return to_data(value)
    if isinstance(value, dict):
        return {key: _plain(x) for key, x in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(x) for x in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
