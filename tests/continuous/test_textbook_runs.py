"""Whatever theory says of a service system, the engine must measure.

Each model and part is one Student's test over all its answers, with the false-alarm rate of
tests/support.py.
"""

import math
import random
from contextlib import suppress

import numpy as np
import pytest

import burstq as bq
from burstq import theory
from support import assert_mean_is

E, D, G, Q, Class = bq.Exponential, bq.Deterministic, bq.Gamma, bq.ContinuousQueue, bq.TaskClass
# Histograms are exact at 0, at small counts and at these times, which avoid the atoms.
TIMES, COUNTS = [0, 10**-0.3, 10**0.3], [0, 2]


def answers(model, **part):
    """For each number that theory gives: its name, its value, and how a run measures it."""
    found = []
    with_class = {"waiting_time": TIMES, "sojourn_time": TIMES}
    whole = {"queue_length": COUNTS, "number_waiting": COUNTS, "busy_period": TIMES[1:]}
    for name, at in (with_class if "task_class" in part else with_class | whole).items():
        with suppress(bq.NoTheoryError):
            law = getattr(theory, name)(model, **part)
            found.append((name, law.mean(), lambda run, q=name: getattr(run, q).mean()))
            for x in at:
                if not 0 < min(sf := law.sf(x), 1 - sf) < 0.01:  # too rare for Student's test
                    found.append((f"{name} > {x}", sf, lambda r, q=name, x=x: getattr(r, q).sf(x)))
    for name in ("blocked", "abandoned"):
        with suppress(bq.NoTheoryError):
            if not 0 < (share := getattr(theory, f"{name}_share")(model, **part)) < 0.003:
                found.append((name, share, lambda run, q=name: getattr(run, q) / run.arrived))
    if "task_class" not in part:
        with suppress(bq.NoTheoryError):
            found.append(("use", theory.utilization(model, **part), lambda run: run.utilization))
    return found


def check(model, n):
    """Returns how many answers other than 0 were checked. If the whole has none, nothing is run."""
    parts = [({}, lambda run: run)]
    for x in getattr(model, "classes", None) or ():
        parts.append(({"task_class": x.name}, lambda run, name=x.name: run.by_class[name]))
    for x in getattr(model, "stations", ()):
        parts.append(({"station": x}, lambda run, name=x: run.by_station[name]))
    asked = [(part, select, answers(model, **part)) for part, select in parts]
    if not any(exact for _, exact, _ in asked[0][2]):
        return 0
    runs = bq.simulate(model, n, warmup=n // 10, rng=1, replicas=32, threads=1).replicas
    count = 0
    for part, select, found in asked:
        if not found:
            continue
        names, exact, measures = map(np.array, zip(*found, strict=True))
        measured = np.array([[measure(x) for measure in measures] for x in map(select, runs)])
        print(part, *zip(names, exact, measured.mean(axis=0), strict=True), sep="\n")
        certain = np.ptp(measured, axis=0) < 1e-9
        assert measured[0, certain] == pytest.approx(exact[certain], abs=1e-8)
        if not certain.all():
            error = assert_mean_is(measured[:, ~certain], exact[~certain])
            assert (error < 0.3 * exact[~certain]).all()
        count += np.count_nonzero(exact)
    return count


def kinds(*options):
    return [Class(name, p, **x) for name, p, x in zip("ab", (0.3, 0.7), options, strict=True)]


OWN = kinds({"service": G(2, 1), "priority": 1}, {"service": E(2)})
AGING = kinds({"aging": 0.2}, {"aging": 1})
SHARED = bq.Station(D(0.4), discipline="ps")
BURSTS = bq.MMPP([4, 0.5], [[-1, 1], [0.5, -0.5]])
RUSH = bq.PoissonProcess(bq.Schedule([0, 2, 4, 6], [2, 6, 3, 1], period=8))
SHIFTS = bq.Schedule([0, 2, 4, 6], [2, 5, 3, 1], period=8)
MODELS = [
    Q(RUSH, E(1), servers=SHIFTS, patience=E(0.5)),
    Q(E(2), E(1), servers=bq.Schedule([0, 1], [4, 0], period=3), capacity=6, discipline="lifo"),
    Q(BURSTS, E(1.5), servers=2),
    Q(BURSTS, E(1), servers=2, capacity=5, patience=E(0.5)),
    Q(E(4), E(1), servers=3, capacity=5),
    Q(E(4), E(1), servers=3, capacity=7, discipline="lifo"),
    Q(E(4), E(1), servers=3, capacity=6, patience=E(0.7)),
    Q(E(4), E(1), servers=3, patience=E(0.5), discipline="random"),
    Q(E(4), E(1), servers=3, patience=bq.Uniform(0, 3)),
    Q(E(3), D(1), servers=3, capacity=3),
    Q(E(2), G(2, 2), servers=math.inf),
    Q(E(1.3), D(1), servers=2, discipline="ps"),
    Q(E(1), discipline="ps", classes=OWN, capacity=4),
    Q(E(0.3), G(2, 2), batch=bq.Poisson(2)),
    Q(E(1), E(1), servers=3, batch=bq.Poisson(2), discipline="lifo"),
    Q(E(0.7), bq.Uniform(0, 2), discipline="sjf", preemptive=True),
    Q(E(0.3), bq.Empirical([1, 1, 4]), discipline="sjf", preemptive=True),
    Q(E(0.6), G(2, 2), discipline="priority", priority=bq.Bernoulli(0.5), preemptive=True),
    Q(E(0.6), classes=OWN),
    Q(E(0.6), classes=OWN, discipline="priority"),
    Q(E(0.6), classes=OWN, discipline="priority", preemptive=True),
    Q(E(2), E(1), servers=3, classes=AGING, discipline="priority"),
    Q(E(2), E(1), servers=3, classes=kinds({"priority": -1}, {}), discipline="priority"),
    bq.Network(
        {"a": bq.Station(E(1.5), servers=2), "b": SHARED, "c": bq.Station(bq.Uniform(0, 2))},
        arrivals={"a": E(0.8), "b": E(0.2)},
        routing={"a": {"a": 0.2, "b": 0.5}, "b": {"a": 0.4, "c": 0.6}},
    ),
    bq.Network(
        {"a": bq.Station(E(3), discipline="lifo"), "b": bq.Station(E(1), servers=2)},
        arrivals={"a": E(1)},
        routing={"a": {"b": 0.5}, "b": {"a": 0.8}},
    ),
]


@pytest.mark.parametrize("n", [15_000, pytest.param(500_000, marks=pytest.mark.verify)])
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_textbook_models(model, n):
    assert check(model, n) >= 4


@pytest.mark.parametrize(("preemptive", "mean"), [(False, 3.326), (True, 3.579)])
def test_shortest_first_lengthens_the_busy_period_of_several_servers(preemptive, mean):
    """The means are from 10^7 periods of a separate simulation, with standard errors of 0.002.

    In an order that is blind to service times the mean is 3.25.
    """
    model = Q(E(1.8), E(1), servers=3, discipline="sjf", preemptive=preemptive)
    runs = bq.simulate(model, 100_000, rng=1, replicas=32, threads=1).replicas
    assert assert_mean_is([run.busy_period.mean() for run in runs], mean) < mean - 3.25


@pytest.mark.parametrize("preemptive", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"classes": kinds({}, {})}, {"batch": bq.Poisson(1)}, {"capacity": 9}, {"patience": E(1)}],
    ids=lambda options: "".join(options),
)
def test_shortest_first_on_several_servers_has_no_theory_but_the_load(options, preemptive):
    model = Q(E(1.8), E(1), servers=3, discipline="sjf", preemptive=preemptive, **options)
    assert {name for name, exact, _ in answers(model) if exact} <= {"use"}


