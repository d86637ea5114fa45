"""The fixed-length models, written as plainly as possible.

Each takes an iterator of uniforms and yields (arrival, priority, departure) for ever.
"""

from fractions import Fraction
from itertools import accumulate, count


def replacements(length, uniforms, choose):
    priorities = [next(uniforms) for _ in range(length)]
    arrivals = [0] * length
    for step in count(1):
        for place in choose(priorities):
            yield arrivals[place], priorities[place], step
            arrivals[place], priorities[place] = step, next(uniforms)


def highest_or_random(length, p, uniforms):
    def choose(priorities):
        highest = next(uniforms) < p
        yield priorities.index(max(priorities)) if highest else int(next(uniforms) * length)

    return replacements(length, uniforms, choose)


def by_weight(length, eta, uniforms):
    def choose(priorities):
        sums = list(accumulate(Fraction(priority) ** eta for priority in priorities))
        target = Fraction(next(uniforms)) * sums[-1]
        yield next(place for place, total in enumerate(sums) if total > target)

    return replacements(length, uniforms, choose)


def bak_sneppen(size, k, uniforms):
    others = list(range(size - 1))

    def choose(fitnesses):
        lowest = fitnesses.index(min(fitnesses))
        yield lowest
        for i in range(k - 1):
            j = i + int(next(uniforms) * (size - 1 - i))
            others[i], others[j] = others[j], others[i]
            yield others[i] + (others[i] >= lowest)

    return replacements(size, uniforms, choose)
