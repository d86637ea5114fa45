"""Adding replicas up into one run."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from burstq._base.memory import check_fits
from burstq.simulation.run import Run

# All replicas share these.
_SETTINGS = {"model", "seed", "n", "until", "warmup", "_folded_over"}


def pool(replicas: Sequence[Run]) -> Run:
    """Numbers and histograms are added, arrays joined, and dicts pooled key by key."""
    if len(replicas) == 1:
        return replicas[0]
    pooled = {
        field.name: _combine([getattr(replica, field.name) for replica in replicas])
        for field in dataclasses.fields(replicas[0])
        if field.name not in {*_SETTINGS, "records", "_replicas"}
    }
    records = _join_records([r.records for r in replicas if r.records is not None]) or None
    return dataclasses.replace(replicas[0], **pooled, records=records, _replicas=tuple(replicas))


def _combine(parts: list[Any]) -> Any:
    # A sweep may pool replicas from an older file, which lack some results, with new ones.
    if any(part is None for part in parts):
        return None
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    if isinstance(parts[0], dict):
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: _combine([part[key] for part in parts if key in part]) for key in keys}
    return sum(parts[1:], parts[0])


def _join_records(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """The replicas' columns become views of the joined ones, so that no row is held twice."""
    joined = {}
    for name in list(parts[0]) if parts else []:
        check_fits(sum(p[name].nbytes for p in parts), "joining the records", "Shorten the run")
        joined[name] = np.concatenate([part[name] for part in parts])
        start = 0
        for part in parts:
            part[name] = joined[name][start : start + len(part[name])]
            start += len(part[name])
    return joined
