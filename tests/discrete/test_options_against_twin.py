"""Classes, other laws of priorities, p, a function and `above`: the engine against its twin."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

import burstq as bq
from burstq._core.reals import RealSampler
from discrete.scripts import AGING, Script, assert_counts_match, histogram, long_script, scripts
from support import rows_of
from twin import discrete as twin

# Each class's priority, and the chance of a higher one. The scripts' priorities fall on limits too.
CLASSES = st.sampled_from(
    [
        [(7.0, 0.0)],
        [(1.0, 0.0), (0.0, 0.5)],
        [(5.0, 0.0), (2.0, 0.125), (-1.0, 0.625)],
        [(16.0 - i, i / 16) for i in range(16)],
    ]
)
LEVEL = st.sampled_from([-1.0, 0.0, 0.5, 0.75, 2.0])
LEVELS = st.lists(LEVEL, max_size=2)
ORDERS = st.sampled_from(["priority", "priority", "fifo", "lifo"])


def in_classes(script, classes):
    """The script's batches with each uniform priority replaced by its class."""
    return [
        [min(value for value, higher in classes if higher <= 1 - x) for x in batch]
        for batch in script.batches
    ]


def assert_all_matches(outcome, history, script, groups, above):
    executed = [row for row in history.executed if row[2] >= script.warmup]
    assert rows_of(outcome["records"]) == executed
    assert_counts_match(outcome, history, script)
    for level, lengths in zip(above, outcome["above"], strict=True):
        assert lengths == histogram(twin.lengths_above(history, level)[script.warmup :])
    for low, high, group in zip(groups, [*groups, np.inf][1:], outcome["groups"], strict=True):
        waits = [end - start for start, x, end in executed if low <= x < high]
        assert group["waits"] == ([histogram(waits)] if waits else [])
        assert group["waiting"] == sum(low <= x < high for _, x in history.waiting)


def assert_classes_match(script, classes, discipline, aging, above):
    groups = sorted(value for value, _ in classes)
    outcome = script.engine(discipline, aging, priority=classes, groups=groups, above=above)
    history = twin.run(in_classes(script, classes), script.services, discipline, aging)
    assert_all_matches(outcome, history, script, groups, above)


@given(scripts(), CLASSES, LEVELS)
def test_classes_match_twin(script, classes, above):
    assert_classes_match(script, classes, "priority", 0.0, above)


@given(scripts(), CLASSES, ORDERS, AGING | st.sampled_from([0.1, 1 / 3, 3.0]), LEVELS)
def test_classes_match_twin_with_aging_and_as_labels(script, classes, discipline, aging, above):
    aging = aging if discipline == "priority" else 0.0
    assert_classes_match(script, classes, discipline, aging, above)


@given(scripts(), ORDERS, AGING, st.lists(LEVEL, min_size=1, max_size=3))
def test_the_queue_above_a_priority_matches_twin(script, discipline, aging, above):
    aging = aging if discipline == "priority" else 0.0
    outcome = script.engine(discipline, aging, above=above)
    history = twin.run(script.batches, script.services, discipline, aging)
    assert_all_matches(outcome, history, script, [], above)
    assert sum(outcome["backlog"]) == len(history.waiting)


@given(scripts(), AGING, LEVELS)
def test_any_real_priorities_match_twin(script, aging, above):
    batches = [[8 * x - 5 for x in batch] for batch in script.batches]
    values = [x for batch in batches for x in batch]
    law = RealSampler.external(lambda count, _: np.append(values, np.zeros(count - len(values))))
    groups = [-5.0, 0.0, 1.0]
    outcome = script.engine("priority", aging, priority=law, groups=groups, above=above)
    history = twin.run(batches, script.services, "priority", aging)
    assert_all_matches(outcome, history, script, groups, above)


@pytest.mark.parametrize(("aging", "above"), [(0.0, []), (0.0, [1.0]), (2**-9, [])])
@pytest.mark.parametrize("load", [0.6, 2.5])
def test_long_scripts_of_classes_match_twin(aging, above, load):
    classes = [(2.0, 0.0), (1.0, 0.25), (0.0, 0.5)]
    assert_classes_match(long_script(3, 9000, load, warmup=777), classes, "priority", aging, above)


