"""A column in any container as a Polars series. Types, zones and masks are kept."""

import datetime
import decimal
import numbers
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from burstq._base.checks import refusal
from burstq.logs.reading.nested import LISTS, plain
from burstq.logs.reading.table import mixed

_EPOCH = datetime.datetime(1970, 1, 1)


def is_pandas(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(
        value,
        pandas.DataFrame | pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray,
    )


def as_series(role: str, column: Any) -> pl.Series:
    if isinstance(column, pl.Series):
        return from_objects(column.to_list()) if column.dtype == pl.Object else column
    if is_pandas(column) and column.ndim == 1:
        return _from_pandas(role, column)
    if hasattr(column, "to_pylist"):
        return _from_arrow(column)
    if isinstance(column, list | tuple):
        return from_objects(column)
    if isinstance(column, range):
        column = np.arange(column.start, column.stop, column.step)
    array = np.asarray(column)
    if array.ndim != 1:
        raise ValueError(refusal(role, "a flat column", column))
    series = _from_numpy(array)
    return _without(series, np.ma.getmaskarray(column)) if np.ma.is_masked(column) else series


def from_objects(values: Sequence[Any]) -> pl.Series:
    """Python's objects, each by its own type."""
    types = set(map(type, values)) - {type(None)}
    if any(issubclass(one, (Mapping, *LISTS)) for one in types):
        values = [plain(x) for x in values]
        types = set(map(type, values)) - {type(None)}
    if types <= {str}:
        return _texts(values)
    if types == {float}:
        return pl.Series(values, dtype=pl.Float64)
    kinds = {one: _kind(one) for one in types} | {type(None): None}
    names = [_refined(kinds[type(x)], x) for x in values]
    found = [name for name in dict.fromkeys(names) if name]
    if set(found) == {"whole", "real"} and all(
        abs(x) <= 2**53 for x, name in zip(values, names, strict=True) if name == "whole"
    ):
        found, names = ["real"], [name and "real" for name in names]

    def only(*kinds: str) -> list[Any]:
        return [x if name in kinds else None for x, name in zip(values, names, strict=True)]

    if len(found) <= 1:
        return _CONVERTERS[found[0] if found else "text"](only(*found))
    typed = {name: _CONVERTERS[name](only(name)) for name in found if name != "text"}
    return mixed(_texts(only(*found)), **typed)


def _kind(one: type) -> str | None:
    if one.__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    kinds: list[tuple[Any, str]] = [
        (bool | np.bool_, "text"),
        (datetime.timedelta | np.timedelta64 | datetime.time, "duration"),
        (numbers.Integral, "whole"),
        (numbers.Real | decimal.Decimal, "real"),
        (datetime.date | np.datetime64, "local"),
    ]
    return next((name for kind, name in kinds if issubclass(one, kind)), "text")


def _refined(kind: str | None, value: Any) -> str | None:
    """A value's kind, where its type does not settle it."""
    if kind == "whole":
        return kind if -(2**63) <= value < 2**63 else "text"
    if kind in (None, "text"):
        return kind
    if (isinstance(value, decimal.Decimal) and value.is_nan()) or value != value:
        return None
    if isinstance(value, decimal.Decimal) and value.is_finite() and value == value.to_integral():
        return _refined("whole", value)
    is_zoned = isinstance(value, datetime.datetime) and value.utcoffset() is not None
    return "utc" if is_zoned else kind


def _texts(values: Sequence[Any]) -> pl.Series:
    def text(value: object) -> str:
        if isinstance(value, bytes):
            return value.decode(errors="backslashreplace")
        return str(value).encode(errors="replace").decode()

    try:
        if set(map(type, values)) <= {str, type(None)}:
            return pl.Series(values, dtype=pl.String)
    except (UnicodeError, TypeError):  # half of a surrogate pair
        pass
    return pl.Series([None if x is None else text(x) for x in values], dtype=pl.String)


def _nanoseconds(value: Any) -> int:
    """Of a length, or since 1970."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        unit, scale = ("ns", 1) if _is_fine(value.dtype) else ("us", 1000)
        return int(value.astype(f"{value.dtype.kind}8[{unit}]").astype(np.int64)) * scale
    extra = getattr(value, "nanosecond", 0) + getattr(value, "nanoseconds", 0)  # pandas has these
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCH, value, None)
    if isinstance(value, datetime.datetime):
        value = value - (
            _EPOCH if value.utcoffset() is None else _EPOCH.replace(tzinfo=datetime.UTC)
        )
    elif isinstance(value, datetime.date):
        value = value - _EPOCH.date()
    return int((value.days * 86400 + value.seconds) * 10**6 + value.microseconds) * 1000 + int(
        extra
    )


def _times(dtype: Callable[[Any], pl.DataType]) -> Callable[[Sequence[Any]], pl.Series]:
    def convert(values: Sequence[Any]) -> pl.Series:
        nanos = [None if x is None else _nanoseconds(x) for x in values]
        if all(x is None or abs(x) < 2**63 for x in nanos):
            return pl.Series(nanos, dtype=pl.Int64).cast(dtype("ns"))
        # A placeholder such as 9999-12-31 does not fit in nanoseconds.
        micros = [x and min(max(x // 1000, -(2**62)), 2**62) for x in nanos]
        return pl.Series(micros, dtype=pl.Int64).cast(dtype("us"))

    return convert


def _numbers(kind: type, dtype: type[pl.DataType]) -> Callable[[Sequence[Any]], pl.Series]:
    return lambda values: pl.Series([None if x is None else kind(x) for x in values], dtype=dtype)


_CONVERTERS: dict[str, Callable[[Sequence[Any]], pl.Series]] = {
    "text": _texts,
    "whole": _numbers(int, pl.Int64),
    "real": _numbers(float, pl.Float64),
    "duration": _times(pl.Duration),
    "local": _times(pl.Datetime),
    "utc": _times(lambda unit: pl.Datetime(unit, "UTC")),
}


def _is_fine(dtype: np.dtype[Any]) -> bool:
    return np.datetime_data(dtype)[0] in ("ns", "ps", "fs", "as")


def _from_numpy(array: np.ndarray[Any, Any]) -> pl.Series:
    if array.dtype.kind in "Mm":
        unit = "ns" if _is_fine(array.dtype) else "us"
        return pl.Series(array.astype(f"{array.dtype.kind}8[{unit}]"))
    if array.dtype.kind in "iub":
        return pl.Series(np.ascontiguousarray(array, array.dtype.newbyteorder("=")))
    if array.dtype.kind == "f":
        return pl.Series(np.ascontiguousarray(array, np.float64))
    return from_objects(array.tolist())


def _from_pandas(role: str, column: Any) -> pl.Series:
    """By way of NumPy, since Polars converts pandas only with the help of PyArrow."""
    pandas = sys.modules["pandas"]
    column = pandas.Series(column, copy=False)
    dtype = column.dtype
    if isinstance(dtype, pandas.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        rows = _without(pl.Series(codes, dtype=pl.Int64), codes < 0)
        return as_series(role, column.cat.categories).gather(rows)
    if isinstance(dtype, pandas.ArrowDtype):
        return _from_arrow(column.array.__arrow_array__())
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return _from_numpy(column.dt.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
    if isinstance(dtype, np.dtype):
        return _from_numpy(column.to_numpy())
    if hasattr(dtype, "numpy_dtype") and dtype.kind in "iufb":
        values = column.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return _without(_from_numpy(values), column.isna().to_numpy())
    return from_objects(column.astype(object).where(column.notna(), None).tolist())


def _from_arrow(column: Any) -> pl.Series:
    if hasattr(column.type, "index_type"):
        column = column.cast(column.type.value_type)
    if getattr(column.type, "tz", None):  # Polars knows few zones that are offsets
        column = column.cast(sys.modules["pyarrow"].timestamp(column.type.unit, "UTC"))
    return pl.Series(column)


def _without(series: pl.Series, missing: np.ndarray[Any, Any]) -> pl.Series:
    kept = pl.when(~pl.Series(missing)).then(series)
    return pl.select(kept).to_series() if missing.any() else series
