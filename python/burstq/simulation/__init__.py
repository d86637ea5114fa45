"""Running models. One driver serves every engine; each family of models adds a `Plan`."""

import pkgutil
from importlib import import_module

from burstq.simulation.run import Run
from burstq.simulation.running import simulate
from burstq.simulation.storage import load

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["Run", "load", "simulate"]
