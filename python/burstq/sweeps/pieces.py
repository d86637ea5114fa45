"""A sweep's unit of work: one replica of one model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from burstq.models.model import Model
from burstq.simulation import Run
from burstq.simulation.driver import Replica
from burstq.simulation.plan import plan_for
from burstq.simulation.request import Request
from burstq.sweeps.identity import digest, identity_of


@dataclass(frozen=True)
class Piece:
    """All that a worker needs. It pickles whenever its model does."""

    model: Model
    request: Request
    seed: int
    replica: int


def compute(piece: Piece) -> Run:
    replica = Replica(plan_for(piece.model, piece.request), piece.seed, piece.replica)
    while (run := replica.advance()) is None:
        pass
    return run


def model_seeds(models: Sequence[Model], seed: int) -> list[int]:
    """A seed for each model, which does not change when other models are added or moved."""
    seeds, seen = [], Counter[str]()
    for model in models:
        try:
            identity = digest(identity_of(model))
        except TypeError:
            identity = "holds code"
        seeds.append(int(digest([seed, identity, seen[identity]])[:13], 16))
        seen[identity] += 1
    return seeds
