import numpy as np
import pytest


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
