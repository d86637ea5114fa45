"""Contradictory models and requests are refused by name; users' exceptions pass unchanged."""

import math

import numpy as np
import pytest
from scipy import stats

import burstq as bq

ONE = bq.Exponential(1)
UNIT = bq.Uniform(0, 1)
PHI = bq.Power(1, -1, shift=1)
HALVES = [bq.TaskClass("a", 0.5, aging=1), bq.TaskClass("b", 0.5, deadline=ONE)]


def queue(**options):
    return bq.ContinuousQueue(**({"interarrival": ONE, "service": ONE} | options))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("deadline", {"discipline": "edf"}),
        ("priority", {"discipline": "priority"}),
        ("discipline", {"discipline": "srpt"}),
        ("interarrival", {"interarrival": bq.Deterministic(0)}),
        ("interarrival", {"interarrival": bq.Empirical([0, 0])}),
        ("interarrival", {"interarrival": bq.Uniform(-1, 3)}),
        ("service", {"service": stats.norm(5, 1)}),
        ("deadline", {"deadline": bq.Empirical([2, -1])}),
        ("patience", {"patience": bq.Deterministic(-1)}),
        ("aging", {"aging": 1}),
        ("aging", {"aging": -1, "discipline": "priority", "priority": UNIT}),
        ("preemptive", {"preemptive": True}),
        ("preemptive", {"preemptive": True, "discipline": "random"}),
        ("servers", {"servers": 0}),
        ("servers", {"servers": 1.5}),
        ("servers", {"servers": bq.Schedule([0, 1], [1, 1.5])}),
        ("capacity", {"capacity": 0}),
        ("batch", {"batch": bq.Trace([1, 0.5])}),
        ("preemptive", {"preemptive": True, "discipline": "ps"}),
        ("patience", {"patience": ONE, "discipline": "ps"}),
        ("interarrival", {"interarrival": bq.Trace([0, 0], repeat=True)}),
        ("interarrival", {"interarrival": bq.Trace([1, math.inf, 1])}),
        ("service", {"service": bq.Trace([1, -1])}),
        ("classes", {"classes": HALVES[:1]}),
        ("classes", {"classes": HALVES[:1] * 2}),
        ("aging", {"classes": HALVES}),
        ("deadline", {"classes": HALVES, "discipline": "edf"}),
        ("preemptive", {"classes": HALVES, "discipline": "priority", "preemptive": True}),
    ],
)
def test_contradictory_queues(name, options):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        queue(**options)


def network(routing, arrivals=None, **options):
    stations = {"a": bq.Station(**{"service": ONE} | options), "b": bq.Station(ONE)}
    return bq.Network(stations, arrivals=arrivals or {"a": ONE}, routing=routing)


@pytest.mark.parametrize(
    ("match", "make"),
    [
        (r"routing\['a'\] .* sum to at most 1", lambda: network({"a": {"a": 0.5, "b": 0.6}})),
        (r"none ever does from \['a', 'b'\]", lambda: network({"a": {"b": 1}, "b": {"a": 1}})),
        (r"none ever does from \['b'\]", lambda: network({"a": {"b": 0.1}, "b": {"b": 1}})),
        ("one of the stations.* got 'c'", lambda: network({"a": {"c": 0.5}})),
        ("^batch must be None at 'a'", lambda: network({}, {"b": ONE}, batch=bq.Poisson(1))),
        ("^times must be in rising order", lambda: bq.Schedule([0, 2, 1], [1, 2, 3])),
        ("^times must be .* starting at 0", lambda: bq.Schedule([1, 2], [1, 2])),
        ("^period must be", lambda: bq.Schedule([0, 2], [1, 2], period=2)),
        ("^rate must be above 0 at some time", lambda: bq.PoissonProcess(bq.Schedule([0], [0]))),
        ("^branching must be", lambda: bq.Hawkes(1, 1, ONE)),
        ("^delay must be", lambda: bq.Hawkes(1, 0.5, bq.Uniform(-1, 1))),
        ("rows sum to 0", lambda: bq.MMPP([1, 2], [[0.5, 0.5], [0.5, 0.5]])),
        ("one stationary state", lambda: bq.MMPP([1, 2], [[0, 0], [0, 0]])),
    ],
)
def test_bad_networks_and_processes(match, make):
    with pytest.raises(ValueError, match=match):
        make()


THREE = bq.Trace([1, 1, 1])


@pytest.mark.parametrize(
    ("match", "model", "span"),
    [
        ("^interarrival must be a Trace that", queue(interarrival=THREE), {"n": 3, "warmup": 1}),
        ("Trace of interarrival ends at 3", queue(interarrival=THREE), {"until": 3.5}),
        ("^service must be a Trace that", queue(service=THREE), {"n": 4}),
        ("^batch must be a Trace that", queue(batch=THREE), {"n": 4}),
        ("^patience must", queue(interarrival=bq.Trace([1] * 5), patience=THREE), {"until": 5}),
        ("^service at 'a' must be", network({}, service=THREE), {"n": 4}),
        (r"Trace of arrivals\['b'\] ends", network({}, {"a": ONE, "b": THREE}), {"until": 4}),
    ],
)
def test_a_short_trace_is_refused_before_the_run(match, model, span, monkeypatch):
    monkeypatch.setattr("burstq.simulation.continuous.timed.engine", None)
    with pytest.raises(ValueError, match=match):
        bq.simulate(model, **span)


def test_what_runs_out_by_chance_ends_the_run():
    with pytest.raises(ValueError, match=r"^service must be a Trace that lasts"):
        bq.simulate(queue(service=THREE), until=1000, rng=1)
    with pytest.raises(ValueError, match=r"^n must be at most the number of arrivals"):
        bq.simulate(queue(interarrival=bq.PoissonProcess(bq.Schedule([0, 1], [1, 0]))), 99, rng=1)


