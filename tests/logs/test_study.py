"""Over many simulated offices, a finding is rare where nothing is wrong, and made where it is."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

import burstq as bq
from logs.offices import DAY, HOUR, KINDS, WEEK, analysed, exported, office, table_of

END = 8 * WEEK - 2.5 * DAY  # the last Friday's noon


def alarms(log):
    found = analysed(log)
    return {
        *(x.kind for x in found.distortions),
        *(f"slow group {x.label}" for x in found.slow_groups),
        *["slow group"] * bool(found.slow_groups),
        *["bursts"] * found.bursts.beyond_rhythm,
        *["trend"] * (found.trend.direction in ("longer", "shorter")),
    }


def tickets(rng, kind, **options):
    """With the other columns of an export, from which the reader might infer a distortion."""
    table = pl.DataFrame(table_of(*office(rng, kind, **options), end=END))
    status = pl.when(pl.col("closed").is_null()).then(pl.lit("Open")).otherwise(pl.lit("Closed"))
    return table.with_row_index("id").with_columns(status=status)


def read(table):
    return bq.read_log(table, arrival="created", departure="closed", groups=["team"])


def sound(rng, kind):
    return read(tickets(rng, kind, tasks=rng.choice([200, 800, 3000])))


def repeated_rows(rng, kind):
    table = tickets(rng, kind)
    with pytest.warns(UserWarning, match="Rows repeat"):
        return read(table[np.repeat(np.arange(len(table)), rng.geometric(0.5, len(table)))])


def filled_departure(rng, kind):
    table = tickets(rng, kind)
    is_new = pl.Series(rng.random(len(table)) < 1 / 6)
    return read(table.with_columns(status=pl.when(is_new).then(pl.lit("New")).otherwise("status")))


def slow_group(rng, kind):
    # In a shared queue a slow team delays the others too, so the fault is in its tasks alone.
    arrival, departure, team = office(rng, kind)
    wait = (departure - arrival) * np.where(team == "A", 4, 1)
    return exported(arrival, arrival + wait, team, end=END)


def bursts(rng, kind):
    return exported(*office(rng, kind, bursts=5), end=END)


def with_forgotten(rng, kind, closed):
    """One task in six is forgotten, and `closed` at a time that depends on its arrival."""
    arrival, departure, team = office(rng, kind)
    departure = np.where(rng.random(len(arrival)) < 1 / 6, closed(arrival), departure)
    return exported(arrival, np.maximum(departure, arrival), team, end=END)


def mass_closure(rng, kind):
    sweep = 7 * WEEK + DAY + 14 * HOUR
    return with_forgotten(
        rng, kind, lambda t: np.where(t < sweep, sweep + rng.uniform(0, 900, len(t)), np.inf)
    )


def timer_age(rng, kind):
    return with_forgotten(rng, kind, lambda t: t + 10 * DAY + rng.uniform(0, 60, len(t)))


def timer_clock(rng, kind):
    return with_forgotten(
        rng, kind, lambda t: (t // DAY + rng.integers(6, 20, len(t))) * DAY + 2 * HOUR + 70
    )


def only_open(rng, kind):
    arrival, *_ = office(rng, kind)
    return exported(arrival, np.full(len(arrival), np.inf), end=END)


def only_closed(rng, kind):
    """Tasks take days: where next to none is open, leaving those out distorts nothing."""
    arrival, departure, team = office(rng, kind)
    departure += rng.lognormal(np.log(4 * DAY), 1, len(arrival))
    done = departure <= END
    return exported(arrival[done], departure[done], team[done], end=END)


PLANTED = {"slow group A": slow_group, "bursts": bursts}
PLANTED |= {x.__name__: x for x in (mass_closure, timer_age, timer_clock, only_open, only_closed)}
PLANTED |= {x.__name__: x for x in (repeated_rows, filled_departure)}


def counted(make, logs):
    made = (make(np.random.default_rng(i), KINDS[i % len(KINDS)]) for i in range(logs))
    return Counter(alarm for log in made for alarm in alarms(log))


@pytest.mark.parametrize(
    ("logs", "most"), [(12, 2), pytest.param(100, 5, marks=pytest.mark.verify)]
)
def test_offices_with_nothing_wrong_seldom_raise_an_alarm(logs, most):
    """False-alarm rate, at the 2% for which slow groups are designed: 0.2% of 12, 1.5% of 100."""
    found = counted(sound, logs)
    print(found)
    assert max(found.values(), default=0) <= most


@pytest.mark.parametrize(
    ("logs", "fewest"), [(2, 2), pytest.param(40, 36, marks=pytest.mark.verify)]
)
@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_found(fault, logs, fewest):
    """False-alarm rate, if 99 in 100 are found: 2% of 2, under 0.01% of 40."""
    found = counted(PLANTED[fault], logs)
    print(fault, found)
    assert found[fault] >= fewest
