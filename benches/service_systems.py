"""Many servers beside Numba, a network beside Ciw, and each fast path beside the calendar."""

from dataclasses import replace

import ciw
import numpy as np

import burstq as bq
import yardstick
from harness import Side, digits, duration, heading, in_fresh_process, race, row, size

E, Q = bq.Exponential, bq.ContinuousQueue
# In minutes: three shifts a day. For each station, its service rate and its servers in each shift.
SHIFTS = [0, 480, 960, 1440]
STATIONS = {"a": (2, [3, 5, 4]), "b": (1, [4, 6, 5]), "c": (1, [3, 4, 3])}
ROUTING = [[0.0, 0.7, 0.2], [0.0, 0.0, 0.3], [0.0, 0.2, 0.0]]
RATE = 4
NETWORK = bq.Network(
    {
        name: bq.Station(E(rate), servers=bq.Schedule(SHIFTS[:-1], servers, period=SHIFTS[-1]))
        for name, (rate, servers) in STATIONS.items()
    },
    arrivals={"a": E(RATE)},
    routing={
        a: dict(zip(STATIONS, x, strict=True)) for a, x in zip(STATIONS, ROUTING, strict=True)
    },
)
FAST_PATHS = {
    "Lindley: M/M/1": Q(E(0.9), E(1)),
    "Kiefer-Wolfowitz: M/M/10": Q(E(9), E(1), servers=10),
    "Short queue: M/M/1, preemptive EDF": Q(
        E(0.9), E(1), discipline="edf", deadline=E(0.05), preemptive=True
    ),
    "Infinite servers: 100 busy": Q(E(100), E(1), servers=np.inf),
}


def burstq(model: bq.Model, n: int, name: str = "burstq") -> Side:
    return Side(name, lambda: bq.simulate(model, n, rng=1, threads=1, progress=False), n)


def race_many_servers(rate: float, servers: int, patience_rate: float) -> None:
    n = size(1e7)
    model = Q(E(rate), E(1), servers=servers, patience=E(patience_rate) if patience_rate else None)

    def agree(run: bq.Run, histogram: np.ndarray) -> bool:
        """Bin k of the yardstick's histogram ends at a wait of 2^k / 1024."""
        theirs = [histogram.sum() / n, *(1 - np.cumsum(histogram)[:12] / histogram.sum())]
        ours = [run.executed / n, *run.waiting_time.sf(2.0 ** np.arange(12) / 1024)]
        return np.allclose(ours, theirs, rtol=0, atol=0.003 + 30 / n**0.5)

    yardstick.many_servers(100, rate, servers, patience_rate)  # compiles
    peer = Side(
        "Numba, by hand", lambda: yardstick.many_servers(n, rate, servers, patience_rate), n
    )
    race(f"({rate:g}, {servers}, {patience_rate:g})", burstq(model, n), peer, agree)


def ciw_mean_sojourn(n: int) -> float:
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(RATE), None, None],
        service_distributions=[ciw.dists.Exponential(rate) for rate, _ in STATIONS.values()],
        number_of_servers=[ciw.Schedule(servers, SHIFTS[1:]) for _, servers in STATIONS.values()],
        routing=ROUTING,
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(n)
    return sum(visit.exit_date - visit.arrival_date for visit in simulation.get_all_records()) / n


def race_network() -> None:
    """Ciw adds a new shift to the tasks under way, which changes little in shifts this long."""
    n = size(3e4)

    def agree(run: bq.Run, theirs: float) -> bool:
        return abs(theirs / run.sojourn_time.mean() - 1) < 15 / n**0.5

    peer = Side("Ciw", lambda: ciw_mean_sojourn(n), n)
    race("Three stations with shifts", burstq(NETWORK, size(3e6)), peer, agree)


def same_run(fast: bq.Run, general: bq.Run) -> bool:
    means = [[x.sojourn_time.mean(), x.queue_length.mean()] for x in (fast, general)]
    return fast.executed == general.executed and np.allclose(*means, rtol=1e-9)


def main() -> None:
    heading("Service systems, per task, on one thread")
    for setting in ((9.0, 10, 0.0), (9.0, 10, 0.5), (98.0, 100, 0.5)):
        race_many_servers(*setting)
    race_network()

    heading("Fast paths, per task")
    for name, model in FAST_PATHS.items():
        # No fast path takes a capacity, and this one is never reached.
        calendar = burstq(replace(model, capacity=10**9), size(3e6), "The calendar")
        race(name, burstq(model, size(3e6)), calendar, same_run)

    heading("The network, by the run's length", "Tasks", "Per task", "Peak memory")
    setup = f"from burstq import Exponential, Network, Schedule, Station, simulate; m = {NETWORK!r}"
    for n in map(size, (1e5, 1e6, 1e7)):
        seconds, megabytes = in_fresh_process(setup, f"simulate(m, {n}, rng=1, progress=False)")
        row(f"{n:,}", duration(seconds / n), f"{digits(megabytes)} MB")


if __name__ == "__main__":
    main()
