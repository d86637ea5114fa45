"""The textbook queues, against the reference file, closed forms and their Markov chains."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

import burstq as bq
from burstq import theory
from support import reference

E, D, Q, Class = bq.Exponential, bq.Deterministic, bq.ContinuousQueue, bq.TaskClass
approx = pytest.approx


def references(model):
    return [row for row in reference("queues") if row["model"] == model]


@pytest.mark.parametrize("row", references("birth_death"), ids=lambda row: str(row["params"]))
def test_birth_and_death_references(row):
    given = dict(row["params"])
    patience = E(given.pop("patience_rate")) if "patience_rate" in given else None
    model = Q(E(given.pop("rate")), E(1), patience=patience, **given)
    assert theory.blocked_share(model) == approx(row["blocked_share"], rel=1e-8)
    assert theory.abandoned_share(model) == approx(row["abandoned_share"], rel=1e-8)
    assert theory.queue_length(model).mean() == approx(row["mean_present"], rel=1e-8)


def test_accumulating_priority_reference():
    (row,) = references("accumulating")
    rates, speeds, aging = (row["params"][x] for x in ("rates", "service_rates", "aging"))
    classes = [
        Class(name, rate / sum(rates), service=E(speed), aging=b)
        for name, rate, speed, b in zip("ab", rates, speeds, aging, strict=True)
    ]
    model = Q(E(sum(rates)), discipline="priority", classes=classes)
    waits = [theory.waiting_time(model, task_class=name).mean() for name in "ab"]
    assert waits == approx(row["mean_waits"])


def stationary(generator):
    generator = generator - np.diag(generator.sum(axis=1))
    law = linalg.null_space(generator.T)[:, 0]
    return law / law.sum()


@pytest.mark.parametrize("reneging", [0, 1e-9, 0.4, 30])
@pytest.mark.parametrize("rate", [2.0, 6.0, 11.0])
def test_a_finite_room_against_its_chains(rate, reneging):
    servers, room, speed = 3, 9, 2.0
    patience = E(reneging) if reneging else None
    model = Q(E(rate), E(speed), servers=servers, capacity=room, patience=patience)
    n = np.arange(room + 1)
    waiting = np.maximum(n - servers, 0)
    leaving = speed * (n - waiting) + reneging * waiting
    p = stationary(np.diag(np.full(room, rate), 1) + np.diag(leaving[1:], -1))
    assert theory.queue_length(model).pmf(n) == approx(p)
    assert theory.queue_length(model).quantile(1) == room
    assert theory.number_waiting(model).sf(1) == approx(p[waiting > 1].sum())
    assert theory.utilization(model) == approx(p @ (n - waiting) / servers)

    # A tagged task moves up as those ahead leave, and is lost at its own rate of reneging.
    ahead = leaving[servers:room]
    moves = np.diag(ahead[1:], -1) - np.diag(ahead + reneging)
    served = np.linalg.solve(-moves, np.eye(len(ahead))[0] * ahead[0])
    found, total = p[servers:room], p[:servers].sum() + p[servers:room] @ served
    wait = theory.waiting_time(model)
    for t in (0.0, 0.02, 0.7, 3.0):
        later = found @ linalg.expm(moves * t) / total
        assert wait.sf(t) == approx(later @ served, rel=1e-6, abs=0)
        assert wait.pdf(t) == approx(later[0] * ahead[0], rel=1e-5, abs=0)
    once = np.linalg.solve(-moves, served)
    mean, second = found @ once / total, 2 * found @ np.linalg.solve(-moves, once) / total
    assert (wait.mean(), wait.var()) == approx((mean, second - mean**2))
    assert 1 - theory.blocked_share(model) - theory.abandoned_share(model) == approx(total)


def test_a_huge_room_is_no_room():
    model = Q(E(9990), E(1), servers=10**4, capacity=10**15)
    unlimited = replace(model, capacity=None)
    assert theory.waiting_time(model).sf(0.1) == approx(theory.waiting_time(unlimited).sf(0.1))
    assert theory.blocked_share(replace(model, servers=999)) == approx(0.9)
    with pytest.raises(bq.NoTheoryError, match="too many values"):
        theory.queue_length(replace(model, servers=9990))


def test_a_fixed_patience_against_its_closed_form():
    """Barrer's M/M/1 queue: the share that abandons is (1 - r) r e / (1 - r^2 e)."""
    r, e = 0.8, math.exp(-0.2 * 3)
    model = Q(E(r), E(1), patience=D(3))
    assert theory.abandoned_share(model) == approx((1 - r) * r * e / (1 - r * r * e))


