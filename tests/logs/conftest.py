import pytest

from support import public_data


@pytest.fixture(scope="session")
def public():
    return public_data


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
