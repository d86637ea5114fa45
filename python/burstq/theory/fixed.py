"""Theory of the fixed-length models."""
