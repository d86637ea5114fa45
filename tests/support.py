"""Helpers that tests of several areas share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from burstq.simulation.plan import with_histograms

ROOT = Path(__file__).parent.parent

# The chance that one statistical assertion fails although the code is right.
FALSE_ALARM = 1e-6


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def seeds(quick, thorough):
    """Run a test for the first `quick` seeds by default, and for all under `verify`."""
    slow = (pytest.param(seed, marks=pytest.mark.verify) for seed in range(quick, thorough))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def public_data(name):
    """The path of a public data file; without it the test is skipped. See docs/public-data.md."""
    path = ROOT / os.environ.get("BURSTQ_DATA", "../shared/data") / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not in the folder that BURSTQ_DATA names")
    return path


def outcome_of(engine):
    while engine.advance() is not None:
        pass
    return with_histograms(engine.finish())


def rows_of(records):
    columns = (records[name].tolist() for name in ("arrival", "priority", "departure"))
    return list(zip(*columns, strict=True))


def assert_counts_fit(counts, probabilities):
    """Each count against its exact binomial law; FALSE_ALARM holds for all of them together."""
    counts, total = np.asarray(counts), int(np.sum(counts))
    law = stats.binom(total, np.clip(probabilities, 0, 1))
    p_values = 2 * np.minimum(law.cdf(counts), law.sf(counts - 1))
    assert p_values.min() > FALSE_ALARM / len(counts), (counts, total * np.asarray(probabilities))


def assert_mean_is(samples, expected):
    """Student's test on independent samples, column by column; FALSE_ALARM holds for all."""
    samples = np.asarray(samples, dtype=float)
    columns = np.size(expected)
    error = stats.t.isf(FALSE_ALARM / 2 / columns, len(samples) - 1) * stats.sem(samples)
    assert (np.abs(samples.mean(axis=0) - expected) <= error).all(), (samples.mean(axis=0), error)
    return error


def run_python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, **options
    )
