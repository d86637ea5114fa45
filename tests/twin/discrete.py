"""The open queue in discrete time, written as plainly as possible."""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, count, pairwise


@dataclass
class History:
    executed: list  # (arrival, priority, departure), in order of execution
    waiting: list  # (arrival, priority)
    lengths: list  # at the end of each step


def run(batches, services, discipline="priority", aging=0, picks=()):
    """`batches[t]` holds the priorities that arrive in step t. Random order follows `picks`."""
    order = {
        "priority": lambda step, priority: Fraction(aging) * step - Fraction(priority),
        "fifo": lambda step, priority: step,
        "lifo": lambda step, priority: -step,
        "random": lambda step, priority: step,
    }[discipline]
    queue, executed, lengths, serial, picks = [], [], [], count(), iter(picks)
    for step, (batch, capacity) in enumerate(zip(batches, services, strict=True)):
        for priority in batch:
            heapq.heappush(queue, (order(step, priority), next(serial), step, priority))
        for _ in range(min(capacity, len(queue))):
            task = queue.pop(next(picks)) if discipline == "random" else heapq.heappop(queue)
            executed.append((*task[2:], step))
        lengths.append(len(queue))
    return History(executed, [task[2:] for task in queue], lengths)


def run_with_rule(batches, services, rule):
    """`rule(priorities, ages)` gets the waiting tasks, the oldest first, and picks one."""
    queue, executed, lengths = [], [], []
    for step, (batch, capacity) in enumerate(zip(batches, services, strict=True)):
        queue += [(step, priority) for priority in batch]
        for _ in range(min(capacity, len(queue))):
            index = rule([task[1] for task in queue], [step - task[0] for task in queue])
            executed.append((*queue.pop(index), step))
        lengths.append(len(queue))
    return History(executed, queue, lengths)


def best_or_any(picks):
    """The rule of `p`: an even pick takes the best task; after an odd one, the next pick says."""
    picks = iter(picks)
    return lambda priorities, _: (
        next(picks) if next(picks) % 2 else priorities.index(max(priorities))
    )


def lengths_above(history, level):
    """At the end of each step, the number of waiting tasks whose priority exceeds `level`."""
    changes = [0] * len(history.lengths)
    for arrival, priority, *departure in history.executed + history.waiting:
        changes[arrival] += priority > level
        for step in departure:
            changes[step] -= priority > level
    return list(accumulate(changes))


def busy_periods(lengths, *, starts_empty=True, warmup=0):
    empty = [-1] * starts_empty + [step for step, length in enumerate(lengths) if length == 0]
    return [end - start for start, end in pairwise(empty) if end - start > 1 and end >= warmup]
