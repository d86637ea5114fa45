"""How often 95% intervals hold the exact value: those of `estimate`, and of a plain run."""

import time

import numpy as np

import burstq as bq
from burstq.comparison.intervals import pooled_interval
from harness import QUICK, heading, row

EXPERIMENTS = 2 if QUICK else 200
WAITS = [0, 10, 1000]
CASES = {
    "(0.3, 1, 2.5)": bq.BurstyQueue(0.3, 1, 2.5),
    "(0.05, 1, 2.1)": bq.BurstyQueue(0.05, 1, 2.1),
    "(0.3, 1, 4.5)": bq.BurstyQueue(0.3, 1, 4.5),
    "(0.5, 0.5, 2.5), overloaded": bq.BurstyQueue(0.5, 0.5, 2.5),
    "(0.3, 1, 2.5), FIFO": bq.BurstyQueue(0.3, 1, 2.5, discipline="fifo"),
    "(0.3, 1, 2.5), LIFO": bq.BurstyQueue(0.3, 1, 2.5, discipline="lifo"),
    "M/G/1, Pareto(2.5), load 0.6": bq.ContinuousQueue(bq.Exponential(0.2), bq.Pareto(2.5)),
}


def by_estimate(model: bq.Model, seed: int) -> np.ndarray:
    # Queues of 200 go with waits of 1000 in the M/G/1 case; longer ones would only add work.
    lengths = {"length_up_to": 200} if isinstance(model, bq.ContinuousQueue) else {}
    found = bq.estimate(model, up_to=WAITS[-1], rtol=0.3, rng=seed, threads=1, **lengths)
    return np.array(found.waiting_time.interval(WAITS))


def by_plain_run(model: bq.Model, seed: int) -> np.ndarray:
    run = bq.simulate(model, 1e5, rng=seed, replicas=10, warmup=1e4, threads=1)
    return np.array(pooled_interval([x.waiting_time for x in run.replicas], at_waits, 0.95))


def at_waits(histogram: bq.LogHistogram) -> np.ndarray:
    return histogram.sf(WAITS)


def main() -> None:
    columns = [f"{kind}: t = {t}" for kind in ("Estimate", "Plain") for t in WAITS]
    heading("Coverage of P(wait > t)", "Model", *columns)
    table = []
    for name, model in CASES.items():
        exact, shares = bq.theory.waiting_time(model).sf(WAITS), []
        for method in (by_estimate, by_plain_run):
            low, high = np.stack([method(model, seed) for seed in range(EXPERIMENTS)], axis=1)
            shares.extend(((low <= exact) & (exact <= high)).mean(axis=0))
        table.append(shares)
        row(name, *(f"{share:.1%}" for share in shares))
    row("Average", *(f"{share:.1%}" for share in np.mean(table, axis=0)))
    print(f"\n{time.process_time():.0f} CPU-seconds")


if __name__ == "__main__":
    main()
