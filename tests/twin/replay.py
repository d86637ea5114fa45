"""Replay, and the measure of overtaking, in plain Python. Times are lists; None means never."""

import heapq


def at_instants(arrival, instants, rank):
    """At each instant, the waiting task with the greatest `rank(task, now)` leaves."""
    executed = [None] * len(arrival)
    for now in sorted(instants):
        waiting = [i for i, t in enumerate(arrival) if t <= now and executed[i] is None]
        executed[max(waiting, key=lambda i: (rank(i, now), -i))] = now
    return executed


def at_servers(arrival, service, servers, rank):
    """When each task's service starts."""
    started, free, now = [None] * len(arrival), [arrival[0]] * servers, arrival[0]
    for _ in arrival:
        pending = [i for i, t in enumerate(started) if t is None]
        now = max(now, heapq.heappop(free), arrival[pending[0]])
        task = max((i for i in pending if arrival[i] <= now), key=lambda i: (rank(i, now), -i))
        started[task] = now
        heapq.heappush(free, now + service[task])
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
