"""The weight of matching one node to another."""

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.model import Instance, Ints


def matching_weights(instance: Instance, rows: ArrayLike, columns: ArrayLike) -> Ints:
    """The paper's w(u, v) for each node u of `rows` and v of `columns`."""
    rows, columns = np.asarray(rows, dtype=np.int64), np.asarray(columns, dtype=np.int64)
    weights = instance.dense(np.float64)
    positive, direct = np.maximum(weights, 0), weights[rows][:, columns]
    left, right = positive[rows], positive[columns]
    disputed = left @ (right == 0).T + (left == 0) @ right.T
    return np.asarray(disputed - 2 * np.maximum(direct, 0) + np.maximum(-direct, 0), dtype=np.int64)
