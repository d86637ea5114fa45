import numpy as np
import pytest

from support import public_data


@pytest.fixture
def counts():
    return [1] * 80 + [2] * 12 + [3] * 4 + [4] * 2 + [7, 15]


@pytest.fixture
def published():
    return lambda name: np.loadtxt(public_data(f"csn_{name}.txt"))
