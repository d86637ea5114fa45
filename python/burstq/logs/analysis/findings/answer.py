"""What each `about_` function gives, and phrases that several of them use."""

from enum import IntEnum
from typing import NamedTuple

from burstq.logs.analysis.figures import Figures
from burstq.logs.waits import Waits


class Rank(IntEnum):
    """Findings are listed in this order."""

    WARNING = 0  # the other figures cannot be read without it
    WAITS = 1
    NOTABLE = 2
    ORDINARY = 3
    TECHNICAL = 4


class Answer(NamedTuple):
    """A headline, and then its details."""

    rank: Rank
    words: list[str]


def not_served(analysis: Figures, limit: float) -> str:
    return f"not served within {analysis._spoken(limit)}" if limit else "not served at once"


def median_text(analysis: Figures, waits: Waits) -> str:
    if waits.median is None:
        return f"over {analysis._spoken(waits._times[-1])}"
    return analysis._spoken(waits.median)
