"""Terminals, notebooks and other platforms."""

import builtins
import io
import sys
from types import SimpleNamespace

import pytest

from burstq._base.memory import usable_bytes
from burstq._base.progress import ProgressBar
from burstq.cli import main


def test_a_notebook_gets_a_bar_without_ipywidgets(monkeypatch, capsys):
    shell = type("ZMQInteractiveShell", (), {})
    monkeypatch.setattr(builtins, "get_ipython", shell, raising=False)
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with ProgressBar("Simulating", True):
        pass
    first, last = capsys.readouterr().err.split("\r")[1:]
    assert first.split()[:2] == ["Simulating", "0%"]
    assert "100%" in last
    assert "\x1b" not in first + last


def test_printing_stays_on_standard_output_while_a_bar_shows(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")  # Rich then takes the stream for a terminal
    monkeypatch.setenv("TERM", "xterm")
    with ProgressBar("Simulating", True):
        print("a result")
    printed = capsys.readouterr()
    assert printed.out == "a result\n"
    assert "Simulating" in printed.err


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_labels_that_a_terminal_cannot_show_are_spelt_out(tmp_path, monkeypatch, encoding):
    rows = "".join(f"{i},{i + 2},{'高低'[i % 2]}\n" for i in range(30))
    (tmp_path / "log.csv").write_text("in,out,rank\n" + rows, encoding="utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", terminal)
    options = "--arrival in --departure out --priority rank --priority-order 高,低"
    assert main(["analyze", str(tmp_path / "log.csv"), *options.split()]) == 0
    assert rb"\u9ad8" in terminal.buffer.getvalue()
    assert terminal.errors == "strict"


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_free_memory_is_measured_on_other_platforms(monkeypatch, platform):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=10**9))
    monkeypatch.setattr(sys, "platform", platform)
    assert usable_bytes() == 0.8 * 10**9
