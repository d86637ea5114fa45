"""A researcher's own model, through `simulate`: priorities, p, processes and functions."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats

import burstq as bq
from support import assert_counts_fit, assert_mean_is

ONE, TWO, NONE = bq.Bernoulli(1), bq.Counts([0, 0, 1]), bq.Bernoulli(0)
BURSTY = bq.BurstyQueue(0.3, 1.0, 2.5, n_max=500)


def with_options(**options):
    return dataclasses.replace(BURSTY, **options)


def on_and_off(a, b):
    return bq.Modulated([TWO, NONE], [[a, 1 - a], [1 - b, b]])


@pytest.mark.parametrize(("a", "b"), [(0.8, 0.9), (1 / 3, 2 / 3), (0.1, 0.5)])
@pytest.mark.parametrize("discipline", ["priority", "fifo"])
def test_on_and_off_arrivals_have_the_exact_mean_wait(a, b, discipline):
    model = bq.DiscreteQueue(on_and_off(a, b), ONE, discipline=discipline)
    run = bq.simulate(model, 1e6, rng=1, replicas=20, warmup=1e4)
    exact = (a + b) / (2 * (b - a))
    error = assert_mean_is([part.waiting_time.mean() for part in run.replicas], exact)
    assert error < 0.04 * exact


def test_a_chain_moves_by_its_matrix_and_draws_from_its_states_law():
    moves = np.array([[0.5, 0.4999, 0.0001], [0, 0.3, 0.7], [0.9, 0.1, 0]])
    laws = [bq.Counts([0, 0] * state + [0.25, 0.75]) for state in range(3)]
    model = bq.DiscreteQueue(bq.Modulated(laws, moves), bq.Counts([0] * 5 + [1]))
    arrivals = bq.simulate(model, 4e5, rng=1, records=True).records["arrival"]
    states, coins = np.divmod(np.bincount(arrivals), 2)
    for state, row in enumerate(moves):
        assert_counts_fit(np.bincount(states[1:][states[:-1] == state], minlength=3), row)
        assert_counts_fit(np.bincount(coins[states == state]), [0.25, 0.75])


def test_a_chain_starts_in_its_stationary_state():
    model = bq.DiscreteQueue(on_and_off(1 - 3e-9, 1 - 1e-9), NONE)
    first = [part.arrived // 2 for part in bq.simulate(model, 1, rng=1, replicas=400).replicas]
    assert_counts_fit(np.bincount(first), [0.75, 0.25])


def test_modulated_services_have_their_mean_and_a_chain_of_their_own():
    process = on_and_off(0.8, 0.9)
    busy = bq.DiscreteQueue(NONE, process, initial_tasks=10**6)
    run = bq.simulate(busy, 2e4, rng=1, replicas=20)
    assert_mean_is([part.executed / 2e4 for part in run.replicas], 2 / 3)
    assert bq.simulate(bq.DiscreteQueue(process, process), 1000, rng=1).waiting_time.mean() > 1


def test_a_trace_must_last_for_the_run_and_its_warm_up():
    model = bq.DiscreteQueue(bq.Trace([3, 0, 0, 1]), ONE, discipline="fifo")
    assert bq.simulate(model, 4, records=True).records["wait"].tolist() == [0, 1, 2, 0]
    with pytest.raises(ValueError, match="trace of arrivals ends after 4 steps"):
        bq.simulate(model, 4, warmup=1)
    with pytest.raises(ValueError, match="trace of services ends after 1 steps"):
        bq.simulate(bq.DiscreteQueue(ONE, bq.Trace([1])), 2)


@pytest.mark.parametrize("priority", [None, bq.Counts([0.5, 0.3, 0.2]), bq.Zeta(1.5)], ids=repr)
def test_functions_that_restate_a_discipline_give_exactly_its_run(priority):
    rules = {"fifo": lambda x, age: age.argmax(), "priority": lambda x, age: x.argmax()}
    for name, rule in rules.items():
        own, built_in = (
            bq.simulate(with_options(discipline=x, priority=priority), 2e4, rng=1, records=True)
            for x in (rule, name)
        )
        assert np.array_equal(own.records["wait"], built_in.records["wait"])
        assert own.waiting_time == built_in.waiting_time


def test_a_function_gets_read_only_arrays_that_it_may_keep():
    seen = []
    model = bq.DiscreteQueue(
        bq.Trace([2, 1, 0]), bq.Trace([0, 1, 1]), discipline=lambda *x: seen.append(x) or 0
    )
    bq.simulate(model, 3)
    assert [age.tolist() for _, age in seen] == [[1, 1, 0], [2, 1]]
    assert seen[0][0][1:].tolist() == seen[1][0].tolist()
    assert not any(array.flags.writeable for call in seen for array in call)


@pytest.mark.parametrize("replicas", [1, 3])
def test_a_function_that_raises_stops_the_run_with_that_error(replicas):
    with pytest.raises(ZeroDivisionError) as error:
        bq.simulate(with_options(discipline=lambda *_: 1 / 0), 1e12, replicas=replicas)
    assert "The discipline raised this" in error.value.__notes__[0]


@pytest.mark.parametrize("index", [-1, 1, 2**70, 0.0, None, True, np.True_, "0", np.array([0])])
def test_a_bad_index_stops_the_run(index):
    with pytest.raises((TypeError, ValueError), match=r"result must be the index .* 0 to 0, got"):
        bq.simulate(bq.DiscreteQueue(ONE, ONE, discipline=lambda *_: index), 1e12)


def test_p_takes_the_best_task_as_often_as_it_should():
    """Of two waiting tasks, the better goes first with the chance p + (1 - p) / 2."""
    model = bq.DiscreteQueue(bq.Trace([2, 0], repeat=True), ONE, p=0.6)
    first, second = (
        bq.simulate(model, 1e5, rng=1, records=True).records["priority"].reshape(-1, 2).T
    )
    assert_counts_fit(np.bincount(first > second), [0.2, 0.8])


def test_p_gives_vazquezs_waits_on_a_list_of_two():
    p, model = 0.9, bq.DiscreteQueue(ONE, ONE, initial_tasks=1, p=0.9)
    run = bq.simulate(model, 5e4, rng=1, replicas=20, warmup=1000)
    at_once = 1 - (1 - p**2) / (4 * p) * np.log((1 + p) / (1 - p))
    assert_mean_is([part.waiting_time.zeros / part.executed for part in run.replicas], at_once)


def test_each_class_has_the_mean_wait_that_littles_law_gives():
    """With Poisson arrivals at the rate r and one execution a step, r² / (2 (1 - r)) tasks wait."""
    shares = np.array([0.1, 0.3, 0.6])  # from the highest class down
    model = bq.DiscreteQueue(bq.Poisson(0.8), ONE, priority=bq.Counts(shares[::-1]))
    run = bq.simulate(model, 1e6, rng=1, replicas=20, warmup=1000)
    rates = 0.8 * np.cumsum(shares)
    exact = np.diff(rates**2 / (2 * (1 - rates)), prepend=0) / (0.8 * shares)
    means = [[x.by_priority[k].waiting_time.mean() for k in (2, 1, 0)] for x in run.replicas]
    assert (assert_mean_is(means, exact) < 0.05 * exact).all()


LAWS = [
    bq.Counts([0.5, 0, 0.5]),
    bq.Poisson(3),
    bq.Poisson(5000),
    bq.Zeta(1.5),
    bq.Empirical([-1, 2.5, 2.5]),
    bq.Deterministic(4),
    bq.Exponential(2),
    stats.norm(0, 1),
    stats.binom(5, 0.3),
]
OPTIONS = [{}, {"aging": 0.01}, {"p": 0.5}, {"discipline": "lifo"}]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_groups_divide_the_run_as_the_law_divides_the_priorities(law, options):
    model = bq.DiscreteQueue(bq.Poisson(1.2), ONE, priority=law, initial_tasks=3000, **options)
    run = bq.simulate(model, 3000, rng=1, replicas=2, records=True)
    groups, records = run.by_priority.values(), run.records
    for group in groups:
        inside = (records["priority"] >= group.low) & (records["priority"] < group.high)
        waits = bq.LogHistogram.from_values(records["wait"][inside], discrete=True)
        assert group.waiting_time == waits
    assert sum(group.executed for group in groups) == run.executed
    assert sum(group.waiting for group in groups) == run.backlog.total == run.waiting
    arrived = np.zeros(len(run.backlog), dtype=int)
    arrived[run.backlog.edges.searchsorted([x.low for x in groups])] = [x.arrived for x in groups]
    assert_counts_fit(
        arrived, -np.diff(model.priority.sf(np.nextafter(run.backlog.edges, -np.inf)))
    )


def test_a_continuous_law_changes_the_labels_and_not_the_waits():
    plain, own = (
        bq.simulate(with_options(priority=law), 1e4, rng=1, records=True).records
        for law in (None, bq.Exponential(2))
    )
    assert np.array_equal(plain["wait"], own["wait"])
    assert np.allclose(own["priority"], -np.log1p(-plain["priority"]) / 2)


def test_classes_split_a_batch_of_any_size():
    model = bq.DiscreteQueue(NONE, ONE, initial_tasks=10**18, priority=bq.Bernoulli(0.25))
    low, high = bq.simulate(model, 100, rng=1).by_priority.values()
    assert (low.executed, high.executed, low.arrived + high.arrived) == (0, 100, 10**18)
    assert high.arrived == pytest.approx(0.25e18, rel=1e-8)  # six standard deviations


def test_what_cannot_be_held_is_refused_at_once():
    with pytest.raises(ValueError, match="a batch must be at most 10\\^9 tasks"):
        bq.simulate(bq.DiscreteQueue(NONE, ONE, initial_tasks=10**18, p=0.5), 10)
    for options in ({"p": 0.5}, {"priority": bq.Bernoulli(0.5)}, {"discipline": lambda *_: 0}):
        with pytest.raises(MemoryError, match="overloaded"):
            bq.simulate(bq.DiscreteQueue(on_and_off(0.9, 0.1), ONE, **options), 1e15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_options(p=1.5), "p must be"),
        (lambda: with_options(p=0.5, discipline="fifo"), "p must be 1 under"),
        (lambda: with_options(aging=1, discipline=max), "aging must be 0 with a function"),
        (lambda: with_options(discipline="edf"), "or a function"),
        (lambda: with_options(priority=[1, 2]), "priority must be"),
        (lambda: bq.DiscreteQueue(bq.Trace([1, 0.5]), ONE), "trace of arrivals .* got 0.5"),
        (lambda: bq.DiscreteQueue(ONE, bq.Trace([-1])), "trace of services"),
        (lambda: bq.DiscreteQueue(bq.Trace([np.inf]), ONE), "whole number"),
        (lambda: bq.DiscreteQueue(bq.Trace([2**53 + 1]), ONE), "whole number"),
        (lambda: bq.DiscreteQueue(bq.PoissonProcess(1), ONE), "Modulated or a Trace"),
        (lambda: bq.Modulated(ONE, [[1]]), "laws must be a list"),
        (lambda: bq.Modulated([], []), "laws must be a list"),
        (lambda: bq.Modulated([bq.Exponential(1)], [[1]]), "count law"),
        (lambda: bq.Modulated([ONE, TWO], [[1]]), "2 by 2"),
        (lambda: bq.Modulated([ONE, TWO], [[0.5, 0.6], [0.5, 0.4]]), "sum to 1 in each row"),
        (lambda: bq.Modulated([ONE, TWO], [[np.inf, -np.inf], [1, 0]]), "sum to 1 in each row"),
        (lambda: bq.Modulated([ONE, TWO], np.eye(2)), "one stationary state"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_own_models_pickle_and_save(tmp_path):
    model = bq.DiscreteQueue(
        on_and_off(0.8, 0.9), bq.Trace([1, 0, 2], repeat=True), priority=bq.Poisson(1), p=0.9
    )
    assert {pickle.loads(pickle.dumps(model))} == {model}
    run = bq.simulate(model, 1000, rng=1, replicas=2)
    run.save(tmp_path / "run.bq")
    again = bq.load(tmp_path / "run.bq")
    assert (again, again.by_priority) == (run, run.by_priority)
