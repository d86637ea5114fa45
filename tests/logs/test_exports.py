"""Made-up files in the documented shapes of each export, read with no options."""

import gzip
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import burstq as bq
from burstq._base import memory
from burstq.logs.reading.formats import decoding, xes
from logs.large_files import assert_survives, expanding
from logs.reading_checks import (
    DAY,
    HOUR,
    NAN,
    by_flags,
    equal,
    facts,
    labels,
    noted,
    read,
)

CASES = Path(__file__).parent / "cases"
# Three tasks: one takes an hour, one two days, and one is open.
CREATED = ["2024-03-04T09:00:00Z", "2024-03-05T09:00:00Z", "2024-03-06T09:00:00Z"]
CLOSED = ["2024-03-04T10:00:00Z", "2024-03-07T09:00:00Z", None]
CHANGED = "2024-03-08T09:00:00Z"
WAITS = [HOUR, 2 * DAY, NAN]


def rows(**columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def layouts(objects, key):
    """The ways in which programs write one list of objects."""
    pages = [objects[:1], objects[1:]]
    return [
        json.dumps(objects),
        "".join(map(json.dumps, pages)),
        json.dumps(pages),
        "\n".join(map(json.dumps, objects)),
        "\n".join(json.dumps(x, indent=2) for x in objects),
        json.dumps({"total": 3, key: objects}),
        json.dumps({key: objects, "next": None}, indent=1),
        f'{{"{key}": [\n' + ",\n".join(map(json.dumps, objects)) + "\n]}",
        "\n".join(json.dumps({key: page}) for page in [*pages, []]),
        json.dumps([{key: page} for page in pages]),
    ]


JIRA_CSV = """\
Summary,Issue key,Issue id,Issue Type,Status,Priority,Created,Updated,Resolved,Labels,Labels,Text
"Slow, again",A-1,1,Bug,Done,Low,04/Mar/24 9:00 AM,08/Mar/24 9:00 AM,04/Mar/24 10:00 AM,ui,db,"a
b"
Crash,A-2,2,Task,Shipped,Highest,05/Mar/24 9:00 AM,08/Mar/24 9:00 AM,07/Mar/24 9:00 AM,db,,
Typo,A-3,3,Bug,Reopened,Medium,06/Mar/24 9:00 AM,08/Mar/24 9:00 AM,07/Mar/24 9:00 AM,,,
"""


def test_jira_csv(saved):
    log = read(saved(JIRA_CSV))
    equal(log.wait, WAITS)
    assert (log.levels, log.priority.tolist()) == (("Low", "Medium", "Highest"), [0, 2, 1])
    assert labels(log, "Labels") == [["db", "ui"], ["db"], []]
    assert log._provenance.ignored_waits.tolist() == [DAY]


def test_the_note_holds_flags_that_can_be_copied(saved):
    log = bq.read_log(path := saved(JIRA_CSV))
    why, _, flags = log.notes[0].partition(": ")
    assert "Jira" in why
    np.testing.assert_equal(facts(by_flags(path, shlex.split(flags))), facts(log))


def test_any_option_overrules_the_choice(saved):
    path = saved(JIRA_CSV)
    log = read(path, departure="Updated", done_when={"Status": "Done"}, groups="Status")
    equal(log.wait, [4 * DAY, NAN, NAN])
    assert list(log.groups) == ["Status"]
    assert read(path, priority_order=["Low", "Medium", "Highest"]).levels[-1] == "Low"
    assert read(path, groups=[]).groups == {}


def test_nothing_is_chosen_once_the_arrival_is_named(saved):
    log = read(saved(JIRA_CSV), arrival="Created")
    assert (log.departure, log.priority, log.groups, log.notes) == (None, None, {}, ())


def test_a_workflow_that_sets_no_resolution_date(saved):
    log = read(saved(JIRA_CSV.replace(",04/Mar/24 10:00 AM,", ",,")))
    equal(log.wait, [4 * DAY, 2 * DAY, NAN])
    assert noted(log, "count as done at 'Updated': 1")


def test_priorities_of_no_known_scale_get_no_rank(saved):
    log = read(saved(JIRA_CSV.replace("Highest", "Soon")))
    assert not log._ranked
    assert noted(log, "have no rank")


JIRA = [
    {"expand": "", "id": str(i), "key": f"A-{i}", "fields": fields}
    for i, fields in enumerate(
        rows(
            created=[x.replace("Z", ".000+0000") for x in CREATED],
            resolutiondate=[CLOSED[0], "2024-03-07T10:00:00.000+0100", CHANGED],
            priority=[None, {"id": "1", "name": "Blocker"}, {"id": "4", "name": "Minor"}],
            status=[{"name": "?", "statusCategory": {"key": x}} for x in ("done", "done", "new")],
            components=[[{"id": "7", "name": "db"}], [], []],
            labels=[["a", "b"], [], ["b"]],
        )
    )
]


@pytest.mark.parametrize("layout", range(10))
def test_jira_api(saved, layout):
    log = read(saved(layouts(JIRA, "issues")[layout]))
    equal(log.wait, WAITS)
    equal(log.priority, [NAN, 1, 0])
    assert labels(log, "fields.components") == [["db"], [], []]


@pytest.mark.parametrize("form", ["rows", "polars", "lazy", "pandas", "flat", "arrow", "parquet"])
def test_nested_columns_in_every_container(form, tmp_path):
    frame = pl.DataFrame(JIRA)
    frame.write_parquet(tmp_path / "log")
    source = {
        "rows": lambda: JIRA,
        "polars": lambda: frame,
        "lazy": frame.lazy,
        "pandas": lambda: pd.DataFrame(JIRA),
        "flat": lambda: pd.json_normalize(JIRA),
        "arrow": frame.to_arrow,
        "parquet": lambda: tmp_path / "log",
    }[form]()
    log = bq.read_log(source)
    equal(log.wait, WAITS)
    assert labels(log, "fields.labels") == [["a", "b"], [], ["b"]]
    assert labels(log, "fields.components") == [["db"], [], []]


GITHUB = rows(
    number=[1, 2, 3],
    state=["closed", "closed", "open"],
    created_at=CREATED,
    closed_at=CLOSED,
    labels=[[{"id": 5, "name": 'say "a, b"'}, {"id": 6, "name": "bug"}], [{"name": "bug"}], []],
)


@pytest.mark.parametrize("layout", [0, 1, 3, 4, 5])
def test_github_api_leaves_pull_requests_out(saved, layout):
    pull = GITHUB[0] | {"number": 4, "pull_request": {"merged_at": None}}
    log = read(saved(layouts([*GITHUB, pull], "items")[layout]))
    equal(log.wait, WAITS)
    assert log.groups["labels"].counts() == {"bug": 2, "(none)": 1, 'say "a, b"': 1}
    assert noted(log, "'pull_request' were left out: 1")


def test_github_command_and_graphql(saved):
    issues = rows(
        number=[1, 2, 3],
        state=["CLOSED", "CLOSED", "OPEN"],
        createdAt=CREATED,
        closedAt=[*CLOSED[:2], "0001-01-01T00:00:00Z"],
        labels=[{"nodes": x["labels"]} for x in GITHUB],
    )
    graph = {"data": {"repository": {"issues": {"edges": [{"node": x} for x in issues]}}}}
    for content in (issues, graph):
        log = read(saved(json.dumps(content)))
        equal(log.wait, WAITS)
        assert labels(log, "labels")[1] == ["bug"]


def test_equal_numbers_of_two_repositories_are_two_issues(saved):
    assert len(read(saved(json.dumps([x | {"number": 1} for x in GITHUB])))) == 3


def test_pages_that_overlap(saved):
    equal(read(saved(json.dumps(GITHUB[:2]) + json.dumps(GITHUB[1:]))).wait, WAITS)


def test_gitlab(saved):
    issues = rows(
        iid=[1, 2, 3],
        state=["closed", "closed", "opened"],
        created_at=CREATED,
        updated_at=[CHANGED, CLOSED[1], CHANGED],
        closed_at=[CLOSED[0], None, None],
        labels=[["bug", "p::1"], [], ["bug"]],
    )
    table = """\
Title,Issue ID,URL,State,Created At (UTC),Updated At (UTC),Closed At (UTC),Labels
a,1,u/1,Closed,2024-03-04 09:00:00,2024-03-08 09:00:00,2024-03-04 10:00:00,"bug,p::1"
b,2,u/2,Closed,2024-03-05 09:00:00,2024-03-08 09:00:00,2024-03-07 09:00:00,
c,3,u/3,Open,2024-03-06 09:00:00,2024-03-08 09:00:00,,bug
"""
    for content, column in ((json.dumps(issues), "labels"), (table, "Labels")):
        log = read(saved(content))
        equal(log.wait, WAITS)
        assert labels(log, column) == [["bug", "p::1"], [], ["bug"]]


def test_servicenow_api(saved):
    plain = [x.replace("T", " ")[:-1] if x else "" for x in (*CREATED, *CLOSED, CHANGED)]
    incidents = rows(
        number=["INC1", "INC2", "INC3", "INC4"],
        state=["7", "6", "2", "8"],
        priority=["3", "1", "5", "3"],
        opened_at=[*plain[:3], plain[4]],
        resolved_at=[*plain[3:6], ""],
        closed_at=[plain[6], "", "", plain[6]],
        assignment_group=[{"link": "u", "value": "a1"}, "", "", {"link": "u", "value": "b2"}],
    )
    both = [{k: {"display_value": v, "value": v} for k, v in x.items()} for x in incidents]
    for result in (incidents, both):
        log = read(saved(json.dumps({"result": result})))
        equal(log.wait, [*WAITS, DAY])
        equal(log.abandoned, [False, False, False, True])
        assert (log.levels, log.priority.tolist()) == (("5", "3", "1"), [1, 2, 0, 1])
        assert labels(log, "assignment_group") == [["a1"], [], [], ["b2"]]


SERVICENOW_EVENTS = """\
number,incident_state,opened_at,sys_updated_at,priority,assignment_group,resolved_at,closed_at
INC1,Closed,13/3/2024 09:00,18/3/2024 10:00,1 - Critical,B,13/3/2024 10:00,18/3/2024 10:00
INC2,Active,14/3/2024 09:00,14/3/2024 09:30,4 - Low,?,?,?
INC1,New,13/3/2024 09:00,13/3/2024 09:05,4 - Low,A,13/3/2024 10:00,18/3/2024 10:00
INC3,Closed,15/3/2024 09:00,16/3/2024 09:00,4 - Low,A,?,16/3/2024 09:00
"""


def test_servicenow_events_take_their_last_update(saved):
    log = read(saved(SERVICENOW_EVENTS))
    equal(log.wait, [HOUR, NAN, DAY])
    equal(log.abandoned, [False, False, True])
    assert labels(log, "assignment_group") == [["B"], [], ["A"]]
    assert log.levels[int(log.priority[0])] == "1 - Critical"
    assert log._provenance.merged_rows == 4


def test_an_exports_marks_hold_with_named_columns_too(saved):
    path, times = saved(SERVICENOW_EVENTS), {"arrival": "opened_at", "departure": "resolved_at"}
    log = read(path, **times, case="number")
    equal(log.wait, [HOUR, NAN, NAN])
    assert noted(log, "calls finished, but that have no departure, count as open: 1")
    with pytest.warns(UserWarning, match="Rows repeat|Skipped 2 bad rows"):
        assert len(bq.read_log(path, **times, skip_bad_rows=True)) == 2


def test_zendesk(saved):
    tickets = rows(
        id=[1, 2, 3],
        status=["closed", "solved", "pending"],
        priority=["urgent", "low", None],
        requester_id=[7, 8, 9],
        created_at=CREATED,
        updated_at=[CHANGED] * 3,
        tags=[["vip", "mail"], [], []],
    )
    metrics = rows(ticket_id=[1, 2, 3], solved_at=CLOSED)
    lines = [json.dumps(x | {"metric_set": y}) for x, y in zip(tickets, metrics, strict=True)]
    table = """\
"Id","Requester","Tags","Status","Priority","Via","Created at","Updated at","Solved at"
1,"A","vip mail","Closed","Urgent","Mail","2024-03-04 09:00","2024-03-08 09:00","2024-03-04 10:00"
2,"B","","Solved","Low","Mail","2024-03-05 09:00","2024-03-08 09:00","2024-03-07 09:00"
3,"C","","Pending","-","Mail","2024-03-06 09:00","2024-03-08 09:00",""
"""
    beside = json.dumps({"tickets": tickets, "metric_sets": metrics[::-1], "count": 3})
    for content, column in (("\n".join(lines), "tags"), (beside, "tags"), (table, "Tags")):
        log = read(saved(content))
        equal(log.wait, WAITS)
        equal(log.priority, [1, 0, NAN])
        assert labels(log, column)[0] == ["mail", "vip"]
    log = read(saved(json.dumps({"tickets": tickets})))
    equal(log.wait, [4 * DAY, 3 * DAY, NAN])
    assert noted(log, "their last change stands for that")


def test_bugzilla(saved):
    bugs = rows(
        id=[1, 2, 3],
        status=["VERIFIED", "RESOLVED", "REOPENED"],
        priority=["P3", "P1", "--"],
        creation_time=CREATED,
        last_change_time=[CHANGED] * 3,
        cf_last_resolved=[*CLOSED[:2], CHANGED],
    )
    table = """\
bug_id,"bug_status","priority","opendate","changeddate"
1,"VERIFIED","Low",2024-03-04 09:00:00,2024-03-04 10:00:00
2,"RESOLVED","Highest",2024-03-05 09:00:00,2024-03-07 09:00:00
3,"NEEDINFO","---",2024-03-06 09:00:00,2024-03-08 09:00:00
"""
    human = '"Bug ID","Status","Priority","Opened","Changed"\n' + table.partition("\n")[2]
    for content in (json.dumps({"bugs": bugs, "faults": []}), table, human):
        log = read(saved(content))
        equal(log.wait, WAITS)
        equal(log.priority, [0, 1, NAN])
    with pytest.raises(ValueError, match=r"Bugzilla.*Add the column Opened"):
        bq.read_log(saved("bug_id,bug_status,changeddate\n1,NEW,2024-03-04 09:00:00\n"))


@pytest.mark.parametrize(
    "header",
    [
        "Unique Key,Created Date,Closed Date,Complaint Type,Status",
        "SR_NUMBER,CREATED_DATE,CLOSED_DATE,SR_TYPE,STATUS",
        "SRNumber,CreatedDate,ClosedDate,RequestType,Status",
        "CaseID,Opened,Closed,Responsible Agency,Status",
        "case_enquiry_id,open_dt,closed_dt,type,case_status",
        "service_request_id,requested_datetime,updated_datetime,service_name,status",
        "Unique Key,Created Date,Closed Date,Problem (formerly Complaint Type),Status",
        "sr_number,sr_created_date,sr_closed_date,sr_type_desc,sr_status_desc",
        "case_topic,open_date,close_date,assigned_department,case_status",
        "service_request_id,requested_date,closed_date,service_name,status_description",
    ],
)
def test_311_requests(saved, header):
    content = f"""{header}
1,03/04/2024 09:00:00 AM,03/04/2024 10:00:00 AM,Noise,Closed
2,03/05/2024 09:00:00 AM,03/07/2024 09:00:00 AM,Rats,Closed
3,03/06/2024 09:00:00 AM,03/01/2024 09:00:00 AM,Noise,Open
4,03/06/2024 09:00:00 PM,01/01/1900 12:00:00 AM,Noise,Closed
"""
    with pytest.warns(UserWarning, match="line 5: its departure comes before its arrival"):
        log = read(saved(content))
    equal(log.wait, WAITS)
    assert labels(log, header.split(",")[3]) == [["Noise"], ["Rats"], ["Noise"]]


@pytest.mark.parametrize(
    ("opened", "closed"),
    [
        ("2024-03-0{} 09:00:00.000", "2024-03-0{}"),
        (" {} Mar 2024 09:00", " {} Mar 2024"),
        ("2024-03-0{}T09:00:00", "2024-03-0{}T00:00:00"),
        ("03/0{}/2024 09:00:00 AM", "03/0{}/2024 12:00:00 AM"),
    ],
)
def test_311_requests_closed_on_their_first_day_are_kept(saved, opened, closed):
    days = [(4, 4), (5, 7)]
    lines = [f"{a},{opened.format(a)},{closed.format(b)}\n" for a, b in days]
    content = (
        f"service_request_id,date_requested,date_closed\n{''.join(lines)}6,{opened.format(6)},"
    )
    log = read(saved(content))
    equal(log.wait, [0, 2 * DAY - 9 * HOUR, NAN])
    assert noted(log, "count as closed at once: 1")


JOBS = [
    line.split("|")
    for line in """\
JobID|JobName|Partition|Submit|Start|End|Elapsed|State
1|my run|cpu|@09:00:00|@10:00:00|@10:30:00|00:30:00|COMPLETED
1.batch|batch||@10:00:00|@10:00:00|@10:30:00|00:30:00|COMPLETED
1.0|a.out||@10:00:00|@10:00:00|@10:30:00|00:30:00|COMPLETED
12345678_10|b|gpu|@09:10:00|@09:11:00|Unknown|02:00:00|RUNNING
12345678_10.extern|extern||@09:11:00|@09:11:00|Unknown|02:00:00|RUNNING
3|c|cpu|@09:20:00|Unknown|Unknown|00:00:00|PENDING
4|d|cpu|@09:30:00|None|@09:45:00|00:00:00|CANCELLED by 1000
5|e|cpu|@09:40:00|@09:42:00|@09:42:00|00:00:00|CANCELLED by 1000
6|f|cpu|@09:50:00|@09:53:00|@09:54:00|00:01:00|CANCELLED by 1000
""".replace("@", "2024-03-04T").splitlines()
]


def fixed_width(table):
    widths = [12, 10, 10, 19, 19, 19, 10, 10]

    def line(row):
        cut = [x if len(x) <= w else x[: w - 1] + "+" for x, w in zip(row, widths, strict=True)]
        return " ".join([cut[0].ljust(12), *map(str.rjust, cut[1:], widths[1:])]) + " \n"

    return "".join(map(line, [table[0], ["-" * w for w in widths], *table[1:]]))


def sacct_json():
    times = [(0, 3600, 5400), (600, 660, None), (1200, None, None), (1800, None, 2700)]
    times += [(2400, 2520, 2520), (3000, 3180, 3240)]
    jobs = rows(
        job_id=range(6),
        partition=["cpu", "gpu", *["cpu"] * 4],
        priority=[{"set": True, "infinite": False, "number": 100 + i} for i in range(6)],
        state=[{"current": [x]} for x in ["COMPLETED", "RUNNING", "PENDING", *["CANCELLED"] * 3]],
        steps=[[{"time": {"start": 1}}]] * 6,
        time=[
            {
                k: 0 if t is None else 1709542800 + t
                for k, t in zip(("submission", "start", "end"), x, strict=True)
            }
            for x in times
        ],
    )
    return json.dumps(
        {"meta": {"plugin": {}}, "jobs": jobs, "warnings": [], "errors": []}, indent=2
    )


@pytest.mark.parametrize(
    "content",
    [
        "".join("|".join(row) + "\n" for row in JOBS),
        "".join("|".join(row) + "|\n" for row in JOBS),
        "".join(",".join(row) + "\n" for row in JOBS),
        fixed_width(JOBS),
        fixed_width(JOBS[:4]) + fixed_width([JOBS[0], *JOBS[4:]]),
        fixed_width(JOBS).replace("my run", "Größ"),
        sacct_json(),
        f"```json\n{sacct_json()}\n```\n",
    ],
    ids=[
        "parsable2",
        "parsable",
        "delimiter",
        "fixed",
        "joined",
        "padded by bytes",
        "json",
        "fenced",
    ],
)
def test_sacct(saved, content):
    log = read(saved(content))
    equal(log.wait, [HOUR, 60, NAN, 900, 120, 180])
    equal(log.service, [1800, NAN, NAN, NAN, NAN, 60])
    assert (np.flatnonzero(log.open).tolist(), np.flatnonzero(log.abandoned).tolist()) == (
        [1, 2],
        [3, 4],
    )
    assert next(iter(log.groups.values())).counts() == {"cpu": 5, "gpu": 1}


def test_sacct_with_other_fields(saved):
    no_end = "".join("|".join(row[:5] + row[6:]) + "\n" for row in JOBS[:7])
    log = read(saved(no_end))
    equal(log.wait, [HOUR, 60, NAN])
    equal(log.open, [False, True, True])
    with pytest.raises(ValueError, match="--format JobID,Submit"):
        bq.read_log(saved("JobID|JobName|State|ExitCode\n1|a|COMPLETED|0:0\n"))


def test_sacct_says_where_its_times_may_not_be_the_waits(saved):
    planned = "JobID|Submit|Planned|Elapsed|State\n1|2024-03-04T09:00:00|00:10:00|00:30:00|FAILED\n"
    assert noted(read(saved(planned)), "Planned leaves out the time before a job is eligible")
    for start, is_noted in ((1709542800, True), (1709542801, False)):
        time = {"submission": 1709542800, "eligible": 1709542800, "start": start, "end": start + 9}
        log = read(saved(json.dumps({"jobs": [{"job_id": 1, "time": time}]})))
        assert bool(noted(log, "became eligible as its start")) == is_noted


def test_sacct_lengths_pending_and_withdrawn_jobs():
    log = read(CASES / "sacct.psv")
    equal(log.service, [1800, 93784, NAN, NAN])
    assert (log.open.sum(), log.wait[log.abandoned].tolist()) == (1, [900])


def job(number, submit, wait, run, status):
    return f"{number:5} {submit:8} {wait:6} {run:6} 4 -1 -1 4 3600 -1 {status} 1 1 -1 1 1 -1 -1\n"


def test_swf(saved):
    log = read(CASES / "trace.swf")
    equal(log.wait, [500, 20, 10, 900])
    equal(log.service, [60, 300, NAN, 40])
    assert log.origin == 1709510500
    head = "; UnixStartTime: 1709510400\n; TimeZoneString: US/Pacific\n;\n"
    jobs = [(1, 0, 5, 9, 1), (1, 0, 5, 4, 2), (2, 1, 7, -1, 5), (3, 2, -1, 3, 1), (4, 3, 8, 2, 5)]
    log = read(saved(gzip.compress((head + "".join(job(*x) for x in jobs)).encode())))
    equal(log.wait, [5, 7, 8])
    equal(log.abandoned, [False, True, False])
    assert log._timezone == "US/Pacific"
    assert noted(log, "wait time is unknown were left out: 1")
    model = read(saved(job(1, 0, -1, 9, 1) + job(2, 5, -1, 4, 1)))
    assert (model.wait, model.service.tolist()) == (None, [9, 4])


def test_swf_by_position_and_with_a_bad_line(saved):
    equal(read(CASES / "trace.swf", arrival=1, wait=2, service=3).wait, [500, 20, 10, 900])
    with pytest.raises(ValueError, match="line 2: it is not 18 numbers"):
        bq.read_log(saved(job(1, 0, 5, 9, 1) + "2 5 7\n"))


XES = """\
<?xml version="1.0" encoding="{}"?>
<log xes.version="1.0" xmlns="http://www.xes-standard.org/">
<global scope="event"><date key="time:timestamp" value="1970-01-01T00:00:00Z"/></global>
<trace><string key="concept:name" value="c"/><string key="site" value="Zürich &amp; Bern"/>
 <event><date key="time:timestamp" value="2024-03-04T11:00:00.000+01:00"/>
  <string key="org:group" value="B">
   <date key="time:timestamp" value="1999-01-01T00:00:00Z"/></string>
 </event>
 <event><date key="time:timestamp" value="2024-03-04T09:00:00Z"/>
  <string key="org:group" value="A"/></event>
</trace>
<trace/>
<trace><string key="concept:name" value="c"/>
 <event><date key="time:timestamp" value="2024-03-05T09:00:00Z"/></event>
 <event><date key="time:timestamp" value="2024-03-07T09:00:00Z"/></event>
</trace></log>"""


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_xes(saved, encoding):
    log = read(saved(XES.format(encoding).encode(encoding)), groups=["org:group", "case:site"])
    equal(log.wait, WAITS[:2])
    assert (labels(log, "org:group"), labels(log, "case:site")) == (
        [["B"], []],
        [["Zürich & Bern"], []],
    )
    assert noted(log, "without events were left out: 1")


def test_xes_sample_and_csv_form(saved):
    assert read(CASES / "log.xes").wait.tolist() == [HOUR]
    events = [f"{i},x,{x[i]}\n" for x in (CLOSED, CREATED) for i in (0, 1)]
    for header in (
        "case:concept:name,concept:name,time:timestamp",
        "Case ID,Activity,Complete Timestamp",
    ):
        equal(read(saved(header + "\n" + "".join(events))).wait, WAITS[:2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE log [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><log>&b;</log>', "DOCTYPE"),
        ('<?xml version="1.0"?><!DOCTYPE log SYSTEM "other.dtd"><log/>', "DOCTYPE"),
        ("<log>&a;</log>", "not valid XML: undefined entity"),
        ("<log><trace><event>", "not valid XML"),
        ('<?xml version="1.0" encoding="none"?><log/>', "not valid XML"),
        ('<?xml version="1.0"?><rss/>', "only XES"),
        ("<log>" + "<list>" * 100, "over 100 deep"),
        ("<log>" + "".join(f"<a{i}/>" for i in range(1001)), "over 1,000 kinds"),
        (
            "<log><trace><event>"
            + "".join(f'<id key="{i}"/>' for i in range(1001))
            + "</event></trace>",
            "over 1,000 attributes",
        ),
        ("<log></log>", "no rows"),
    ],
    ids=range(10),
)
def test_xml_that_is_refused(saved, content, message):
    with pytest.raises(ValueError, match=message):
        bq.read_log(saved(content))


MAIL = """\
From a@example.org Mon Mar  4 09:00:07 2024
Received: by b; Mon, 4 Mar 2024 09:00:05 +0000
From: "A, Person" <A@example.org>
DATE: Mon, 4 Mar 2024
 10:00:00 +0100 (CET)
Subject: =?utf-8?q?Gr=C3=BC=C3=9Fe?=

From what I hear, this is the body.
Note: not a header

>From a@example.org Mon Mar  4 09:00:07 2024
Subject: quoted

From 17@xxx Mon Mar 04 12:00:00 +0000 2024
Subject: no date
X-Gmail-Labels: Inbox,Work

Hello.
"""


@pytest.mark.parametrize("block", [2**23, 90, 130, 310, 345])
def test_mbox(saved, monkeypatch, block):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block)
    log = bq.read_log(saved(MAIL), groups=["From", "Subject", "Labels"])
    assert (log.origin, log.arrival.tolist()) == (1709542800, [0, 3 * HOUR])
    assert labels(log, "From") == [["a@example.org"], []]
    assert labels(log, "Subject") == [["Grüße"], ["no date"]]
    assert labels(log, "Labels") == [[], ["Inbox", "Work"]]


def test_mbox_of_a_mailing_list_and_encoded_labels(saved):
    mail = """\
From a at example.org  Mon Mar  4 09:00:00 2024
From: a at example.org (A Person)
X-Gmail-Labels: Inbox,=?UTF-8?Q?Caf=C3=A9?=

"""
    log = bq.read_log(saved(mail), groups=["From", "Labels"])
    assert (log.origin, labels(log, "From")) == (1709542800, [["a@example.org"]])
    assert labels(log, "Labels") == [["Café", "Inbox"]]


def test_an_array_may_be_longer_than_a_line(saved, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 50)
    monkeypatch.setattr(decoding, "LONGEST_LINE", 50)
    equal(bq.read_log(saved(json.dumps(GITHUB))).wait, WAITS)


@pytest.mark.parametrize(
    ("name", "tasks", "still_open", "abandoned"),
    [
        ("all_open.csv", 30, 30, 0),
        ("date_clock.csv", 3, 0, 0),
        ("event_rows.csv", 80, 0, 0),
        ("gh_labels.json", 4, 0, 0),
        ("hangups.csv", 200, 0, 67),
        ("labels.csv", 2, 0, 0),
        ("mail.mbox", 2, 0, 0),
        ("mass_close.csv", 120, 0, 0),
        ("office_hours.csv", 281, 0, 0),
        ("status_new.csv", 40, 20, 0),
        ("wrapped.json", 4, 0, 0),
    ],
)
def test_samples_that_need_no_options(name, tasks, still_open, abandoned):
    log = read(CASES / name)
    assert (len(log), log.open.sum(), log.abandoned.sum()) == (tasks, still_open, abandoned)


def test_solving_goes_before_closing():
    log = bq.read_log({"Opened On": CREATED, "closed": [CHANGED] * 3, "date_resolved": CLOSED})
    equal(log.wait, WAITS)


@pytest.mark.parametrize(
    ("columns", "command"),
    [
        ({"in": CREATED, "out": CLOSED}, "--arrival in --departure out"),
        ({"created": CREATED, "fixed when": CLOSED}, "--arrival created --departure 'fixed when'"),
        ({"created": CREATED, "received": CREATED}, "--arrival created"),
        (
            {"created": CREATED, "answered": CLOSED, "closed": CLOSED},
            "--arrival created --departure answered",
        ),
        ({"created": CREATED, "wait_min": [1, 2, 3]}, "--arrival created --wait wait_min"),
        ({"created": ["yes", "no", "no"], "t": [1, 2, 3]}, "--arrival t"),
    ],
)
def test_names_that_leave_doubt_get_a_command_to_try(columns, command):
    with pytest.raises(ValueError, match=f"It has .* Try: burstq analyze FILE {command}$"):
        bq.read_log(columns)


def test_the_command_to_try_keeps_a_files_name_from_passing_for_a_flag(tmp_path):
    (path := tmp_path / "-a.csv").write_text("in\n1\n")
    with pytest.raises(ValueError, match=r"Try: burstq analyze \./-a\.csv --arrival in$"):
        bq.read_log(path)


def test_the_command_to_try_works():
    with pytest.raises(ValueError, match="--date-format %y%m%d") as error:
        bq.read_log(CASES / "yymmdd.csv")
    log = by_flags(CASES / "yymmdd.csv", shlex.split(str(error.value).partition("Try: ")[2])[3:])
    assert log.arrival[:4].tolist() == [0, 2 * HOUR, 5 * HOUR, DAY]
    with pytest.raises(ValueError, match=r"no column .* seems to hold times.*'a'"):
        bq.read_log({"a": ["x", "y"]})


SWF_JOB = b"1 1 1 1 4 -1 -1 4 3600 -1 1 1 1 -1 1 1 -1 -1\n"
XES_EVENT = b'<event><date key="time:timestamp" value="2024-03-04T09:00:00Z"/></event>'


@pytest.mark.parametrize(
    ("start", "repeated", "end"),
    [
        (b"", SWF_JOB, b""),
        (b"<log><trace>", XES_EVENT, b"</trace></log>"),
        (b"<log>", b"<trace>" + XES_EVENT + b"</trace>", b"</log>"),
        (b"", b"From a Mon Mar  4 09:00:00 2024\nSubject: b\n\n", b""),
        (b"created    id\n---------- --\n", b"2024-03-04  1\n", b""),
        (b'{"rows": [', b'{"created": 1},', b'{"created": 1}]}'),
        (b"created,team\n", b"1,a\n", b""),
    ],
    ids=["SWF", "one trace", "traces", "mbox", "fixed widths", "wrapped JSON", "groups"],
)
def test_every_format_keeps_to_the_memory_that_is_free(saved, monkeypatch, start, repeated, end):
    """Text is read in small blocks, so that it is the rows that fill 100 kB."""
    monkeypatch.setattr(memory, "ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "usable_bytes", lambda: 10**5)
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(xes, "_CHECK_EVERY", 2000)
    assert len(bq.read_log(saved(start + repeated + end))) > 0
    with pytest.raises(MemoryError, match="reading log"):
        bq.read_log(saved(start + repeated * 2000 + end))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports the address space")
@pytest.mark.verify
@pytest.mark.parametrize(
    ("start", "repeated"),
    [
        (b"", SWF_JOB),
        (b"<log><trace>", XES_EVENT),
        (
            b"<log>",
            b"<trace>"
            + XES_EVENT.replace(b"/>", b'/><id key="a" value="%s"/>' % (b"x" * 9000))
            + b"</trace>",
        ),
        (b'<log><trace><id key="a" value="', b"x"),
        (b"<log>", b" "),
        (b"", b"From a Mon Mar  4 09:00:00 2024\nTo: %s\n\n" % (b"x" * 9000)),
    ],
    ids=["SWF", "one trace", "traces", "one tag", "blanks", "mbox"],
)
def test_a_small_export_cannot_exhaust_memory(saved, start, repeated):
    assert_survives("read_log(path)", saved(expanding(start, repeated)))
