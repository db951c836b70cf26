"""Minimum-cost b-matching with degree bounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.approx.flow import Network, min_cost_flow
from faircc_opt.model import InfeasibleError, Ints


class BMatching(NamedTuple):
    """The row matched to each column, and the total cost."""

    rows: Ints
    cost: int


def b_matching(costs: ArrayLike, low: ArrayLike = 1, high: ArrayLike | None = None) -> BMatching:
    """Give each column of an integer matrix one row, and each row `low` to `high` columns, at least cost."""
    matrix = np.asarray(costs).astype(np.int64)
    height, width = matrix.shape
    least = np.broadcast_to(low, height).astype(np.int64)
    most = np.broadcast_to(low if high is None else high, height).astype(np.int64)
    if not least.sum() <= width <= most.sum():
        raise InfeasibleError("The degree bounds cannot be met.")
    rows, columns = np.divmod(np.arange(matrix.size), max(width, 1))
    flow = min_cost_flow(
        Network(
            np.concatenate([height + columns, np.arange(height)]),
            np.concatenate([rows, np.full(height, height + width)]),
            np.concatenate([np.ones(matrix.size, dtype=np.int64), most - least]),
            np.concatenate([matrix.ravel(), np.zeros(height, dtype=np.int64)]),
            np.concatenate([-least, np.ones(width, dtype=np.int64), [least.sum() - width]]),
        )
    )
    used = flow[: matrix.size] > 0
    partner = np.empty(width, dtype=np.int64)
    partner[columns[used]] = rows[used]
    return BMatching(partner, int(matrix[partner, np.arange(width)].sum()))
