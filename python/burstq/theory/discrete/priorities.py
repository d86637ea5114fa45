"""How the law of priorities divides the tasks between those above and those below."""

import numpy as np

from burstq._base.checks import probability
from burstq.laws.counts import CountLaw
from burstq.laws.reals import AtomicLaw, RealLaw
from burstq.theory.continuous.priorities import all_ranks, rank
from burstq.theory.discrete.tagged import Ranks

MOST_CLASSES = 1000


class Priorities:
    """Only the order matters, so all continuous laws give the same results. None is uniform."""

    def __init__(self, law: RealLaw | CountLaw | None) -> None:
        self._law = law
        self.are_classes = isinstance(law, CountLaw | AtomicLaw)

    def share_above(self, above: float) -> float:
        """As everywhere, 0 stands for all tasks."""
        if self._law is None:
            return 1 - probability("above", above)
        return float(self._law.sf(above)) if above else 1.0

    def at(self, priority: float) -> Ranks:
        if self._law is None:
            share = 1 - probability("priority", priority)
            return Ranks.single(share, share)
        return Ranks.single(*rank(self._law, priority))

    def classes(self) -> Ranks | None:
        """None if they are too many."""
        assert self._law is not None
        ranks = all_ranks(self._law, 0.0)
        if ranks is None or len(ranks[0]) > MOST_CLASSES:
            return None
        return Ranks(*(np.asarray(column) for column in ranks))

    def quantile(self, q: float) -> float:
        return q if self._law is None else float(self._law.quantile(q))
