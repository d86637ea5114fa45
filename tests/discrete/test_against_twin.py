"""The engine and its twin get the same tasks, and must execute them alike."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

from discrete.scripts import (
    AGING,
    DISCIPLINES,
    PRIORITIES,
    Script,
    assert_matches_twin,
    long_script,
    scripts,
)
from support import rows_of
from twin import discrete as twin


@given(scripts(), AGING)
def test_priority_queue_matches_twin(script, aging):
    assert_matches_twin(script, "priority", aging)


SPARSE = st.one_of(st.builds(list), st.lists(PRIORITIES, max_size=3))


@given(scripts(st.just(1), SPARSE) | scripts(st.integers(0, 1), SPARSE), AGING)
def test_a_single_server_matches_twin(script, aging):
    assert_matches_twin(script, "priority", aging)


@pytest.mark.parametrize("resolution", [2**-4, 2**-19, 2**-40])
@pytest.mark.parametrize("lam", [0.3, 0.5])
def test_busy_periods_of_every_length_match_twin(lam, resolution):
    """Many priorities share their leading bits, or all of them."""
    rng, steps = np.random.default_rng(3), 20_000
    sizes = np.minimum(rng.zipf(2.5, steps), 300) * (rng.random(steps) < lam)
    # Periods on either side of the limit for short ones, each after a pause that ends all before.
    sizes[:3000] = 0
    sizes[100:3000:200] = range(120, 135)
    sizes[102:3000:200] = 2
    batches = [
        (1 - resolution * rng.integers(0, 8, size) - rng.integers(0, 99, size) / 2**10)
        for size in sizes
    ]
    assert_matches_twin(Script([x.tolist() for x in batches], [1] * steps, warmup=50), "priority")


@given(scripts(), st.sampled_from(["fifo", "lifo"]))
def test_fifo_and_lifo_match_twin(script, discipline):
    assert_matches_twin(script, discipline)


@pytest.mark.parametrize(
    ("discipline", "aging"), [("priority", 0), ("priority", 2**-12), ("fifo", 0), ("lifo", 0)]
)
@pytest.mark.parametrize("load", [0.6, 2.5])
def test_long_scripts_match_twin(discipline, aging, load):
    tuning = (10**6, 10**6, 50, 128)
    script = long_script(1, 20_000, load, warmup=777, tuning=tuning, served_share=1 / load)
    assert_matches_twin(script, discipline, aging)


@pytest.mark.parametrize("discipline", ["priority", "lifo"])
def test_a_cutoff_that_was_too_tight_makes_the_engine_run_again(discipline):
    batches = [[(step * 7 % 32 + 1) / 32] for step in range(32)] + [[]]
    script = Script(batches, [0] * 32 + [30], tuning=(1, 9, 1, 128), served_share=0.0)
    outcome, _ = assert_matches_twin(script, discipline)
    assert outcome["reruns"] > 0


def test_backlog_holds_the_priorities_of_the_waiting_tasks():
    script = long_script(2, 3000, 2.5)
    script = replace(
        script, batches=[batch[:1024] for batch in script.batches], services=[1] * 3000
    )
    outcome, history = assert_matches_twin(script, "priority")
    expected, _ = np.histogram([priority for _, priority in history.waiting], 100, (0, 1))
    assert outcome["backlog"] == expected.tolist()


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 1)), min_size=1, max_size=4),
    st.integers(0, 3),
)
def test_random_order_has_the_twins_law(steps, listed_batch):
    """Over all equally likely sequences of picks, each outcome occurs equally often in both."""
    batches = [[0.5] * size for size, _ in steps]
    script = Script(batches, [capacity for _, capacity in steps], tuning=(2, listed_batch, 1, 128))
    history = twin.run(batches, script.services, "fifo")
    choices = [range(history.lengths[departure] + 1) for *_, departure in history.executed]
    ours, theirs = Counter(), Counter()
    for picks in product(*choices):
        ours[tuple(script.engine("random", picks=picks)["records"]["arrival"])] += 1
        executed = twin.run(batches, script.services, "random", picks=picks).executed
        theirs[tuple(arrival for arrival, *_ in executed)] += 1
    assert ours == theirs


@given(scripts(), st.lists(st.integers(0, 99)))
def test_invariants_of_every_discipline(script, picks):
    script = replace(script, warmup=0)
    outcomes = [script.engine(discipline, picks=picks) for discipline in DISCIPLINES]
    arrived = Counter({step: len(batch) for step, batch in enumerate(script.batches)})
    for outcome in outcomes:
        records = outcome["records"]
        assert outcome["queue_length"] == outcomes[0]["queue_length"]
        assert outcome["arrived"] == outcome["executed"] + outcome["waiting"] == arrived.total()
        assert Counter(records["arrival"].tolist()) <= arrived
        assert (records["departure"] >= records["arrival"]).all()
        waiting = 0
        for step, capacity in enumerate(script.services):
            executed = np.count_nonzero(records["departure"] == step)
            waiting += arrived[step] - executed
            assert executed == capacity or (executed < capacity and waiting == 0), "idle server"


@given(scripts())
def test_nothing_is_executed_past_a_higher_priority(script):
    script = replace(script, warmup=0)
    rows, waiting = rows_of(script.engine("priority")["records"]), []
    for step, batch in enumerate(script.batches):
        waiting += batch
        for _, priority, _ in (row for row in rows if row[2] == step):
            assert priority == max(waiting)
            waiting.remove(priority)
