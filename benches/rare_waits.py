"""`estimate` beside a plain run, on a wait that the run never sees; and its memory."""

import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import burstq as bq
from harness import ROUNDS, digits, duration, heading, in_fresh_process, row, size

MODEL = bq.BurstyQueue(lam=0.3, mu=1.0, gamma=4.5)
WAIT, STEPS, RTOL = 1000, size(2e8), 0.05


def cpu_time(run: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.process_time()
    answer = run(*arguments, threads=1, **options)
    return time.process_time() - start, answer


def main() -> None:
    exact = bq.theory.waiting_time(MODEL).sf(WAIT)
    columns = "Seed", "Estimate", "Error", "Half-width", "Time", "Longest plain wait", "Plain time"
    heading(f"P(wait > {WAIT}) = {exact:.3g}, beside {STEPS:,} plain steps", *columns)
    ratios = []
    for seed in range(ROUNDS):
        ours, found = cpu_time(bq.estimate, MODEL, up_to=WAIT, rtol=RTOL, rng=seed)
        theirs, run = cpu_time(bq.simulate, MODEL, STEPS, rng=seed)
        value, (low, high) = found.waiting_time.sf(WAIT), found.waiting_time.interval(WAIT)
        if abs(value / exact - 1) > RTOL:
            sys.exit(f"the estimate {value} misses the exact {exact}")
        errors = f"{value / exact - 1:+.1%}", f"{(high - low) / 2 / value:.1%}"
        longest = int(run.waiting_time.quantile(1))
        row(seed, f"{value:.3g}", *errors, duration(ours), longest, duration(theirs))
        ratios.append(theirs / ours)
    ratio = statistics.median(ratios)
    print(f"\nThe plain run takes {digits(ratio)}× as long.")

    up_to = size(1e5)
    heading(
        f"up_to={up_to:,} and rtol=0.3, on one thread", "(lam, mu, gamma)", "Time", "Peak memory"
    )
    for case in [(0.3, 1, 4.5), (0.3, 1, 2.5)]:
        statement = f"bq.estimate(bq.BurstyQueue{case}, up_to={up_to}, rtol=0.3, rng=1, threads=1)"
        seconds, megabytes = in_fresh_process("import burstq as bq", statement)
        row(case, duration(seconds), f"{megabytes:.0f} MB")


if __name__ == "__main__":
    main()
