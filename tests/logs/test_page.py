"""The report as a page: its charts, users' text, and how a browser lays it out."""

import base64
import html
import io
import json
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

import burstq as bq
from burstq.cli import main
from burstq.plot.style import panels
from logs.offices import WEEK, analysed, exported, office

ODD = "<b>$x_$ 50%\\def&高\x1b"
SHOWN = ODD.replace("\x1b", r"\x1b")
# The page forbids scripts, so a second one holds it in a frame and measures it from outside.
FRAME = """<!DOCTYPE html><iframe style="width: {width}px; height: 800px" srcdoc="{page}" onload="
const page = this.contentDocument, root = page.documentElement;
const all = (selector) => [...page.querySelectorAll(selector)];
function inked(image) {{
  const context = new OffscreenCanvas(480, 360).getContext('2d');
  context.drawImage(image, 0, 0, 480, 360);
  const rgba = context.getImageData(0, 0, 480, 360).data;
  return rgba.filter((red, i) => i % 4 == 0 && rgba[i + 3] && red < 200).length / 480 / 360;
}}
document.title = JSON.stringify({{
  overflow: root.scrollWidth - root.clientWidth,
  findings: all('ol')[0].children.length,
  top: all('ol')[0].getBoundingClientRect().top,
  widths: all('img').map((image) => image.naturalWidth && image.width),
  ink: all('img').map(inked),
  broken: all('a').filter((a) => !page.getElementById(a.hash.slice(1))).length,
  text: root.innerText,
}})"></iframe>"""


@pytest.fixture(scope="module")
def analysis():
    """A slow team with an odd name, in a column and a file with that name too."""
    arrival, departure, team = office(np.random.default_rng(1), "independent", slow=6)
    log = exported(arrival, departure, np.where(team == "A", ODD, team), end=8 * WEEK)
    log = replace(log, groups={ODD: log.groups["team"]}, name=ODD, notes=(ODD,))
    return analysed(log, sla="4h", hours="Mon-Fri 9-17")


@pytest.fixture(scope="module")
def page(analysis, tmp_path_factory):
    """Written under settings that would need TeX, and would make the charts black on black."""
    path = tmp_path_factory.mktemp("page") / "report.html"
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        bq.write_report(analysis, path)
        assert matplotlib.rcParams["text.usetex"]
    return path.read_text(encoding="utf-8")


def test_the_page_opens_with_findings_and_has_each_chart(analysis, page):
    first = page[page.index("<ol>") : page.index("</ol>")]
    assert 3 <= first.count("<li") <= 5
    assert "Half of the tasks wait" in first
    assert html.escape(f"--sla 4h --hours {shlex.quote(analysis.hours)}") in page
    images = [base64.b64decode(x) for x in re.findall(r'base64,([^"]+)', page)]
    words = [set(ElementTree.fromstring(svg).itertext()) for svg in images]
    for chart in ({"closures", "tasks per day"}, {"closures", "Mon"}, {SHOWN, "B"}):
        assert any(chart <= drawn for drawn in words)
    assert all(b"#0072b2" in svg or b"stroke-width: 2" in svg for svg in images)


def test_users_text_stays_text(analysis, page):
    assert analysis.slow_groups[0].label == ODD
    for markup in (page, analysis._repr_html_()):
        assert html.escape(SHOWN) in markup
        assert "<b>$" not in markup
        assert "\x1b" not in markup
    assert SHOWN in str(analysis)
    assert "\x1b" not in str(analysis)


def test_users_text_never_reaches_tex(analysis):
    with matplotlib.rc_context({"text.usetex": True}):
        figure, (left, right) = panels(1, 2)
        bq.plot.group_waits(analysis, left)
        bq.plot.observed_waits(replace(analysis, by_priority=analysis.by_group[ODD]), right)
    theirs = [text for text in figure.findobj(Text) if "高" in text.get_text()]
    assert len(theirs) >= 3
    assert not any(text.get_usetex() for text in theirs)


@pytest.mark.parametrize("command", ["analyze", "replay"])
def test_chinese_labels_on_a_western_terminal(command, saved, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr("sys.stdout", terminal)
    path = saved("in,out,level\n0,5,高\n1,3,低\n")
    columns = ["--arrival", "in", "--departure", "out", "--priority", "level"]
    assert main([command, str(path), *columns]) == 0
    assert rb"\u9ad8" in terminal.buffer.getvalue()


@pytest.mark.verify
@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser(page, width, tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    frame = tmp_path / "frame.html"
    frame.write_text("\ufeff" + FRAME.format(width=width, page=html.escape(page)), encoding="utf-8")
    # Chromium's sandbox does not start in most containers. No host name resolves.
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--disable-background-networking", f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        [browser, *flags, "--dump-dom", frame.as_uri()],
        capture_output=True,
        timeout=300,
        check=True,
    )
    seen = json.loads(html.unescape(re.search("<title>({.*?})</title>", done.stdout.decode())[1]))
    assert (seen["overflow"], seen["broken"]) == (0, 0)
    assert 3 <= seen["findings"] <= 5
    assert seen["top"] < 400
    assert len(seen["widths"]) >= 7
    assert min(seen["widths"]) >= 300
    assert 0.01 < min(seen["ink"]) <= max(seen["ink"]) < 0.7
    assert seen["text"].startswith(SHOWN)