def test_a_nearly_exponential_patience_meets_erlang_a():
    exact, near = (Q(E(5), E(1), servers=4, patience=bq.Gamma(k, 0.5)) for k in (1, 1 + 1e-9))
    for question in (theory.abandoned_share, theory.utilization):
        assert question(near) == approx(question(exact))
    assert theory.queue_length(near).mean() == approx(theory.queue_length(exact).mean())


@pytest.mark.parametrize("service", [D(1), bq.Pareto(2.5, x_min=1 / 3)], ids=repr)
def test_symmetric_queues_are_insensitive_to_the_service(service):
    endless = Q(E(3), service, servers=math.inf)
    assert theory.queue_length(endless).pmf(2) == approx(stats.poisson.pmf(2, 3))
    assert theory.sojourn_time(endless).sf(0.9) == service.sf(0.9)
    assert theory.busy_period(endless).mean() == approx(math.expm1(3) / 3)
    erlang_b = 4.5 / (1 + 3 + 4.5 + 4.5)
    assert theory.blocked_share(replace(endless, capacity=3)) == approx(erlang_b)
    assert theory.abandoned_share(replace(endless, servers=3, patience=D(0))) == approx(erlang_b)
    shared = Q(E(0.75), service, discipline="ps")
    assert theory.queue_length(shared).sf(2) == approx(0.75**3)
    assert theory.mean_sojourn(shared) == approx(4)


def test_a_shared_server_slows_each_size_alike():
    classes = [Class("short", 0.9, service=D(0.5)), Class("long", 0.1, service=D(5.5))]
    model = Q(E(0.75), discipline="ps", classes=classes)
    assert [theory.mean_sojourn(model, task_class=x.name) for x in classes] == approx([2, 22])


def test_batches_for_one_server():
    model = Q(E(0.2), bq.Gamma(2, 2), batch=bq.Poisson(3))
    assert theory.waiting_time(model).mean() == approx((0.6 * 1.5 + (12 / 3 - 1)) / (2 * 0.4))


@pytest.mark.parametrize("servers", [1, 2, 5])
def test_batches_against_their_chain(servers):
    sizes, rate, n = [0.1, 0.3, 0.2, 0.4], 0.3 * servers, np.arange(200)
    rises = sum(np.diag(np.full(200 - k, rate * sizes[k]), k) for k in (1, 2, 3))
    p = stationary(rises + np.diag(np.minimum(n[1:], servers), -1))
    model = Q(E(rate), E(1), servers=servers, batch=bq.Counts(sizes))
    assert theory.queue_length(model).mean() == approx(p @ n)
    assert theory.number_waiting(model).mean() == approx(p @ np.maximum(n - servers, 0))
    assert theory.busy_period(model).mean() == approx((1 - p[0]) / p[0] / (0.9 * rate))


def test_shortest_remaining_time():
    srpt = {"discipline": "sjf", "preemptive": True}
    assert theory.mean_sojourn(Q(E(0.5), E(1), **srpt)) == approx(1.425, abs=5e-4)
    # By hand: each size waits for the work that it cannot displace, and then stays.
    two_sizes = Q(E(0.2), bq.Empirical([1, 3]), **srpt)
    short, long = 0.1 / 0.9 + 1, 0.5 / (0.9 * 0.6) + 1 + 2 / 0.9
    assert theory.mean_sojourn(two_sizes) == approx((short + long) / 2)

    def of_size(x, nu=1.5, lam=0.25):
        def spare(t):
            return 1 - lam * nu / (nu - 1) * (1 - t ** (1 - nu))

        stay = 1 + integrate.quad(lambda y: math.exp(y) / spare(math.exp(y)), 0, math.log(x))[0]
        return lam * (0.5 + (x ** (2 - nu) - 1) / (2 - nu)) / spare(x) ** 2 + stay

    exact = integrate.quad(lambda y: of_size(math.exp(y)) * 1.5 * math.exp(-1.5 * y), 0, 60)[0]
    assert theory.mean_sojourn(Q(E(0.25), bq.Pareto(2.5), **srpt)) == approx(exact)


def two_classes(**options):
    classes = [Class("a", 0.25, service=D(2), priority=5), Class("b", 0.75, service=E(2))]
    return Q(E(0.8), classes=classes, **options)


