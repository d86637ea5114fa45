"""The continuous-time queues again, in plain Python. Given fractions, it computes exactly."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Task:
    index: int
    arrival: float
    service: float
    priority: float = 0
    deadline: float = 0
    patience: float = math.inf
    remaining: float = 0
    start: float | None = None
    departure: float | None = None
    abandoned: float | None = None


@dataclass
class History:
    tasks: list
    # (from, to, number of tasks present) between any two events, and (start, end) of busy periods
    stretches: list = field(default_factory=list)
    periods: list = field(default_factory=list)
    open_since: float | None = None

    def time_at_length(self, after=0):
        times = Counter()
        for start, end, present in self.stretches:
            times[present] += max(end, after) - max(start, after)
        return +times


RANKS = {
    "fifo": lambda task, aging: 0,
    "lifo": lambda task, aging: -task.index,
    "priority": lambda task, aging: aging * task.arrival - task.priority,
    "edf": lambda task, aging: task.arrival + task.deadline,
    "sjf": lambda task, aging: task.remaining,
}


def run_queue(tasks, until, *, discipline="fifo", aging=0, preemptive=False, servers=1, adapt=None):
    """`adapt(period)` gives the factor on later service times; first it is called with 0."""
    history = History([task for task in tasks if task.arrival <= until])
    coming, line, serving = history.tasks[::-1], [], []
    now, factor = 0, adapt(0) if adapt else 1

    def ticket(task):
        return RANKS[discipline](task, aging), task.index, task

    def quits_at(entry):
        task = entry[-1]
        return task.arrival + task.patience if task.start is None else math.inf

    def serve(task):
        task.start = now if task.start is None else task.start
        serving.append(task)

    while True:
        finish = min((now + task.remaining for task in serving), default=math.inf)
        leave = min(map(quits_at, line), default=math.inf)
        event = min(finish, leave, coming[-1].arrival if coming else math.inf)
        then, now = now, min(event, until)
        history.stretches.append((then, now, len(line) + len(serving)))
        first = min(serving, key=lambda task: (task.remaining, task.index), default=None)
        for task in serving:
            task.remaining -= now - then
        if event > until:
            return history
        if event == finish:
            first.departure = now
            serving.remove(first)
            if line:
                serve(heapq.heappop(line)[-1])
            elif not serving:
                history.periods.append((history.open_since, now))
                factor = adapt(now - history.open_since) if adapt else 1
                history.open_since = None
        elif event == leave:
            entry = min(line, key=quits_at)
            entry[-1].abandoned = now
            line.remove(entry)
            heapq.heapify(line)
        else:
            task = coming.pop()
            task.remaining = task.service = task.service * factor
            if not serving:
                history.open_since = now
            if len(serving) < servers:
                serve(task)
            elif preemptive and ticket(task) < (weakest := max(map(ticket, serving))):
                serving.remove(weakest[-1])
                heapq.heappush(line, weakest)
                serve(task)
            else:
                heapq.heappush(line, ticket(task))


def controller(arrival_rate, phi):
    """The `adapt` of the self-organised queue, for service draws of mean 1."""
    longest = 0

    def adapt(period):
        nonlocal longest
        longest = max(longest, period)
        return 1 / (arrival_rate + phi(longest))

    return adapt
