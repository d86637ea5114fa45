"""The queue with several services or classes, as a Markov chain that is cut at `size` tasks.

It uses no generating function and no root. `services[k]` is the chance of k services in a step.
"""

import numpy as np
from scipy import stats


def thinned(pmf, share, size):
    k = np.flatnonzero(pmf)
    return stats.binom.pmf(np.arange(size)[:, None], k, share) @ pmf[k]


def transitions(arrivals, services, size):
    """From each length to each; the top length takes whatever would pass it."""
    change, most = np.convolve(arrivals, services[::-1]), len(services) - 1
    matrix = np.zeros((size, size))
    for length in range(size):
        np.add.at(
            matrix[length], np.clip(length - most + np.arange(len(change)), 0, size - 1), change
        )
    return matrix


def queue_length(pmf, services, share, size):
    """By state reduction, which never subtracts: Grassmann, Taksar and Heyman (1985)."""
    matrix, most = transitions(thinned(pmf, share, size), services, size), len(services) - 1
    for top in range(size - 1, 0, -1):
        low = max(top - most, 0)
        matrix[:top, top] /= matrix[top, low:top].sum()
        matrix[:top, low:top] += np.outer(matrix[:top, top], matrix[top, low:top])
    law = np.ones(size)
    for top in range(1, size):
        law[top] = law[:top] @ matrix[:top, top]
    return law / law.sum()


def wait(ahead, overtaking, services, steps):
    """P(wait > t) for t below `steps`. A task leaves once the services exceed those ahead."""
    sf = []
    for _ in range(steps):
        ahead = np.convolve(ahead, services[::-1])[len(services) - 1 :]
        sf.append(ahead.sum())
        ahead = np.convolve(ahead, overtaking)
        ahead[len(overtaking) - 1] += ahead[len(overtaking) :].sum()
        ahead = ahead[: len(overtaking)]
    return np.array(sf)


def _own_batch(pmf, higher, at_least, size):
    """A task's place within its class is that of a uniform priority between the two shares."""
    k = np.arange(len(pmf))
    others = (k * pmf)[1:] / (k @ pmf)
    x, weights = np.polynomial.legendre.leggauss(len(pmf) // 2 + 1 if at_least > higher else 1)
    shares = higher + (at_least - higher) * (1 + x) / 2
    return sum(w / 2 * thinned(others, u, size) for u, w in zip(shares, weights, strict=True))


def class_wait(pmf, services, higher, at_least, size, steps):
    queued = queue_length(pmf, services, at_least, size)
    ahead = np.convolve(queued, _own_batch(pmf, higher, at_least, size))
    return wait(ahead, thinned(pmf, higher, size), services, steps)


def priority_wait(pmf, services, size, steps, nodes=16):
    x, weights = np.polynomial.legendre.leggauss(nodes)
    pairs = zip((1 + x) / 2, weights / 2, strict=True)
    return sum(w * class_wait(pmf, services, u, u, size, steps) for u, w in pairs)


def lifo_wait(pmf, services, size, steps):
    return wait(_own_batch(pmf, 0, 1, size), thinned(pmf, 1, size), services, steps)
