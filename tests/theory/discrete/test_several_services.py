"""Several services in a step, and classes: against the reference, the chain and the engine."""

import dataclasses
import math

import numpy as np
import pytest

import burstq as bq
from burstq import theory
from support import assert_mean_is, reference, seeds
from theory.discrete import bulk_chain

T, SIZE = np.arange(10), 200
TWO = bq.Counts([0, 0, 1])
CASES = [
    (bq.Poisson(1.1), bq.Counts([0.2, 0.3, 0, 0.5])),
    (bq.Counts([0.7, 0, 0, 0, 0.3]), TWO),  # every length is even, so a root lies at -1
    (bq.Batches(0.3, bq.Zeta(1.5, n_max=12)), bq.Counts([0, 0.5, 0.2, 0, 0, 0.3])),
    (bq.Poisson(0.4), bq.Poisson(0.9)),
]


def tables(arrivals, services):
    return [np.trim_zeros(law.pmf(np.arange(40)), "b") for law in (arrivals, services)]


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=0)


def test_the_reference_holds_to_six_digits():
    (row,) = (x for x in reference("queues") if x["model"] == "several_services")
    given = row["params"]
    model = bq.DiscreteQueue(bq.Poisson(given["mean"]), bq.Counts(given["services"]))
    assert theory.waiting_time(model).sf(given["at"]) == close(row["sf"])


@pytest.mark.parametrize("laws", CASES, ids=str)
def test_waits_and_lengths_are_those_of_the_chain(laws):
    def wait(priority=None, **options):
        return theory.waiting_time(bq.DiscreteQueue(*laws, **options), priority=priority)

    chain, k = tables(*laws), np.arange(SIZE)
    lengths = bulk_chain.queue_length(*chain, 1, SIZE)
    length = theory.queue_length(bq.DiscreteQueue(*laws))
    assert length.sf(T) == close([lengths[t + 1 :].sum() for t in T])
    assert [length.mean(), length.var()] == close(
        [k @ lengths, k**2 @ lengths - (k @ lengths) ** 2]
    )
    assert wait(discipline="lifo").sf(T) == close(bulk_chain.lifo_wait(*chain, SIZE, len(T)))
    assert wait(discipline="random").mean() == close(k @ lengths / laws[0].mean())
    for found, shares in ((wait(discipline="fifo"), (0, 1)), (wait(0.4), (0.6, 0.6))):
        sf = bulk_chain.class_wait(*chain, *shares, SIZE, SIZE)
        assert found.sf(T) == close(sf[T])
        assert [found.mean(), found.var()] == close([sf.sum(), (2 * k + 1) @ sf - sf.sum() ** 2])


@pytest.mark.verify
def test_lifo_under_overload_describes_the_executed_tasks():
    laws = bq.Poisson(3.5), TWO
    wait = theory.waiting_time(bq.DiscreteQueue(*laws, discipline="lifo"))
    never = 1 - 2 / 3.5
    sf = (bulk_chain.lifo_wait(*tables(*laws), SIZE, 100) - never) / (1 - never)
    assert [*wait.sf(T), wait.mean()] == close([*sf[T], sf.sum()])


@pytest.mark.parametrize("laws", [(bq.Poisson(0.4), bq.Bernoulli(0.7)), CASES[0]], ids=str)
def test_classes_are_those_of_the_chain(laws):
    model = bq.DiscreteQueue(*laws, priority=bq.Counts([0.5, 0, 0.3, 0.2]))
    shares, k = {3: (0, 0.2), 2: (0.2, 0.5), 0: (0.5, 1)}, np.arange(2 * SIZE)
    sfs = {x: bulk_chain.class_wait(*tables(*laws), *shares[x], SIZE, len(k)) for x in shares}
    sfs[None] = 0.2 * sfs[3] + 0.3 * sfs[2] + 0.5 * sfs[0]
    for priority, sf in sfs.items():
        wait = theory.waiting_time(model, priority=priority)
        assert wait.sf(T) == close(sf[T])
        assert [wait.mean(), wait.var()] == close([sf.sum(), (2 * k + 1) @ sf - sf.sum() ** 2])
    with pytest.raises(ValueError, match="a class that"):
        theory.waiting_time(model, priority=1)


