"""The base of all models."""

from typing import TYPE_CHECKING, Any

from burstq._values import Value


class Model(Value):
    """A frozen, validated description. `simulate` and `theory` give it behaviour."""

    if TYPE_CHECKING:
        # So that `run.model.gamma` needs no cast.
        def __getattr__(self, name: str) -> Any: ...
