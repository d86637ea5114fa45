"""Fed the same arrivals and service times, burstq and Ciw give the same departures."""

import numpy as np
import pytest

import burstq as bq
from twin.scripted import by_task, scripted_queue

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
