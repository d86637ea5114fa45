"""Runs as files: a ZIP archive of one JSON document and NumPy arrays. No code is stored."""

import dataclasses
import json
import math
import os
import zipfile
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from burstq._base.files import PathLike, atomic_write
from burstq._base.memory import check_fits
from burstq._base.text import terminal_text
from burstq._core import __version__
from burstq.models.model import Model
from burstq.simulation.migrations import VERSION, migrate
from burstq.values import Value, from_data, to_data

FORMAT = "burstq run"

_DOCUMENT = "run.json"
# Shorter arrays are written into the document, which keeps runs with many replicas quick.
_INLINE = 512
_BLOCK = 2**22
# What one byte of JSON takes once it is parsed.
_PARSED_BYTES = 10
# Deflate spends at least 2 bits on a repeat of at most 258 bytes (RFC 1951).
_LARGEST_RATIO = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: 1032}


def write(path: PathLike, model: Model, replicas: Sequence[object]) -> None:
    """Each replica is a dataclass; their common `model` is written once."""
    arrays: list[NDArray[Any]] = []
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "model": to_data(model),
        "replicas": [_encode(replica, arrays) for replica in replicas],
    }
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        text = json.dumps(document, allow_nan=False, separators=(",", ":"))
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)


class NewerFormatError(ValueError):
    def __str__(self) -> str:
        words = "{} has format version {}, and this burstq reads up to {}: upgrade burstq"
        return terminal_text(words.format(*self.args))


def read(file: BinaryIO, classes: Mapping[str, Any]) -> list[Any]:
    """The replicas in a file of any version. Only `classes`, by name, are built."""
    with zipfile.ZipFile(file) as archive:
        what, advice = f"reading {file.name}", "Free some, or use a larger machine"
        size = _size_of_arrays(archive, os.fstat(file.fileno()).st_size)
        text = bytearray()
        # Only unpacking shows how long the document is: its stated size may be damaged.
        with archive.open(_DOCUMENT) as member:
            while block := member.read(_BLOCK):
                text += block
                check_fits(size + _PARSED_BYTES * len(text), what, advice)
        if len(text) != archive.getinfo(_DOCUMENT).file_size:
            raise ValueError(f"{_DOCUMENT} has the wrong length")
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise ValueError(f"its format is {document['format']!r}")
        if document["version"] > VERSION:
            raise NewerFormatError(file.name, document["version"], VERSION)
        migrate(document)
        model = from_data(document["model"])
        return [_decode(data, archive, classes, model=model) for data in document["replicas"]]


def _size_of_arrays(archive: zipfile.ZipFile, file_size: int) -> int:
    """Sizes are checked against the file's own, before anything is allocated on their word."""
    for member in archive.infolist():
        most = member.compress_size * _LARGEST_RATIO[member.compress_type]
        if member.header_offset + member.compress_size > file_size or member.file_size > most:
            raise ValueError(f"{member.filename!r} is said to be larger than the file allows")
    return sum(member.file_size for member in archive.infolist() if member.filename != _DOCUMENT)


def _encode(value: Any, arrays: list[NDArray[Any]]) -> Any:
    """Numbers, text, None and lists stand for themselves; anything else is a tagged object."""
    if isinstance(value, Value):
        return {"value": to_data(value)}
    if dataclasses.is_dataclass(value):
        names = (f.name for f in dataclasses.fields(value) if f.name not in ("model", "_replicas"))
        fields = {name: _encode(getattr(value, name), arrays) for name in names}
        return {"class": type(value).__name__, "fields": fields}
    if isinstance(value, np.ndarray):
        if value.dtype == object or (
            value.shape <= (_INLINE,) and value.ndim == 1 and np.isfinite(value).all()
        ):
            return {"array": value.tolist(), "dtype": value.dtype.name}
        arrays.append(value)
        return {"member": f"{len(arrays) - 1}.npy"}
    if isinstance(value, dict):
        return {"dict": [[_encode(key, arrays), _encode(x, arrays)] for key, x in value.items()]}
    if isinstance(value, tuple):
        return [_encode(x, arrays) for x in value]
    if isinstance(value, Fraction):
        return {"fraction": [value.numerator, value.denominator]}
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    return value


def _decode(
    data: Any, archive: zipfile.ZipFile, classes: Mapping[str, Any], **more_fields: object
) -> Any:
    match data:
        case {"value": value}:
            return from_data(value)
        case {"class": name, "fields": fields}:
            decoded = {key: _decode(x, archive, classes) for key, x in fields.items()}
            return classes[name](**decoded, **more_fields)
        case {"array": values, "dtype": dtype}:
            return np.array(values, dtype=dtype)
        case {"member": name}:
            return _read_array(archive, name)
        case {"dict": pairs}:
            return {
                _decode(key, archive, classes): _decode(x, archive, classes) for key, x in pairs
            }
        case {"fraction": [numerator, denominator]}:
            return Fraction(numerator, denominator)
        case {"float": text}:
            return float(text)
        case dict():
            raise ValueError(f"unknown entry {list(data)}")
        case list():
            return tuple(_decode(x, archive, classes) for x in data)
    return data


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        # NumPy allocates what the header claims, and ZIP checks its sum only at the member's end.
        npy.read_magic(member)
        shape, _, dtype = npy.read_array_header_1_0(member)
        if math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size - member.tell():
            raise ValueError(f"{name} has the wrong length")
    with archive.open(name) as member:
        array: NDArray[Any] = npy.read_array(member, allow_pickle=False)
        return array
