"""Every independently computed value, through the public interface."""

import json
from pathlib import Path

import numpy as np
import pytest

import burstq as bq
from burstq.theory.approx import heavy_traffic_busy_period_pdf, random_order_factor

ROWS = json.loads((Path(__file__).parents[2] / "reference" / "continuous.json").read_text())

SERVICES = {
    "exponential": lambda p: bq.Exponential(p["mu"]),
    "erlang": lambda p: bq.Gamma(p["k"], p["k"] * p["mu"]),
    "deterministic": lambda p: bq.Deterministic(1 / p["mu"]),
    "pareto": lambda p: bq.Pareto(p["nu"] + 1, x_min=p["xm"]),
}
DEADLINES = {
    "uniform": lambda p: bq.Uniform(p["lo"], p["hi"]),
    "exponential": lambda p: bq.Exponential(1 / p["mean"]),
    "pareto": lambda p: bq.Pareto(p["omega"], x_min=p["B"]),
}
POWERS = {"a": bq.Power(1, 1), "1": 1, "2": 2, "3/(1+a)": bq.Power(3, -1, shift=1)}
FUNCTIONS = {"a": lambda a: a, "1": lambda a: 1, "2": lambda a: 2, "3/(1+a)": lambda a: 3 / (1 + a)}


def queue(p, **options):
    service = SERVICES[p.get("service", "exponential")](p)
    return bq.ContinuousQueue(bq.Exponential(p["lam"]), service, **options)


def with_deadlines(p, discipline):
    deadline = DEADLINES[p["deadline"]](p)
    return queue({"lam": p["lam"], "mu": 0.81}, discipline=discipline, deadline=deadline)


def population(p):
    rates = p.get("rates", POWERS)
    return bq.AgingPopulation(
        p["inflow_rate"], bq.Uniform(p["lo"], p["hi"]), rates[p["p"]], rates[p["mu"]]
    )


def gamma_queue(p):
    gaps, services = (
        bq.Gamma(1 / p[cv], p[rate] / p[cv]) for cv, rate in (("ca2", "lam"), ("cs2", "mu"))
    )
    return bq.ContinuousQueue(gaps, services)


def class_wait(p, urgency):
    model = queue(p, discipline="priority", priority=bq.Counts([1 / 3] * 3))
    return bq.theory.waiting_time(model, priority=3 - urgency).mean()


def each(function):
    return lambda p, at: [function(p, x) for x in at]


ANSWERS = {
    "busy_period_pdf": lambda p, at: bq.theory.busy_period(queue(p)).pdf(at),
    "busy_period_sf": lambda p, at: bq.theory.busy_period(queue(p)).sf(at),
    "busy_period_pmf": lambda p, at: bq.theory.busy_period(queue(p)).pmf(np.divide(at, p["mu"])),
    "busy_period_moment": each(lambda p, k: bq.theory.busy_period(queue(p)).moment(k)),
    "fifo_wait_sf": lambda p, at: bq.theory.waiting_time(queue(p)).sf(at),
    "ros_wait_sf": lambda p, at: bq.theory.waiting_time(queue(p, discipline="random")).sf(at),
    "ros_tail_factor_h": each(lambda p, nu: random_order_factor(p["rho"], nu + 1)),
    "edf_frontier": each(lambda p, q: bq.theory.frontier(with_deadlines(p, "edf"), q)),
    "edf_lead_time_cdf": lambda p, at: bq.theory.lead_time(with_deadlines(p, "edf"), p["Q"]).cdf(
        at
    ),
    "fifo_lead_time_cdf": lambda p, at: bq.theory.lead_time(with_deadlines(p, "fifo"), p["Q"]).cdf(
        at
    ),
    "population_density": lambda p, at: bq.theory.population_density(population(p))(at),
    "population_wait_sf": lambda p, at: bq.theory.waiting_time(population(p)).sf(at),
    "heavy_traffic_busy_period_pdf": lambda p, at: heavy_traffic_busy_period_pdf(
        gamma_queue(p), at
    ),
    "erlang_c": each(lambda p, c: bq.theory.erlang_c(queue(p, servers=c))),
    "priority_mean_wait": each(class_wait),
}


def check(row, **extra):
    values = ANSWERS[row["quantity"]](row["params"] | extra, row["at"])
    np.testing.assert_allclose(values, row["value"], rtol=row["rtol"], atol=0)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["quantity"])
def test_reference_value(row):
    check(row)


@pytest.mark.parametrize(
    "row", [row for row in ROWS if "p" in row["params"]], ids=lambda row: row["quantity"]
)
def test_population_with_plain_functions(row):
    check(row, rates=FUNCTIONS)
