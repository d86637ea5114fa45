"""A column by which results are broken down, in which a task may have several labels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import refusal

NO_LABEL = "(none)"


@dataclass(frozen=True, repr=False, eq=False)
class Labels:
    """Each distinct cell is kept once, so a task costs one small number however many labels it has.

    Attributes
    ----------
    cells
        The labels in each distinct cell, none of them twice. An empty cell is `()`, and its tasks
        form the group "(none)".
    codes
        For each task, in the log's order, the index of its cell. Any integer type will do.

    Examples
    --------
    >>> from burstq.logs.labels import Labels
    >>> labels = Labels((("bug",), ("bug", "ui"), ()), np.array([1, 2, 0], np.uint8))
    >>> labels.counts(), labels["ui"]
    ({'bug': 2, '(none)': 1, 'ui': 1}, array([ True, False, False]))
    """

    cells: tuple[tuple[str, ...], ...]
    codes: NDArray[np.integer]

    def counts(self) -> dict[str, int]:
        """How many tasks have each label, the commonest first."""
        counts: dict[str, int] = {}
        tasks = np.bincount(self.codes, minlength=len(self.cells)).tolist()
        for cell, count in zip(self.cells, tasks, strict=True):
            for label in (cell or (NO_LABEL,)) if count else ():
                counts[label] = counts.get(label, 0) + count
        return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))

    def __getitem__(self, label: str) -> NDArray[np.bool_]:
        """Which tasks have this label."""
        has_it = np.array([label in (cell or (NO_LABEL,)) for cell in self.cells])
        if not has_it.any():
            raise KeyError(refusal("label", "one that a task has", label))
        members: NDArray[np.bool_] = has_it[self.codes]
        return members

    def __repr__(self) -> str:
        return f"<Labels of {len(self.codes):,} tasks, {len(self.counts()):,} distinct>"
