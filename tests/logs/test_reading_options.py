"""`case`, `start`, `wait`, `date`, `abandoned_when`, `groups` and `since`."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq
from logs.reading_checks import DAY, HOUR, NAN, by_flags, equal, facts, labels, noted, read

CASES = Path(__file__).parent / "cases"
TIMES = {"arrival": "a", "departure": "d"}


@settings(max_examples=25)
@given(st.lists(st.tuples(*(st.integers(0, n) for n in (3, 5, 5, 2))), min_size=1, max_size=12))
def test_a_case_takes_its_extremes_and_its_latest_row(events):
    rows = [{"c": c, "a": a, "d": a + w if w else None, "p": p} for c, a, w, p in events]
    tasks = []
    for case in {row["c"] for row in rows}:
        own = sorted((x for x in rows if x["c"] == case), key=lambda x: x["d"] or x["a"])
        left = max(x["d"] or -1 for x in own)
        tasks.append((min(x["a"] for x in own), left, own[-1]["p"]))
    log = bq.read_log(rows, **TIMES, priority="p", case="c")
    found = zip(log.arrival, np.nan_to_num(log.departure, nan=-1), log.priority, strict=True)
    assert sorted(found) == sorted(tasks)


def test_rows_of_a_case_may_each_lack_something(saved):
    content = "c,a,d,s\nx,1,,new\ny,2,4,done\nx,,7,done\ny,2,4,new\nz,,9,done\n,1,2,done\n"
    with pytest.warns(UserWarning, match="line 6: it has no arrival; line 7: it has no case"):
        log = read(saved(content), **TIMES, case="c", done_when={"s": "done"}, skip_bad_rows=True)
    equal(log.wait, [6, NAN])


def test_repeated_rows_are_merged_or_warned_of():
    path, times = CASES / "event_rows.csv", {"arrival": "opened", "departure": "resolved"}
    log = read(path, **times, case="number")
    assert (len(log), round(np.median(log.wait) / HOUR, 1)) == (80, 6.0)
    with pytest.warns(UserWarning, match="Rows repeat.*368 rows are only 80 tasks.*--case number"):
        rows = bq.read_log(path, **times)
    equal(rows.wait[~rows._provenance.repeats.tasks], log.wait)


def test_an_identifier_that_recurs_at_other_times_is_no_repeat():
    log = bq.read_log({"id": [1, 1, 2, None, None], "a": [1, 2, 2, 3, 3]}, arrival="a")
    assert log._provenance.repeats is None


def test_columns_that_were_not_asked_for_cannot_fail():
    table = {"created": [1, 2], "resolved": [3, 4], "closed": ["x", "1,5"], "id": [1], "status": 7}
    assert bq.read_log(table, arrival="created", departure="resolved").wait.tolist() == [2, 2]


def test_a_status_that_was_not_used_is_pointed_out():
    log = bq.read_log(CASES / "status_new.csv", arrival="Created", departure="Resolved")
    assert (log.open.sum(), log._provenance.unfinished.tasks.sum()) == (0, 20)
    assert noted(log, "--open-when Status=NEW")


@pytest.mark.parametrize("departure", ["resolved", "closed"])
def test_a_timer_between_two_columns_is_seen(departure):
    solved = np.arange(30.0) * 5000
    table = {"a": solved / 2, "resolved": solved, "closed": solved + 5 * DAY + solved % 600}
    lag = bq.read_log(table, arrival="a", departure=departure, unit="s")._provenance.lag
    assert (lag.earlier, lag.later, lag.tasks) == ("resolved", "closed", 30)
    assert (lag.seconds, lag.is_in_waits) == (5 * DAY + 200, departure == "closed")
    table["closed"] = 2 * solved
    assert bq.read_log(table, arrival="a", departure=departure, unit="s")._provenance.lag is None


STARTS = "a,s,d,w\n0,2,5,3\n1,5,,\n2,,,\n3,,4,\n"


def test_start(saved):
    log = read(path := saved(STARTS), **TIMES, start="s")
    equal(log.wait, [2, 4, NAN, 1])
    equal(log.service, [3, NAN, NAN, NAN])
    equal(log.open, [False, True, True, False])
    equal(log.abandoned, [False, False, False, True])
    equal(read(path, arrival="a", start="s").departure, [2, 5, NAN, NAN])
    equal(read(path, arrival="a", start="s", service="w").departure, [5, NAN, NAN, NAN])
    assert noted(read(path, **TIMES, start="s", service="w"), "by over a second: 0")


def test_the_end_cuts_starts_and_abandonment_off(saved):
    log = read(saved(STARTS), **TIMES, start="s", end=3.5)
    equal(log.wait, [2, NAN, NAN, NAN])
    assert log.open.all()
    assert not log.abandoned.any()
    assert np.isnan(log.service).all()


def test_wait(saved):
    path = saved("a,w,s,o\n0,2,3,ok\n1,4,0,hang\n2,,,ok\n")
    equal(read(path, arrival="a", wait="w", unit="min").departure, [120, 300, NAN])
    log = read(path, arrival="a", wait="w", service="s", abandoned_when={"o": "hang"})
    equal(log.departure, [5, 5, NAN])
    equal(log.wait, [2, 4, NAN])
    equal(log.start, [2, NAN, NAN])
    equal(log.service, [3, NAN, NAN])
    dated = {"a": ["2024-03-04 09:00"], "w": ["0:05:30"]}
    assert bq.read_log(dated, arrival="a", wait="w").wait.tolist() == [330]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("5,4,6", {"start": "x", "departure": "d"}, "start comes before its arrival"),
        ("5,7,6", {"start": "x", "departure": "d"}, "departure comes before its start"),
        ("5,,6", {"start": "x", "departure": "d", "done_when": {"d": [2, 6]}}, "has no start"),
        ("5,-1,6", {"wait": "x"}, "wait is negative"),
        ("5,1,-1", {"wait": "x", "service": "d"}, "service time is negative"),
        ("5,9,", {"departure": "d", "abandoned_when": {"x": 9}}, "abandoned but has no departure"),
        ("5,1,6", {"wait": "x", "departure": "d"}, "not both"),
        ("5,1,6", {"abandoned_when": {"x": 1}}, "departure must be a column"),
        ("5,1,6", {"since": 7}, "since must be no later than the end"),
        ("5,1,6", {"since": "soon"}, "since must be a number"),
        ("5,1,6", {"groups": ["y"]}, "'y' of groups"),
    ],
)
def test_what_is_impossible_is_named(saved, row, options, message):
    with pytest.raises(ValueError, match=message):
        bq.read_log(saved(f"a,x,d\n0,1,2\n{row}\n"), arrival="a", **options)


def test_abandoned_tasks_are_neither_open_nor_done():
    times = {"arrival": "queued", "departure": "left", "abandoned_when": {"outcome": "HANG"}}
    for more in ({}, {"done_when": {"outcome": "AGENT"}}):
        log = read(CASES / "hangups.csv", **times, **more)
        assert (log.abandoned.sum(), log.open.sum()) == (67, 0)


def test_a_date_beside_clocks(saved):
    times = {"arrival": "queued", "departure": "answered"}
    log = read(CASES / "date_clock.csv", **times, date="date")
    assert (log.wait.tolist(), log.origin) == ([60, 60, 120], 1709542800)
    with pytest.raises(ValueError, match="--date\\)"):
        bq.read_log(CASES / "date_clock.csv", **times)
    # The clocks of Paris went forward that night.
    path = saved("day,a,d\n240330,11:30 PM,3:30 am\n240331,12:10 PM,12:10:01.5\n")
    with pytest.raises(ValueError, match="--date-format %y%m%d"):
        bq.read_log(path, **TIMES, date="day")
    options = {"date": "day", "date_format": "%y%m%d", "timezone": "Europe/Paris"}
    assert read(path, **TIMES, **options).wait.tolist() == [3 * HOUR, 1.5]
    assert len(read(path, **TIMES, **options, since="2024-03-31 04:00")) == 1


def test_typed_dates_and_clocks():
    day, clock = datetime.date(2024, 3, 4), datetime.time
    table = {"day": [day], "a": [clock(23, 59)], "d": [clock(0, 1)]}
    assert bq.read_log(table, **TIMES, date="day").wait.tolist() == [120]


def test_since(saved):
    path = saved("a,d\n0,3\n1,8\n2,\n6,7\n")
    log = read(path, **TIMES, since=5)
    assert (log.arrival.tolist(), log.since, log.end) == ([1, 2, 6], 5, 8)
    assert read(path, arrival="a", since=2).arrival.tolist() == [2, 6]


def test_rows_are_chosen_by_one_of_their_labels(saved):
    for flags in (
        ["--where", "labels=bug"],
        ["--where", "labels.name=bug", "--arrival", "createdAt"],
    ):
        assert len(by_flags(CASES / "gh_labels.json", flags)) == 2
    assert len(by_flags(CASES / "labels.csv", ["--where", "Labels=urgent"])) == 2
    assert len(read(CASES / "gh_labels.json", where={"labels": ""})) == 1
    path = saved('a,tags,name\n1,"x, y","x, y"\n2,y;z,y\n3,yy,z\n')
    assert read(path, arrival="a", where={"tags": "y"}).arrival.tolist() == [1, 2]
    assert read(path, arrival="a", where={"name": "y"}).arrival.tolist() == [2]


def test_groups_in_every_form(saved):
    cells = [["b", "a", "a"], [], ["c, d"], None]
    frame = pd.DataFrame({"a": range(4), "g": cells, "n": [1, 2, None, 1]})
    arrays = frame.assign(g=[x and np.array(x) for x in cells])
    for source in (
        frame,
        arrays,
        saved(frame.to_csv()),
        saved(frame.to_json(orient="records"), "j"),
    ):
        log = bq.read_log(source, arrival="a", groups=["g", "n"])
        assert labels(log, "g") == [["a", "b"], [], ["c, d"], []]
        assert labels(log, "n") == [["1"], ["2"], [], ["1"]]


def test_labels_are_the_same_in_any_letter_case():
    log = bq.read_log({"a": [1, 2, 3], "g": ["bug", "Bug", "NA"]}, arrival="a", groups="g")
    assert log.groups["g"].counts() == {"Bug": 2, "NA": 1}


def test_the_order_of_rows_does_not_matter():
    rows = [{"a": i // 8, "d": 5, "g": "xyzw"[i % 4], "o": i // 4 % 2} for i in range(16)]
    options = {**TIMES, "groups": "g", "abandoned_when": {"o": 1}}
    np.testing.assert_equal(*(facts(bq.read_log(x, **options)) for x in (rows, rows[::-1])))


def test_dotted_names_leave_keys_and_positions_alone(saved):
    rows = [{"t": {"in": i, "out": i + 2}, "t.in": 10 + i} for i in range(400)]
    rows[-1]["t"]["late"] = 500
    for content in (json.dumps(rows), "\n".join(map(json.dumps, rows))):
        path = saved(content)
        assert bq.read_log(path, arrival="t.in").arrival[0] == 10
        assert bq.read_log(path, arrival=-1).arrival[0] == 10
        assert np.nanmax(bq.read_log(path, arrival="t.out", departure="t.late").wait) == 99


def test_a_row_with_a_list_is_not_a_page(saved):
    order = {"created": "2024-03-04", "items": [{"created": "2020-01-01"}] * 3}
    for options in ({}, {"arrival": "created"}, {"arrival": 0}):
        assert len(bq.read_log(saved(2 * (json.dumps(order) + "\n")), **options)) == 2
    page = {"exported": "2024-03-05", "orders": [order] * 4}
    for options in ({}, {"arrival": "created"}):
        assert len(bq.read_log(saved(json.dumps(page)), **options)) == 4


def test_columns_hold_the_groups_and_who_abandoned():
    table = {"a": [2, 1, 3], "d": [4, 4, 4], "tags": ["x;y", "x", ""], "wait": ["m", "n", "m"]}
    log = bq.read_log(
        table, arrival="a", departure="d", groups=["tags", "wait"], abandoned_when={"wait": "n"}
    )
    frame = pl.DataFrame(log.columns())
    assert frame.select("wait", "abandoned", "tags", "wait (group)").rows() == [
        (3, True, "x", "n"),
        (2, False, "x, y", "m"),
        (1, False, "(none)", "m"),
    ]
