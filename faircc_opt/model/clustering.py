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


def pieces(old: Ints, new: Ints) -> tuple[Ints, Ints, Ints]:
    """The old cluster, the new cluster and the size of each set of nodes that share both."""
    width = int(old.max(initial=0)) + 1
    keys, sizes = np.unique(new * width + old, return_counts=True)
    return keys % width, keys // width, sizes


def pairs_changed(old: Ints, new: Ints) -> int:
    """The pairs that are together in one clustering and apart in the other."""
    squares = [int((sizes**2).sum()) for sizes in (np.bincount(old), np.bincount(new), pieces(old, new)[2])]
    return (squares[0] + squares[1]) // 2 - squares[2]
