"""The public names, signatures and flags are promises: a line may be added, but never changed.

After an addition, `python tests/release/test_public_interface.py` rewrites the list.
"""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import typer

import burstq as bq
from burstq.cli.app import app

PINNED = Path(__file__).with_name("public-interface.txt")


def result_types():
    """Classes that users receive but do not construct."""
    from burstq.comparison.table import Comparison, Row
    from burstq.data.fit import GoodnessOfFit, TailComparison, TailFit
    from burstq.simulation.backlog import Backlog
    from burstq.simulation.continuous import runs
    from burstq.sweeps import Sweep
    from burstq.theory.solution import Tail

    timed = [runs.ContinuousRun, runs.ControlledRun, runs.PopulationRun, runs.PriorityGroup]
    return [Backlog, Comparison, Row, Sweep, Tail, GoodnessOfFit, TailComparison, TailFit, *timed]


def signature(function):
    bare = inspect.Parameter.empty
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([x.replace(annotation=bare) for x in parameters if x.name != "self"])


def members(name, kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    inherited = {*dir(list), *dir(Exception)} if issubclass(kind, list | Exception) else set()
    for member in sorted({*dir(kind), *(field.name for field in fields)} - inherited):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            yield f"{name}.{member}{signature(value) if inspect.isroutine(value) else ''}"


def names(module, prefix):
    made_by_burstq = ("Run", "LogHistogram", "Log", "Analysis", "Replay")
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from names(value, f"{prefix}.{name}")
            continue
        opaque = name in made_by_burstq or name.endswith("Error")
        yield f"{prefix}.{name}{'' if opaque else signature(value)}"
        if inspect.isclass(value):
            yield from members(f"{prefix}.{name}", value)


def flags(command, prefix):
    for name, subcommand in sorted(getattr(command, "commands", {}).items()):
        yield from flags(subcommand, f"{prefix} {name}")
    for parameter in command.params:
        default = "required" if parameter.required else f"= {parameter.default}"
        yield f"{prefix} {'|'.join(parameter.opts)} {default}"


def interface():
    results = (line for kind in result_types() for line in members(kind.__name__, kind))
    return [*names(bq, "bq"), *results, *flags(typer.main.get_group(app), "burstq")]


def test_the_interface_is_the_pinned_one():
    assert interface() == PINNED.read_text().splitlines()


def test_every_public_name_has_an_example():
    modules = (bq, bq.theory, bq.theory.approx, bq.plot)
    values = {name: getattr(module, name) for module in modules for name in module.__all__}
    exempt = {
        "plot",
        "theory",
        "approx",
        "NoTheoryError",
        "SweepError",
        "Log",
        "Analysis",
        "Replay",
    }
    assert {name for name, value in values.items() if ">>>" not in (value.__doc__ or "")} <= exempt


def test_simulating_imports_no_heavy_library():
    code = """
import sys, burstq as bq
bq.simulate(bq.BurstyQueue(0.3, 1, 2.5), 100)
print(*{"scipy", "matplotlib", "polars", "rich", "typer"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n")
