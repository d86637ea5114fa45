"""Every public entry, with good values for its arguments. The tests spoil some of them."""

import inspect
import numbers
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import scipy.stats

import burstq as bq
from release.wild import WILD, assert_probabilities, assert_sound, attempt

SLOW, FAST, UNIT = bq.Exponential(0.5), bq.Exponential(1), bq.Uniform(0, 1)
BURSTY, MM1 = bq.BurstyQueue(0.3, 1, 2.5), bq.ContinuousQueue(SLOW, FAST)
SINGLE = bq.DiscreteQueue(bq.Bernoulli(0.3), bq.Bernoulli(0.5))
CLASSES = bq.BurstyQueue(0.3, 1, 4, priority=bq.Bernoulli(0.5))
RANDOM = bq.ContinuousQueue(SLOW, FAST, discipline="random")
RANKED = bq.ContinuousQueue(SLOW, FAST, discipline="priority", priority=UNIT)
EDF = bq.ContinuousQueue(SLOW, FAST, discipline="edf", deadline=bq.Uniform(1, 9), preemptive=True)
HEAVY = bq.ContinuousQueue(bq.Exponential(0.1), bq.Pareto(2.5))
LOSSY = bq.ContinuousQueue(FAST, FAST, capacity=4, patience=SLOW)
CONTROLLED = bq.ControlledQueue(FAST, FAST, bq.Power(1, -1, 1))
POPULATION = bq.AgingPopulation(5, bq.Uniform(1, 2), bq.Power(1, 1), 2)
FIXED, SPECIES = bq.FixedQueue(2, p=0.9), bq.BakSneppen(10, 2)
MODELS = [SINGLE, BURSTY, MM1, RANKED, EDF, CONTROLLED, POPULATION, FIXED, SPECIES]
SHIFTS = bq.Schedule([0, 1], [1, 2], period=2)
KINDS = [bq.TaskClass("a", 0.5, priority=1), bq.TaskClass("b", 0.5, patience=FAST)]
DESKS = {"x": bq.Station(FAST, servers=SHIFTS, classes=KINDS), "y": bq.Station(FAST, capacity=2)}
NETWORK = bq.Network(DESKS, arrivals={"x": SLOW}, routing={"x": {"y": 0.5}})
COUNTS, REALS = bq.Zeta(2.5).sample(300, rng=1), bq.Pareto(2.5).sample(300, rng=1)
ARRIVALS = np.cumsum(FAST.sample(60, rng=1))
TABLE = {"a": ARRIVALS, "d": ARRIVALS + REALS[:60], "p": COUNTS[:60] % 2}

# Arguments that say how long to work. Large values within their limits are not faults.
EFFORT = {"n": 1e18, "warmup": 1e250, "until": 1e250, "replicas": 1e7, "resamples": 1e7}
EFFORT["size"] = 1e12
EFFORT |= {"up_to": 1e8, "length_up_to": 1e8}


@cache
def run_of(model):
    options = {"lead_time_at": 2} if model is EDF else {}
    options |= {"every": 1} if model is NETWORK else {}
    options |= {"above": 0} if model is CLASSES else {}
    return bq.simulate(model, 300, rng=1, replicas=2, threads=1, **options)


@cache
def an_estimate():
    return bq.estimate(SINGLE, up_to=3, rtol=0.3, rng=1, threads=1)


@cache
def a_log():
    return bq.read_log(TABLE, arrival="a", departure="d", priority="p")


@cache
def an_analysis():
    return bq.analyze(a_log(), resamples=10, rng=1, threads=1)


@cache
def a_dated_analysis():
    table = {name: 1.7e9 + 86400 * TABLE[name] for name in "ad"}
    return bq.analyze(bq.read_log(table, arrival="a", departure="d"), resamples=10, rng=1)


@cache
def a_replay():
    return bq.replay(a_log(), "fifo", rng=1)


@cache
def a_staffed_log():
    table = TABLE | {"s": REALS[:60] / 2}
    return bq.read_log(table, arrival="a", departure="d", priority="p", service="s", unit="h")


@cache
def a_forecast():
    return bq.forecast(a_log(), 20, rng=1)


@cache
def a_scenario():
    return bq.what_if(a_staffed_log(), add_servers=1, rng=1)


@cache
def a_plan():
    return bq.staff(a_staffed_log(), within=60, share=0.5, interval="1w", rng=1)


