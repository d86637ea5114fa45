"""Theory of the queues in discrete time."""

from burstq.theory.discrete import queue  # noqa: F401  (it registers its model)
