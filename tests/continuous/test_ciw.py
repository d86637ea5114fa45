"""Fed the same arrivals and service times, burstq and Ciw give the same departures."""

import numpy as np
import pytest

import burstq as bq
from twin.scripted import by_task, scripted_queue, tuned

ciw = pytest.importorskip("ciw")

# Ciw copies an iterator, which Python 3.12 deprecates.
pytestmark = pytest.mark.filterwarnings("ignore:Pickle, copy, and deepcopy:DeprecationWarning")

TASKS = 1200


class OwnTime(ciw.dists.Distribution):
    """Ciw numbers its customers from 1 in order of arrival, and draws when service starts."""

    def __init__(self, times):
        self.times = times

    def sample(self, t=None, ind=None):
        return float(self.times[ind.id_number - 1])


def ciw_departures(gaps, services, classes, servers, preemptive, patience=None):
    arrivals, names = np.cumsum(gaps), {f"class {k}": k for k in np.unique(classes)}
    own_gaps = {name: np.diff(arrivals[classes == k], prepend=0) for name, k in names.items()}
    ranks = {name: int(classes.max() - k) for name, k in names.items()}  # in Ciw, 0 goes first
    network = ciw.create_network(
        arrival_distributions={
            name: [ciw.dists.Sequential([*own.tolist(), np.inf])] for name, own in own_gaps.items()
        },
        service_distributions={name: [OwnTime(services)] for name in names},
        reneging_time_distributions={
            name: [None if patience is None else OwnTime(patience)] for name in names
        },
        number_of_servers=[servers],
        priority_classes=(ranks, ["resume" if preemptive else False]),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e6)
    served = simulation.get_all_records(only=["service"])
    return {record.id_number - 1: record.exit_date for record in served}


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize(
    ("classes", "preemptive", "impatient"),
    [(1, False, False), (3, False, False), (3, True, False), (1, False, True), (3, False, True)],
)
def test_same_departures(servers, classes, preemptive, impatient):
    rng = np.random.default_rng(servers)
    gaps, services = rng.exponential(1, TASKS), rng.gamma(2, 0.46 * servers, TASKS)
    priority = rng.integers(0, classes, TASKS)
    patience = rng.exponential(8, TASKS) if impatient else None
    ranking = {"discipline": "priority", "priority": priority} if classes > 1 else {}
    model = scripted_queue(
        gaps, services, servers=servers, preemptive=preemptive, patience=patience, **ranking
    )
    run = bq.simulate(model, until=1e6, records=True)

    assert run.executed + run.abandoned == TASKS
    assert (run.abandoned > 50) == impatient
    expected = ciw_departures(gaps, services, priority, servers, preemptive, patience)
    assert by_task(run, "departure") == pytest.approx(expected, rel=1e-12)


class Script(ciw.dists.Distribution):
    """Its values in order, and then `last` for ever."""

    def __init__(self, values, last):
        self.values, self.last = values.tolist()[::-1], last

    def sample(self, t=None, ind=None):
        return self.values.pop() if self.values else self.last


def run_ciw(**parts):
    simulation = ciw.Simulation(ciw.create_network(**parts))
    simulation.simulate_until_max_time(1e6)
    return simulation


def exits(simulation, node=1, kind="service"):
    records = simulation.get_all_records(only=[kind])
    return {x.id_number - 1: x.exit_date for x in records if x.node == node}