@pytest.mark.parametrize(
    ("name", "value"), [("service", 2.0), ("patience", bq.Poisson(1)), ("priority", "high")]
)
def test_what_is_no_law(name, value):
    with pytest.raises(TypeError, match=f"^{name} must be a real law"):
        queue(**{name: value})


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("interarrival", lambda: bq.ControlledQueue(bq.Pareto(2), ONE, PHI)),
        ("service", lambda: bq.ControlledQueue(ONE, bq.Deterministic(0), PHI)),
        ("phi", lambda: bq.ControlledQueue(ONE, ONE, bq.Power(1, -1))),
        ("phi", lambda: bq.ControlledQueue(ONE, ONE, bq.Power(-1, 1))),
        ("inflow_rate", lambda: bq.AgingPopulation(0, UNIT, 1, 1)),
        ("aging", lambda: bq.AgingPopulation(1, bq.Uniform(-1, 1), bq.Power(1, 0.5), 1)),
        ("hazard", lambda: bq.AgingPopulation(1, UNIT, 1, -2)),
    ],
)
def test_contradictory_controls_and_populations(name, make):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        make()


@pytest.mark.parametrize(
    ("error", "match", "request_"),
    [
        (TypeError, "exactly one of n", {}),
        (TypeError, "exactly one of n", {"n": 5, "until": 5}),
        (TypeError, "unexpected keyword argument 'lead_time'", {"n": 5, "lead_time": 3}),
        (ValueError, "^n must be", {"n": 2.5}),
        (ValueError, "^until must be", {"until": math.inf}),
        (ValueError, "^until must be", {"until": 1e30}),
        (ValueError, "^warmup must be", {"n": 5, "warmup": 0.5}),
        (ValueError, "^warmup must be", {"until": 5, "warmup": -1}),
        (ValueError, "^lead_time_at must be None", {"n": 5, "lead_time_at": 3}),
        (TypeError, "^busy_records must be", {"n": 5, "busy_records": 1}),
        (MemoryError, "records=True", {"n": 1e14, "records": True}),
    ],
)
def test_bad_requests(error, match, request_):
    with pytest.raises(error, match=match):
        bq.simulate(queue(), **request_)


@pytest.mark.parametrize("name", ["interarrival", "service"])
def test_times_that_could_overflow_the_clock(name):
    with pytest.raises(ValueError, match=f"^{name} must be a law whose times lie between"):
        bq.simulate(queue(**{name: bq.Pareto(1.001)}), 1000, rng=1)


def test_deadlines_past_the_largest_float_tie_with_a_warning():
    model = queue(discipline="edf", deadline=bq.Pareto(1.001), preemptive=True)
    with pytest.warns(RuntimeWarning, match="too large to hold"):
        run = bq.simulate(model, 1000, rng=1)
    assert run.executed + run.waiting == 1000


@pytest.mark.parametrize("bad", [-1.0, math.nan, math.inf])
def test_functions_that_give_no_rate(bad):
    def later(x):
        return 1.0 if x < 2 else bad

    with pytest.raises(ValueError, match=r"^phi\(.*\) must be"):
        bq.simulate(bq.ControlledQueue(ONE, ONE, later), 1000, rng=1)
    with pytest.raises(ValueError, match=r"^hazard\(2\.0.*\) must be"):
        bq.simulate(bq.AgingPopulation(1, UNIT, 1, np.vectorize(later)), 10, rng=1)
    with pytest.raises(ValueError, match=r"^aging\(.*\) must be"):
        bq.simulate(bq.AgingPopulation(1, UNIT, lambda a: bad, 1), 10, rng=1)


@pytest.mark.parametrize("hazard", [bq.Power(1, 1e308), bq.Power(1e-300, 1)])
def test_powers_that_would_overflow(hazard):
    with pytest.raises(ValueError, match=r"^the (scale|exponent) of hazard must be"):
        bq.simulate(bq.AgingPopulation(1, UNIT, 1, hazard), 10, rng=1)


@pytest.mark.parametrize("aging", [bq.Power(1, 2), lambda a: a * a])
def test_priorities_that_explode(aging):
    with pytest.raises(ValueError, match=r"^aging .*(infinity|finite)"):
        bq.simulate(bq.AgingPopulation(1, bq.Uniform(1, 2), aging, 1), 100, rng=1)


@pytest.mark.parametrize("kind", [KeyError, ValueError, TypeError])
@pytest.mark.parametrize("calls", [0, 3])
@pytest.mark.parametrize("where", ["phi", "aging", "hazard", "law"])
def test_a_users_exception_arrives_unchanged(kind, calls, where):
    failure, countdown = kind("mine"), iter(range(calls))

    def function(x):
        if next(countdown, None) is None:
            raise failure
        return 0.5 + 0 * x

    class Law(stats.rv_continuous):
        def _rvs(self, size, random_state):
            return function(np.ones(size))

        def _stats(self):
            return 0.5, 0, 0, 0

    model = {
        "phi": lambda: bq.ControlledQueue(ONE, ONE, function),
        "aging": lambda: bq.AgingPopulation(1, UNIT, function, 1),
        "hazard": lambda: bq.AgingPopulation(1, UNIT, 1, function),
        "law": lambda: queue(service=Law(a=0)()),
    }[where]()
    with pytest.raises(kind) as caught:
        bq.simulate(model, 10**5, rng=1, replicas=2, threads=1)
    assert caught.value is failure
    assert failure.__context__ is None
