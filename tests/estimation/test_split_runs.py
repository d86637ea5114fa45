"""The splitting engine: against its twin, and against a chain that is solved exactly."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import burstq as bq
from burstq._base.seeds import seed_words
from burstq._core.splitting import Strata, grid_points, split_engine
from support import assert_mean_is, outcome_of
from twin import splitting as twin

GRID = (1, 40)
POINTS = grid_points(GRID)
DISCRETE = [("fifo", 0), ("lifo", 0), ("random", 0), ("priority", 0), ("priority", 0.03)]
CONTINUOUS = [*DISCRETE, ("edf", 0), ("sjf", 0)]


def split_run(table, drain, *, seed, discipline="fifo", aging=0, **options):
    discrete = not isinstance(drain, bq.Exponential)
    options |= {"discrete": discrete, "discipline": discipline, "aging": aging, "waits": GRID}
    options |= {"drain": drain._sampler(), "marks": bq.Uniform(0, 9)._sampler(), "lengths": GRID}
    return outcome_of(split_engine(options, Strata(table, discrete), seed_words(seed)))


@st.composite
def designs(draw):
    """Three strata above the common values, with a mean under 0.7."""
    masses = [draw(st.floats(most / 100, most)) for most in (0.05, 0.02, 0.004)]
    base = [(0, 0, 0.8 - sum(masses)), (1, 1, 0.2)]
    cells = [(2, 3), (4, 9), (20, 20)]
    table = [base, *([(*cell, mass)] for cell, mass in zip(cells, masses, strict=True))]
    spacings = [draw(st.floats(least, 90)) for least in (0.7, 8, 30)]
    return table, {"spacings": spacings, "steps": 30, "seed": draw(st.integers(0, 2**32))}


def masses_of(table):
    return [sum(cell[2] for cell in stratum) for stratum in table]


def in_cells(counter):
    cells = np.searchsorted(POINTS, list(counter)).astype(int)
    return np.bincount(cells, list(counter.values()), len(POINTS) + 1)


@pytest.mark.parametrize(
    ("queue", "drain", "discipline", "aging"),
    [(twin.Discrete, bq.Poisson(1.5), *x) for x in DISCRETE]
    + [(twin.Continuous, bq.Exponential(0.6), *x) for x in CONTINUOUS],
)
@settings(max_examples=6)
@given(designs())
def test_the_engine_counts_what_its_twin_does(queue, drain, discipline, aging, design):
    table, effort = design
    ours = split_run(table, drain, discipline=discipline, aging=aging, traced=True, **effort)
    draws = iter(ours["trace"].tolist())
    levels = twin.run(
        queue(discipline, aging), masses_of(table), effort["spacings"], 30, draws.__next__
    )
    assert next(draws, None) is None
    assert ours["paths"].tolist() == [level.paths for level in levels]
    for name in ("waits", "lengths"):
        expected = np.concatenate([in_cells(getattr(level, name)) for level in levels])
        np.testing.assert_allclose(ours[name], expected, rtol=1e-9)


@given(designs(), st.sampled_from([bq.Poisson(1.5), bq.Exponential(0.6)]))
def test_the_weights_of_all_paths_add_up_to_the_busy_periods_begun(design, drain):
    """Each level holds back, or has borrowed, less than the weight of one copy."""
    table, effort = design
    run = split_run(table, drain, **effort | {"steps": 3000})
    one_copy_each = np.dot(masses_of(table)[1:], effort["spacings"])
    assert abs(run["ended_weight"] - run["paths"][0]) < one_copy_each


@pytest.mark.parametrize("spacings", [[3, 11], [200, 900], [0.5, 400]])
def test_on_a_small_chain_the_expectation_is_the_plain_one(spacings):
    """The steps that a busy period spends at each length, from the chain's fundamental matrix."""
    pmf, mu, size = {0: 0.8, 1: 0.14, 2: 0.025, 3: 0.025, 8: 0.01}, 0.8, 300
    moves = np.zeros((size, size))
    for length in range(size):
        for batch, p in pmf.items():
            for served, q in ((0, 1 - mu), (1, mu)):
                moves[length, np.clip(length + batch - served, 0, size - 1)] += p * q
    visits = np.linalg.solve(np.eye(size - 1) - moves[1:, 1:].T, moves[0, 1:])
    at = [0, 1, 4, 12]

    table = [[(0, 0, 0.8), (1, 1, 0.14)], [(2, 3, 0.05)], [(8, 8, 0.01)]]
    runs = [
        split_run(table, bq.Bernoulli(mu), seed=seed, spacings=spacings, steps=4000)
        for seed in range(100)
    ]
    cells = np.array([run["lengths"].reshape(3, -1).sum(axis=0) for run in runs])
    above = np.array([cells[:, np.searchsorted(POINTS, x) + 1 :].sum(axis=1) for x in at]).T
    expected = np.outer([run["paths"][0] for run in runs], [visits[x:].sum() for x in at])
    error = assert_mean_is(above - expected, np.zeros(len(at)))
    assert error[0] < 0.1 * expected[:, 0].mean()
