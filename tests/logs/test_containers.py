"""Every container and dtype gives the same log."""

import io
import json
from collections import namedtuple
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import Phase, given, settings, strategies as st
from numpy.testing import assert_array_equal

import burstq as bq

try:
    import pyarrow as pa
except ImportError:
    pa = None

ROLES = {role: role for role in ("arrival", "departure", "service", "priority")}


def containers(values):
    """One column of Python's objects, with None for a gap, in each usual container."""
    gaps = [x is None for x in values]
    filled = [next(x for x in values if x is not None) if x is None else x for x in values]
    series = pd.Series(values)
    nullable = series.convert_dtypes()
    found = {
        "list": values,
        "tuple": tuple(values),
        "list with NA": [pd.NA if x is None else x for x in values],
        "list with NaN": [np.nan if x is None else x for x in values],
        "object array": np.array(values, dtype=object),
        "masked objects": np.ma.array(filled, mask=gaps, dtype=object),
        "pandas": series,
        "pandas objects": pd.Series(values, dtype=object),
        "pandas scalars": list(series),
        "nullable": nullable,
        "extension array": nullable.array,
        "categorical": series.astype("category"),
        "categorical's values": series.astype("category").values,
        "index": pd.Index(series),
        "polars": pl.Series(values),
        "polars objects": pl.Series(values, dtype=pl.Object),
    }
    if getattr(filled[0], "tzinfo", None) is None:  # NumPy has no zones
        masked = np.ma.array(pd.Series(filled).to_numpy(), mask=gaps)
        found |= {"values": nullable.values, "masked": masked, "numpy scalars": list(masked)}
    if pa is not None:
        array = pa.array(values)
        found |= {
            "arrow": array,
            "arrow chunks": pa.chunked_array([array[:1], array[1:]]),
            "arrow dictionary": array.dictionary_encode(),
            "arrow-backed": pd.Series(array, dtype=pd.ArrowDtype(array.type)),
        }
    return found


def tables(columns):
    each = {role: containers(values) for role, values in columns.items()}
    for kind in each["arrival"]:
        yield kind, {role: each[role][kind] for role in columns}
    rows = list(zip(*columns.values(), strict=True))
    yield "dicts", [dict(zip(columns, row, strict=True)) for row in rows]
    yield "named tuples", [namedtuple("Task", columns)(*row) for row in rows]
    yield "pandas frame", pd.DataFrame(columns)
    yield "polars frame", pl.DataFrame(columns)
    yield "lazy frame", pl.LazyFrame(columns)
    yield "pandas' CSV", io.StringIO(pd.DataFrame(columns).to_csv())
    pl.DataFrame(columns).write_parquet(content := io.BytesIO())
    yield "parquet", io.BytesIO(content.getvalue())
    if pa is not None:
        yield "arrow table", pa.table(columns)


START = datetime(2024, 3, 4, 9)
INDIA = timezone(timedelta(hours=5, minutes=30))
CLOCKS = {  # how an instant and a length are held, and the seconds at instant 0
    "integers": (int, int, 0),
    "floats": (lambda x: x + 0.125, float, 0.125),
    "durations": (lambda x: timedelta(seconds=x), lambda x: timedelta(seconds=x), 0),
    "local": (lambda x: START + timedelta(seconds=x), lambda x: timedelta(seconds=x), 1709539200),
    "zoned": (
        lambda x: START.replace(tzinfo=INDIA) + timedelta(seconds=x),
        lambda x: timedelta(seconds=x),
        1709523000,
    ),
}
SECONDS = st.integers(0, 200_000)
TASK = st.tuples(SECONDS, st.none() | SECONDS, SECONDS, st.none() | st.integers(-3, 3))


@pytest.mark.parametrize("clock", CLOCKS)
@settings(max_examples=2, phases=[Phase.generate])
@given(st.lists(TASK, min_size=2, max_size=5, unique_by=lambda task: task[0]))
def test_one_log_through_every_container(clock, tasks):
    instant, length, zero = CLOCKS[clock]
    tasks = [(-7, 5, 90_000, 1), (-9, None, 300, None), *tasks]
    columns = {
        "arrival": [instant(a + 9) for a, *_ in tasks],
        "departure": [None if w is None else instant(a + 9 + w + s) for a, w, s, _ in tasks],
        "service": [length(s) for _, _, s, _ in tasks],
        "priority": [p for *_, p in tasks],
    }
    arrival, wait, service, priority = np.array(sorted(tasks), dtype=float).T
    for kind, table in tables(columns):
        # The zone is that of times without one, and must not move the others.
        log = bq.read_log(table, **ROLES, unit="s", timezone="Europe/Paris")
        found = log.arrival + log.origin, log.wait, log.service, log.priority
        assert_array_equal(found, (arrival + 9 + zero, wait, service, priority), kind)


