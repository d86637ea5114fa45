"""From a user's `rng` (Scientific Python SPEC 7) to the seeds of independent streams."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from burstq._base.checks import refusal

RngLike: TypeAlias = (
    "int | np.integer[Any] | Sequence[int] | np.random.SeedSequence"
    " | np.random.BitGenerator | np.random.Generator | None"
)
Words: TypeAlias = tuple[int, int, int, int]

_ALLOWED = "None, an integer from 0 to 2**256, a sequence of integers or a NumPy generator"


def resolve_seed(rng: RngLike) -> int:
    """The integer that repeats a result when passed as `rng`. A generator is advanced."""
    if rng is None:
        return secrets.randbits(53)  # few enough for JSON readers that know only floats
    if isinstance(rng, bool | np.timedelta64):
        raise TypeError(refusal("rng", _ALLOWED, rng))
    if isinstance(rng, numbers.Integral):
        if not 0 <= int(rng) <= 2**256:
            raise ValueError(refusal("rng", _ALLOWED, rng))
        return int(rng)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(refusal("rng", _ALLOWED, rng)) from None
    return int.from_bytes(generator.bytes(16), "little")


def seed_words(seed: int, *path: int) -> Words:
    """The Rust `Seed` of one stream, such as a replica, which `path` tells from the others."""
    a, b, c, d = np.random.SeedSequence(seed, spawn_key=path).generate_state(4, np.uint64).tolist()
    return a, b, c, d
