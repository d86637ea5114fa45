"""The base of all models."""

from burstq._values import Value


class Model(Value):
    """A frozen, validated description. `simulate` and `theory` give it behaviour."""
