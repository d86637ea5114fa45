"""The random parts of an analysis, which share one seed."""

from dataclasses import dataclass

from burstq._base.seeds import seed_words
from burstq.tails import GoodnessOfFit, TailFit

_MOST_RESAMPLES = 1000
_FEWEST_RESAMPLES = 100
_DRAWS = 2 * 10**7


@dataclass
class Trials:
    seed: int
    resamples: int | None
    threads: int
    _streams: int = 0

    def next_seed(self) -> int:
        self._streams += 1
        return seed_words(self.seed, self._streams)[0]

    def goodness_of(self, fit: TailFit, *, most: int = _MOST_RESAMPLES) -> GoodnessOfFit | None:
        """None if the law is so flat that its draws would overflow."""
        affordable = max(min(_DRAWS // fit.total, most), _FEWEST_RESAMPLES)
        try:
            return fit.goodness_of_fit(
                self.resamples or affordable,
                rng=self.next_seed(),
                threads=self.threads,
                progress=False,
            )
        except ValueError:
            return None
