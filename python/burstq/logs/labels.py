"""A column by which results are broken down, in which a task may have several labels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burstq._base.checks import refusal

NO_LABEL = "(none)"
OTHERS = "(others)"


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

    def _members(self, most: int) -> Iterator[tuple[str, NDArray[np.intp]]]:
        """The tasks of the `most` commonest labels, in the log's order; then those of the rest."""
        cells_of: dict[str, list[int]] = {label: [] for label in list(self.counts())[:most]}
        sizes = np.bincount(self.codes, minlength=len(self.cells))
        for code in np.flatnonzero(sizes).tolist():
            for label in {x if x in cells_of else OTHERS for x in self.cells[code] or (NO_LABEL,)}:
                cells_of.setdefault(label, []).append(code)
        by_cell, ends = np.argsort(self.codes, kind="stable"), np.cumsum(sizes)
        for label, codes in cells_of.items():
            parts = [by_cell[ends[code] - sizes[code] : ends[code]] for code in codes]
            yield label, parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))

    def __repr__(self) -> str:
        return f"<Labels of {len(self.codes):,} tasks, {len(self.counts()):,} distinct>"
