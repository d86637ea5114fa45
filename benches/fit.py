"""Fitting tails, beside igraph's power_law_fit."""

import sys

import igraph
import numpy as np

import burstq as bq
from harness import ROUNDS, Side, digits, duration, heading, in_fresh_process, race, row, size


def race_igraph(work: str, values: np.ndarray, resamples: int, rounds: int) -> None:
    def ours() -> tuple[float, ...]:
        fit = bq.fit_tail(values, threads=1, progress=False)
        fit.goodness_of_fit(resamples, rng=1, threads=1, progress=False)
        return fit.x_min, fit.alpha

    def peer() -> tuple[float, ...]:
        # igraph draws floor(0.25 / p_precision^2) resamples.
        fit = igraph.power_law_fit(listed, p_precision=0.4999 / resamples**0.5)
        return fit.xmin, fit.alpha, fit.D

    def agree(mine: tuple[float, ...], theirs: tuple[float, ...]) -> bool:
        if mine[0] != theirs[0]:
            # On reals igraph tries every tenth x_min first, and can miss the best one. Then its
            # own fit from our x_min must be closer than the one it chose.
            print(f"igraph chose x_min {theirs[0]:.6g}, and burstq {mine[0]:.6g}", file=sys.stderr)
            again = igraph.power_law_fit(listed, xmin=mine[0], p_precision=0.5)
            return theirs[2] > again.D and abs(mine[1] - again.alpha) < 1e-5
        return abs(mine[1] - theirs[1]) < 1e-5

    listed = values.tolist()
    ours()  # imports are not timed
    race(work, Side("burstq", ours), Side("igraph", peer), agree, rounds=rounds)


def main() -> None:
    n, rng = size(1e5), np.random.default_rng(1)
    heading("Fitting a tail, on one thread")
    # igraph cannot leave its bootstrap out, so both sides make one resample. A round takes it
    # over a minute.
    race_igraph(f"Scan of {n:,} reals, and 1 resample", 1 + rng.pareto(1.5, n), 1, min(ROUNDS, 2))
    race_igraph(f"Scan of {n:,} counts, and 100 resamples", rng.zipf(2.5, n), 100, ROUNDS)

    heading("Growth of the scan, on one thread", "Reals", "Time", "Per value", "Peak memory")
    for n in map(size, (1e5, 1e6, 1e7)):
        seconds, megabytes = in_fresh_process(
            f"import burstq as bq; fit = bq.fit_tail; values = bq.Pareto(2.5).sample({n}, rng=1)",
            "fit(values, threads=1, progress=False)",
        )
        row(f"{n:,}", duration(seconds), duration(seconds / n), f"{digits(megabytes)} MB")


if __name__ == "__main__":
    main()
