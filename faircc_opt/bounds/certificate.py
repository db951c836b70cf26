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
from faircc_opt.model import Floats, Instance, Ints
from faircc_opt.runtime.compiled import plain_kernel
from faircc_opt.runtime.signatures import Float64s, Grid, Int16s, Int32s, Int64s

_EPSILON = float(np.finfo(np.float64).eps)
_BLOCK_ENTRIES = 1 << 21


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers, in the units of the weights.

    Attributes:
        cuts: a vector b per line, as entries `+(node + 1)` and `-(node + 1)` that add up, then zeros.
        cut_multipliers: y for each cut. Negative values count as 0.
        row_multipliers: z for each fairness row and node.
        factor: a vector f per column, or None for a linear relaxation.
    """

    cuts: Ints
    cut_multipliers: Floats
    row_multipliers: Floats
    factor: Floats | None = None


def certify(instance: Instance, rows: Rows, dual: Dual) -> float:
    """A number that no fair clustering costs less than, evaluated in float64.

    The safety margin is `2 * eps * depth * mass`, where `mass` bounds the sum of the absolute values of
    all terms, and `depth` the number of roundings that one term goes through. That is four times the
    classical bound on the error of a floating-point sum of products, taken in any order.
    """
    n, excess = instance.n, instance.excess
    z, a = dual.row_multipliers.astype(np.float64), rows.coefficients.astype(np.float64)
    factor = np.zeros((n, 0)) if dual.factor is None else dual.factor
    left, right = np.hstack([factor, z.T, a.T]), np.hstack([factor, a.T, z.T])
    limits = z * np.where(z > 0, rows.low, rows.high)
    from_cuts, gain, mass = cut_terms(n, dual.cuts, dual.cut_multipliers)
    gain -= limits.sum(axis=1).sum()

    step = max(1, _BLOCK_ENTRIES // max(1, n))
    for first in range(0, n, step):
        end = min(n, first + step)
        added = left[first:end] @ right[:end].T
        if len(dual.cuts):
            added += from_cuts[first:end, :end]
        gain += _most_gain(*instance.adjacency, first, added)

    mass += np.abs(left).sum(axis=0) @ np.abs(right).sum(axis=0) + np.abs(limits).sum()
    mass += 2 * instance.positive_total + n * n * abs(instance.default_weight) + 1  # 1 covers underflow
    mass += excess.data.sum(dtype=np.float64) - 2.0 * excess.data.min(initial=0) * excess.nnz
    depth = 3 * n + left.shape[1] + len(dual.cuts) + dual.cuts.shape[1] ** 2 + 8
    value = float(instance.positive_total - gain - 2 * _EPSILON * depth * mass)
    return value if math.isfinite(value) else -math.inf


def cut_terms(n: int, cuts: Ints, multipliers: Floats) -> tuple[Floats, float, float]:
    """What the cuts add to each pair of the lower triangle and to the constant, and the mass of that."""
    added = np.zeros((n, n) if len(cuts) else (1, 1))
    constant, mass = _add_cuts(added, cuts, multipliers.astype(np.float64))
    return added, constant, mass


@plain_kernel
def _add_cuts(added: Grid[Float64s], cuts: Grid[Int16s], multipliers: Float64s) -> tuple[float, float]:
    """As X has a unit diagonal, a cut's term is y times its signed pairs plus its number of -1 entries."""
    constant = mass = 0.0
    for cut in range(len(cuts)):
        y, size, negatives = multipliers[cut], 0, 0
        while y > 0 and size < cuts.shape[1] and cuts[cut, size] != 0:
            entry = cuts[cut, size]
            for other in cuts[cut, :size]:
                u, v = max(abs(entry), abs(other)) - 1, min(abs(entry), abs(other)) - 1
                signed = y if (entry > 0) == (other > 0) else -y
                added[u, v] += signed if u != v else 2 * signed  # the diagonal counts by half
            negatives += entry < 0
            size += 1
        constant += y * negatives
        mass += y * size * size
    return constant, mass


@plain_kernel
def _most_gain(
    starts: Int64s, nodes: Int32s, excess: Int32s, default: int, first: int, added: Grid[Float64s]
) -> float:
    """The most that the rows from `first` on can gain with X anywhere in the box. A NaN spreads."""
    total = 0.0
    for u in range(first, first + len(added)):
        line = added[u - first]
        for place in range(starts[u], starts[u + 1]):
            if nodes[place] < u:
                line[nodes[place]] += excess[place]
        twice = line[u]
        for v in range(u):
            reduced = line[v] + default
            twice += reduced + abs(reduced)
        total += twice / 2
    return total