@cache
def fit_of(discrete):
    return bq.fit_tail(COUNTS if discrete else REALS)


def a_saved_run():
    run_of(SINGLE).save("saved.bq")
    return Path("saved.bq")


def a_queue():
    queue = bq.PriorityQueue()
    queue.push_many([1, 2, 3], "abc")
    return queue


class Later:
    """A good value that is made only when a test asks for it."""

    def __init__(self, make, *arguments):
        self.make, self.arguments = make, arguments

    def __repr__(self):
        return f"{self.make.__name__}{self.arguments}"


@dataclass
class Entry:
    name: str
    good: dict

    def function(self, owner=None):
        if owner is not None:
            return getattr(owner, self.name.rpartition(".")[2], None)
        found = bq
        for part in self.name.split("."):
            found = getattr(found, part)
        return found

    def parameters(self, owner=None):
        """Those of the signature, so that a new one is spoiled without being listed here."""
        listed = inspect.signature(self.function(owner)).parameters.values()
        named = [x.name for x in listed if x.kind is not x.VAR_KEYWORD]
        return [name for name in dict.fromkeys([*named, *self.good]) if name != "self"]

    def call(self, chosen):
        arguments = {key: made(value) for key, value in chosen.items()}
        function = self.function(arguments.pop("self", None))
        signature = inspect.signature(function).parameters.values()
        unnamed = [x.name for x in signature if x.kind in (x.POSITIONAL_ONLY, x.VAR_POSITIONAL)]
        by_position = [arguments.pop(name) for name in unnamed]
        return function(*by_position, **arguments)

    def check(self, chosen, **probes):
        chosen = {key: made(value) for key, value in chosen.items()}
        owner = chosen.get("self")
        words = self.parameters(owner) + ["empty"] * isinstance(owner, bq.LogHistogram)
        result = attempt(lambda: self.call(chosen), words)
        if self.name.endswith((".sf", ".cdf", ".pmf")):
            assert_probabilities(result, self.name)
        assert_sound(result, **probes)


def made(value):
    return value.make(*value.arguments) if isinstance(value, Later) else value


def is_quick(name, value):
    if (
        name not in EFFORT
        or not isinstance(value, numbers.Real)
        or isinstance(value, np.timedelta64)
    ):
        return True
    return not 100 < (value.item() if isinstance(value, np.generic) else value) <= EFFORT[name]


def wild_for(name):
    # Text must never be taken for a cluster's address; and a label is whatever str() gives.
    spared = {"executor": (str, bytes), "label": (int, list)}.get(name, ())
    return [x for x in WILD if is_quick(name, x) and not isinstance(x, spared)]


ENTRIES = {}


def entry(names, **good):
    for name in names.split():
        ENTRIES[name] = Entry(name, good)


entry("Bernoulli", p=[0.5])
entry("Poisson", mean=[2])
entry("Zeta", gamma=[2.5], n_min=[1, 7], n_max=[None, 100])
entry("Counts", pmf=[[0.5, 0.5]])
entry("Batches", p=[0.5], size=[bq.Zeta(2.5), scipy.stats.geom(0.5)])
entry("Deterministic", value=[1])
entry("Empirical", values=[REALS])
entry("Exponential", rate=[1])
entry("Gamma", shape=[2, 0.5], rate=[1])
entry("Lognormal", mu=[0], sigma=[1])
entry("Pareto", alpha=[2.5], x_min=[1], x_max=[None, 100])
entry("Uniform", low=[0], high=[1])
entry("Weibull", shape=[2, 0.5], scale=[1])
entry("Power", scale=[1], exponent=[1, -1], shift=[0, 1])
entry("BurstyQueue", lam=[0.3], mu=[1, 0.5], gamma=[2.5, 4], n_max=[None, 50])
entry("DiscreteQueue", arrivals=[bq.Poisson(0.5)], services=[bq.Bernoulli(0.9)])
entry("Modulated", laws=[[bq.Poisson(1), bq.Bernoulli(0)]], transitions=[[[0.5, 0.5], [0.1, 0.9]]])
entry("FixedQueue", length=[2], p=[0.5, None], eta=[None, 0.5])
entry("BakSneppen", size=[10], k=[2, 1])
entry(
    "ContinuousQueue",
    interarrival=[SLOW],
    service=[FAST],
    discipline=["fifo", "priority"],
    priority=[None, UNIT],
)
entry("Schedule", times=[[0, 1]], values=[[1, 2]], period=[2, None])
entry("Schedule.__call__", self=[SHIFTS, bq.Schedule([0], [1])], time=[1])
entry("Trace", values=[REALS])
entry("PoissonProcess", rate=[SHIFTS, 1])
entry("MMPP", rates=[[3, 0]], generator=[[[-2, 2], [1, -1]]])
entry("Hawkes", rate=[1, SHIFTS], branching=[0.5], delay=[FAST])
entry("TaskClass", name=["a"], share=[0.5])
entry("Station", service=[FAST], discipline=["fifo", "ps"], classes=[None, KINDS])
entry("Network", stations=[DESKS], arrivals=[{"x": SLOW}], routing=[{"x": {"y": 0.5}}])
entry("ControlledQueue", interarrival=[FAST], service=[FAST], phi=[bq.Power(1, -1, 1)])
entry("AgingPopulation", inflow_rate=[5], initial_priority=[UNIT], aging=[1], hazard=[2])

