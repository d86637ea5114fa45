"""Columns of labels, with each distinct cell kept once."""

from collections.abc import Collection

import numpy as np
import polars as pl
from numpy.typing import NDArray

from burstq.logs.labels import Labels
from burstq.logs.reading.missing import MISSING
from burstq.logs.reading.nested import labels_in
from burstq.logs.reading.request import Request
from burstq.logs.reading.tasks.cells import as_text

_BYTES_PER_CELL = 400  # Python's strings, their tuple and its place in a dict
_NO_LABEL = set(MISSING) - {"na"}  # as a label, NA is North America


class Labelling:
    """Call `read` on every chunk, then `settled`."""

    def __init__(self, request: Request, separators: str, missing: Collection[str]) -> None:
        self._request = request
        self._separators = separators
        self._missing = _NO_LABEL | {mark.lower() for mark in missing}
        self._codes: dict[tuple[str, ...], int] = {}

    def read(self, cells: pl.Series) -> pl.Series:
        text = as_text(cells)
        distinct = text.unique()
        self._request.check_fits(_BYTES_PER_CELL * (len(self._codes) + len(distinct)))
        # A column of whole numbers with gaps is held as floats.
        shown = distinct.str.replace(r"^(-?[0-9]+)\.0$", "$1")
        codes = [self._codes.setdefault(self._labels(x), len(self._codes)) for x in shown]
        narrow = pl.Series(np.array(codes, np.min_scalar_type(len(self._codes))))
        return text.replace_strict(distinct, narrow, return_dtype=narrow.dtype)

    def _labels(self, cell: str) -> tuple[str, ...]:
        labels = labels_in(cell, self._separators)
        return tuple(sorted({x for x in labels if x.lower() not in self._missing}))

    def settled(self, codes: NDArray[np.integer]) -> Labels:
        """The cells in use. They are sorted, and of "Bug" and "bug" the first in that order is
        kept, so that the order of the rows does not matter.
        """
        used = np.zeros(len(self._codes), bool)
        used[codes] = True
        found = {code: cell for cell, code in self._codes.items() if used[code]}
        labels = sorted({x for cell in found.values() for x in cell}, reverse=True)
        spelling = {x.lower(): x for x in labels}
        found = {i: tuple(sorted({spelling[x.lower()] for x in cell})) for i, cell in found.items()}
        place = {cell: i for i, cell in enumerate(sorted(set(found.values())))}
        places = np.zeros(len(used), np.min_scalar_type(len(place)))
        places[list(found)] = [place[cell] for cell in found.values()]
        return Labels(tuple(place), places[codes])
