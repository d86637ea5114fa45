from pathlib import Path

import pytest

PUBLIC_DATA = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture(scope="session")
def public():
    def path(name):
        if not (PUBLIC_DATA / name).exists():
            pytest.skip(f"the public data set {name} is not in ../shared/data")
        return PUBLIC_DATA / name

    return path


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
