"""burstq's own exceptions."""


class NoTheoryError(ValueError):
    """No exact result is known, or none can be computed to the documented accuracy.

    The message says why. `burstq.simulate` works for every model.
    """

    __module__ = "burstq"