@pytest.mark.parametrize(
    ("options", "sojourns"),
    [
        ({}, [0.55 / 0.3 + 2, 0.55 / 0.3 + 0.5]),
        ({"discipline": "priority"}, [0.55 / 0.6 + 2, 0.55 / 0.18 + 0.5]),
        ({"discipline": "priority", "preemptive": True}, [0.4 / 0.6 + 2, 0.55 / 0.18 + 0.5 / 0.6]),
        ({"discipline": "lifo", "preemptive": True}, [2 / 0.3, 0.5 / 0.3]),
    ],
    ids=str,
)
def test_classes_with_their_own_service(options, sojourns):
    """The loads are 0.4 and 0.3, and the mean residual works 0.4 and 0.15."""
    model = two_classes(**options)
    assert [theory.mean_sojourn(model, task_class=x) for x in "ab"] == approx(sojourns)
    assert theory.queue_length(model).mean() == approx(np.dot([0.2, 0.6], sojourns))
    assert theory.queue_length(model, task_class="a").mean() == approx(0.2 * sojourns[0])


def test_classes_in_order_of_arrival_have_a_phase_type_wait():
    model = Q(E(0.6), classes=[Class("a", 0.2, service=E(0.4)), Class("b", 0.8, service=E(2))])
    speeds, start = np.array([0.4, 2]), 0.6 * np.array([0.2 / 0.4, 0.8 / 2])
    moves = np.outer(speeds, start) - np.diag(speeds)
    assert theory.waiting_time(model).sf(7) == approx((start @ linalg.expm(7 * moves)).sum())
    then_own = linalg.block_diag(moves, -2.0)
    then_own[:2, 2] = -moves.sum(axis=1)
    exact = (np.append(start, 1 - start.sum()) @ linalg.expm(7 * then_own)).sum()
    assert theory.sojourn_time(model, task_class="b").sf(7) == approx(exact)


@pytest.mark.parametrize("x", [1e-3, 2.0, 300.0])
def test_sojourns_with_exponential_service(x):
    def check(model, sf, pdf):
        law = theory.sojourn_time(model)
        assert (law.sf(x), law.pdf(x)) == approx((sf, pdf), rel=1e-6, abs=0)

    check(Q(E(0.5), E(1)), math.exp(-x / 2), math.exp(-x / 2) / 2)
    # With two servers at load 1/2, a third wait, for a time with the service's own law.
    check(Q(E(1), E(1), servers=2), math.exp(-x) * (1 + x / 3), math.exp(-x) * (2 + x) / 3)
    lifo = theory.sojourn_time(Q(E(0.25), E(1), discipline="lifo", preemptive=True))
    assert lifo.pdf(x) == approx(2 * special.i1e(x) / x * math.exp(-x / 4), rel=1e-6, abs=0)


def test_the_sojourn_with_a_fixed_service_is_the_wait_shifted():
    model = Q(E(0.8), D(1))
    assert theory.sojourn_time(model).sf([0.5, 1, 3.5]) == approx([1, 0.8, 0.295147646508])


@pytest.mark.parametrize(
    ("model", "priority"),
    [
        (Q(E(0.6), bq.Gamma(2, 2)), None),
        (Q(E(1.5), E(1), servers=3, discipline="lifo"), None),
        (Q(E(0.6), bq.Gamma(3, 3), discipline="priority", priority=bq.Bernoulli(0.4)), 0),
        (Q(E(0.6), E(1), discipline="priority", priority=bq.Bernoulli(0.4), preemptive=True), None),
        (Q(E(5), E(1), servers=4, patience=bq.Uniform(0, 2)), None),
    ],
    ids=str,
)
def test_a_sojourns_curves_have_its_moments(model, priority):
    law = theory.sojourn_time(model, priority=priority)
    x = np.exp(np.arange(-15, 6.5, 0.125))
    for order, moment in (1, law.mean()), (2, law.var() + law.mean() ** 2):
        assert (order * x**order * law.sf(x)).sum() / 8 == approx(moment, rel=1e-5)
        assert (x ** (order + 1) * law.pdf(x)).sum() / 8 == approx(moment, rel=1e-5)


def test_a_heavy_tailed_sojourn_has_the_waits_far_tail():
    model = Q(E(0.25), bq.Pareto(2.5))
    assert theory.sojourn_time(model).sf([0.5, 1e12]) == approx([1, 2e-6], rel=1e-4)


