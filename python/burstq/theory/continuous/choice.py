"""Which theory takes which ContinuousQueue. Each refuses the features that it does not list."""

from burstq.models.continuous import ContinuousQueue
from burstq.theory.continuous.batches import BatchSolution
from burstq.theory.continuous.classes import ClassSolution
from burstq.theory.continuous.losses import LossSolution
from burstq.theory.continuous.modulated import ModulatedSolution
from burstq.theory.continuous.queue import QueueSolution
from burstq.theory.continuous.shifts import ShiftSolution
from burstq.theory.continuous.symmetric import SymmetricSolution, starts_at_once
from burstq.theory.solution import Solution, solve


@solve.register
def _(model: ContinuousQueue) -> Solution:
    features = set(model._features())
    if "MMPP" in features:
        return ModulatedSolution(model)
    if "Schedule" in features or "PoissonProcess" in features:
        return ShiftSolution(model)
    if starts_at_once(model):
        return SymmetricSolution(model)
    if model.classes:
        return ClassSolution(model)
    if model.batch is not None:
        return BatchSolution(model)
    if model.capacity or model.patience is not None:
        return LossSolution(model)
    return QueueSolution(model)
