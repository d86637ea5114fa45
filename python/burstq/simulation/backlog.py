"""The tasks left at the end of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import INT64_MAX, Floats


@dataclass(frozen=True, eq=False, repr=False)
class Backlog:
    """Unfinished tasks by priority: counts[i] of them lie in [edges[i], edges[i + 1]).

    It also acts as the array of its counts. These are Python integers if they outgrow int64.
    """

    edges: Floats
    counts: NDArray[Any]

    def __post_init__(self) -> None:
        if len(self.edges) != len(self.counts) + 1:
            raise ValueError("a backlog must have one more edge than it has counts")
        self.edges.flags.writeable = self.counts.flags.writeable = False

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def centers(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.counts, dtype=dtype, copy=copy)

    def __getitem__(self, index: Any) -> Any:
        return self.counts[index]

    def __len__(self) -> int:
        return len(self.counts)

    def __add__(self, other: "Backlog") -> "Backlog":
        if not np.array_equal(self.edges, other.edges):
            raise ValueError("backlogs add only if they have the same edges")
        return backlog_of((self.counts.astype(object) + other.counts).tolist(), self.edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Backlog):
            return NotImplemented
        return np.array_equal(self.edges, other.edges) and np.array_equal(self.counts, other.counts)

    def __repr__(self) -> str:
        return f"<Backlog: {self.total:,} tasks in {len(self.counts)} bins of priority>"


def backlog_of(counts: Sequence[int], edges: Floats | None = None) -> Backlog:
    """By default the bins divide the priorities from 0 to 1 evenly."""
    if edges is None:
        edges = np.arange(len(counts) + 1) / len(counts)
    return Backlog(edges, np.array(counts, dtype=np.int64 if sum(counts) <= INT64_MAX else object))