def test_means_by_littles_law():
    # With gaps of two phases at rate 1, an arrival finds the server busy with chance s:
    s = (3 - math.sqrt(5)) / 2  # s = (1 / (2 - s))^2
    lifo = Q(bq.Gamma(2, 1), E(1), discipline="lifo")
    assert theory.waiting_time(lifo).mean() == approx(s / (1 - s))
    ranked = Q(E(0.8), D(1), discipline="priority", priority=bq.Bernoulli(0.5), preemptive=True)
    high, low = 1 + 0.2 / 0.6, 1 / 0.6 + 0.4 / 0.12
    assert theory.queue_length(ranked).mean() == approx(0.4 * (high + low))
    assert theory.queue_length(ranked, above=0.5).mean() == approx(0.4 * high)
    in_turn = replace(ranked, preemptive=False)
    assert theory.queue_length(in_turn, above=0.5).mean() == approx(0.4 * (1 + 0.4 / 0.6))


def test_a_jackson_network():
    stations = {"a": bq.Station(E(4)), "b": bq.Station(D(0.5), discipline="ps")}
    routing = {"a": {"b": 0.5}, "b": {"a": 1}}
    network = bq.Network(stations, arrivals={"a": E(1)}, routing=routing)
    # The rates are 2 and 1, so both loads are 1/2.
    assert [theory.utilization(network, station=x) for x in "ab"] == approx([0.5, 0.5])
    assert theory.waiting_time(network, station="a").sf(1) == approx(0.5 * math.exp(-2))
    assert theory.queue_length(network).pmf([0, 3, 500]) == approx(
        stats.nbinom.pmf([0, 3, 500], 2, 0.5), rel=1e-9, abs=0
    )
    assert theory.mean_sojourn(network) == approx(2)
    fixed = replace(network, stations=stations | {"b": bq.Station(D(0.5))})
    with pytest.raises(bq.NoTheoryError, match="'b' needs exponential service"):
        theory.queue_length(fixed, station="a")
    last = replace(fixed, routing={"a": {"b": 1}})
    assert theory.waiting_time(last, station="b").mean() == approx(0.25)
    with pytest.raises(bq.NoTheoryError, match=r"station 'a'.* unstable"):
        theory.mean_sojourn(replace(network, arrivals={"a": E(2)}))


def erlang_c_level(offered, servers, within):
    blocked = 1.0
    for k in range(1, servers + 1):
        blocked = offered * blocked / (k + offered * blocked)
    delayed = blocked / (1 - offered / servers * (1 - blocked))
    return 1 - delayed * math.exp((offered - servers) * within) if servers > offered else 0.0


@pytest.mark.parametrize("offered", [0.01, 1, 10, 487.5, 20_000])
@pytest.mark.parametrize(("within", "share"), [(0, 0.5), (0.1, 0.8), (5, 0.999)])
def test_servers_needed_by_erlang_c(offered, within, share):
    found = theory.servers_needed(Q(E(offered), E(1), servers=7), within=within, share=share)
    fewer, enough = (erlang_c_level(offered, c, within) if c else 0 for c in (found - 1, found))
    assert fewer < share <= enough


def test_servers_needed_counts_lost_tasks_as_misses():
    # With patience as long as service the length is Poisson, and a task starts at once below c.
    model = Q(E(30), E(1), patience=E(1))
    assert theory.servers_needed(model, within=0, share=0.2) == stats.poisson.ppf(0.2, 30) + 1
    with pytest.raises(ValueError, match=r"capacity=10, at most 0\.462037"):
        theory.servers_needed(Q(E(20), E(1), capacity=10), within=1, share=0.5)
    with pytest.raises(bq.NoTheoryError, match="service must be exponential"):
        theory.servers_needed(Q(E(20), D(1)), within=1, share=0.5)
    with pytest.raises(ValueError, match="share must be"):
        theory.servers_needed(model, within=1, share=1)


def test_a_class_or_station_must_exist():
    for options in {"task_class": "a"}, {"station": "a"}:
        with pytest.raises(ValueError, match="must be None for a model"):
            theory.waiting_time(Q(E(1), E(2)), **options)
    with pytest.raises(ValueError, match="task_class must be one of"):
        theory.waiting_time(two_classes(), task_class="c")
    with pytest.raises(ValueError, match="choose one by task_class"):
        theory.waiting_time(two_classes(), priority=5)
