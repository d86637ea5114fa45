"""Times, priorities, open tasks and bad rows."""

import pickle
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_array_equal

import burstq as bq
from burstq.logs.reading import table as tables


def instants(cells, **options):
    log = bq.read_log({"t": cells}, arrival="t", **options)
    return (log.arrival + log.origin).tolist()


def stamp(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_datetimes_a_minute_apart_in_any_resolution(unit):
    times = np.array(["2021-03-04T10:00:00", "2021-03-04T10:01:00"], f"datetime64[{unit}]")
    zoned = pd.Series(times).dt.tz_localize("Asia/Tokyo")
    sources = [times, pd.DataFrame({"t": times}), zoned, times - times[0]]
    sources += [] if unit == "s" else [pl.DataFrame({"t": times})]
    for source in sources:
        assert np.diff(bq.read_log(source, arrival=0).arrival).tolist() == [60]
    assert np.diff(bq.read_log(times.astype(int), arrival=0, unit=unit).arrival).tolist() == [60]


def test_nanoseconds_are_kept(saved):
    for cells, unit in [
        ("1614852000000000001\n1614852000000000004\n", "ns"),
        ("2021-03-04T10:00:00.000000001Z\n2021-03-04T10:00:00.000000004Z\n", None),
    ]:
        assert bq.read_log(saved(cells), arrival=0, unit=unit).arrival.tolist() == [0, 3e-9]


@pytest.mark.parametrize(
    "cell",
    [
        "2021-09-30 17:20",
        "2021-09-30T17:20:00Z",
        "2021-09-30 17:20:00.000 UTC",
        "2021-09-30T19:20:00+02:00",
        "2021-09-30 11:50:00 -0530",
        "2021-09-30 19:20:00,000+02",
        "2021/9/30 5:20 PM",
        "Thu, 30 Sep 2021 19:20:00 +0200 (GMT+02:00)",
        "30 Sep 2021 17:20:00 UT",
        "20210930T172000Z",
        "30/Sep/21 17:20",
        "30/SEP/21 5:20 pm",
        "30/Sep/2021:10:20:00 -0700",
        "30.09.2021 17:20",
        "30/09/2021, 17:20:00",
        "9/30/2021 5:20:00\u202fPM",
        "9/30/21 17:20",
        "30 September 2021 17:20",
        "Sept. 30th, 2021 at 5:20 p.m.",
        "Thu, 30 Sep 2021 10:20:00 -0700 (PDT)",
        "Thu Sep 30 17:20:00 2021",
        "Thu Sep 30 17:20:00 +0000 2021",
    ],
)
def test_spellings(cell):
    assert instants([cell]) == [stamp(2021, 9, 30, 17, 20)]


@settings(max_examples=settings().max_examples // 4)
@given(
    st.lists(st.datetimes(datetime(1700, 1, 1), datetime(2250, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %I:%M:%S %p%z", "%b %d, %Y %H:%M:%S %z"]),
    st.integers(-720, 840),
)
def test_dates_agree_with_the_standard_library(times, spelling, minutes):
    zone = timezone(timedelta(minutes=minutes * ("%z" in spelling)))
    times = [t.replace(microsecond=0, tzinfo=zone) for t in times]
    found = instants([t.strftime(spelling) for t in times], date_order="dmy")
    assert found == pytest.approx(sorted(t.timestamp() for t in times), rel=0, abs=1e-5)


@pytest.mark.parametrize(
    "cell",
    [
        "2021-02-29 10:00:00",
        "29 Feb 2021",
        "2021-13-01",
        "2021-03-04 25:00",
        "2021-03-04 13:00 PM",
        "2021-03-04 10:00 EST",
        "9999-12-31 23:59:59",
        "0000-00-00 00:00:00",
        "4 Marsh 2021",
        "17",
    ],
)
def test_impossible_dates_are_bad_rows(cell):
    with pytest.raises(ValueError, match="1 bad row: row 2: the arrival"):
        instants(["2021-03-04 10:00:00", "2021-03-04 10:00:00", cell])


def test_order_of_day_and_month(monkeypatch):
    cells = ["03/04/2021", "05/04/2021"]
    with pytest.raises(ValueError, match=r"ambiguous: '03/04/2021'.*date_order='dmy'.*'mdy'"):
        instants(cells)
    assert instants(cells, date_order="mdy")[0] == stamp(2021, 3, 4)
    with pytest.raises(ValueError, match=r"mixes spellings.*date_order"):
        instants(["13/04/2021", "04/13/2021"])
    monkeypatch.setattr(tables, "CHUNK_ROWS", 1)
    assert instants([*cells, "13/04/2021"])[0] == stamp(2021, 4, 3)
    log = bq.read_log({"a": cells[:1], "d": ["03/14/2021"]}, arrival="a", departure="d")
    assert log.wait.tolist() == [10 * 86400]


def test_years_of_two_digits():
    assert instants(["01/09/21", "30/09/21"])[0] == stamp(2021, 9, 1)
    with pytest.raises(ValueError, match=r"ambiguous.*'ymd'"):
        instants(["21/09/01", "21/09/30"])
    assert instants(["21/09/01", "21/09/30"], date_order="ymd")[0] == stamp(2021, 9, 1)
    assert instants(["31-Dec-99"]) == [stamp(1999, 12, 31)]


def test_zones():
    spring = ["2021-03-28 01:30:00", "2021-03-28 03:30:00"]
    assert np.diff(instants(spring)) == 7200
    assert np.diff(instants(spring, timezone="Europe/Paris")) == 3600
    with pytest.raises(ValueError, match=r"row 2.*skip or repeat"):
        instants([*spring, "2021-10-31 02:30:00"], timezone="Europe/Paris")
    mixed = ["2021-01-01 12:00:00", "2021-01-01 12:00:00Z"]
    with pytest.raises(ValueError, match=r"with a zone.*timezone="):
        instants(mixed)
    assert np.diff(instants(mixed, timezone="Europe/Paris")) == 3600


def test_unusual_spellings_take_a_format():
    with pytest.raises(ValueError, match="date_format="):
        instants(["30.09.2021 17h20"])
    found = instants(["30.09.2021 17h20 00.5"], date_format="%d.%m.%Y %Hh%M %S.%f")
    assert found == [stamp(2021, 9, 30, 17, 20) + 0.5]
    assert instants([20210930], date_format="%Y%m%d") == [stamp(2021, 9, 30)]


@pytest.mark.parametrize(
    ("number", "remedy"),
    [(1614852000000, "unit='ms'"), (44259.5, "unit='d'"), (20210304, "date_format='%Y%m%d'")],
)
def test_numbers_that_are_hardly_seconds_need_a_unit(number, remedy):
    with pytest.raises(ValueError, match=remedy):
        instants([number])
    assert instants([number], unit="s") == [number]


def test_service_times_are_not_waiting():
    for work in ([2, 3], ["0:02:00", "0:03:00"], np.array([2, 3], "timedelta64[m]")):
        table = {"in": [0, 1], "out": [2, 5], "work": work}
        log = bq.read_log(table, arrival="in", departure="out", service="work", unit="min")
        assert (log.service.tolist(), log.wait.tolist()) == ([120, 180], [0, 60])


TICKETS = {
    "in": [0, 1, 2, 3],
    "out": [9, 20, None, 4],
    "state": ["Done", "new", "New ", "VERIFIED"],
    "level": ["low", "High", "", "HIGH"],
}


def tickets(**options):
    return bq.read_log(TICKETS, arrival="in", departure="out", **options)


def test_saying_which_rows_are_open():
    assert tickets().open.tolist() == [False, False, True, False]
    for said in ({"open_when": {"state": "NEW"}}, {"done_when": {"State": ["done", "verified"]}}):
        assert tickets(**said).open.tolist() == [False, True, True, False]
        assert tickets(**said).end == 20
    with pytest.raises(ValueError, match="row 2: it is done but has no departure"):
        tickets(done_when={"state": "new"})
    with pytest.warns(UserWarning, match="names 'nwe', which no row has"):
        tickets(open_when={"state": "nwe"})


def test_end_of_observation():
    log = tickets(end=2.5)
    assert (len(log), log.end, log.open.all()) == (3, 2.5, True)
    assert "left out: 1" in log.notes[-1]
    assert bq.read_log(["13/04/2021"], arrival=0, end=datetime(2021, 4, 14)).end == 86400
    assert bq.read_log(["2021-04-13T00:00Z"], arrival=0, end="2021-04-14 00:00Z").end == 86400


def test_selecting_rows(saved):
    path = saved("to,t\n12,1\n12.0,2\n120,x\n")
    assert bq.read_log(path, arrival="t", where={"to": 12}).arrival.tolist() == [1, 2]
    with pytest.raises(ValueError, match="names '13', which no row has in column 'to'; it holds"):
        bq.read_log(path, arrival="t", where={"to": 13})


def test_priorities_in_words():
    log = tickets(priority="level", priority_order=["High", "Medium", "Low"])
    assert log.levels == ("Low", "Medium", "High")
    assert_array_equal(log.priority, [0, 2, np.nan, 2])
    unordered = tickets(priority="level")
    assert [unordered.levels[int(i)] for i in unordered.priority[[0, 1, 3]]] == [
        "low",
        "High",
        "High",
    ]
    with pytest.raises(ValueError, match="row 0: the priority 'low' is not in priority_order"):
        tickets(priority="level", priority_order=["High"])
    assert tickets(priority="in", priority_order=range(4)).priority.tolist() == [3, 2, 1, 0]


def test_bad_rows_are_reported_by_line_or_counted(saved):
    path = saved("A title\n\nin,out\n1,2\n\nsoon,3\n# note\n5,4\n6,7\n,8\n")
    lines = (
        "3 bad rows: line 6: the arrival 'soon' is not a finite number; "
        "line 8: its departure comes before its arrival; line 10: it has no arrival"
    )
    with pytest.raises(ValueError, match=lines + ".*skip_bad_rows=True"):
        bq.read_log(path, arrival="in", departure="out")
    with pytest.warns(UserWarning, match=lines):
        log = bq.read_log(path, arrival="in", departure="out", skip_bad_rows=True)
    assert (log.arrival.tolist(), log.skipped, log.end) == ([1, 6], 3, 7)


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "fortnight"},
        {"date_order": "ydm"},
        {"date_format": "%Q"},
        {"timezone": "Mars/Olympus"},
        {"encoding": "rot13"},
        {"separator": ";;"},
        {"decimal": ";"},
        {"where": "state"},
        {"priority": 1.5},
        {"priority_order": "High", "priority": "level"},
        {"end": "tomorrow"},
        {"end": -1},
        {"skip_bad_rows": "yes"},
        {"departures": "out"},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        tickets(**options)


def test_every_priority_that_the_order_lacks_is_named():
    table = {"t": range(6), "p": ["Low", "Low", "Low", "Low", "High", "Odd"]}
    with pytest.raises(ValueError, match="lacks 'Low', 'Odd'"):
        bq.read_log(table, arrival="t", priority="p", priority_order=["High"])


@pytest.mark.parametrize(
    ("priorities", "order", "note"),
    [
        ([1, 5], None, "Priority 5 was taken to go before 1"),
        (["P1", "P5"], None, "have no rank"),
        ([1, 5], [1, 5], None),
        ([0.2, 0.7], None, None),
    ],
)
def test_an_assumed_order_of_priorities_is_noted(priorities, order, note):
    table = {"t": [0, 1], "p": priorities}
    notes = bq.read_log(table, arrival="t", priority="p", priority_order=order, unit="s").notes
    assert [note in x for x in notes] == [True] * (note is not None)


@pytest.mark.parametrize("mark", ["Unresolved", "0001-01-01 00:00", "1970-01-01 00:00"])
def test_a_departure_that_stands_for_open_points_to_the_remedy(mark):
    table = {"in": ["2021-03-04 10:00"] * 2, "out": ["2021-03-04 11:00", mark]}
    with pytest.raises(ValueError, match="marks an open task, name it in open_when"):
        bq.read_log(table, arrival="in", departure="out")
    log = bq.read_log(table, arrival="in", departure="out", open_when={"out": mark})
    assert_array_equal(log.wait, [3600, np.nan])


def test_a_format_in_another_notation_is_refused():
    with pytest.raises(ValueError, match="date_format must be a strptime format"):
        bq.read_log(["04/03/2021"], arrival=0, date_format="dd/MM/yyyy")


def test_a_list_of_rows_and_a_pickled_log():
    log = bq.read_log([{"in": 2}, {"in": 1, "out": 4}], arrival="in", departure="out")
    log = pickle.loads(pickle.dumps(log, protocol=4))
    assert_array_equal(log.wait, [3, np.nan])
    assert not log.arrival.flags.writeable