entry("PriorityQueue")
entry("PriorityQueue.push", self=[Later(a_queue)], priority=[1], item=["x"])
entry(
    "PriorityQueue.push_many",
    self=[Later(a_queue)],
    priorities=[[1, 2], REALS[:40]],
    items=["ab", COUNTS[:40]],
)
entry("PriorityQueue.pop_many", self=[Later(a_queue)], k=[2])
entry("PriorityDict", mapping=[{"a": 1}])
entry("LogHistogram.from_values", values=[COUNTS, REALS], discrete=[None, True, False])

LAWS = [bq.Zeta(2.5), bq.Zeta(-1, n_max=9), bq.Poisson(2), bq.Poisson(1e6), bq.Bernoulli(0.5)]
LAWS += [bq.Counts([0.5, 0.5]), bq.Batches(0.5, scipy.stats.geom(0.5)), bq.Deterministic(1), FAST]
LAWS += [bq.Empirical(REALS), bq.Gamma(2, 3), bq.Lognormal(0, 1), bq.Pareto(2.5), UNIT]
LAWS += [bq.Weibull(2, 1), bq.ContinuousQueue(SLOW, scipy.stats.gamma(2)).service]
HISTOGRAMS = [bq.LogHistogram.from_values(x) for x in (COUNTS, REALS, [0], [])]
THEORIES = [Later(bq.theory.waiting_time, x) for x in (SINGLE, MM1, RANDOM, POPULATION, FIXED)]
THEORIES += [Later(bq.theory.busy_period, x) for x in (BURSTY, MM1, CONTROLLED, SPECIES)]
THEORIES += [Later(bq.theory.queue_length, x) for x in (BURSTY, MM1, POPULATION)]
THEORIES += [Later(bq.theory.lead_time, EDF, 5)]


def having(method):
    return [x for x in map(made, [*LAWS, *HISTOGRAMS, *THEORIES]) if hasattr(x, method)]


for method in ("sf", "cdf", "pmf", "pdf"):
    entry(f"Distribution.{method}", self=having(method), x=[1])
entry("Distribution.quantile", self=having("quantile"), q=[0.5])
entry("Distribution.sample", self=LAWS, size=[3], rng=[1])
entry("Distribution.moment", self=having("moment"), order=[2])
entry("Power.__call__", self=[bq.Power(1, -1), bq.Power(2, 0.5, 1), bq.Power(0, 3)], x=[1])

RUNS = [Later(run_of, model) for model in MODELS]
FITS = [Later(fit_of, True), Later(fit_of, False)]
QUIET = {"rng": [1], "threads": [1]}
# An option with no good value is passed only when it is spoiled.
entry("simulate", model=[*MODELS, NETWORK], n=[50], **QUIET)
entry("sweep", models=[[SINGLE, FIXED], [MM1]], n=[50], **QUIET)
entry("estimate", model=[SINGLE, MM1], up_to=[3], rtol=[0.3], **QUIET)
entry("Estimate.save", self=[Later(an_estimate)], path=["estimate.bq"])
for method in ("sf", "interval", "cap_bias"):
    entry(f"EstimatedTail.{method}", self=[Later(lambda: an_estimate().waiting_time)], t=[1])
