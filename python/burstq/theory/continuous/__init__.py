"""Theory of the queues in continuous time."""
