from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture
def counts():
    return [1] * 80 + [2] * 12 + [3] * 4 + [4] * 2 + [7, 15]


@pytest.fixture
def published():
    def load(name):
        path = DATA / f"csn_{name}.txt"
        if not path.exists():
            pytest.skip(f"the public data set {path.name} is not in ../shared/data")
        return np.loadtxt(path)

    return load
