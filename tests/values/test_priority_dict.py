import copy
import gc
import math
import pickle
import sys
import threading
import weakref
from collections.abc import MutableMapping

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import burstq as bq

PRIORITIES = st.one_of(st.integers(-2, 2), st.floats(allow_nan=False))
ITEMS = st.one_of(st.integers(0, 30), st.sampled_from([None, "a", (1, 2), 1.0, True]))


def outcome(action, *arguments):
    try:
        return action(*arguments)
    except KeyError as error:
        return KeyError, error.args


class AgainstDict(RuleBasedStateMachine):
    @initialize(order=st.sampled_from(["max", "min"]), start=st.dictionaries(ITEMS, PRIORITIES))
    def start(self, order, start):
        self.ours, self.plain = bq.PriorityDict(start, order=order), dict(start)
        self.first = max if order == "max" else min

    def both(self, method, *arguments):
        ours, plain = (outcome(getattr(x, method), *arguments) for x in (self.ours, self.plain))
        assert ours == plain

    @rule(method=st.sampled_from(["__setitem__", "setdefault", "pop"]), item=ITEMS, x=PRIORITIES)
    def with_a_priority(self, method, item, x):
        self.both(method, item, x)

    @rule(method=st.sampled_from(["__getitem__", "__delitem__", "__contains__", "pop"]), item=ITEMS)
    def with_an_item(self, method, item):
        self.both(method, item)

    @rule(pairs=st.lists(st.tuples(ITEMS, PRIORITIES), max_size=30), afresh=st.booleans())
    def update(self, pairs, afresh):
        if afresh:
            self.both("clear")
        self.both("update", pairs)

    @rule(count=st.integers(1, 9))
    def popitem(self, count):
        for _ in range(min(count, len(self.plain))):
            item = self.first(self.plain, key=self.plain.get)
            assert self.ours.popitem() == (item, self.plain.pop(item))

    @rule(how=st.sampled_from([bq.PriorityDict.copy, copy.copy, copy.deepcopy]))
    def copy(self, how):
        self.ours = pickle.loads(pickle.dumps(how(self.ours)))

    @invariant()
    def agrees(self):
        assert (len(self.ours), self.ours) == (len(self.plain), self.plain)
        assert list(map(repr, self.ours)) == list(map(repr, self.plain))
        if self.plain:
            assert self.ours.peekitem() == self.first(self.plain.items(), key=lambda pair: pair[1])


TestAgainstDict = AgainstDict.TestCase


@pytest.mark.parametrize(
    ("item", "priority"), [("kept", math.nan), ("new", 2**53 + 1), ("new", "high"), ([], 1)]
)
def test_a_refusal_leaves_it_unchanged(item, priority):
    tasks = bq.PriorityDict({"kept": 1})
    with pytest.raises((TypeError, ValueError), match=r"priority must be|unhashable"):
        tasks[item] = priority
    assert (tasks.popitem(), len(tasks)) == (("kept", 1), 0)


def test_an_empty_one():
    tasks = bq.PriorityDict(order="min")
    assert isinstance(tasks, MutableMapping)
    assert (repr(tasks), bool(tasks)) == ("PriorityDict({}, order='min')", False)
    for action in (tasks.popitem, tasks.peekitem):
        with pytest.raises(KeyError, match="empty"):
            action()


class Meddler:
    """Runs `action` once, when it is next hashed."""

    action, code = None, 1

    def __hash__(self):
        action, self.action = self.action, None
        if action:
            action()
        return self.code


def test_items_that_use_it_while_they_are_hashed():
    tasks, item = bq.PriorityDict({"a": 1}), Meddler()
    item.action = tasks.clear
    tasks[item] = 5
    item.action = lambda: tasks.update({"b": 2, item: 7})
    tasks[item] = 3
    assert list(tasks.items()) == [(item, 3), ("b", 2)]
    item.action = lambda: tasks.pop(item)
    assert (tasks.popitem(), len(tasks)) == (("b", 2), 0)


def test_an_item_whose_hash_has_changed_is_reported():
    tasks = bq.PriorityDict({(item := Meddler()): 1})
    item.code = 2
    with pytest.raises(RuntimeError, match="hash has changed"):
        tasks.popitem()


def test_a_reference_cycle_is_collected():
    tasks = bq.PriorityDict({(item := Meddler()): 1})
    item.owner, alive = tasks, weakref.ref(tasks)
    del tasks, item
    gc.collect()
    assert alive() is None


def test_threads_share_one_without_losing_items():
    class Slow(int):
        def __hash__(self):  # in Python, so that threads can change here
            return int(self)

    tasks, taken, interval = bq.PriorityDict(), [], sys.getswitchinterval()

    def work(first):
        for item in range(first, first + 3000):
            tasks[Slow(item)] = item % 7
            taken.append(tasks.popitem()[0])

    threads = [threading.Thread(target=work, args=(3000 * i,)) for i in range(4)]
    sys.setswitchinterval(1e-5)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert sorted(taken) == list(range(12_000))
