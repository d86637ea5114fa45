"""Running models. One driver serves every engine; each family of models adds a `Plan`."""

# Importing a family registers its plans.
from burstq.simulation import continuous as continuous, discrete as discrete, fixed as fixed
from burstq.simulation.estimation import Estimate, estimate
from burstq.simulation.loading import load_file
from burstq.simulation.run import Run
from burstq.simulation.running import simulate

__all__ = ["Estimate", "Run", "estimate", "load_file", "simulate"]
