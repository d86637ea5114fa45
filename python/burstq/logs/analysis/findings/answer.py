"""What each `about_` function gives, and phrases that several of them use."""

from datetime import UTC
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


def waited_over(analysis: Figures, limit: float) -> str:
    return f"waited over {analysis._spoken(limit)}" if limit else "had to wait"


def whose_clock(analysis: Figures) -> str:
    if (zone := analysis._start and analysis._start.tzinfo) is not UTC:
        return f"Times of day are those of {zone}."
    return "Times of day are the log's own, or UTC if it has zones."


def median_text(analysis: Figures, waits: Waits) -> str:
    if waits.median is None:
        return f"over {analysis._spoken(waits._times[-1])}"
    return analysis._spoken(waits.median)
