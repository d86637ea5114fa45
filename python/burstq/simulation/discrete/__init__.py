"""The open queue in discrete time. Importing it registers its plans."""

from burstq.simulation.discrete.plans import step_measurements

__all__ = ["step_measurements"]
