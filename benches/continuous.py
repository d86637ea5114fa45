"""M/M/1 at load 0.9, beside Ciw, SimPy, cimba and a hand-written Numba loop."""

import math
from collections.abc import Callable, Iterator

import cimba
import ciw
import numpy as np
import simpy

import burstq as bq
import yardstick
from harness import Side, digits, duration, heading, in_fresh_process, race, row, size

LOAD = 0.9
FIFO = bq.ContinuousQueue(bq.Exponential(LOAD), bq.Exponential(1))
EDF = bq.ContinuousQueue(
    FIFO.interarrival,
    FIFO.service,
    discipline="edf",
    deadline=bq.Exponential(0.05),
    preemptive=True,
)
# n times the variance of the mean of n successive waits, for large n.
WAIT_VARIANCE = LOAD * (2 + 5 * LOAD - 4 * LOAD**2 + LOAD**3) / (1 - LOAD) ** 4


def burstq(model: bq.ContinuousQueue, n: int) -> Side:
    return Side("burstq", lambda: bq.simulate(model, n, rng=1, threads=1, progress=False), n)


def ciw_waits(gaps: list[float], services: list[float]) -> list[float]:
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps, math.inf])],
        service_distributions=[ciw.dists.Sequential(services)],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(gaps))
    return [record.waiting_time for record in simulation.get_all_records()]


def simpy_waits(gaps: list[float], services: list[float]) -> list[float]:
    environment, waits = simpy.Environment(), []
    server = simpy.Resource(environment)

    def task(service: float) -> Iterator[simpy.Event]:
        arrival = environment.now
        with server.request() as turn:
            yield turn
            waits.append(environment.now - arrival)
            yield environment.timeout(service)

    def arrivals() -> Iterator[simpy.Event]:
        for gap, service in zip(gaps, services, strict=True):
            yield environment.timeout(gap)
            environment.process(task(service))

    environment.process(arrivals())
    environment.run()
    return waits


class CimbaQueue(cimba.Model):
    interarrival: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / LOAD)
    service: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1)
    line: cimba.Container
    mean_line: cimba.Output[float]

    @cimba.process
    def arrivals(self):
        while True:
            cimba.hold(self.interarrival.next())
            self.line.put(1)

    @cimba.process
    def server(self):
        while True:
            self.line.get(1)
            cimba.hold(self.service.next())

    @cimba.on_end
    def measure(self):
        self.mean_line = self.line.mean_level()


def cimba_mean_wait(n: int) -> float:
    """By Little's law, from the only thing that this model measures."""
    model = CimbaQueue()
    experiment = cimba.Experiment(model, window=cimba.Window(duration=n / LOAD), seed=1)
    return experiment.run(workers=1)[model].mean_line.values.mean() / LOAD


def race_on_our_tasks(name: str, waits: Callable[..., list[float]], n: int) -> None:
    """The peer is handed the first tasks of our run, ready drawn, and must find the same waits."""
    records = bq.simulate(FIFO, n, rng=1, records=True).records
    gaps, services = np.diff(records["arrival"], prepend=0).tolist(), records["service"].tolist()

    def agree(run: bq.Run, theirs: list[float]) -> bool:
        same = np.allclose(theirs, records["wait"], rtol=0, atol=1e-6)
        return same and near_mean_wait(run, LOAD / (1 - LOAD), math.inf)

    peer = Side(name, lambda: waits(gaps, services), len(gaps))
    race("M/M/1 FIFO", burstq(FIFO, size(2e7)), peer, agree)


def near_mean_wait(run: bq.Run, mean: float, n: float) -> bool:
    """Within five standard errors of another mean, of n waits."""
    return abs(run.waiting_time.mean() - mean) < 5 * math.sqrt(WAIT_VARIANCE * (1 / n + 1 / run.n))


def same_sojourns(run: bq.Run, histogram: np.ndarray) -> bool:
    """Bin k of the yardstick's histogram ends at 2^k."""
    theirs = 1 - np.cumsum(histogram)[:6] / histogram.sum()
    return np.allclose(
        run.sojourn_time.sf(2.0 ** np.arange(6)), theirs, atol=0.002 + 15 / run.n**0.5
    )


def main() -> None:
    heading("Continuous time at load 0.9, per task, on one thread")
    race_on_our_tasks("Ciw", ciw_waits, size(5e4))
    race_on_our_tasks("SimPy", simpy_waits, size(1e5))

    n = size(1e7)
    cimba_mean_wait(100)  # compiles
    peer = Side("cimba", lambda: cimba_mean_wait(n), n)
    race("M/M/1 FIFO", burstq(FIFO, n), peer, lambda a, b: near_mean_wait(a, b, n))
    yardstick.edf(100)  # compiles
    peer = Side("Numba, by hand", lambda: yardstick.edf(n), n)
    race("M/M/1 preemptive EDF", burstq(EDF, n), peer, same_sojourns)

    heading("Continuous time, by model", "Model", "Tasks", "Per task", "Peak memory")
    setup = "import burstq as bq; E = bq.Exponential; simulate = bq.simulate"
    for name, model in MODELS.items():
        for n in map(size, (1e6, 1e7)):
            seconds, megabytes = in_fresh_process(
                f"{setup}; model = {model}", f"simulate(model, {n}, rng=1, progress=False)"
            )
            row(name, f"{n:,}", duration(seconds / n), f"{digits(megabytes)} MB")


MODELS = {
    "M/M/1 random order": "bq.ContinuousQueue(E(0.9), E(1), discipline='random')",
    "M/M/1 four classes": (
        "bq.ContinuousQueue(E(0.9), E(1), discipline='priority', priority=bq.Counts([0.25] * 4))"
    ),
    "M/M/10 with patience": "bq.ContinuousQueue(E(11), E(1), servers=10, patience=E(0.5))",
    "Controlled": "bq.ControlledQueue(E(1), E(1), bq.Power(1, -1, shift=1))",
    "Population": "bq.AgingPopulation(100, bq.Uniform(0, 1), 1, bq.Power(3, -1, shift=1))",
}

if __name__ == "__main__":
    main()
