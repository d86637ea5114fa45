import copy
import gc
import heapq
import math
import pickle
import threading
import weakref
from itertools import count

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import burstq as bq
from support import run_python

PRIORITIES = st.one_of(st.integers(-2, 2), st.floats(allow_nan=False))


class AgainstHeapq(RuleBasedStateMachine):
    @initialize(order=st.sampled_from(["max", "min"]))
    def start(self, order):
        self.queue, self.heap, self.serial = bq.PriorityQueue(order=order), [], count()
        self.sign = -1 if order == "max" else 1

    def remember(self, priority, item):
        heapq.heappush(self.heap, (self.sign * priority, next(self.serial), priority, item))

    @rule(priority=PRIORITIES, item=st.one_of(st.none(), st.text(max_size=2), st.tuples()))
    def push(self, priority, item):
        self.queue.push(priority, item)
        self.remember(priority, item)

    @rule(priorities=st.lists(PRIORITIES, max_size=40), kind=st.sampled_from([list, "i4", "f8"]))
    def push_many(self, priorities, kind):
        numbers = range(-3, len(priorities) - 3)
        items = [(i, i) for i in numbers] if kind is list else np.array(numbers, dtype=kind)
        self.queue.push_many(priorities, items)
        for priority, item in zip(priorities, items, strict=True):
            self.remember(priority, item)

    @precondition(lambda self: self.heap)
    @rule()
    def pop(self):
        assert self.queue.pop() == heapq.heappop(self.heap)[2:]

    @rule(k=st.integers(0, 50))
    def pop_many(self, k):
        expected = [heapq.heappop(self.heap)[2:] for _ in range(min(k, len(self.heap)))]
        priorities, items = self.queue.pop_many(k)
        assert list(zip(priorities.tolist(), items.tolist(), strict=True)) == expected

    @rule()
    def pickle(self):
        self.queue = pickle.loads(pickle.dumps(self.queue))

    @invariant()
    def agrees(self):
        assert len(self.queue) == len(self.heap)
        assert not self.heap or self.queue.peek() == self.heap[0][2:]


TestAgainstHeapq = AgainstHeapq.TestCase


@pytest.mark.parametrize("order", ["max", "min"])
def test_equal_priorities_leave_in_arrival_order(order):
    queue = bq.PriorityQueue(order=order)
    for item in "ABCDE":
        queue.push(1, item)
    assert [queue.pop()[1] for _ in range(5)] == list("ABCDE")


@pytest.mark.parametrize(
    "attempt",
    [
        lambda queue: queue.push(math.nan, "x"),
        lambda queue: queue.push(np.float32("nan"), "x"),
        lambda queue: queue.push(2**53 + 1, "x"),
        lambda queue: queue.push(10**400, "x"),
        lambda queue: queue.push_many([3, math.nan, 4], "xyz"),
        lambda queue: queue.push_many(np.array([3, 2**60 + 1]), "xy"),
        lambda queue: queue.push_many([0.5, 2**60 + 1], "xy"),
        lambda queue: queue.push_many([3, 4], "x"),
        lambda queue: queue.push_many([3, 4], count()),
        lambda queue: queue.pop_many(-1),
    ],
)
def test_a_refusal_leaves_the_queue_unchanged(attempt):
    queue = bq.PriorityQueue()
    queue.push(1, "kept")
    with pytest.raises(ValueError, match="must be"):
        attempt(queue)
    assert (len(queue), queue.pop()) == (1, (1, "kept"))


def test_an_empty_queue():
    queue = bq.PriorityQueue()
    for action in (queue.pop, queue.peek):
        with pytest.raises(IndexError, match="empty"):
            action()
    assert not queue
    assert [len(column) for column in queue.pop_many(3)] == [0, 0]


@pytest.mark.parametrize(
    ("items", "dtype"),
    [
        (np.arange(6)[::2], np.int64),
        (np.ones(3, np.float32), np.float64),
        (np.array([0, 1, 2**64 - 1], np.uint64), object),
        (np.array(["a", "b", "c"]), object),
    ],
)
def test_arrays_come_back_whole(items, dtype):
    queue = bq.PriorityQueue(order="min")
    queue.push_many(np.arange(3), items)
    popped = copy.deepcopy(queue).pop_many(3)[1]
    assert (popped.dtype, popped.tolist()) == (dtype, items.tolist())


def test_ties_keep_their_order_over_a_long_life():
    queue, heap = bq.PriorityQueue(order="min"), []
    for serial, priority in enumerate(np.random.default_rng(1).integers(0, 4, 60_000).tolist()):
        queue.push(priority, serial)
        heapq.heappush(heap, (priority, serial))
        if len(heap) > 10_000 or serial % 3 == 0:
            assert queue.pop() == heapq.heappop(heap)


def test_a_reference_cycle_is_collected_and_pickles():
    queue = bq.PriorityQueue()
    queue.push(1, queue)
    again = pickle.loads(pickle.dumps(queue))
    assert again.peek()[1] is again
    alive = weakref.ref(queue)
    del queue
    gc.collect()
    assert alive() is None


def test_threads_share_a_queue_without_losing_items():
    queue, taken = bq.PriorityQueue(), []

    def work(first):
        for item in range(first, first + 3000, 3):
            queue.push(item % 7, item)
            queue.push_many([1, 2], [item + 1, item + 2])
            taken.extend([queue.pop()[1], *queue.pop_many(2)[1]])

    threads = [threading.Thread(target=work, args=(3000 * i,)) for i in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(taken) == list(range(12_000))


def test_deeply_nested_queues_are_freed():
    code = """
import weakref, burstq as bq
for wrap in (lambda queue: queue, lambda queue: [queue]):
    outer = bq.PriorityQueue()
    innermost = weakref.ref(outer)
    for _ in range(200_000):
        inner, outer = outer, bq.PriorityQueue()
        outer.push(0, wrap(inner))
    del inner, outer
    print(innermost())
"""
    assert run_python(code).stdout == "None\nNone\n"
