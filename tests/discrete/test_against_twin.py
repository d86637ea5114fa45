"""The engine and its twin get the same tasks, and must execute them alike."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

import burstq as bq
from burstq._core.discrete import scripted_engine
from support import outcome_of, rows_of
from twin import discrete as twin

DISCIPLINES = ["priority", "fifo", "lifo", "random"]
UNTUNED = (10**6, 10**6, 10**6, 128)


@dataclass(frozen=True)
class Script:
    batches: list
    services: list
    initial_tasks: int = 0  # the first tasks of batch 0
    warmup: int = 0
    tuning: tuple = UNTUNED  # steps per block, largest listed batch, reserve, radix sort from
    served_share: float = 1.0

    def engine(self, discipline, aging=0.0, picks=()):
        sizes = [len(batch) for batch in self.batches]
        sizes[0] -= self.initial_tasks
        options = {
            "discipline": discipline,
            "aging": aging,
            "initial_tasks": self.initial_tasks,
            "warmup": self.warmup,
            "steps": len(sizes) - self.warmup,
            "records": True,
            "served_share": self.served_share,
            "tuning": self.tuning,
        }
        priorities = [priority for batch in self.batches for priority in batch]
        return outcome_of(scripted_engine(options, sizes, self.services, priorities, picks))


# Few distinct priorities make ties; close ones share their leading bits.
PRIORITIES = st.one_of(
    st.integers(1, 8).map(lambda i: i / 8),
    st.integers(1, 2**40).map(lambda i: i / 2**40),
    st.integers(0, 9).map(lambda i: 0.5 + i / 2**45),
    st.integers(0, 999).map(lambda i: 0.5 + i / 2**18),
)
AGING = st.sampled_from([0.0, 0.0, 2**-46, 2**-7, 0.125, 0.5, 1.0, 1e300])


@st.composite
def scripts(draw):
    counts = st.one_of(st.integers(0, 2), st.integers(0, 12))
    steps = draw(st.lists(st.tuples(st.lists(PRIORITIES, max_size=12), counts), min_size=1))
    batches, services = map(list, zip(*steps, strict=True))
    sizes = st.sampled_from([1, 2, 3, 9, 10**6])
    return Script(
        batches,
        services,
        initial_tasks=draw(st.integers(0, len(batches[0]))),
        warmup=draw(st.integers(0, len(batches) - 1)),
        tuning=(draw(sizes), draw(sizes), draw(sizes), draw(sizes)),
        served_share=draw(st.sampled_from([0.0, 0.3, 1.0])),
    )


def assert_matches_twin(script, discipline, aging=0.0):
    outcome = script.engine(discipline, aging)
    history = twin.run(script.batches, script.services, discipline, aging)
    executed = [row for row in history.executed if row[2] >= script.warmup]
    rows = rows_of(outcome["records"])
    if discipline == "priority":
        assert rows == executed
    else:
        assert [row[::2] for row in rows] == [row[::2] for row in executed]

    def histogram(values):
        return bq.LogHistogram.from_values(values, discrete=True)

    periods = twin.busy_periods(
        history.lengths, starts_empty=not script.initial_tasks, warmup=script.warmup
    )
    assert outcome["waiting_time"] == histogram([end - start for start, _, end in executed])
    assert outcome["queue_length"] == histogram(history.lengths[script.warmup :])
    assert outcome["busy_period"] == histogram(periods)
    assert outcome["executed"] == len(executed)
    assert outcome["waiting"] == sum(outcome["backlog"]) == len(history.waiting)
    still_busy = np.flatnonzero([*history.lengths[::-1], 0] == np.int64(0))[0]
    assert outcome["censored_busy_periods"].tolist() == ([still_busy] if still_busy else [])
    return outcome, history


@given(scripts(), AGING)
def test_priority_queue_matches_twin(script, aging):
    assert_matches_twin(script, "priority", aging)


@given(scripts(), st.sampled_from(["fifo", "lifo"]))
def test_fifo_and_lifo_match_twin(script, discipline):
    assert_matches_twin(script, discipline)


def long_script(seed, steps, load, **options):
    """Fills whole blocks, with batches and service counts beyond every size limit."""
    rng = np.random.default_rng(seed)
    sizes = np.minimum(rng.zipf(2.5, steps), 300) * (rng.random(steps) < load / 3.8)
    services = (rng.random(steps) < 0.5).astype(int)
    sizes[rng.integers(0, steps, 4)] = [1023, 1024, 1025, 7000]
    services[rng.integers(steps // 2, steps, 5)] = [1023, 1024, 1025, 3072, 7000]
    batches = [(rng.integers(1, 2**40, size) / 2**40).tolist() for size in sizes]
    return Script(batches, services.tolist(), **options)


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
