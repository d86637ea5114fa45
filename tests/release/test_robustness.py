"""Extreme and wrong arguments get a right result, or a refusal that names the argument.

To search more widely, raise `max_examples` in tests/conftest.py: the counts here scale with it.
"""

import inspect
from collections.abc import MutableMapping

import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import burstq as bq
from release import commands, entries, wild
from release.entries import ENTRIES
from release.interface import MADE_BY_BURSTQ, exported, results

COSTLY = ("plot", "write_report", "analyze", "compare", "theory", "Density")


def examples(count):
    checks = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
    most = count * settings.default.max_examples // 100
    return settings(max_examples=most, suppress_health_check=checks)


def one_of(values):
    """By index, since Hypothesis would print the values, and not all can be printed."""
    return st.sampled_from(range(len(values)))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ENTRIES)
def test_wild_arguments(name):
    entry = ENTRIES[name]
    good = {key: values for key, values in entry.good.items() if values}
    first = {key: values[0] for key, values in good.items()}
    parameters = entry.parameters(entries.made(first.get("self")))
    # Quantiles of theory are slow, and have an entry of their own.
    probes = {"levels": None, "points": wild.POINTS[:-3]} if name.startswith("theory") else {}

    @examples(3 if name.startswith(COSTLY) else 10)
    @given(st.data())
    def check(data):
        chosen = {key: values[data.draw(one_of(values), key)] for key, values in good.items()}
        for key in data.draw(st.lists(st.sampled_from(parameters), min_size=1, max_size=2)):
            values = entries.wild_for(key)
            chosen[key] = values[data.draw(one_of(values), key)]
        entry.check(chosen, **probes)
        plt.close("all")

    check()


@pytest.mark.verify
@pytest.mark.parametrize("name", ENTRIES)
def test_the_good_arguments_are_accepted(name):
    ENTRIES[name].call({key: values[0] for key, values in ENTRIES[name].good.items() if values})


@pytest.mark.verify
@pytest.mark.parametrize("command", [x for x in commands.COMMANDS if x not in commands.REFUSED])
def test_the_good_flags_are_accepted(command):
    flag = "--at" if command.startswith("theory") else "--seed"
    given = ("FILE", "saved.bq") if command == "load" else (flag, "1")  # it takes neither flag
    assert "error" not in commands.check_command(command, *given)


@pytest.mark.parametrize("command", commands.COMMANDS)
def test_wild_words_on_the_command_line(command):
    @examples(2)
    @given(st.sampled_from(commands.flags()[command]), st.data())
    def check(flag, data):
        commands.check_command(command, flag, data.draw(st.sampled_from(commands.words_for(flag))))

    check()


def methods_with_arguments(kind):
    for name, method in inspect.getmembers(kind, inspect.isroutine):
        ours = method not in (getattr(list, name, None), getattr(Exception, name, None))
        # A mapping fails as a dict does, which the stateful test of PriorityDict checks.
        ours &= not (issubclass(kind, MutableMapping) and hasattr(dict, name))
        is_public = name == "__call__" or not name.startswith("_")
        if ours and is_public and inspect.signature(method).parameters.keys() - {"self"}:
            yield name


def test_no_public_name_is_left_out():
    names = dict(exported())
    assert names.keys() - MADE_BY_BURSTQ <= ENTRIES.keys()
    assert commands.flags().keys() == commands.COMMANDS.keys()


def test_no_method_is_left_out():
    tried = {
        (type(entries.made(owner)), name.rpartition(".")[2])
        for name, entry in ENTRIES.items()
        for owner in entry.good.get("self", ())
    } | {(bq.LogHistogram, "from_values")}
    kinds = [value for _, value in exported() if inspect.isclass(value)]
    kinds += [*map(type, results().values()), *(kind for kind, _ in tried)]
    covered = {getattr(kind, name) for kind, name in tried}
    assert not [
        f"{kind.__name__}.{name}"
        for kind in kinds
        for name in methods_with_arguments(kind)
        if getattr(kind, name) not in covered
    ]


@pytest.mark.parametrize(
    "fault",
    [
        lambda: bq.Poisson(1).mean() / 0,
        lambda: float("p"),
        lambda: bq.Poisson(-1),
        lambda: wild.np.log(wild.np.zeros(1)),
        lambda: wild.assert_sound({"mean": [float("nan")]}),
    ],
    ids=["arithmetic", "not ours", "another name", "stray warning", "NaN"],
)
def test_the_verdict_can_fail(fault):
    with pytest.raises((AssertionError, ValueError, ZeroDivisionError)):
        wild.attempt(fault, ["gamma"])
