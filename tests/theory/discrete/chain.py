"""The discrete queue's laws by stepping its Markov chain: no generating function, no subtraction.

Each function returns P(0), ..., P(size - 1).
"""

import numpy as np
from scipy import stats

LARGEST_BATCH = 1000


def _thin(weights, share, size):
    """The law of the tasks above a priority, and its mass from `size` on."""
    if share == 1:
        return np.append(weights, np.zeros(size))[:size], weights[size:].sum()
    k = np.flatnonzero(weights > 1e-200)
    kept = stats.binom.pmf(np.arange(size)[:, None], k, share) @ weights[k]
    return kept, stats.binom.sf(size - 1, k, share) @ weights[k]


def _batches(law, share, size):
    kept, more = _thin(law.pmf(np.arange(LARGEST_BATCH + 1)), share, size)
    return kept, more + law.sf(LARGEST_BATCH)


def _with_service(arrivals, mu):
    """The law of 1 + the change in a step."""
    return mu * arrivals + (1 - mu) * np.append(0, arrivals[:-1])


def queue_length(law, mu, share, size):
    """Level crossing: the flow down from m balances the flow up past it."""
    arrivals, more = _batches(law, share, size + 1)
    at_least = np.cumsum(np.append(arrivals, more)[::-1])[::-1]
    rises = mu * at_least[1:] + (1 - mu) * at_least[:-1]
    q = np.zeros(size)
    q[0] = (mu - law.mean() * share) / (mu * arrivals[0])
    for m in range(1, size):
        q[m] = q[:m] @ rises[m:0:-1] / (mu * arrivals[0])
    return q


def passage(heights, step):
    """When a walk from these heights first reaches 0."""
    size = len(heights)
    times = np.zeros(size)
    for t in range(size):
        times[t] = heights[0]
        heights = np.convolve(np.append(heights[1:], 0), step[: size - t])[: size - t]
    return times


def first_passage(law, mu, start, share, size):
    step = _with_service(_batches(law, share, size)[0], mu)
    return passage(np.eye(size)[start], step)


def busy_period(law, mu, size):
    step = _with_service(law.pmf(np.arange(size + 1)), mu)
    heights = np.append(0, step[2:]) / (law.sf(1) + (1 - mu) * law.pmf(1))
    return np.append(0, passage(heights, step)[:-1])


def _wait(ahead, arrivals, mu):
    """A task with `ahead` others before it, and a service still to come in this step."""
    return passage(_with_service(ahead, mu), _with_service(arrivals, mu))


def wait_at(law, mu, share, size):
    k = np.arange(1, LARGEST_BATCH + 1)
    companions = _thin(k * law.pmf(k) / law.mean(), share, size)[0]
    ahead = np.convolve(queue_length(law, mu, share, size), companions)[:size]
    return _wait(ahead, _batches(law, share, size)[0], mu)


def priority_wait(law, mu, size, nodes=40):
    x, weights = np.polynomial.legendre.leggauss(nodes)
    x = (1 + x) / 2
    most = min(1, mu / law.mean())
    return sum(
        w * r * wait_at(law, mu, most * r * r, size) for r, w in zip(x, weights, strict=True)
    )


def fifo_wait(law, mu, size):
    place = law.sf(np.arange(size)) / law.mean()
    ahead = np.convolve(queue_length(law, mu, 1, size), place)[:size]
    return _wait(ahead, np.eye(size)[0], mu)


def lifo_wait(law, mu, size):
    place = law.sf(np.arange(size)) / min(law.mean(), mu)
    return _wait(place, law.pmf(np.arange(size)), mu)
