"""The bursty queue against a hand-tuned Numba loop, plain Python and SimPy."""

import heapq
import random
import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import simpy

import burstq as bq
import yardstick
from harness import QUICK, Side, digits, heading, race, row, size

Case = tuple[float, float, float]

CASES: list[Case] = [(0.3, 1, 2.5), (0.5, 0.5, 2.5), (0.5, 0.3, 3.5)]


# Every contestant answers with the share of executed tasks that waited 0.
def ours(case: Case, steps: int, **options: Any) -> float:
    run = bq.simulate(bq.BurstyQueue(*case), steps, rng=1, progress=False, **options)
    return run.waiting_time.zeros / run.executed


def numba_loop(case: Case, steps: int) -> float:
    histogram = yardstick.bursty(steps, *case)
    return histogram[0] / histogram.sum()


def batch_sizes(lam: float, gamma: float, steps: int) -> list[int]:
    rng = np.random.default_rng(1)
    sizes, arrives = np.zeros(steps, dtype=np.int64), rng.random(steps) < lam
    sizes[arrives] = rng.zipf(gamma, arrives.sum())
    return sizes.tolist()


def plain_python(case: Case, steps: int) -> float:
    lam, mu, gamma = case
    uniform, queue, histogram = random.Random(1).random, [], [0] * 64
    for step, batch in enumerate(batch_sizes(lam, gamma, steps)):
        for _ in range(batch):
            heapq.heappush(queue, (uniform(), step))
        if queue and uniform() < mu:
            histogram[(step - heapq.heappop(queue)[1]).bit_length()] += 1
    return histogram[0] / sum(histogram)


def with_simpy(case: Case, steps: int) -> float:
    lam, mu, gamma = case
    uniform, env, histogram = random.Random(1).random, simpy.Environment(), [0] * 64
    queue = simpy.PriorityStore(env)

    def arrivals() -> Iterator[simpy.Event]:
        for step, batch in enumerate(batch_sizes(lam, gamma, steps)):
            for _ in range(batch):
                yield queue.put((uniform(), step))
            yield env.timeout(1)

    def server() -> Iterator[simpy.Event]:
        yield env.timeout(0.5)
        for step in range(steps):
            if queue.items and uniform() < mu:
                _, arrival = yield queue.get()
                histogram[(step - arrival).bit_length()] += 1
            yield env.timeout(1)

    env.process(arrivals())
    env.run(env.process(server()))
    return histogram[0] / sum(histogram)


def draws_alone(case: Case, steps: int) -> None:
    """burstq's own samplers, and NumPy's fastest generator for the priorities."""
    model, words, block = bq.BurstyQueue(*case), np.random.SFC64(1), 2**15
    samplers = model.arrivals._sampler(), model.services._sampler()
    for index in range(steps // block):
        arrivals, _ = (sampler.sample(block, (index, 1, 2, 3))[0] for sampler in samplers)
        words.random_raw(int(arrivals.sum()))


def agree(a: float, b: float) -> bool:
    # The runs are independent, and at gamma = 2.5 a short one is off by several per cent.
    return abs(a / b - 1) < (0.5 if QUICK else 0.1)


def own_models(steps: int) -> None:
    """Each option against the plain model at the same load, so both execute equally many tasks."""

    def executed(model: bq.DiscreteQueue) -> int:
        return bq.simulate(model, steps, rng=1, progress=False).executed

    def against_plain(work: str, plain: Any, **options: Any) -> None:
        laws = {"arrivals": plain.arrivals, "services": plain.services}
        own = Side("burstq", partial(executed, bq.DiscreteQueue(**laws | options)), steps)
        peer = Side("The plain model", partial(executed, plain), steps)
        race(work, own, peer, agree)

    heading("Own models, per step")
    for case in CASES:
        plain = bq.BurstyQueue(*case)
        against_plain(f"3 classes, {case}", plain, priority=bq.Counts([0.6, 0.3, 0.1]))
        states = [bq.Batches(x * plain.lam, plain.arrivals.size) for x in (1.5, 0.5)]
        arrivals = bq.Modulated(states, [[0.9, 0.1], [0.1, 0.9]])
        against_plain(f"Modulated, {case}", plain, arrivals=arrivals)
    plain = bq.BurstyQueue(*CASES[0])
    against_plain(f"100 classes, {CASES[0]}", plain, priority=bq.Counts([0.01] * 100))
    against_plain(f"Exponential priorities, {CASES[0]}", plain, priority=bq.Exponential(1))
    against_plain(f"p = 0.9, {CASES[0]}", plain, p=0.9)


def main() -> None:
    steps = size(1e8)
    yardstick.bursty(10, *CASES[0])
    heading("The bursty queue, per step")
    sides = {case: Side("burstq", partial(ours, case, steps), steps) for case in CASES}
    ratios = []
    for case, side in sides.items():
        peer = Side("Numba loop", partial(numba_loop, case, steps), steps)
        ratios.append(race(str(case), side, peer, agree))
    mean = statistics.geometric_mean(ratios)
    row("Geometric mean", "Numba loop", "", "", f"{digits(mean)}×")
    for name, loop, full in (("heapq", plain_python, 3e6), ("SimPy", with_simpy, 5e5)):
        for case, side in sides.items():
            peer = Side(name, partial(loop, case, size(full)), size(full))
            race(str(case), side, peer, agree)
    for case, side in sides.items():
        peer = Side("Its random numbers alone", partial(draws_alone, case, steps), steps)
        race(str(case), side, peer, lambda _, nothing: nothing is None)

    two, one = (partial(ours, CASES[0], steps // 4, replicas=8, threads=n) for n in (2, 1))
    sides_by_threads = Side("burstq", two, 2 * steps), Side("1 thread", one, 2 * steps)
    race("8 replicas on 2 threads", *sides_by_threads, lambda a, b: a == b)
    own_models(steps // 2)


if __name__ == "__main__":
    main()
