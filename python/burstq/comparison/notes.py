"""The notes under a comparison, on how far its rows can be trusted."""

import re

from burstq._base.checks import Floats
from burstq._base.errors import NoTheoryError
from burstq.comparison.reach import Reach
from burstq.laws.distribution import Distribution
from burstq.models.model import Model
from burstq.simulation.estimation.problem import problem_of

TOO_SHORT, INTERPOLATED, DIVERGES = "run too short", "interpolated", "diverges"
_ENOUGH_REPLICAS = 10


def replica_notes(replicas: int) -> list[str]:
    if replicas >= _ENOUGH_REPLICAS:
        return []
    state = "No intervals: they need independent replicas"
    if replicas > 1:
        state = f"Too few replicas ({replicas}) for reliable intervals"
    return [f"{state}. Run at least {_ENOUGH_REPLICAS} replicas."]


def wild_work_note(model: Model) -> str:
    note = (
        "The work that arrives has infinite variance. Most runs miss its rare extremes and come "
        "out low, so the intervals hold less often than they say."
    )
    try:
        problem_of(model)
    except ValueError:
        return note
    return f"{note} Those of burstq.estimate, or `burstq estimate`, do hold."


def why_blank(law: Distribution, x: Floats) -> str:
    try:
        law.sf(x.min())
    except NoTheoryError as reason:
        return as_note(reason)
    return "A blank exact value is one that the theory cannot give accurately."


def as_note(reason: NoTheoryError) -> str:
    why = re.sub(r" Measure (it|the rest) with burstq.simulate.$", "", str(reason))
    return why[0].upper() + why[1:]


def too_short_note(reach: Reach, word: str) -> str:
    note = (
        f"'{TOO_SHORT}': by the exact law, this run has too few independent episodes with such a "
        f"{word}, or the still longer ones that it misses may shift the row."
    )
    if reach.unseen > 0.01:
        note += (
            f" In theory {reach.unseen:.0%} of all values lie beyond {reach.horizon:.2g}, out of "
            "its reach. That biases every row, and the intervals do not show it."
        )
    return note
