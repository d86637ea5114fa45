"""Theory of the queues in discrete time."""
