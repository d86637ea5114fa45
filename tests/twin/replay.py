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


def shares_passed(arrival, executed, key):
    """For each choice, the share of the tasks left waiting, of other keys, that have a smaller."""
    shares = []
    for task, now in enumerate(executed):
        if now is not None:
            left = [
                key[i]
                for i, (came, went) in enumerate(zip(arrival, executed, strict=True))
                if came <= now and (went is None or went > now) and key[i] != key[task]
            ]
            if left:
                shares.append(sum(other < key[task] for other in left) / len(left))
    return shares
