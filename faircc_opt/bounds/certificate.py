"""Turn any multipliers into a valid lower bound. No other part of a relaxation has to be trusted.

Let X be the 0/1 same-cluster matrix of a fair clustering. Its cost is the positive total less the gain
`sum(w[u, v] * X[u, v] for u > v)`. Each of these terms is at least 0:

- `f @ X @ f / 2` for any real vector f, as `f @ X @ f` is the sum over clusters C of `f(C)^2`;
- `y * (b @ X @ b - sum(b)) / 2` for any integer vector b and y >= 0, as `b(C)^2 >= b(C)`;
- `z * (X[u] @ a - low)` for z >= 0, and `z * (X[u] @ a - high)` for z <= 0, by the fairness rows.

Adding them to the gain gives `constant + sum(reduced[u, v] * X[u, v])`, which is at most the constant
plus the positive reduced weights. So poor multipliers give a weak bound, and never a wrong one.
"""

import math
from dataclasses import dataclass

import numpy as np

from faircc_opt.bounds.rows import Rows
from faircc_opt.model import Floats, Ints
from faircc_opt.model.compiled import kernel

_EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers, in the units of the weights.

    Attributes:
        cuts: a vector b per line, as entries `+(node + 1)` and `-(node + 1)`, ended by a zero.
        cut_multipliers: y for each cut. Negative values count as 0.
        row_multipliers: z for each fairness row and node.
        factor: a vector f per column, or None for a linear relaxation.
    """

    cuts: Ints
    cut_multipliers: Floats
    row_multipliers: Floats
    factor: Floats | None = None


def certify(weights: Floats, rows: Rows, dual: Dual) -> float:
    """A number that no fair clustering costs less than, given float64 weights with a zero diagonal.

    The safety margin is `2 * eps * depth * mass`, where `mass` bounds the sum of the absolute values of
    all terms and `depth` the number of roundings that one term goes through. That is four times the
    classical bound on the error of a float64 sum taken in any order.
    """
    reduced, constant, mass = reduced_weights(weights, rows, dual)
    depth = 4 * len(weights) + 2 * len(rows.low) + len(dual.cuts) + dual.cuts.shape[1] ** 2 + 8
    if dual.factor is not None:
        factor = dual.factor.astype(np.float64)
        reduced += factor @ factor.T
        mass += float(np.square(np.abs(factor).sum(axis=0)).sum())
        depth += factor.shape[1]
    value = _least_cost(weights, reduced) - constant - 2 * _EPSILON * depth * mass
    return value if math.isfinite(value) else 0.0


def reduced_weights(weights: Floats, rows: Rows, dual: Dual) -> tuple[Floats, float, float]:
    """The symmetric R and constant c with `gain <= c + <R, X> / 2`, without the factor; and their mass."""
    z, a = dual.row_multipliers.astype(np.float64), rows.coefficients.astype(np.float64)
    half = z.T @ a
    cut_constant, cut_mass = _add_cuts(half, dual.cuts, dual.cut_multipliers.astype(np.float64))
    limits = z * np.where(z > 0, rows.low, rows.high)
    mass = cut_mass + np.abs(weights).sum() + np.abs(z).sum(axis=1) @ np.abs(a).sum(axis=1)
    reduced = half + half.T
    reduced += weights
    return reduced, cut_constant - float(limits.sum(axis=1).sum()), float(mass + np.abs(limits).sum())


def rounded_up(value: float) -> int:
    """Costs are whole numbers, 0 or more."""
    return max(0, math.ceil(value))


@kernel
def _add_cuts(half: Floats, cuts: Ints, multipliers: Floats) -> tuple[float, float]:
    """Add each cut's pairs to `half`. With a unit diagonal, its constant is its number of -1 entries."""
    constant = mass = 0.0
    for cut in range(len(cuts)):
        y, size, negatives = multipliers[cut], 0, 0
        while y > 0 and size < cuts.shape[1] and cuts[cut, size] != 0:
            entry = cuts[cut, size]
            for other in cuts[cut, :size]:
                half[abs(entry) - 1, abs(other) - 1] += y if (entry > 0) == (other > 0) else -y
            negatives += entry < 0
            size += 1
        constant += y * negatives
        mass += y * size * size
    return constant, mass


@kernel
def _least_cost(weights: Floats, reduced: Floats) -> float:
    """The positive total less the most that `<reduced, X> / 2` can be. A NaN spreads to the result."""
    total = 0.0
    for u in range(len(weights)):
        line = -reduced[u, u] / 2
        for v in range(u):
            line += max(weights[u, v], 0.0) - (reduced[u, v] + abs(reduced[u, v])) / 2
        total += line
    return total