def test_a_continuous_priority_counts_only_by_its_rank():
    plain = bq.BurstyQueue(0.5, 0.5, 3.5)
    model = dataclasses.replace(plain, priority=bq.Exponential(1))
    assert theory.threshold(model) == close(-math.log(1 - theory.threshold(plain)))
    ranked = theory.waiting_time(plain, priority=1 - math.exp(-2))
    assert theory.waiting_time(model, priority=2).sf(T) == close(ranked.sf(T))


def test_an_overloaded_class_has_no_stationary_wait():
    model = bq.DiscreteQueue(bq.Poisson(1.2), bq.Bernoulli(1), priority=bq.Bernoulli(0.5))
    assert theory.waiting_time(model, priority=1).mean() == close(0.6 / (2 * 0.4))
    for priority in (None, 0):
        with pytest.raises(bq.NoTheoryError, match="only priorities above 0 "):
            theory.waiting_time(model, priority=priority)


def test_a_queue_that_never_forms():
    model = bq.DiscreteQueue(bq.Counts([0.2, 0.3, 0.5]), bq.Counts([0, 0, 0.5, 0.5]))
    assert theory.waiting_time(model).sf(0) == theory.queue_length(model).sf(0) == 0
    assert theory.waiting_time(bq.DiscreteQueue(bq.Poisson(1), TWO), priority=1).sf(0) == 0


def test_the_very_top_waits_for_any_service():
    model = bq.DiscreteQueue(*CASES[0])
    assert theory.waiting_time(model, priority=1).sf(T) == close(0.2 ** (T + 1.0))
    tail = theory.tail(model, priority=1)
    assert (tail.exponent, tail.cutoff) == (0, close(1 / math.log(5)))


@pytest.mark.verify
@pytest.mark.parametrize("services", [bq.Counts([0] * 64 + [1]), bq.Counts([1 / 41] * 41)], ids=str)
def test_many_services_are_those_of_the_chain(services):
    arrivals = bq.Poisson(0.85 * services.mean())
    chain = [np.trim_zeros(law.pmf(np.arange(200)), "b") for law in (arrivals, services)]
    for discipline, shares in (("fifo", (0, 1)), ("priority", (0.9, 0.9))):
        model = bq.DiscreteQueue(arrivals, services, discipline=discipline)
        sf = bulk_chain.class_wait(*chain, *shares, 700, 150)
        wait = theory.waiting_time(model, priority=0.1)
        assert [*wait.sf(T[:4]), wait.mean()] == pytest.approx([*sf[:4], sf.sum()], rel=1e-4, abs=0)


def test_too_many_services_are_refused():
    with pytest.raises(bq.NoTheoryError, match="more than 64 tasks"):
        theory.waiting_time(bq.DiscreteQueue(bq.Poisson(1), bq.Counts([0] * 65 + [1])))


def random_model(rng, **options):
    services = bq.Counts(rng.dirichlet(np.ones(rng.integers(2, 5))))
    size = bq.Zeta(rng.uniform(5, 7)) if rng.random() < 0.5 else bq.Poisson(rng.uniform(1, 3))
    size = size if size.mean() > services.mean() else bq.Zeta(rng.uniform(5, 7), n_min=3)
    arrivals = bq.Batches(rng.uniform(0.4, 0.8) * services.mean() / size.mean(), size)
    return bq.DiscreteQueue(arrivals, services, **options)


@seeds(3, 30)
def test_random_models_agree_with_the_engine(seed):
    """Each of the two assertions raises a false alarm once in 10^6."""
    discipline = ("priority", "fifo", "lifo")[seed % 3]
    model, t = random_model(np.random.default_rng(seed), discipline=discipline), [0, 1, 4]
    runs = bq.simulate(model, 10**5, warmup=10**4, rng=seed, replicas=30).replicas
    for name in ("waiting_time", "queue_length"):
        exact = getattr(theory, name)(model).sf(t)
        assert_mean_is([getattr(run, name).sf(t) for run in runs], exact)


