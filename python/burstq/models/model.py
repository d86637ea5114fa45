"""The base of all models."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from burstq.values import Value


class Model(Value):
    """A frozen, validated description. `simulate` and `theory` give it behaviour."""

    def _options_beyond(self, handled: Collection[str]) -> list[str]:
        """The options that are set, and are not among those that an engine or a theory handles."""
        defaults = self._defaults()
        return [name for name in self._given() if name in defaults and name not in handled]

    if TYPE_CHECKING:
        # So that `run.model.gamma` needs no cast.
        def __getattr__(self, name: str) -> Any: ...