def drained(model):
    return bq.simulate(model, until=np.inf, rng=1, records=True, lost_records=True)


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize(("room", "batched"), [(2, False), (0, False), (None, True), (4, True)])
def test_a_finite_capacity_and_batches(servers, room, batched):
    rng = np.random.default_rng(servers)
    gaps, sizes = rng.exponential(1, TASKS), rng.poisson(2, TASKS) if batched else np.full(TASKS, 1)
    services = rng.gamma(2, 0.45 * servers / sizes.mean(), sizes.sum())
    options = {"servers": servers, "capacity": None if room is None else servers + room}
    run = drained(
        bq.ContinuousQueue(*map(bq.Trace, (gaps, services)), batch=bq.Trace(sizes), **options)
    )
    theirs = run_ciw(
        arrival_distributions=[Script(gaps, np.inf)],
        batching_distributions=[Script(sizes, 0)],
        service_distributions=[OwnTime(services)],
        number_of_servers=[servers],
        queue_capacities=[np.inf if room is None else room],  # Ciw counts only those that wait
    )
    assert (run.arrived, run.blocked > 50) == (sizes.sum(), room is not None)
    assert by_task(run, "departure") == pytest.approx(exits(theirs), rel=1e-12)
    assert set(run.lost_records["task"]) == exits(theirs, kind="rejection").keys()


@pytest.mark.parametrize("preemptive", [False, True])
def test_classes_with_their_own_service(preemptive):
    rng = np.random.default_rng(1)
    gaps, own = rng.exponential(1, TASKS), rng.exponential([[0.5], [1], [3]], (3, TASKS))
    kinds = [
        bq.TaskClass(str(k), share, service=bq.Trace(own[k]), priority=k)
        for k, share in enumerate([0.2, 0.4, 0.4])
    ]
    rules = {"discipline": "priority", "preemptive": preemptive, "servers": 2}
    run = drained(bq.ContinuousQueue(bq.Trace(gaps), classes=kinds, **rules))
    # Only each task's class is taken from our run: its service time is the next of that class.
    classes, services = run.records["class"][np.argsort(run.records["task"])], np.empty(TASKS)
    for k in range(3):
        services[classes == k] = own[k, : np.sum(classes == k)]
    expected = ciw_departures(gaps, services, classes, 2, preemptive)
    assert by_task(run, "departure") == pytest.approx(expected, rel=1e-12)


class NextStation(ciw.routing.NodeRouting):
    """Routes by a list of uniform draws."""

    def __init__(self, chances, draws):
        self.sums, self.draws = np.cumsum(chances), Script(draws, None)

    def next_node(self, ind):
        place = self.sums.searchsorted(self.draws.sample(), "right")
        return self.simulation.nodes[place + 1]  # the last is the exit


def test_a_network_with_feedback():
    """In order of arrival with no losses, a station's k-th service to start is its k-th visit."""
    rng, names, servers = np.random.default_rng(2), "abc", [2, 1, 3]
    routing = [[0.1, 0.4, 0.3], [0.2, 0, 0.5], [0, 0.25, 0]]
    gaps = rng.exponential([[1], [4]], (2, TASKS))
    services, draws = rng.gamma(2, [[0.6], [0.45], [1.3]], (3, 5 * TASKS)), rng.random(5 * TASKS)
    model = bq.Network(
        {x: bq.Station(bq.Trace(services[i]), servers=servers[i]) for i, x in enumerate(names)},
        arrivals={"a": bq.Trace(gaps[0]), "b": bq.Trace(gaps[1])},
        routing={x: dict(zip(names, routing[i], strict=True)) for i, x in enumerate(names)},
    )
    with tuned(None, UNIFORM=bq.Trace(draws)):
        run = drained(model)
    theirs = run_ciw(
        arrival_distributions=[Script(gaps[0], np.inf), Script(gaps[1], np.inf), None],
        service_distributions=[Script(x, None) for x in services],
        number_of_servers=servers,
        routing=ciw.routing.NetworkRouting([NextStation(row, draws) for row in routing]),
    )
    visits = sorted(theirs.get_all_records(), key=lambda visit: visit.exit_date)
    for node, name in enumerate(names, start=1):
        ours, own = run.by_station[name].records, [x for x in visits if x.node == node]
        assert ours["task"].tolist() == [x.id_number - 1 for x in own]
        assert ours["departure"] == pytest.approx([x.exit_date for x in own], rel=1e-12)
        assert np.count_nonzero(ours["wait"]) > 200
    left = {x.id_number - 1: x.exit_date for x in visits}
    assert len(left) == 2 * TASKS
    assert by_task(run, "departure") == pytest.approx(left, rel=1e-12)
