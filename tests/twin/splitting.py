"""A split run in plain, recursive Python. It takes every random number from `draw`."""

import copy
import math
from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Level:
    mass: float
    spacing: float
    due: float
    paths: int = 0
    steps: int = 0
    waits: Counter = field(default_factory=Counter)
    lengths: Counter = field(default_factory=Counter)


class Discrete:
    """A batch is [arrival, tasks left, the next task's exponential rank]."""

    def __init__(self, discipline, aging=0):
        self.discipline, self.aging = discipline, aging
        self.batches, self.now, self.clock = [], 0, 0

    def order(self, batch):
        arrival, _, rank = batch
        aged = -(math.exp(-rank) + self.aging * (self.now - arrival))
        by = {"fifo": arrival, "lifo": -arrival, "random": rank, "priority": aged}
        return by[self.discipline]

    def draw_next(self, batch, draw):
        if batch[1] and self.discipline in ("random", "priority"):
            batch[2] += draw() / batch[1]

    def step(self, size, weight, level, draw):
        if size:
            self.batches.append([self.now, size, self.clock])
            self.draw_next(self.batches[-1], draw)
        for _ in range(int(min(draw(), sum(x[1] for x in self.batches)))):
            batch = min(self.batches, key=self.order)
            level.waits[self.now - batch[0]] += weight
            self.clock = batch[2] if self.discipline == "random" else 0
            batch[1] -= 1
            self.draw_next(batch, draw)
            self.batches = [x for x in self.batches if x[1]]
        level.lengths[sum(x[1] for x in self.batches)] += weight
        self.now += 1
        return not self.batches


class Continuous:
    """A waiting task is (key, arrival, service time)."""

    def __init__(self, discipline, aging=0):
        self.discipline, self.aging = discipline, aging
        self.line, self.now, self.clock, self.free_at = [], 0, 0, None

    def step(self, service, weight, level, draw):
        if self.free_at is None:
            level.waits[0] += weight
            self.free_at = service
        else:
            key = {
                "fifo": lambda: self.now,
                "lifo": lambda: -self.now,
                "random": lambda: self.clock + draw(),
                "priority": lambda: self.aging * self.now - draw(),
                "edf": lambda: self.now + draw(),
                "sjf": lambda: service,
            }[self.discipline]()
            self.line.append((key, self.now, service))
        arrival = self.now + draw()
        while self.free_at <= arrival:
            self.pass_time(self.free_at, weight, level)
            if not self.line:
                return True
            self.clock, arrived, service = self.line.pop(self.line.index(min(self.line)))
            level.waits[self.now - arrived] += weight
            self.free_at += service
        self.pass_time(arrival, weight, level)
        return False

    def pass_time(self, until, weight, level):
        level.lengths[len(self.line) + 1] += weight * (until - self.now)
        self.now = until


def run(empty, masses, spacings, steps, draw):
    """The levels, after level 0 has run whole busy periods for at least `steps`."""
    pairs = zip(masses, [math.inf, *spacings], strict=True)
    levels = [Level(mass, spacing, due=draw() * spacing) for mass, spacing in pairs]

    def advance(queue, k, weight):
        levels[k].steps += 1
        return queue.step(draw(), weight, levels[k], draw)

    def follow(queue, k, weight):
        """Until the queue is empty."""
        while True:
            for higher in reversed(range(k + 1, len(levels))):
                level = levels[higher]
                level.due -= weight
                while level.due <= 0:
                    level.due += level.spacing
                    level.paths += 1
                    twin, share = copy.deepcopy(queue), level.spacing * level.mass
                    if not advance(twin, higher, share):
                        follow(twin, higher, share)
            weight *= sum(masses[: k + 1])
            if advance(queue, k, weight):
                return

    while levels[0].steps < steps:
        levels[0].paths += 1
        follow(copy.deepcopy(empty), 0, 1.0)
    return levels
