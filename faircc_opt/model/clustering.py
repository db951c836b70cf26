"""A clustering is one label per node."""

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.model.arrays import Ints


def canonical(labels: ArrayLike) -> Ints:
    """The same clustering, with clusters numbered 0, 1, ... in order of their first node."""
    _, first, inverse = np.unique(np.asarray(labels), return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse].astype(np.int64)


def members(labels: ArrayLike) -> list[Ints]:
    """The nodes of each cluster, in the order of `canonical`."""
    numbers = canonical(labels)
    if len(numbers) == 0:
        return []
    return list(np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1]))
