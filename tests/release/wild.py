"""Extreme and wrong arguments, and what counts as a right answer to them."""

import dataclasses
import math
import re
import traceback
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np

import burstq as bq
from burstq.laws.distribution import Distribution

LARGEST = float(np.finfo(float).max)
REALS = [0.0, -0.0, 5e-324, 1e-310, 1e-300, 1e-160, 1e-17, 1e-9, 0.5, 1 - 2**-53, 1.0, 1 + 2**-52]
REALS += [2.0, 3.0, 800.0, 1e9, 1e17, 1e160, 1e300, LARGEST, -5e-324, -1.0, -800.0, -LARGEST]
NUMBERS = [*REALS, math.nan, math.inf, -math.inf, 0, 1, -1, 2**31, 2**53 + 1, 2**63 - 1, 2**63]
NUMBERS += [2**64, 10**400, -(10**5000), Fraction(1, 3), Fraction(10**400), np.uint64(2**64 - 1)]
NUMBERS += [np.int8(127), np.float16(2), np.float32("inf"), np.finfo(np.longdouble).max]
OTHERS = [
    None,
    True,
    np.False_,
    "",
    "1",
    "a\0b",
    "$\\x{$",
    "~x",
    "\udc80",
    b"1",
    1j,
    Decimal(1),
    int,
]
OTHERS += [object(), np.timedelta64(1, "s"), np.datetime64("2020-01-01"), bq.Poisson(1)]


def arrays():
    good = np.arange(1.0, 41.0)
    unaligned = np.frombuffer(b"\0" + good.tobytes(), offset=1)
    yield from ([], [[]], [1, [2]], [None], ["1"], [1, 10**400], [1, 10**5000], {1, 2}, range(3))
    yield from ([0.5, math.nan], [1, math.inf], [5e-324, 1e-310, 1e-300], [LARGEST] * 3, REALS[:20])
    yield from (np.empty(0), np.empty((0, 3), int), np.array(0.5), good.reshape(4, 10).T)
    yield from (good[::-2], unaligned, good.astype(">f8"), good.astype(">i8"), good / 40)
    yield from (np.broadcast_to(0.5, 2), np.ma.array(good), np.ma.masked_less(good, 3))
    yield from (good.astype(kind) for kind in ("f2", "g", "u1", "O", "?", "D", "U3", "m8[s]"))
    yield from (np.array([1, 2**64 - 1], "u8"), np.full(2, np.finfo(np.longdouble).max))
    yield np.zeros(2, "f8,f8")


WILD = [*NUMBERS, *OTHERS, *arrays()]
POINTS = np.array([-math.inf, -LARGEST, -1, 0, 5e-324, 1e-300, 0.5, 1, 2, 30, 1e9, 1e300, LARGEST])
LEVELS = np.array([0, 5e-324, 0.3, 0.999, 1 - 2**-53, 1])
PACKAGE = Path(bq.__file__).parent


def attempt(function, names):
    """The result of a call; or None if burstq itself refuses it and says one of `names`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function()
        except (ValueError, TypeError, MemoryError, OSError, bq.NoTheoryError) as error:
            if not is_clear(error, names):
                raise
            result = None
    stray = [f"{x.filename}:{x.lineno}: {x.message}" for x in caught if is_stray(x)]
    assert not stray, stray[0]
    return result


def is_clear(error, names):
    if isinstance(error, OSError):
        return bool({"path", "source", "store"} & set(names))
    place = traceback.extract_tb(error.__traceback__)[-1]
    if Path(place.filename).parent == Path(__file__).parent:
        # Rust's methods leave no frame, and PyO3 names the argument in a note.
        said = " ".join([str(error), *getattr(error, "__notes__", ())])
        return any(name in said for name in names)
    if not Path(place.filename).is_relative_to(PACKAGE):
        return False
    worded = " must " in str(error) and ", got " in str(error)
    if not (worded or place.line.startswith("raise") or "GB" in str(error)):
        return False
    if isinstance(error, MemoryError | bq.NoTheoryError):
        return True
    return any(re.search(rf"\b{name}", str(error), re.IGNORECASE) for name in names)


def is_stray(warning):
    """Our own warnings are sentences; these come from a library that met a bad number."""
    foreign = "site-packages" in warning.filename or "encountered in" in str(warning.message)
    return foreign or warning.category not in (UserWarning, RuntimeWarning)


def assert_no_nan(value, where="the result"):
    if isinstance(value, float | np.floating | np.ndarray):
        array = np.asarray(value)
        assert array.dtype.kind != "f" or not np.isnan(array).any(), f"NaN in {where}"
    elif isinstance(value, list | tuple):
        for part in value:
            assert_no_nan(part, where)
    elif isinstance(value, dict):
        for key, part in value.items():
            assert_no_nan(part, key)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type | bq.Log | bq.Replay):
        # In a log, and in a run's records, NaN stands for a time that has not come.
        for field in dataclasses.fields(value):
            if not field.name.startswith("_") and field.name != "records":
                assert_no_nan(getattr(value, field.name), field.name)


def assert_probabilities(values, what):
    assert values is None or np.all((values >= 0) & (values <= 1)), f"{what} gave {values}"


def assert_sound(result, points=POINTS, levels=LEVELS):
    """No NaN anywhere; and a distribution answers as one."""
    assert_no_nan(result)
    assert attempt(lambda: repr(result), ())
    if not isinstance(result, Distribution | bq.LogHistogram):
        return

    def ask(method, *values):
        if not hasattr(result, method):
            return None
        answer = attempt(lambda: getattr(result, method)(*values), ("empty", method))
        assert_no_nan(answer, method)
        return answer

    sf, cdf, pmf, pdf = (ask(method, points) for method in ("sf", "cdf", "pmf", "pdf"))
    for name, values in {"sf": sf, "cdf": cdf, "pmf": pmf}.items():
        assert_probabilities(values, name)
    assert pdf is None or (pdf >= 0).all(), f"pdf gave {pdf}"
    if sf is not None and cdf is not None:
        assert (np.diff(sf) <= 1e-5).all(), f"sf rises: {sf}"
        assert np.allclose(sf + cdf, 1, atol=1e-5), f"sf + cdf is {sf + cdf}"
    ask("mean")
    assert (ask("var") or 0) >= 0, "negative variance"
    if levels is not None and (quantiles := ask("quantile", levels)) is not None:
        assert (quantiles[1:] >= quantiles[:-1]).all(), f"quantiles fall: {quantiles}"
    if hasattr(result, "sample"):
        assert_no_nan(attempt(lambda: result.sample(20, rng=1), ("draw",)), "sample")
