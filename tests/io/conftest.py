import numpy as np
import pytest


@pytest.fixture
def file(tmp_path):
    """Save text or bytes under a name, and give the path."""

    def save(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture(scope="session")
def assert_same():
    """Two instances have the same weights, colours and names."""

    def check(found, expected, *, names=True):
        np.testing.assert_array_equal(found.dense(), expected.dense())
        assert [found.palette[i] for i in found.color_ids] == [
            expected.palette[i] for i in expected.color_ids
        ]
        assert not names or found.names == expected.names

    return check
