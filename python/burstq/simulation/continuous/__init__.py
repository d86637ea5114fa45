"""Simulation in continuous time. Importing it registers the plans of its models."""

from burstq.simulation.continuous import plans as plans
from burstq.simulation.continuous.runs import (
    ContinuousRun,
    ControlledRun,
    PopulationRun,
    PriorityGroup,
)

__all__ = ["ContinuousRun", "ControlledRun", "PopulationRun", "PriorityGroup"]