entry("load", path=[Later(a_saved_run)])
entry("Run.save", self=RUNS[:1], path=["run.bq"])
entry("ContinuousRun.lead_time", self=[Later(run_of, EDF)], queue_length=[2])
entry("DiscreteRun.queue_length_above", self=[Later(run_of, CLASSES)], above=[0])
entry("Sweep.to_csv", self=[Later(bq.sweep, [SINGLE], 50)], path=["sweep.csv"])
entry("compare", run=[RUNS[0], RUNS[2], RUNS[7]], quantity=[None, "queue_length"], at=[None, [1]])
entry("fit_tail", values=[COUNTS, REALS, *HISTOGRAMS[:2]], threads=[1])
entry("TailFit.goodness_of_fit", self=FITS, resamples=[5], **QUIET)
entry("TailFit.compare", self=FITS, alternative=["lognormal", "exponential"])

entry("theory.waiting_time theory.queue_length theory.busy_period", model=MODELS)
entry("theory.tail theory.threshold", model=MODELS)
entry("theory.first_passage", model=[SINGLE, BURSTY, MM1])
entry("theory.erlang_c theory.mean_sojourn", model=[MM1, RANKED])
entry("theory.sojourn_time theory.number_waiting theory.utilization", model=[MM1, RANKED, LOSSY])
entry("theory.blocked_share theory.abandoned_share", model=[MM1, LOSSY])
entry("theory.servers_needed", model=[MM1, LOSSY], within=[1], share=[0.5])
entry("theory.critical_queue_length", model=[EDF])
entry("theory.frontier theory.lead_time", model=[EDF], queue_length=[5])
entry("theory.population_density", model=[POPULATION])
entry("Density.__call__", self=[Later(bq.theory.population_density, POPULATION)], priority=[1])
entry("theory.approx.diffusion_waiting_pdf", model=[SINGLE], x=[5])
entry("theory.approx.flatto_sf", model=[RANDOM], x=[5])
entry("theory.approx.heavy_tail_sf", model=[HEAVY], x=[5])
entry("theory.approx.heavy_traffic_busy_period_pdf", model=[MM1], x=[5])
entry("theory.approx.random_order_factor", load=[0.5], alpha=[2.5])

entry("plot.by_period plot.by_class plot.by_station", run=[Later(run_of, NETWORK)])
entry("plot.number_waiting", run=[RUNS[2], Later(run_of, NETWORK)])
entry("plot.waiting_time plot.queue_length plot.busy_period", run=[RUNS[0], RUNS[2], SINGLE, REALS])
entry("plot.sojourn_time", run=[RUNS[2], MM1])
entry("plot.backlog", run=RUNS[:1])
entry("plot.by_priority", run=[Later(run_of, CLASSES)])
entry("plot.lead_time", run=[Later(run_of, EDF)], queue_length=[2])
entry("plot.load_history", run=[Later(run_of, CONTROLLED)])
entry("plot.population_density", run=[Later(run_of, POPULATION)])
entry("plot.tail_fit", fit=FITS)

entry("plot.gaps plot.arrivals_per_bin plot.observed_waits", analysis=[Later(an_analysis)])
entry("plot.backlog_history plot.model_waits", analysis=[Later(an_analysis)])
entry("plot.arrivals_and_closures plot.group_waits", analysis=[Later(an_analysis)])
entry("plot.weekly_rhythm plot.long_waits_by_hour", analysis=[Later(a_dated_analysis)])
entry("plot.burst_trains plot.autocorrelation", statistics=[Later(bq.burst_statistics, ARRIVALS)])
entry("plot.replayed_waits", replays=[Later(a_replay)])

entry("read_log", source=[TABLE], arrival=["a"], departure=["d"], priority=["p"])
entry("analyze", log=[Later(a_log)], resamples=[10], **QUIET)
entry("replay", log=[Later(a_log)], discipline=["fifo", "priority", "edf"], rng=[1])
entry("forecast", log=[Later(a_log)], horizon=[20], rng=[1])
entry("what_if", log=[Later(a_staffed_log)], rng=[1])
entry("staff", log=[Later(a_staffed_log)], within=[60], share=[0.5], interval=["1w"], rng=[1])
entry("StaffingPlan.to_csv", self=[Later(a_plan)], path=["plan.csv"])
entry("plot.forecast", result=[Later(a_forecast)])
entry("plot.what_if", result=[Later(a_scenario)])
entry("plot.staffing", plan=[Later(a_plan)])
entry("burst_statistics", times=[ARRIVALS, ARRIVALS * 86400], rng=[1])
entry("write_report", analysis=[Later(an_analysis)], path=["report.html"])
