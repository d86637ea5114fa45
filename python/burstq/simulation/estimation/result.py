"""The result of `estimate`, and its file: a ZIP archive of one JSON document."""

import dataclasses
import json
import zipfile
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from burstq._base.files import PathLike, atomic_write
from burstq._base.memory import check_fits
from burstq._core import __version__
from burstq.models.model import Model
from burstq.simulation.estimation.tail import EstimatedTail
from burstq.simulation.storage import _BLOCK, _PARSED_BYTES, NewerFormatError
from burstq.values import from_data, to_data

# Files hold the names of the fields. To change any, raise the version and add a migration.
FORMAT, VERSION = "burstq estimate", 1

_DOCUMENT = "estimate.json"
_SETTINGS = ("seed", "up_to", "rtol", "confidence", "cap")


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimate:
    """The stationary tails that `estimate` found.

    Attributes
    ----------
    model, seed, up_to, rtol, confidence
        What was asked for. `estimate` repeats the result when given `rng=seed`.
    waiting_time, queue_length
        Each has `sf(t)`, `interval(t)` and `cap_bias(t)`, for t up to its own `up_to`.
    cap
        The largest batch or service time that was simulated; None if the law needed no cap.

    Examples
    --------
    >>> found = bq.estimate(bq.BurstyQueue(0.3, 1, 4.5), up_to=100, rtol=0.1, rng=1)
    >>> low, high = found.queue_length.interval(100)
    >>> 0 < low < high < 1e-6
    True
    """

    model: Model
    seed: int
    up_to: float
    rtol: float
    confidence: float
    cap: float | None
    _tails: dict[str, EstimatedTail]

    @property
    def waiting_time(self) -> EstimatedTail:
        """Of the tasks that are executed."""
        return self._tails["waiting_time"]

    @property
    def queue_length(self) -> EstimatedTail:
        """As a run measures it. An overloaded queue has none, and raises ValueError."""
        if "queue_length" not in self._tails:
            raise ValueError(f"{self.model!r} is overloaded, so its length grows without bound")
        return self._tails["queue_length"]

    def save(self, path: PathLike) -> None:
        """Write the estimate for `burstq.load`. An earlier file is replaced only on success."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "written_by": __version__,
            "model": to_data(self.model),
            **self._settings(),
            "tails": {name: _tail_data(tail) for name, tail in self._tails.items()},
        }
        text = json.dumps(document, allow_nan=False, separators=(",", ":"))
        with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)

    def _settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SETTINGS}

    def _extent(self) -> str:
        cap = "no cap" if self.cap is None else f"cap {self.cap:.4g}"
        return f"up_to={self.up_to:g}, rtol={self.rtol:g}, {cap}, seed {self.seed}"

    def __repr__(self) -> str:
        return f"<Estimate of {self.model!r}: {self._extent()}>"


def _tail_data(tail: EstimatedTail) -> dict[str, Any]:
    return {x.name.lstrip("_"): to_data(getattr(tail, x.name)) for x in dataclasses.fields(tail)}


def _tail_of(data: dict[str, Any]) -> EstimatedTail:
    arrays = (np.array(data[x], dtype=np.float64) for x in ("points", "shares", "totals", "bias"))
    return EstimatedTail(data["up_to"], data["discrete"], data["confidence"], *arrays)


def holds_estimate(file: BinaryIO) -> bool:
    with zipfile.ZipFile(file) as archive:
        return _DOCUMENT in archive.namelist()


def read_estimate(file: BinaryIO) -> Estimate:
    text = bytearray()
    with zipfile.ZipFile(file) as archive, archive.open(_DOCUMENT) as member:
        while block := member.read(_BLOCK):
            text += block
            check_fits(_PARSED_BYTES * len(text), f"reading {file.name}", "Free some")
    document = json.loads(text)
    if document["format"] != FORMAT or document["version"] < 1:
        raise ValueError(f"its format is {document['format']!r}, version {document['version']!r}")
    if document["version"] > VERSION:
        raise NewerFormatError(file.name, document["version"], VERSION)
    tails = {name: _tail_of(data) for name, data in document["tails"].items()}
    settings = {name: document[name] for name in _SETTINGS}
    return Estimate(model=from_data(document["model"]), _tails=tails, **settings)
