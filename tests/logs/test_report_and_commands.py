import base64
import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from unittest.mock import Mock
from xml.etree import ElementTree

import numpy as np
import pytest

import burstq as bq
from burstq.cli import main
from burstq.logs.replay import service
from burstq.plot import log as plots
from burstq.plot.style import panels
from burstq.report import write_report

ODD = "_<script>$x^$ 高\x1b[31m"
TICKETS = f"""to,Created,Closed,Level,State
ann,2021-03-01 10:00,2021-03-01 16:00,low,done
ann,2021-03-01 11:00,2021-03-01 12:00,{ODD},done
bob,2021-03-01 11:30,2021-03-01 11:31,low,done
ann,2021-03-01 11:45,2021-03-01 14:00,low,"new, unread"
"""
COLUMNS = ["--arrival", "created", "--departure", "2", "--priority", "level"]
ROWS = ["--where", "to=ann", "--open-when", 'state="new, unread"']


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.words = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.words.append(data)


def test_analyze_prints_seconds_and_writes_an_inert_page(saved, capsys, tmp_path):
    path, report = str(saved(TICKETS)), tmp_path / "report.html"
    options = ["--bin", "1000s", "--json", "--html", str(report)]
    assert main(["analyze", path, *COLUMNS, *ROWS, *options]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["tasks"], data["bins"][0]["width"], data["waits"]["open"]) == (3, 1000, 1)
    assert (data["waits"]["executed_median"], data["waits"]["median"]) == (3600, 21600)
    assert data["by_priority"][ODD]["median"] == 3600

    page = Page(report.read_text(encoding="utf-8"))
    assert "script" not in page.tags
    assert page.tags.index("ol") < page.tags.index("img")
    assert all(finding["headline"] in page.words for finding in data["findings"])
    assert all(link.startswith(("#", "data:")) for link in page.links)
    images = [base64.b64decode(x.split(",")[1]) for x in page.links if x.startswith("data:")]
    drawn = "".join(word for svg in images for word in ElementTree.fromstring(svg).itertext())
    assert ODD.replace("\x1b", r"\x1b") in drawn

    assert main(["analyze", path, *COLUMNS]) == 0
    assert "\x1b" not in capsys.readouterr().out


def test_replay_compares_disciplines(saved, capsys, tmp_path):
    command = ["replay", str(saved(TICKETS)), *COLUMNS, *ROWS, "--priority-order", f"{ODD},low"]
    assert main([*command, "--json", "--aging", "10min", "--deadline", "low=1h"]) == 0
    replays = {x["discipline"]: x for x in json.loads(capsys.readouterr().out)["replays"]}
    assert list(replays) == ["fifo", "lifo", "random", "priority", "aging", "edf"]
    medians = [replays[x]["replayed"]["executed_median"] for x in ("lifo", "priority", "aging")]
    assert medians == [900, 3600, 7200]

    assert main([*command, "--discipline", "fifo", "--plot", str(tmp_path / "waits.svg")]) == 0
    assert re.search(r"all +observed +2 +1 h.*\n +fifo +2 +2 h", capsys.readouterr().out)
    assert (tmp_path / "waits.svg").stat().st_size


def test_standard_input(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1\nx\n3\n")))
    assert main(["analyze", "-", "--arrival", "0"]) == 1
    assert "line 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["analyze", "--where", "to"], "--where must be like COLUMN=VALUE"),
        (["analyze", "--html", "no/such/folder.html"], "--html must be a file"),
        (["analyze", "--bin", "soon"], "bin must be a length of time"),
        (["replay", "--discipline", "priority"], "--priority-order"),
        (["replay", "--discipline", "fifo", "--aging", "1d"], "aging must be None"),
    ],
)
def test_mistakes_take_one_line(saved, capsys, words, message):
    assert main([*words, str(saved(TICKETS)), *COLUMNS]) == 1
    out, err = capsys.readouterr()
    assert message in err
    assert (out, err.count("\n")) == ("", 1)


def test_output_never_replaces_the_log(saved):
    path = saved(TICKETS)
    assert main(["analyze", str(path), *COLUMNS, "--html", str(path)]) == 1
    assert path.read_text(encoding="utf-8") == TICKETS


@pytest.mark.parametrize(
    "table", [{"in": [5]}, {"in": [5, 5], "out": [5, 5]}, {"in": [1, 2], "out": [None, None]}]
)
def test_reports_of_next_to_nothing(tmp_path, table):
    log = bq.read_log(table, arrival="in", departure="out" if "out" in table else None)
    write_report(bq.analyze(log), tmp_path / "report.html")
    assert "cannot tell" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_model_is_drawn_over_the_observed_waits():
    records = bq.simulate(bq.BurstyQueue(0.3, 0.8, 3), 5000, records=True, rng=1).records
    log = bq.read_log(records, arrival="arrival", departure="departure", unit="min")
    ax = plots.model_waits(bq.analyze(log, resamples=20, rng=1), ax=panels()[1][0])
    lines = {line.get_label(): line.get_data() for line in ax.lines}
    seconds, shares = lines["observed"]
    expected = [np.mean(records["wait"] * 60 >= t) for t in seconds]
    np.testing.assert_allclose(np.nan_to_num(shares), expected)
    assert lines["model"][1][0] == pytest.approx(shares[0], abs=0.1)


def test_replay_infers_the_staffing_once_for_all_disciplines(capsys, monkeypatch):
    path = Path(__file__).with_name("cases") / "shifts.csv"
    log = bq.read_log(path, arrival="a", departure="e", service="s")
    alone = [bq.replay(log, x, rng=1).to_dict() for x in ("fifo", "lifo", "random", "sjf")]
    for name in ("inferred_servers", "serve"):
        monkeypatch.setattr(service, name, Mock(wraps=getattr(service, name)))
    flags = "--arrival a --departure e --service s --seed 1 --json"
    assert main(["replay", str(path), *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["replays"] == json.loads(json.dumps(alone))
    # One run for each discipline, and one with the peak staffing.
    assert (service.inferred_servers.call_count, service.serve.call_count) == (1, 5)
