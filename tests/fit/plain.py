"""The method again, slowly and plainly, with SciPy."""

import numpy as np
from scipy import optimize, special


def below(x, alpha, x_min, x_max, discrete):
    """P(X < x)."""
    if discrete and x_max is None:
        return 1 - special.zeta(alpha, x) / special.zeta(alpha, x_min)
    if discrete:
        sums = np.append(0, np.cumsum((np.arange(x_min, x_max + 1) / x_min) ** -alpha))
        return sums[np.asarray(x - x_min, int)] / sums[-1]
    beyond = 0 if x_max is None else (x_max / x_min) ** (1 - alpha)
    return (1 - (x / x_min) ** (1 - alpha)) / (1 - beyond)


def log_likelihood(alpha, tail, x_min, x_max, discrete):
    if discrete and x_max is None:
        total = special.zeta(alpha, x_min) * x_min**alpha
    elif discrete:
        total = np.sum((np.arange(x_min, x_max + 1) / x_min) ** -alpha)
    else:
        total = (1 - (0 if x_max is None else (x_max / x_min) ** (1 - alpha))) / (alpha - 1)
    return -alpha * np.log(tail / x_min).sum() - len(tail) * np.log(total)


def maximum(function, low, high):
    options = {"xatol": 1e-10}
    return optimize.minimize_scalar(lambda a: -function(a), bounds=(low, high), options=options).x


def fit_from(x_min, values, x_max, discrete):
    """The distance, x_min and alpha."""
    tail = np.sort(values[(values >= x_min) & (values <= (x_max or np.inf))]).astype(float)
    if discrete or x_max:
        reach = x_max and 100 / np.log(x_max / x_min)
        bounds = (1.001, 60) if x_max is None else (-reach, reach)
        alpha = maximum(lambda a: log_likelihood(a, tail, x_min, x_max, discrete), *bounds)
    else:
        alpha = 1 + 1 / np.log(tail / x_min).mean()
    if discrete:
        at = np.arange(x_min, tail[-1] + 2)
        observed = np.searchsorted(tail, at) / len(tail)
    else:
        at, observed = tail, np.arange(len(tail)) / len(tail)
    return np.abs(observed - below(at, alpha, x_min, x_max, discrete)).max(), x_min, alpha


def scan(values, x_max, discrete):
    candidates = np.unique(values[values <= (x_max or np.inf)]).astype(float)
    return min(fit_from(x, values, x_max, discrete) for x in candidates[:-2])


def scan_reals(values):
    """`scan` for reals without an end, with every candidate at once."""
    logs = np.sort(np.log(values))
    first, i = np.ogrid[: len(logs) - 2, : len(logs)]
    heights, size = np.maximum(logs[i] - logs[first], 0), len(logs) - first
    rates = size / heights.sum(axis=1, keepdims=True)
    gaps = np.abs(np.maximum(i - first, 0) / size + np.expm1(-rates * heights))
    # A value that is repeated begins one tail only, which has all its copies.
    is_copy = np.append(False, logs[1:-2] == logs[:-3])
    distances = np.where(is_copy, np.inf, gaps.max(axis=1))
    best = distances.argmin()
    return distances[best], np.sort(values)[best], 1 + rates[best, 0]


def p_value_of_reals(values, resamples, rng):
    """Clauset, Shalizi and Newman's bootstrap: the data below x_min, and the fit above."""
    distance, x_min, alpha = scan_reals(values)
    body, as_far = values[values < x_min], 0
    for _ in range(resamples):
        below_x_min = rng.choice(body, rng.binomial(len(values), len(body) / len(values)))
        tail = x_min * (1 + rng.pareto(alpha - 1, len(values) - len(below_x_min)))
        as_far += scan_reals(np.append(below_x_min, tail))[0] >= distance
    return as_far / resamples