def test_the_values_of_a_nullable_column_keep_their_gaps():
    table = {"in": [1, 2], "out": pd.Series([5, None], dtype="Int64").values}
    assert_array_equal(bq.read_log(table, arrival="in", departure="out").wait, [4, np.nan])


@pytest.mark.parametrize(
    "work",
    [
        [timedelta(seconds=300), timedelta(seconds=90_000)],
        [np.timedelta64(5, "m"), pd.Timedelta(hours=25)],
        [time(0, 5), "25:00:00"],
        ["0 days 00:05:00", "1 days 01:00:00"],
        ["0:05:00", "1 day, 1:00:00"],
        ["00:05:00", "1-01:00:00"],
        ["00:05:00.0000000", "1.01:00:00"],
        ["PT5M", "P1DT1H"],
        ["5m", "1d 1h"],
    ],
    ids=str,
)
def test_lengths_of_over_a_day(work):
    log = bq.read_log({"in": [0, 1], "work": work}, arrival="in", service="work", unit="min")
    assert log.service.tolist() == [300, 90_000]


@pytest.mark.parametrize("other", ["-1 days +23:59:00", "5", "5:30", "P1M", 5])
def test_a_doubtful_length_is_a_bad_row(other):
    with pytest.raises(ValueError, match="1 bad row: row 1"):
        bq.read_log({"t": [0, 1], "s": [timedelta(1), other]}, arrival="t", service="s")


@pytest.mark.parametrize(
    "source",
    [
        [1.125, 2.375],
        [1.125, "2,375"],
        [Decimal("1.125"), Decimal("2.375")],
        pl.Series([Decimal("1.125"), Decimal("2.375")]),
        pd.Series([1.125, 2.375], dtype="Float64"),
        json.dumps([{"t": 1.125}, {"t": 2.375}]),
        '{"t": 1.125}\n{"t": "2,375"}\n',
    ],
    ids=range(7),
)
def test_typed_numbers_have_no_decimal_mark(source):
    source = io.StringIO(source) if isinstance(source, str) else source
    assert bq.read_log(source, arrival=0, decimal=",").arrival.tolist() == [1.125, 2.375]


def test_typed_dates_have_no_format():
    table = {"in": [date(2024, 3, 4)] * 3, "out": [datetime(2024, 3, 5), "06|03|24", "NA"]}
    options = {"date_format": "%d|%m|%y", "end": datetime(2024, 3, 9)}
    log = bq.read_log(table, arrival="in", departure="out", **options)
    assert_array_equal(log.wait / 86400, [1, 2, np.nan])


def test_zones_may_differ_between_cells():
    times = [START.replace(tzinfo=UTC), START.replace(tzinfo=INDIA), START]
    assert bq.read_log(times, arrival=0, timezone="Europe/Paris").arrival.tolist() == [
        0,
        4.5 * 3600,
        5.5 * 3600,
    ]


def test_series_are_paired_by_index():
    table = {"in": pd.Series([1, 2, 3], [1, 2, 3]), "out": pd.Series([30, 20, 10], [3, 2, 1])}
    assert bq.read_log(table, arrival="in", departure="out").wait.tolist() == [9, 18, 27]
    for index in ([4, 5, 6], [1, 1, 2]):
        with pytest.raises(ValueError, match="different indexes"):
            bq.read_log(table | {"out": pd.Series([9, 9, 9], index)}, arrival="in", departure="out")


@pytest.mark.parametrize("base", [2**60, 2**63, 2**70])
@pytest.mark.parametrize(
    "form", [list, pd.Series, lambda x: [*map(str, x)], lambda x: [*x[:2], 0.5]]
)
def test_large_priorities_never_tie(base, form):
    table = {"t": [0, 1, 2], "p": form([base, base + 1, base + 2])}
    with pytest.raises(ValueError, match="too large to be told apart"):
        bq.read_log(table, arrival="t", priority="p")


def test_masks_survive_nesting():
    rows = np.ma.array([[0, 5], [1, 6]], mask=[[False, True], [False, False]])
    for source in (rows, list(rows), [list(row) for row in rows]):
        assert_array_equal(bq.read_log(source, arrival=0, departure=1).wait, [np.nan, 5])
    for values in (list(rows), [list(rows)], (1, np.ma.masked)):
        for use in (bq.LogHistogram.from_values, bq.fit_tail):
            with pytest.raises(ValueError, match="no masked entries"):
                use(values)


def test_rows_of_nanoseconds_stay_dates():
    rows = np.array([["2024-03-04T09:00", "2024-03-04T09:01"]], "M8[ns]")
    assert bq.read_log(list(rows), arrival=0, departure=1).wait.tolist() == [60]


def test_integers_are_binned_as_integers_in_every_container():
    expected = bq.LogHistogram.from_values(np.array([1, 1, 1, 2]))
    for kind, values in containers([1, 1, 1, 2]).items():
        found = bq.LogHistogram.from_values(values)
        assert found.discrete, kind
        assert found == expected, kind
