"""Service systems again, in plain Python and exact fractions: a network whose laws are traces.

It keeps no calendar and no heap. At each event it looks at every task.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, count, cycle, repeat

import burstq as bq

DEFAULTS = {"service": 0, "priority": 0, "deadline": math.inf, "patience": math.inf}


def exact(number):
    """The decimal that was typed."""
    return number if number == math.inf else Fraction(str(number))


def values_of(trace):
    if not isinstance(trace, bq.Trace):
        return repeat(exact(trace))
    values = map(exact, trace.values.tolist())
    return cycle(values) if trace.repeat else values


def changes_of(servers):
    """Each time at which a number of servers comes on duty."""
    if not isinstance(servers, bq.Schedule):
        return iter([(0, servers)])
    steps = list(zip(map(exact, servers.times), map(int, servers.values), strict=True))
    starts = count(0, exact(servers.period)) if servers.period else [0]
    return ((start + time, value) for start in starts for time, value in steps)


@dataclass(eq=False)
class Stay:
    """A visit to a station, or a whole journey through the network."""

    task: int
    arrival: Fraction
    kind: str | None = None
    service: Fraction = 0
    wait: Fraction | None = None
    departure: Fraction | None = None
    outcome: str = "waiting"


@dataclass
class History:
    stays: list = field(default_factory=list)
    # (from, to, present, waiting, busy servers, servers on duty) between any two events
    stretches: list = field(default_factory=list)


class Station(History):
    def __init__(self, model, routes, uniform):
        super().__init__()
        self.model, self.routes, self.line, self.serving = model, routes, [], []
        self.class_draws, self.route_draws = values_of(uniform), values_of(uniform)
        self.batches = values_of(model.batch or 1)
        self.shifts, self.servers = changes_of(model.servers), 0
        self.shift = next(self.shifts)
        self.draws = {
            owner: {x: values_of(law) for x in DEFAULTS if (law := getattr(owner, x)) is not None}
            for owner in (model, *(model.classes or ()))
        }

    def rank(self, visit, now):
        return {
            "lifo": -visit.order,
            "priority": -visit.priority - visit.aging * (now - visit.arrival),
            "edf": visit.arrival + visit.deadline,
            "sjf": visit.remaining,
        }.get(self.model.discipline, 0), visit.order

    def pace(self):
        shares = self.model.discipline == "ps" and self.servers < len(self.serving)
        return Fraction(self.servers, len(self.serving)) if shares else 1

    def finish(self, visit, now):
        if not visit.remaining:
            return now
        return now + visit.remaining / self.pace() if self.pace() else math.inf

    def start_waiting(self, now):
        limit = math.inf if self.model.discipline == "ps" and self.servers else self.servers
        while self.line and len(self.serving) < limit:
            visit = min(self.line, key=lambda visit: self.rank(visit, now))
            self.line.remove(visit)
            self.serving.append(visit)
            visit.wait = now - visit.arrival if visit.wait is None else visit.wait

    def arrive(self, journey, now):
        """False if there is no room."""
        classes = {x.name: x for x in self.model.classes or ()}
        if classes and journey.kind not in classes:
            journey.kind = choose({x.name: x.share for x in classes.values()}, self.class_draws)
        visit, own = Stay(journey.task, now, journey.kind), classes.get(journey.kind)
        vars(visit).update(DEFAULTS, journey=journey, order=len(self.stays))
        for owner in filter(None, (self.model, own)):
            vars(visit).update({name: next(draws) for name, draws in self.draws[owner].items()})
            if owner.aging is not None:
                visit.aging = exact(owner.aging)
        visit.remaining = visit.service
        self.stays.append(visit)
        if len(self.line) + len(self.serving) == self.model.capacity:
            visit.wait, visit.departure, visit.outcome = 0, now, "blocked"
            return False
        if self.model.preemptive and len(self.serving) == self.servers > 0:
            last = max(self.serving, key=lambda visit: self.rank(visit, now))
            if self.rank(visit, now) < self.rank(last, now):
                self.serving[self.serving.index(last)], visit.wait = visit, 0
                self.line.append(last)
                return True
        self.line.append(visit)
        self.start_waiting(now)
        return True

    def work(self, then, now):
        busy, pace = len(self.serving) * self.pace(), self.pace()
        present = len(self.line) + len(self.serving)
        self.stretches.append((then, now, present, len(self.line), busy, self.servers))
        for visit in self.serving:
            visit.remaining -= pace * (now - then)
        return self.stretches[-1][2:]


def choose(chances, draws):
    draw, sums = next(draws), accumulate(map(exact, chances.values()))
    return next((name for name, total in zip(chances, sums, strict=True) if draw < total), None)


def run_network(model, until, uniform):
    """The history of the whole, and of each station. Classes and routes go by `uniform`."""
    stations = {
        name: Station(station, model.routing.get(name), uniform)
        for name, station in model.stations.items()
    }
    times = {name: accumulate(values_of(gaps)) for name, gaps in model.arrivals.items()}
    coming = {name: next(times[name]) for name in times}
    whole, moves, entering, now = History(), [], [], 0

    def leave(journey, outcome):
        journey.departure, journey.outcome = now, outcome

    def events():
        """In a tie they take place in the order of the second entry."""
        for place, (name, at) in enumerate(stations.items()):
            yield at.shift[0], 0, place, 0, name
            for visit in at.serving:
                yield at.finish(visit, now), 1, place, visit.order, name
            for visit in at.line:
                if visit.wait is None:
                    yield visit.arrival + visit.patience, 2, place, visit.order, name
            yield coming.get(name, math.inf), 5, place, 0, name
        yield from ((now, 3, 0, 0, name) for name, _ in moves[:1])
        yield from ((now, 4, 0, 0, name) for name in entering[:1])

    while True:
        time, kind, _, order, name = min(events())
        then, now, at = now, min(time, until), stations[name]
        counts = [station.work(then, now) for station in stations.values()]
        if any(x[-1] < math.inf for x in counts):
            counts = [x if x[-1] < math.inf else (*x[:2], 0, 0) for x in counts]
        whole.stretches.append((then, now, *map(sum, zip(*counts, strict=True))))
        if time > until:
            return whole, stations
        if kind == 0:
            at.servers, at.shift = at.shift[1], next(at.shifts, (math.inf, 0))
        elif kind in (1, 2):
            visit = at.stays[order]
            (at.serving if kind == 1 else at.line).remove(visit)
            leave(visit, "executed" if kind == 1 else "abandoned")
            visit.wait = visit.wait if kind == 1 else now - visit.arrival
            visit.journey.wait += visit.wait
            visit.journey.service += visit.service * (kind == 1)
            if kind == 1 and at.routes and (to := choose(at.routes, at.route_draws)):
                moves.append((to, visit.journey))
            else:
                leave(visit.journey, visit.outcome)
        elif kind == 5:
            entering, coming[name] = [name] * int(next(at.batches)), next(times[name], math.inf)
        else:
            if kind == 4:
                whole.stays.append(Stay(len(whole.stays), now, wait=0))
                moves.append((entering.pop(), whole.stays[-1]))
            if not at.arrive(journey := moves.pop(0)[1], now):
                leave(journey, "blocked")
        at.start_waiting(now)
