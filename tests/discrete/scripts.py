"""Chosen tasks for the engine in discrete time, and what it must share with its twin."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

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

    def engine(self, discipline, aging=0.0, picks=(), **more):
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
        return outcome_of(scripted_engine(options | more, sizes, self.services, priorities, picks))


# Few distinct priorities make ties; close ones share their leading bits.
PRIORITIES = st.one_of(
    st.integers(1, 8).map(lambda i: i / 8),
    st.integers(1, 2**40).map(lambda i: i / 2**40),
    st.integers(0, 9).map(lambda i: 0.5 + i / 2**45),
    st.integers(0, 999).map(lambda i: 0.5 + i / 2**18),
)
BATCHES = st.lists(PRIORITIES, max_size=12)
SERVICES = st.one_of(st.integers(0, 2), st.integers(0, 12))
AGING = st.sampled_from([0.0, 0.0, 2**-46, 2**-7, 0.125, 0.5, 1.0, 1e300])


@st.composite
def scripts(draw, counts=SERVICES, batches=BATCHES):
    steps = draw(st.lists(st.tuples(batches, counts), min_size=1))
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

    assert sum(outcome["backlog"]) == len(history.waiting)
    assert_counts_match(outcome, history, script)
    # Without records the engine takes shortcuts of its own.
    unrecorded = script.engine(discipline, aging, records=False)
    assert_counts_match(unrecorded, history, script)
    assert unrecorded["backlog"] == outcome["backlog"]
    return outcome, history


def histogram(values):
    return bq.LogHistogram.from_values(values, discrete=True)


def assert_counts_match(outcome, history, script):
    executed = [row for row in history.executed if row[2] >= script.warmup]
    periods = twin.busy_periods(
        history.lengths, starts_empty=not script.initial_tasks, warmup=script.warmup
    )
    assert outcome["waiting_time"] == histogram([end - start for start, _, end in executed])
    assert outcome["queue_length"] == histogram(history.lengths[script.warmup :])
    assert outcome["busy_period"] == histogram(periods)
    assert outcome["executed"] == len(executed)
    assert outcome["waiting"] == len(history.waiting)
    still_busy = np.flatnonzero([*history.lengths[::-1], 0] == np.int64(0))[0]
    assert outcome["censored_busy_periods"].tolist() == ([still_busy] if still_busy else [])


def long_script(seed, steps, load, **options):
    """Fills whole blocks, with batches and service counts beyond every size limit."""
    rng = np.random.default_rng(seed)
    sizes = np.minimum(rng.zipf(2.5, steps), 300) * (rng.random(steps) < load / 3.8)
    services = (rng.random(steps) < 0.5).astype(int)
    sizes[rng.integers(0, steps, 4)] = [1023, 1024, 1025, 7000]
    services[rng.integers(steps // 2, steps, 5)] = [1023, 1024, 1025, 3072, 7000]
    batches = [(rng.integers(1, 2**40, size) / 2**40).tolist() for size in sizes]
    return Script(batches, services.tolist(), **options)
