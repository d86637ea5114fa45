"""Every question against every option and kind of value: each is answered, or refused by name.

tests/continuous/test_textbook_runs.py holds the answers against the engine.
"""

import dataclasses
import inspect
import math

import pytest

import burstq as bq
from burstq import theory
from burstq.processes import ArrivalProcess

E = bq.Exponential
PLAIN = {"interarrival": E(0.3), "service": E(1), "deadline": E(1)}
SHIFTS, TRACE = bq.Schedule([0, 1], [1, 2], period=2), bq.Trace([1, 2], repeat=True)
OWN = [bq.TaskClass("a", 0.5, service=E(1)), bq.TaskClass("b", 0.5, service=E(2))]

QUESTIONS = {
    name: question
    for module in (theory, theory.approx)
    for name in module.__all__
    if callable(question := getattr(module, name))
    and "model" in inspect.signature(question).parameters
}
SHARES = {"blocked_share", "abandoned_share"}
MEANS = {"waiting_time", "sojourn_time", "mean_sojourn", "queue_length", "number_waiting", *SHARES}
USUAL = {*MEANS, "busy_period", "utilization", "servers_needed"}

ANSWERED = [
    ({"capacity": 4}, USUAL),
    ({"capacity": 1}, USUAL),
    ({"patience": E(1)}, USUAL),
    ({"batch": bq.Poisson(2)}, USUAL - {"servers_needed"}),
    ({"service": None, "classes": OWN}, USUAL | {"tail"}),
    ({"discipline": "ps"}, USUAL),
    ({"servers": math.inf}, USUAL - {"utilization"}),
    ({"batch": bq.Poisson(2), "capacity": 4}, set()),
    ({"batch": bq.Poisson(2), "patience": E(1)}, set()),
    ({"servers": SHIFTS}, USUAL - {"busy_period"}),
    ({"interarrival": bq.PoissonProcess(SHIFTS)}, SHARES),  # which are 0, though it is unstable
    ({"interarrival": bq.PoissonProcess(SHIFTS), "service": E(3)}, MEANS | {"utilization"}),
    ({"interarrival": bq.MMPP([0.1, 0.5], [[-1, 1], [1, -1]])}, USUAL - {"busy_period"}),
    ({"interarrival": bq.Hawkes(0.1, 0.5, E(1))}, set()),
    *(
        ({name: TRACE}, set())
        for name in ("interarrival", "service", "priority", "deadline", "patience", "batch")
    ),
    *(
        ({"classes": [bq.TaskClass("a", 1, **{name: TRACE})]}, set())
        for name in ("service", "priority", "deadline", "patience")
    ),
]


def answered(model):
    names = set()
    for name, question in QUESTIONS.items():
        parameters = inspect.signature(question).parameters
        needed = {key: 0.5 for key, x in parameters.items() if x.default is x.empty}
        try:
            question(**needed | {"model": model})
        except bq.NoTheoryError:
            continue
        except TypeError as refusal:
            if "model must be a" not in str(refusal):
                raise
        else:
            names.add(name)
    return names


@pytest.mark.parametrize(("options", "expected"), ANSWERED, ids=[str(x[0]) for x in ANSWERED])
def test_a_queue_with_each_option(options, expected):
    assert answered(bq.ContinuousQueue(**PLAIN | options)) == expected


@pytest.mark.parametrize("options", [x[0] for x in ANSWERED], ids=str)
def test_a_station_with_each_option(options):
    given = PLAIN | options
    arrivals = {"only": given.pop("interarrival")}
    network = bq.Network({"only": bq.Station(**given)}, arrivals=arrivals)
    expected = set()
    if options.get("discipline") == "ps":
        expected = MEANS | {"utilization"}
    elif options.get("servers") == math.inf:
        expected = MEANS
    assert answered(network) == expected


def test_other_models():
    assert answered(bq.AgingPopulation(SHIFTS, bq.Uniform(0, 1), 1, 1)) == {"tail", "waiting_time"}
    assert not answered(bq.Station(E(1)))
    steady = bq.ContinuousQueue(**PLAIN | {"interarrival": bq.PoissonProcess(0.3)})
    assert theory.waiting_time(steady).mean() == pytest.approx(0.3 / 0.7)


def test_the_table_holds_every_option_and_process():
    listed = {name for options, _ in ANSWERED for name in options}
    fields = {field.name for field in dataclasses.fields(bq.ContinuousQueue)}
    assert fields - listed == {"aging", "preemptive"}  # test_scope.py has these
    kinds = {type(options.get("interarrival")) for options, _ in ANSWERED}
    assert kinds >= set(ArrivalProcess.__subclasses__())
