"""The public interface, line by line: names, signatures, results' members, flags and JSON keys.

`python -m release.interface`, run in tests/, rewrites the pinned list after an addition.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import shlex
import tempfile
from functools import cache
from pathlib import Path

import typer

import burstq as bq
from burstq.cli import main
from burstq.cli.app import app
from release import commands, entries

PINNED = Path(__file__).resolve().with_name("public-interface.txt")

# Users receive these, and only burstq calls their constructors.
MADE_BY_BURSTQ = {"Model", "Run", "Sweep", "Comparison", "LogHistogram", "TailFit", "Log"}
MADE_BY_BURSTQ |= {"Analysis", "BurstStatistics", "Replay", "NoTheoryError", "SweepError"}
MADE_BY_BURSTQ |= {"Estimate"}
MADE_BY_BURSTQ |= {"Forecast", "WhatIf", "StaffingPlan"}
# The members that are dicts of columns.
COLUMNS = {"columns", "records", "busy_records", "load_history", "survivors"}
COLUMNS |= {"lost_records", "by_period", "backlog", "open_tasks", "intervals", "staffing"}
EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "tickets.csv"
# Flags that bring JSON keys of their own, and the rest of their commands.
FURTHER = {
    "analyze --sla 4h": f"{shlex.quote(str(EXAMPLE))} --groups '' --resamples 10 --seed 1",
    "simulate continuous --every 100": commands.COMMANDS["simulate continuous"]
    + " --classes '[task_class(a, 1)]'",
    "theory continuous --within 1 --share 0.5": commands.COMMANDS["theory continuous"],
}


def exported(module=bq, prefix=""):
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from exported(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def long_table():
    """Enough tasks for every part of an analysis."""
    records = bq.simulate(entries.BURSTY, 3000, rng=1, records=True).records
    return {"a": records["arrival"], "d": records["departure"], "p": records["priority"] // 0.5}


@cache
def results():
    """What each kind of call returns. The classes are private, so the calls name them."""
    short = {"n": 300, "rng": 1, "records": True}
    due = bq.Uniform(1, 9)
    full = dataclasses.replace(entries.RANKED, deadline=due, patience=due)
    fit = entries.fit_of(True)
    log = bq.read_log(long_table(), arrival="a", departure="d", priority="p")
    tickets = bq.read_log(EXAMPLE)
    dated = bq.analyze(tickets, sla="4h", hours="Mon-Fri 09:00-17:00", resamples=10, rng=1)
    found = {
        "simulate(DiscreteQueue)": bq.simulate(entries.SINGLE, **short),
        "simulate(DiscreteQueue, above)": entries.run_of(entries.CLASSES),
        "simulate(ContinuousQueue)": bq.simulate(full, **short, busy_records=True),
        "simulate(Network)": bq.simulate(entries.NETWORK, **short, lost_records=True, every=1),
        "simulate(ControlledQueue)": bq.simulate(entries.CONTROLLED, **short),
        "simulate(AgingPopulation)": bq.simulate(entries.POPULATION, **short),
        "estimate()": entries.an_estimate(),
        "sweep()": bq.sweep([entries.SINGLE], 300, rng=1),
        "SweepError()": bq.SweepError([None], {0: ValueError()}, 1),
        "compare()": bq.compare(entries.run_of(entries.SINGLE)),
        "fit_tail()": fit,
        "fit_tail().goodness_of_fit()": fit.goodness_of_fit(5, rng=1),
        "fit_tail().compare()": fit.compare("lognormal"),
        "analyze()": bq.analyze(log, resamples=10, rng=1),
        "analyze().findings[]": dated.findings[0],
        "analyze().sla": dated.sla,
        "analyze().rhythm": dated.rhythm,
        "analyze().distortions[]": dated.distortions[0],
        "burst_statistics()": bq.burst_statistics(86400 * entries.ARRIVALS, rng=1),
        "read_log()": log,
        "read_log().groups[]": tickets.groups["team"],
        "replay()": entries.a_replay(),
        "forecast()": entries.a_forecast(),
        "what_if()": entries.a_scenario(),
        "staff()": entries.a_plan(),
        "theory.tail()": bq.theory.tail(entries.SINGLE),
        "theory.lead_time()": bq.theory.lead_time(entries.EDF, 5),
        "theory.population_density()": bq.theory.population_density(entries.POPULATION),
    }
    for quantity in (
        "waiting_time",
        "queue_length",
        "busy_period",
        "first_passage",
        "sojourn_time",
        "number_waiting",
    ):
        for model in entries.MODELS:
            with contextlib.suppress(bq.NoTheoryError):
                call = f"theory.{quantity}({type(model).__name__})"
                found.setdefault(call, getattr(bq.theory, quantity)(model))
    return {path: x for call, result in found.items() for path, x in with_parts(call, result)}


def with_parts(path, value):
    """`value` and the results within it, other than instances of an exported class."""
    if isinstance(value, tuple | dict) and value:
        first = next(iter(value.values() if isinstance(value, dict) else value))
        yield from with_parts(f"{path}[]", first)
    elif type(value).__module__.startswith("burstq"):
        yield path, value
        pinned_anyway = tuple(kind for _, kind in exported() if inspect.isclass(kind))
        for name in public_members(value):
            if not isinstance(part := getattr(value, name), pinned_anyway) and name != "replicas":
                yield from with_parts(f"{path}.{name}", part)


def public_members(owner):
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    kind = owner if inspect.isclass(owner) else type(owner)
    inherited = {*dir(list), *dir(Exception)} if issubclass(kind, list | Exception) else set()
    names = {*dir(owner), *(field.name for field in fields)} - inherited
    return sorted(name for name in names if not name.startswith("_"))


def signature(function):
    bare = inspect.Parameter.empty
    parameters = inspect.signature(function).parameters.values()
    found = inspect.Signature([x.replace(annotation=bare) for x in parameters if x.name != "self"])
    return re.sub(r"<object object at \w+>", "...", str(found))  # a default that means "none given"


def members(path, owner):
    for name in public_members(owner):
        value = getattr(owner, name, None)
        yield f"{path}.{name}{signature(value) if inspect.isroutine(value) else ''}"
        has_columns = name in COLUMNS and not inspect.isclass(owner)
        if has_columns and isinstance(columns := value() if callable(value) else value, dict):
            yield f"{path}.{name} has {' '.join(columns)}"


def names():
    for name, value in exported():
        yield f"bq.{name}{'' if name in MADE_BY_BURSTQ else signature(value)}"
        if inspect.isclass(value):
            yield from members(f"bq.{name}", value)


def flags(command, prefix):
    for name, subcommand in sorted(getattr(command, "commands", {}).items()):
        yield from flags(subcommand, f"{prefix} {name}")
    for parameter in command.params:
        default = "required" if parameter.required else f"= {parameter.default}"
        yield f"{prefix} {'|'.join(parameter.opts + parameter.secondary_opts)} {default}"


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        commands.write_files(long_table())
        for command, given in commands.COMMANDS.items():
            if command != "reproduce" and command not in commands.REFUSED:
                yield from printed_keys(command, given)
        for command, given in FURTHER.items():
            yield from printed_keys(command, given)


def printed_keys(command, given):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(shlex.split(f"{command} {given} --json")) == 0
    return keys(f"burstq {command} --json: $", json.loads(out.getvalue()))


def keys(path, data):
    if isinstance(data, list) and data:
        yield from keys(f"{path}[]", data[0])
    elif isinstance(data, dict):
        yield f"{path} has {' '.join(data)}"
        for key, value in data.items():
            yield from keys(f"{path}.{key}", value)


def interface():
    returned = (line for path, result in results().items() for line in members(path, result))
    return [*names(), *returned, *flags(typer.main.get_group(app), "burstq"), *json_keys()]


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n")
