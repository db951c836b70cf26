import math

import pytest

from faircc_opt.model import Budget


class _Polled(Budget):
    """Ends after a number of polls, which all its parts count together. It never reads the clock."""

    def __init__(self, polls):
        super().__init__(threads=1)
        self._left = [polls]

    def remaining(self):
        self._left[0] -= 1
        return math.inf if self._left[0] >= 0 else 0.0


@pytest.fixture(scope="session")
def polls():
    """`polls(k)` is a budget that expires after its k-th poll."""
    return _Polled
