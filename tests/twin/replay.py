"""Replay, and the measure of overtaking, in plain Python. Times are lists; None means never."""

import heapq
import math


def at_instants(arrival, instants, rank):
    """At each instant, the waiting task with the greatest `rank(task, now)` leaves."""
    executed = [None] * len(arrival)
    for now in sorted(instants):
        waiting = [i for i, t in enumerate(arrival) if t <= now and executed[i] is None]
        executed[max(waiting, key=lambda i: (rank(i, now), -i))] = now
    return executed


def at_servers(arrival, service, servers, rank):
    """When each task's service starts. A freed server chooses before that instant's arrivals."""
    started, waiting, finishes = [None] * len(arrival), [], []

    def start_one(now):
        if waiting and len(finishes) < servers:
            task = max(waiting, key=lambda i: (rank(i, now), -i))
            waiting.remove(task)
            started[task] = now
            heapq.heappush(finishes, now + service[task])

    for task, now in enumerate([*arrival, math.inf]):
        while finishes and finishes[0] <= now:
            start_one(heapq.heappop(finishes))
        if now < math.inf:
            waiting.append(task)
            start_one(now)
    return started


def choices(arrival, executed, key):
    """For each choice, the shares of the tasks left waiting with a smaller key, and a larger."""
    shares = []
    for own, now in zip(key, executed, strict=True):
        if now is not None:
            left = [
                other
                for other, came, went in zip(key, arrival, executed, strict=True)
                if came <= now and (went is None or went > now)
            ]
            ahead, behind = sum(x < own for x in left), sum(x > own for x in left)
            if ahead or behind:
                shares.append((ahead / len(left), behind / len(left)))
    return shares
