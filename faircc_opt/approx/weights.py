"""The weight w(u, v) of matching two nodes.

In the paper it is the number of other nodes, of every colour, on which the signs of u and v differ, plus 1 if
(u, v) is negative. On a weighted graph each of those units is the weight of the positive pair in dispute, or
of (u, v). With P the positive weights and S their 0/1 pattern, for all pairs at once:

    w(u, v) = degree(u) + degree(v) - (P S + S P)(u, v) + direct(u, v)
"""

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.model import InputError, Instance, Ints, check_size

MAX_ENTRIES = 1 << 28
_BLOCK_ENTRIES = 1 << 24


def matching_weights(instance: Instance, rows: ArrayLike, columns: ArrayLike) -> Ints:
    """The paper's w(u, v) for each node number u in `rows` and v in `columns`."""
    instance.check_whole()
    left, right = _node_numbers(rows, instance.n), _node_numbers(columns, instance.n)
    check_size("matching_weights", len(left) * len(right), MAX_ENTRIES, "Ask for a block at a time.", "pairs")
    # Sums of ones are exact in float32, and the instance's total weight is exact in float64.
    dtype = np.float32 if instance.complete_unweighted else np.float64
    step = max(1, _BLOCK_ENTRIES // max(1, instance.n))
    weights = np.empty((len(left), len(right)), dtype=np.int64)
    for i in range(0, len(left), step):
        signed = _weight_rows(instance, left[i : i + step], dtype)
        ours = np.maximum(signed, 0)
        for j in range(0, len(right), step):
            theirs = np.maximum(_weight_rows(instance, right[j : j + step], dtype), 0)
            if instance.complete_unweighted:
                shared = 2 * (ours @ theirs.T)
            else:
                shared = ours @ np.sign(theirs).T + np.sign(ours) @ theirs.T
            degrees = ours.sum(axis=1)[:, None] + theirs.sum(axis=1)
            weights[i : i + step, j : j + step] = degrees - shared + _direct(signed[:, right[j : j + step]])
    return weights


def _direct(weights: Ints) -> Ints:
    """What the pair (u, v) itself adds: a positive pair was counted in both degrees, and is no dispute."""
    return np.where(weights > 0, -2 * weights, -weights)


def _weight_rows(instance: Instance, nodes: Ints, dtype: type) -> Ints:
    # Slicing a sparse array costs more than the whole of a tiny graph.
    rows = instance.excess.toarray()[nodes] if instance.n <= 100 else instance.excess[nodes].toarray()
    rows += instance.default_weight  # in whole numbers: float32 would round a weight's excess over it
    rows[np.arange(len(nodes)), nodes] = 0
    return np.asarray(rows, dtype=dtype)


def _node_numbers(given: ArrayLike, n: int) -> Ints:
    nodes = np.asarray(given)
    if nodes.ndim != 1 or (
        nodes.size and (nodes.dtype.kind not in "iu" or nodes.min() < 0 or nodes.max() >= n)
    ):
        raise InputError(f"Give the rows and the columns as lists of node numbers, from 0 to {n - 1}.")
    return nodes.astype(np.int64)
