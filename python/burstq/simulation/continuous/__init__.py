"""Simulation in continuous time. Importing it registers the plans of its models."""

from burstq.simulation.continuous import (
    controlled as controlled,
    population as population,
    queues as queues,
)
