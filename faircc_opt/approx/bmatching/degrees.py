"""Minimum-cost b-matching with degree bounds, as a min-cost flow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.approx.bmatching.network import match_whole
from faircc_opt.model import InfeasibleError, InputError, Ints, check_size
from faircc_opt.runtime.budget import Budget

MAX_ENTRIES = 1 << 28
_WHOLE_ENTRIES = 1 << 20
_MAX_SCALED_COST = 1 << 59  # the flow multiplies costs by the number of nodes, in 64 bits


class BMatching(NamedTuple):
    """The row matched to each column, and the total cost."""

    rows: Ints
    cost: int


def b_matching(costs: ArrayLike, low: ArrayLike = 1, high: ArrayLike | None = None) -> BMatching:
    """Give each column of a matrix one row, and each row from `low` to `high` columns, at least total cost.

    Costs are whole numbers of any sign. Each bound is one number or one per row; `high` defaults to `low`.

    >>> b_matching([[1, 2, 9], [3, 9, 1]], low=1, high=2)
    BMatching(rows=array([0, 0, 1]), cost=4)
    """
    matrix = _whole_numbers(costs, "The costs")
    if matrix.ndim != 2:
        raise InputError(f"The costs have shape {matrix.shape}. Give a matrix of rows and columns.")
    height, width = matrix.shape
    least, most = _degree_bounds(low, low if high is None else high, height, width)
    if width == 0:
        return BMatching(np.zeros(0, dtype=np.int64), 0)
    if max(int(matrix.max()), -int(matrix.min())) * (height + width + 2) > _MAX_SCALED_COST:
        raise InputError("The costs are too large for a flow in 64-bit numbers. Divide them and round.")
    if matrix.size <= _WHOLE_ENTRIES:
        rows = match_whole(matrix, least, most)
    else:
        from faircc_opt.approx.bmatching.arc_generation import match_by_pricing
        from faircc_opt.approx.bmatching.costs import StoredCosts

        priced = match_by_pricing(StoredCosts(np.ascontiguousarray(matrix.T)), least, most, Budget())
        assert priced is not None and priced.cost == priced.bound  # nothing can stop it short
        rows = priced.rows
    return BMatching(rows, int(matrix[rows, np.arange(width)].sum()))


def _whole_numbers(given: ArrayLike, what: str) -> Ints:
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{what} have rows of different lengths. Give rows of one length.") from error
    check_size("b_matching", array.size, MAX_ENTRIES, "Split the problem.", unit="entries")
    numeric = array.dtype.kind in "biuf"
    if not numeric or (
        array.dtype.kind in "uf" and not np.all((abs(array) < 2**62) & (array == array.round()))
    ):
        raise InputError(f"{what} must be finite whole numbers. Multiply them up and round.")
    return array.astype(np.int64, copy=False)


def _degree_bounds(low: ArrayLike, high: ArrayLike, height: int, width: int) -> tuple[Ints, Ints]:
    bounds = [_whole_numbers(bound, "The degree bounds") for bound in (low, high)]
    if any(bound.shape not in ((), (height,)) for bound in bounds):
        raise InputError(f"Give each degree bound as one number, or as one for each of the {height} rows.")
    least, most = (np.broadcast_to(bound, height) for bound in bounds)
    if np.any(least < 0) or np.any(least > most):
        raise InputError("A degree bound is negative, or low is above high. Give 0 <= low <= high.")
    fewest, greatest = sum(least.tolist()), sum(most.tolist())
    if not fewest <= width <= greatest:
        raise InfeasibleError(
            f"The {height} rows take {fewest} to {greatest} columns in all, and there are {width}. "
            "Widen the degree bounds."
        )
    return least, np.minimum(most, width)
