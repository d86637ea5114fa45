"""Probability laws: immutable values that can be evaluated and sampled."""