RULES = [
    lambda priority, age: 0,
    lambda priority, age: len(age) - 1,
    lambda priority, age: int(np.argmax(np.multiply(priority, np.add(age, 1)))),
    lambda priority, age: int(sum(age) + 8 * priority[-1]) % len(age),
]


@given(scripts(), st.sampled_from(RULES), LEVELS)
def test_a_function_matches_twin(script, rule, above):
    outcome = script.engine("priority", rule=rule, above=above)
    history = twin.run_with_rule(script.batches, script.services, rule)
    assert_all_matches(outcome, history, script, [], above)
    assert sum(outcome["backlog"]) == len(history.waiting)


@given(
    st.lists(
        st.tuples(st.lists(st.integers(1, 4), max_size=2), st.integers(0, 1)),
        min_size=1,
        max_size=3,
    )
)
def test_p_has_the_twins_law(steps):
    """Over all equally likely coins and picks, each outcome occurs equally often in both."""
    batches = [[x / 4 for x in batch] for batch, _ in steps]
    script = Script(batches, [capacity for _, capacity in steps])
    history = twin.run(batches, script.services)
    choices = [
        [[0]] * (waiting := history.lengths[departure] + 1) + [[1, i] for i in range(waiting)]
        for *_, departure in history.executed
    ]
    ours, theirs = Counter(), Counter()
    for choice in product(*choices):
        picks = [pick for part in choice for pick in part]
        ours[tuple(rows_of(script.engine("priority", picks=picks, p=0.5)["records"]))] += 1
        rule = twin.best_or_any(picks)
        theirs[tuple(twin.run_with_rule(batches, script.services, rule).executed)] += 1
    assert ours == theirs


@given(scripts(), st.lists(st.none() | st.integers(0, 99), min_size=20))
def test_the_best_task_is_still_found_after_random_ones_have_left(script, choices):
    script = replace(script, warmup=0)
    picks = [pick for choice in choices for pick in ([0] if choice is None else [1, choice])]
    rows = rows_of(script.engine("priority", picks=picks, p=0.5)["records"])
    waiting, choices = [], iter(choices)
    for step, batch in enumerate(script.batches):
        waiting += [(step, x) for x in batch]
        for task in (row[:2] for row in rows if row[2] == step):
            if next(choices, None) is None:
                assert task == max(waiting, key=lambda task: task[1])
            waiting.remove(task)


COUNTS = st.lists(st.integers(0, 4), min_size=1, max_size=9)


@given(COUNTS, COUNTS, st.integers(1, 1200), st.sampled_from(["fifo", "lifo"]))
def test_traces_match_twin(arrivals, services, steps, discipline):
    traces = (bq.Trace(counts, repeat=True) for counts in (arrivals, services))
    run = bq.simulate(bq.DiscreteQueue(*traces, discipline=discipline), steps, records=True)
    batches = [[0.5] * size for size in np.resize(arrivals, steps)]
    history = twin.run(batches, np.resize(services, steps), discipline)
    assert [row[::2] for row in rows_of(run.records)] == [row[::2] for row in history.executed]
    assert run.queue_length == histogram(history.lengths)


@given(COUNTS, st.integers(1, 1200))
def test_a_chain_that_goes_round_matches_twin_from_one_of_its_states(counts, steps):
    laws = [bq.Counts([0] * count + [1]) for count in counts]
    cycle = bq.Modulated(laws, np.roll(np.eye(len(laws)), 1, axis=1))
    model = bq.DiscreteQueue(cycle, bq.Counts([0, 0, 1]), discipline="fifo")
    arrivals = bq.simulate(model, steps, rng=1, records=True).records["arrival"].tolist()

    def from_state(first):
        batches = [[0.5] * size for size in np.resize(np.roll(counts, -first), steps)]
        return [row[0] for row in twin.run(batches, [2] * steps, "fifo").executed]

    assert any(arrivals == from_state(first) for first in range(len(counts)))