def random_queue(pick):
    """Options in any combination, at a load of about 0.6."""
    services = [E(1), E(1), E(1), D(1), G(2, 2), bq.Uniform(0.5, 1.5)]
    servers, discipline = pick([1, 1, 1, 2, 3, math.inf]), pick(["priority", *DISCIPLINES])
    own = {
        "service": lambda: pick([*services, E(2), G(2, 1.5)]),
        "priority": lambda: pick([0, 1, 2, bq.Uniform(0, 2)]),
        "aging": lambda: pick([0, 0.3, 1]),
        "deadline": lambda: pick([D(1), D(3), E(1)]),
        "patience": lambda: pick([E(1), D(0)]),
    }
    differing = [
        name for name in own if pick([0, 1] if name in ("service", "priority") else [0, 0, 1])
    ]
    batch = pick([None] * 4 + [bq.Counts([0.2, 0.3, 0.3, 0.2])])
    rate = 0.6 * min(servers, 3) / (1.5 if batch else 1)
    return Q(
        pick([E(rate)] * 5 + [G(2, 2 * rate)]),
        pick(services),
        discipline=discipline,
        priority=pick([D(0), bq.Bernoulli(0.4), bq.Uniform(0, 1)]),
        deadline=pick([D(2), E(1)]),
        patience=pick([None] * 6 + [E(1), D(0), D(1)]),
        aging=pick([0, 0, 0.5]) if discipline == "priority" else 0,
        preemptive=pick([False, False, True]),
        servers=servers,
        capacity=pick([None] * 4 + [2, 4]),
        batch=batch,
        classes=pick([None, kinds(*({x: own[x]() for x in differing} for _ in "ab"))]),
    )


DISCIPLINES = ("fifo", "lifo", "random", "priority", "edf", "sjf", "ps")


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(20))
def test_options_in_combination(seed):
    pick, models = random.Random(seed).choice, []
    while len(models) < 20:
        with suppress(ValueError):  # The options contradict each other.
            models.append(random_queue(pick))
    checked = 0
    for model in models:
        print(model)
        checked += check(model, 15_000)
    assert checked >= 20
