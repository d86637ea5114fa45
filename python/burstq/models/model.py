"""The base of all models."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

from burstq.values import Value


class Model(Value):
    """A frozen, validated description. `simulate` and `theory` give it behaviour."""

    def _features(self) -> Iterator[str]:
        """The options that are set, and any kinds of value that need handling of their own."""
        defaults = self._defaults()
        return (name for name in self._given() if name in defaults)

    def _options_beyond(self, handled: Collection[str]) -> list[str]:
        """The features that are not among those that an engine or a theory handles."""
        return [name for name in dict.fromkeys(self._features()) if name not in handled]

    if TYPE_CHECKING:
        # So that `run.model.gamma` needs no cast.
        def __getattr__(self, name: str) -> Any: ...