@seeds(1, 20)
def test_random_classes_agree_with_the_engine(seed):
    """Each of the four assertions raises a false alarm once in 10^6."""
    rng, t = np.random.default_rng(seed), [0, 1]
    model = random_model(rng, priority=bq.Counts(rng.dirichlet([5, 5, 5])))
    run = bq.simulate(model, 10**5, warmup=10**4, rng=seed, replicas=30, above=0)
    for x in range(3):
        measured = [part.by_priority[x].waiting_time.sf(t) for part in run.replicas]
        assert_mean_is(measured, theory.waiting_time(model, priority=x).sf(t))
    exact = bq.compare(run, "queue_length", above=0, at=[0]).rows[0].exact
    assert_mean_is([part.queue_length_above(0).sf(0) for part in run.replicas], exact)


def test_overload_agrees_with_the_engine():
    """A false alarm comes once in 10^6."""
    model, t = bq.DiscreteQueue(bq.Poisson(3), TWO), [0, 1, 4]
    runs = bq.simulate(model, 10**5, warmup=10**5, rng=1, replicas=20).replicas
    assert_mean_is([run.waiting_time.sf(t) for run in runs], theory.waiting_time(model).sf(t))
    assert theory.threshold(model) == pytest.approx(1 / 3)


@pytest.mark.parametrize("services", [bq.Bernoulli(0.7), bq.Counts([0.4, 0.3, 0.3])], ids=str)
@pytest.mark.parametrize(
    ("gamma", "load", "discipline", "priority"),
    [
        (2.5, 0.6, "priority", None),
        (3.5, 0.6, "priority", 0.3),
        (2.5, 0.6, "fifo", None),
        (4.0, 0.6, "lifo", None),
        (2.5, 1.0, "lifo", None),
        (2.6, 1.3, "priority", None),
        (5.0, 1.0, "priority", None),
    ],
)
def test_the_amplitude_is_that_of_the_exact_curve(services, gamma, load, discipline, priority):
    # Under overload the next term falls only as t^-((3 - gamma) / (gamma - 1)).
    size, t = bq.Zeta(gamma), 1e12 if load > 1 else 1e10
    arrivals = bq.Batches(load * services.mean() / size.mean(), size)
    model = bq.DiscreteQueue(arrivals, services, discipline=discipline)
    pairs = [(theory.tail(model, priority=priority), theory.waiting_time(model, priority=priority))]
    if load < 1:
        pairs += [
            (theory.tail(model, "queue_length", above=0.5), theory.queue_length(model, above=0.5))
        ]
    for tail, law in pairs:
        assert tail.cutoff == math.inf
        asymptote = tail.amplitude * t ** (1 - tail.exponent) / (tail.exponent - 1)
        assert law.sf(t) == pytest.approx(asymptote, rel=3e-3, abs=0)


def test_the_amplitude_of_classes_is_that_of_the_exact_curve():
    model = bq.BurstyQueue(0.3, 0.9, 2.5, priority=bq.Counts([0.5, 0.3, 0.2]))
    for x in (None, 1):
        asymptote = 2e-5 * theory.tail(model, priority=x).amplitude
        assert theory.waiting_time(model, priority=x).sf(1e10) == pytest.approx(asymptote, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [{"discipline": x} for x in ("priority", "fifo", "lifo")]
    + [{"priority": bq.Bernoulli(x)} for x in (0.2, 0.98)],
    ids=str,
)
def test_a_light_tail_is_that_of_the_exact_curve(options):
    model = bq.DiscreteQueue(bq.Poisson(1.7), TWO, **options)
    tail = theory.tail(model)
    t = np.round(tail.cutoff * np.array([150, 200]))
    slope = np.diff(np.log(theory.waiting_time(model).sf(t)) + t / tail.cutoff) / np.diff(np.log(t))
    assert -slope[0] == pytest.approx(tail.exponent, abs=0.05)


def test_a_tail_takes_only_the_arguments_of_its_quantity():
    model = bq.BurstyQueue(0.3, 1, 2.5)
    with pytest.raises(ValueError, match="above must be 0"):
        theory.tail(model, above=0.5)
    with pytest.raises(ValueError, match="priority must be None"):
        theory.tail(model, "queue_length", priority=0.5)
