"""The sampler, the heap and the histogram against other libraries."""

import heapq
import operator
from functools import partial
from typing import Any

import boost_histogram
import iheap
import numpy as np
import pqdict

import burstq as bq
from harness import Side, heading, race, size

RNG = np.random.default_rng(1)


def sampler() -> None:
    count = size(1e7)

    def agree(ours: Any, theirs: Any) -> bool:
        return abs(np.mean(ours == 1) - np.mean(theirs == 1)) < 4 / count**0.5

    race(
        "Zeta(2.5), 10⁷ draws",
        Side("burstq", partial(bq.Zeta(2.5).sample, count, rng=1), count),
        Side("NumPy's zipf", partial(RNG.zipf, 2.5, count), count),
        agree,
    )


def heap_in_bulk() -> None:
    count = size(1e6)
    priorities, items = RNG.random(count), np.arange(count)

    def ours() -> Any:
        queue = bq.PriorityQueue(order="min")
        queue.push_many(priorities, items)
        return queue.pop_many(count)[1]

    def theirs() -> Any:
        heap = list(zip(priorities.tolist(), items.tolist(), strict=True))
        heapq.heapify(heap)
        return [heapq.heappop(heap)[1] for _ in range(count)]

    sides = Side("burstq", ours, count), Side("heapq", theirs, count)
    race("Heap, 10⁶ items in and out in bulk", *sides, np.array_equal)


def heap_per_call(held: int, name: str) -> None:
    """The hold model: pop the first item, and push it back a random way behind."""
    start, delays = RNG.random(held).tolist(), RNG.random(size(5e5)).tolist()
    queue, tuples = bq.PriorityQueue(order="min"), [(p, i) for i, p in enumerate(start)]
    queue.push_many(start, range(held))
    heapq.heapify(tuples)

    def ours() -> Any:
        push, pop = queue.push, queue.pop
        for delay in delays:
            priority, item = pop()
            push(priority + delay, item)
        return queue.peek()

    def with_heapq() -> Any:
        push, pop = heapq.heappush, heapq.heappop
        for delay in delays:
            priority, item = pop(tuples)
            push(tuples, (priority + delay, item))
        return tuples[0]

    sides = Side("burstq", ours, len(delays)), Side("heapq with tuples", with_heapq, len(delays))
    race(f"Heap, a pop and a push at {name} items", *sides, operator.eq)

    # iheap holds no objects, so its users keep the items in a list by handle.
    queue, indexed = bq.PriorityQueue(order="min"), iheap.IndexedHeap()
    queue.push_many(start, range(held))
    items = [0] * (held + 1)
    for item, handle in enumerate(indexed.push_many(start)):
        items[handle] = item

    def with_iheap() -> Any:
        push, pop = indexed.push, indexed.pop
        for delay in delays:
            handle, priority = pop()
            items[push(priority + delay)] = items[handle]
        handle, priority = indexed.peek()
        return priority, items[handle]

    peer = Side("iheap", with_iheap, len(delays))
    race(f"Heap, a pop and a push at {name} items", sides[0], peer, operator.eq)


def priority_dict(held: int, name: str) -> None:
    """Each round changes one priority, then pops the first item and sets it a random way behind."""
    start, rounds = dict(enumerate(RNG.random(held).tolist())), size(2e5)
    moves = list(
        zip(
            RNG.integers(held, size=rounds).tolist(), *RNG.random((2, rounds)).tolist(), strict=True
        )
    )

    def work(tasks: Any) -> Any:
        for item, change, delay in moves:
            tasks[item] += change - 0.5
            first, priority = tasks.popitem()
            tasks[first] = priority + delay
        return first, priority

    ours = Side("burstq", partial(work, bq.PriorityDict(start, order="min")), rounds)
    peer = Side("pqdict", partial(work, pqdict.pqdict(start)), rounds)
    race(f"PriorityDict, a change, a pop and a set at {name} items", ours, peer, operator.eq)


def histogram() -> None:
    values = RNG.pareto(1.5, size(1e7)) + 1
    edges = bq.LogHistogram.from_values(values).edges
    log = boost_histogram.axis.transform.log

    def theirs() -> Any:
        axis = boost_histogram.axis.Regular(len(edges) - 1, edges[0], edges[-1], transform=log)
        return boost_histogram.Histogram(axis).fill(values).values()

    ours = Side("burstq", lambda: bq.LogHistogram.from_values(values).counts, len(values))
    peer = Side("boost-histogram", theirs, len(values))
    race("Log-binning 10⁷ values", ours, peer, np.array_equal)


def main() -> None:
    heading("Kernels, per item")
    sampler()
    heap_in_bulk()
    heap_per_call(1000, "10³")
    heap_per_call(size(1e6), "10⁶")
    priority_dict(1000, "10³")
    priority_dict(size(1e6), "10⁶")
    histogram()


if __name__ == "__main__":
    main()
