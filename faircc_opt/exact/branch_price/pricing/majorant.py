"""A concave quadratic that is at least the profit of every fair cluster. This is what makes pricing exact.

At a fair 0/1 vector x, each of these terms is at least 0, so adding them to the profit can only raise it:

- a multiplier >= 0 times x[u] x[v], x[u] (1 - x[v]) or (1 - x[u]) (1 - x[v]): the pair slacks;
- a fairness row, alone or times x[u], times a multiplier >= 0; for an equality, times anything;
- anything times x[u] - x[u]^2.

The terms are chosen so that the Hessian of the sum is minus a Gram matrix. That makes the sum concave
whatever the factor and the multipliers are, so an unconverged or inaccurate ADMM gives a weaker bound, never
a wrong one.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.pricing.semidefinite import PENALTY, Relaxation
from faircc_opt.model import Floats
from faircc_opt.runtime.signatures import Float64s, Grid

SWEEPS = 30  # the most sweeps of coordinate ascent on one bound; the margin counts on it
_EQUALITY_CURVATURE = 0.25


class Majorant(NamedTuple):
    """`constant + linear @ x + x @ hessian @ x / 2`.

    Once x[v] is fixed to b, its pair slack with u is `base[b, v, u] + slope[b, v, u] * x[u]`, which is
    linear. Subtracting it then tightens the bound and keeps it concave.
    """

    hessian: Grid[Float64s]
    linear: Float64s
    constant: float
    base: Grid[Grid[Float64s]]
    slope: Grid[Grid[Float64s]]


def build_majorant(relaxation: Relaxation, magnitude: float) -> Majorant:
    """`magnitude` is the sum of the absolute weights and gains of the whole pricing problem."""
    k, rows = len(relaxation.gains), relaxation.rows
    factor = relaxation.factor[:k].astype(np.float64)
    hessian = -2 * PENALTY * (factor @ factor.T) - 1e-4 * np.eye(k)

    fair = PENALTY * relaxation.multipliers.fair
    fair = np.where(rows.equal[:, None], fair, np.maximum(fair, 0))
    products = fair[:, :k].T @ rows.matrix
    both, only, neither = _pair_slacks(relaxation, hessian - (relaxation.weights + products + products.T))
    linear = relaxation.gains + products.diagonal() + fair[:, k] @ rows.matrix + rows.offset @ fair[:, :k]
    linear += only.sum(axis=1) - neither.sum(axis=1) - hessian.diagonal() / 2
    constant = relaxation.constant + rows.offset @ fair[:, k] + neither.sum() / 2

    # The square of an equality row is 0 at fair points. Subtracting it pushes the unfair ones down.
    equal, offset = rows.matrix[rows.equal], rows.offset[rows.equal]
    hessian -= 2 * _EQUALITY_CURVATURE * (equal.T @ equal)
    linear -= 2 * _EQUALITY_CURVATURE * (offset @ equal)
    constant -= _EQUALITY_CURVATURE * (offset @ offset)

    # No number here or in `descent` exceeds `largest`, and fewer than 4 SWEEPS k^2 roundings, each of
    # relative size 2^-53, lie between the exact value of a bound and the computed one.
    row_sizes = np.abs(rows.matrix).sum(axis=1) + np.abs(rows.offset)
    largest = magnitude + 2 * np.abs(fair).sum(axis=1) @ row_sizes + row_sizes @ row_sizes
    largest += 2 * k * -hessian.trace() + both.sum() + 4 * only.sum() + 4 * neither.sum()
    constant += largest * 4 * SWEEPS * (len(relaxation.fixed) + 2) ** 2 * 2.0**-53
    if not np.isfinite(constant):
        raise FloatingPointError("The pricing relaxation has diverged.")
    return Majorant(
        hessian, linear, float(constant), np.array([neither, only]), np.array([only.T - neither, both - only])
    )


def _pair_slacks(relaxation: Relaxation, needed: Floats) -> tuple[Floats, Floats, Floats]:
    """Multipliers >= 0, near ADMM's, with `both + neither - only - only.T == needed` off the diagonal."""
    only = PENALTY * np.maximum(relaxation.multipliers.only, 0, dtype=np.float64)
    neither = PENALTY * np.maximum(relaxation.multipliers.neither, 0, dtype=np.float64)
    np.fill_diagonal(needed, 0)
    # Each pair's one-sided slack is shared as ADMM had it; if it had none, the less likely group takes it.
    share = only + 1e-3 * (1.01 - relaxation.x[:, None]) ** 8
    share /= share + share.T
    neither = np.minimum(neither, np.maximum(needed + only + only.T, 0))
    neither = np.minimum(neither, neither.T)
    return np.maximum(needed - neither, 0), share * np.maximum(neither - needed, 0), neither
