"""Every command with good flags, and the wild words that the tests put in their place."""

import contextlib
import io
import json
import re
import shlex
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import typer

from burstq.cli import main
from burstq.cli.app import app
from release.entries import COUNTS, EFFORT, TABLE, a_saved_run

_TIMES = "--interarrival exponential(0.5) --service exponential(1)"
_MODELS = {
    "bursty": "--lam 0.3 --mu 1 --gamma 4",
    "discrete": "--arrivals bernoulli(0.3) --services bernoulli(0.5)",
    "fixed": "--length 2 --p 0.5",
    "bak-sneppen": "--size 10 --k 2",
    "continuous": _TIMES,
    "network": "network.toml",
    "controlled": f"{_TIMES} --phi power(1,-1,1)",
    "population": "--inflow-rate 5 --initial-priority uniform(1,2) --aging 1 --hazard 2",
}
_NETWORK = """
arrivals.desk = "exponential(0.5)"
stations.desk.service = "exponential(1)"
routing.desk.desk = 0.25
"""
_LOG = "log.csv --arrival a --departure d --priority p --seed 1"
COMMANDS = {
    "fit": "counts.txt --resamples 5 --seed 1 --threads 1",
    "analyze": f"{_LOG} --resamples 10 --threads 1",
    "replay": f"{_LOG} --discipline fifo",
    "forecast": f"{_LOG} --horizon 20",
    "what-if": f"{_LOG} --service s --add-servers 1",
    "staff": f"{_LOG} --service s --unit h --within 1 --share 0.5 --interval 1w",
    "bursts": "log.csv --arrival a --seed 1",
    "reproduce": "--list",
    "load": "saved.bq",
}
for model, given in _MODELS.items():
    length = "--steps" if model in ("bursty", "discrete", "fixed", "bak-sneppen") else "--tasks"
    quantity = " --quantity busy-period" if model in ("bak-sneppen", "controlled") else ""
    COMMANDS[f"theory {model}"] = given + quantity
    for verb in ("simulate", "sweep"):
        COMMANDS[f"{verb} {model}"] = f"{given} {length} 50 --seed 1 --threads 1"
    COMMANDS[f"estimate {model}"] = f"{given} --up-to 3 --rtol 0.3 --seed 1 --threads 1"
# These only say why there is no estimate of their model.
REFUSED = {f"estimate {x}" for x in _MODELS.keys() - {"bursty", "discrete", "continuous"}}

WORDS = ["", " ", "nan", "inf", "-inf", "0", "-1", "0.5", "2", "5e-324", "1e-300", "1e308", "1e999"]
WORDS += [str(2**63), "9" * 400, "9" * 5000, "True", "None", "x", "1j", "1/0", "9**9**9", "1,", ","]
WORDS += ["0:1:0", "1:0:1", "0:1e308:1e-308", "[]", "[[1]]", "(" * 300, "-" * 3000 + "1", "\udc80"]
WORDS += [
    "[/red]",
    "\x1b[2J",
    "a=b",
    "a=1e999d",
    "zeta()",
    "zeta(nan)",
    "pareto(2,x=1)",
    "counts([])",
]
WORDS += ["exponential(5e-324)", "power(1e308,1e308)", "uniform(-1e308,1e308)", "empirical([0])"]


@cache
def flags():
    """The flags that take a value, by command. No test may reach for a cluster."""

    def walk(command, words):
        for name, subcommand in getattr(command, "commands", {}).items():
            yield from walk(subcommand, [*words, name])
        if not hasattr(command, "commands"):
            valued = [x.opts[0] for x in command.params if not getattr(x, "is_flag", False)]
            yield " ".join(words), [x for x in valued if x != "--scheduler"]

    return dict(walk(typer.main.get_group(app), []))


def words_for(flag):
    if flag == "--html":  # any other word is a fine name, and a report is slow to draw
        return ["", "."]
    lengthy = flag[2:] in EFFORT
    return [word for word in WORDS if not (lengthy and word == str(2**63))]


def write_files(table):
    Path("network.toml").write_text(_NETWORK)
    a_saved_run()
    np.savetxt("counts.txt", COUNTS, "%d")
    rows = np.column_stack([*table.values(), (table["d"] - table["a"]) / 2])
    np.savetxt("log.csv", rows, "%.4f", ",", header="a,d,p,s", comments="")


def check_command(command, flag, word):
    """It prints strict JSON, or one line of its own words; `main` lets other errors through."""
    write_files(TABLE)
    good = shlex.split(COMMANDS[command])
    spoiled = [*good, f"{flag}={word}"] if flag.startswith("--") else [*good[1:], "--", word]
    as_json = [] if command == "reproduce" else ["--json"]
    out, err = io.StringIO(), io.StringIO()
    shown = warnings.catch_warnings(action="always")  # as a user sees them: printed, not raised
    with shown, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([*command.split(), *as_json, *spoiled])
    said = err.getvalue()
    foreign = r"encountered in|Exceeds the limit|not supported between|\x1b"
    assert not re.search(foreign, said), said
    if status:
        assert said.splitlines()[-1].startswith("burstq: error: "), said
    elif as_json:
        assert isinstance(json.loads(out.getvalue()), dict | list)
    return said
