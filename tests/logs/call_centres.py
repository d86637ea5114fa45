"""Staffed queues whose truth is known, and the logs that they would write."""

from dataclasses import replace

import numpy as np

import burstq as bq

HOUR, DAY, WEEK = 3600.0, 86400.0, 604800.0

STEADY = bq.ContinuousQueue(bq.Exponential(1 / 60), bq.Exponential(1 / 240), servers=5)
IMPATIENT = bq.ContinuousQueue(
    bq.Exponential(1 / 50), bq.Lognormal(5.2, 0.7), servers=5, patience=bq.Gamma(2, 1 / 150)
)
SHIFTS = bq.ContinuousQueue(
    bq.PoissonProcess(
        bq.Schedule(HOUR * np.array([0, 8, 12, 18]), np.array([20, 110, 70, 20]) / HOUR, period=DAY)
    ),
    bq.Gamma(2, 1 / 100),
    servers=bq.Schedule(HOUR * np.array([0, 8, 13, 18]), [2, 7, 5, 2], period=DAY),
    patience=bq.Exponential(1 / 400),
)


def with_more_servers(model, more):
    servers = model.servers
    if isinstance(servers, bq.Schedule):
        servers = bq.Schedule(servers.times, servers.values + more, period=servers.period)
        return replace(model, servers=servers)
    return replace(model, servers=servers + more)


def with_more_arrivals(model, factor):
    rate = model.interarrival.rate
    if isinstance(rate, bq.Schedule):
        rate = bq.Schedule(rate.times, rate.values * factor, period=rate.period)
        return replace(model, interarrival=bq.PoissonProcess(rate))
    return replace(model, interarrival=bq.Exponential(rate * factor))


def table_of(model, length, seed):
    options = {"lost_records": True} if model.patience else {}
    run = bq.simulate(model, until=length, rng=seed, records=True, **options)
    parts = [run.records, *([run.lost_records] if options else [])]
    table = {x: np.concatenate([part[x] for part in parts]) for x in ("arrival", "wait", "service")}
    is_lost = np.arange(len(table["wait"])) >= len(run.records["wait"])
    table["service"][is_lost] = 0
    if "priority" in run.records:
        table["priority"] = np.concatenate([part["priority"] for part in parts])
    return table | {"outcome": np.where(is_lost, "gave up", "served")}


def log_of(table):
    options = {"abandoned_when": {"outcome": "gave up"}} if "gave up" in table["outcome"] else {}
    options |= {"priority": "priority"} if "priority" in table else {}
    return bq.read_log(
        table, arrival="arrival", wait="wait", service="service", unit="s", **options
    )


def figures(model, within, seeds, length=4 * WEEK):
    """A row for each seed: the mean wait of all tasks, the shares lost and served in time."""
    rows = []
    for seed in seeds:
        table = table_of(model, length, seed)
        is_served = table["outcome"] == "served"
        in_time = is_served & (table["wait"] <= within)
        rows.append([table["wait"].mean(), 1 - is_served.mean(), in_time.mean()])
    return np.array(rows)
