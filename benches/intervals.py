"""How often the 95% intervals of `compare` hold the exact value, over repeated experiments."""

from functools import cache

import numpy as np

import burstq as bq
from harness import QUICK, heading, row

EXPERIMENTS = 10 if QUICK else 500
WAITS = [0, 1, 10, 100]
CASES = [(0.3, 1, 4.5), (0.5, 0.3, 4.5), (0.3, 1, 2.5), (0.5, 0.5, 2.5)]


def main() -> None:
    # Every experiment asks for the same law, which remembers its work.
    bq.theory.waiting_time = cache(bq.theory.waiting_time)
    heading("Coverage", "(lam, mu, gamma)", "Warm-up", *(f"P(wait > {wait})" for wait in WAITS))
    for case in CASES:
        for warmup in (0, 10**4):
            covered, marked = np.zeros((2, len(WAITS)))
            for seed in range(EXPERIMENTS):
                run = bq.simulate(bq.BurstyQueue(*case), 1e5, rng=seed, replicas=10, warmup=warmup)
                rows = bq.compare(run, at=WAITS).rows[:-1]
                covered += [x.low is not None and x.low <= x.exact <= x.high for x in rows]
                marked += [bool(x.note) for x in rows]
            shares = zip(covered / EXPERIMENTS, marked > EXPERIMENTS / 2, strict=True)
            row(case, f"{warmup:,}", *(f"{share:.1%}{' †' * int(mark)}" for share, mark in shares))


if __name__ == "__main__":
    main()
