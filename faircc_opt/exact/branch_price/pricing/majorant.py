"""A concave quadratic that is at least the profit of every fair cluster. This is what makes pricing exact.

At a fair 0/1 vector x, each of these terms is at least 0, so adding them to the profit can only raise it:

- a multiplier >= 0 times x[u] x[v], x[u] (1 - x[v]) or (1 - x[u]) (1 - x[v]): the pair slacks;
- a fairness row, alone or times x[u], times a multiplier >= 0; for an equality, times anything;
- a multiplier >= 0 times the product of two rows; any, if one is an equality;
- anything times x[u] - x[u]^2.

The terms are chosen so that the Hessian of the sum is minus a Gram matrix. That makes the sum concave
whatever the factor and the multipliers are, so an unconverged or inaccurate ADMM gives a weaker bound, never
a wrong one.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.pricing.record import SHARE_STEPS, Terms, narrowest
from faircc_opt.exact.branch_price.pricing.semidefinite import PENALTY, Relaxation
from faircc_opt.model import Floats

SWEEPS = 30  # the most sweeps of coordinate ascent on one bound; the margin counts on it
_EQUALITY_CURVATURE = 0.25
HESSIAN, BASE, SLOPE, TABLES = 0, 1, 3, 5
_RIDGE = 2.0**-13  # keeps the diagonal, by which coordinate ascent divides, from 0
_FACTOR_STEPS = 1 << 10  # per unit, in a recorded factor


class Majorant(NamedTuple):
    """`constant + linear @ x + x @ hessian @ x / 2`.

    Once x[v] is fixed to b, its pair slack with u is `base[b][v, u] + slope[b][v, u] * x[u]`, which is
    linear. Subtracting it then tightens the bound and keeps it concave.
    """

    tables: Floats  # the Hessian, both bases and both slopes, and then room for the frames of a descent
    linear: Floats
    constant: float

    @property
    def hessian(self) -> Floats:
        return self.tables[: len(self.linear) ** 2].reshape(len(self.linear), -1)


def build_majorant(
    relaxation: Relaxation, magnitude: float, fineness: float = 0
) -> tuple[Majorant, Terms | None]:
    """`magnitude` is the sum of the absolute weights and gains of the whole pricing problem.

    With a `fineness`, the unit in a proof's whole numbers, the multipliers are rounded and returned too.
    """
    k, rows, multipliers = len(relaxation.gains), relaxation.rows, relaxation.multipliers
    factor = relaxation.factor[:k].astype(np.float64) * (2 * PENALTY) ** 0.5
    fair: Floats = PENALTY * np.where(rows.equal[:, None], multipliers.fair, np.maximum(multipliers.fair, 0))
    coupled: Floats = np.zeros((len(fair), len(fair)))
    coupled[tuple(rows.couples.T)] = PENALTY * np.maximum(multipliers.coupled, 0)
    if not np.isfinite(np.abs(factor).sum() + np.abs(fair).sum() + coupled.sum()):
        raise FloatingPointError("The pricing relaxation has diverged.")
    # The square of an equality row is 0 at fair points. Subtracting it pushes the unfair ones down.
    curvature: Floats = _EQUALITY_CURVATURE * rows.equal
    if fineness:
        factor, steps = np.rint(factor * _FACTOR_STEPS) / _FACTOR_STEPS, _FACTOR_STEPS**2 * rows.step
        fair, curvature = _down(fair, steps[:, None]), _down(curvature, steps * rows.step)
        coupled = _down(coupled, np.outer(steps, rows.step))
    hessian = -(factor @ factor.T) - _RIDGE * np.eye(k)

    products = (fair[:, :k].T + rows.matrix.T @ coupled) @ rows.matrix
    needed = hessian - (relaxation.weights + products + products.T)
    both, only, neither, shares = _pair_slacks(relaxation, needed, bool(fineness))
    on_rows = fair[:, k] + rows.offset @ (coupled + coupled.T) - 2 * curvature * rows.offset
    linear = relaxation.gains + products.diagonal() + on_rows @ rows.matrix + rows.offset @ fair[:, :k]
    linear += only.sum(axis=1) - neither.sum(axis=1) - hessian.diagonal() / 2
    constant = relaxation.constant + rows.offset @ (fair[:, k] + (coupled - np.diag(curvature)) @ rows.offset)
    constant += neither.sum() / 2
    hessian -= 2 * (rows.matrix.T * curvature) @ rows.matrix

    # No number here or in `descent` exceeds `largest`, and fewer than 4 SWEEPS k^2 roundings, each of
    # relative size 2^-53, lie between the exact value of a bound and the computed one.
    row_sizes = np.abs(rows.matrix).sum(axis=1) + np.abs(rows.offset)
    largest = magnitude + (2 * np.abs(fair).sum(axis=1) + row_sizes + 2 * coupled @ row_sizes) @ row_sizes
    largest += 2 * k * -hessian.trace() + both.sum() + 4 * only.sum() + 4 * neither.sum()
    constant += largest * 4 * SWEEPS * (len(relaxation.fixed) + 2) ** 2 * 2.0**-53
    if not np.isfinite(constant):
        raise FloatingPointError("The pricing relaxation has diverged.")
    tables = np.empty((2 * TABLES, k, k))
    tables[:TABLES] = hessian, neither, only, only.T - neither, both - only
    majorant = Majorant(tables.ravel(), linear, float(constant))
    if not fineness:
        return majorant, None
    lower, quanta = np.tril_indices(k, -1), _FACTOR_STEPS**2
    whole = (
        factor * _FACTOR_STEPS,
        fair * steps[:, None],
        (coupled - np.diag(curvature)) * np.outer(steps, rows.step),
        neither[lower] * quanta,
        shares[lower],
    )
    return majorant, Terms(int(fineness) // quanta, int(_RIDGE * quanta), *map(narrowest, whole))


def _down(values: Floats, steps: Floats) -> Floats:
    return np.asarray(np.floor(values * steps) / steps)


def _pair_slacks(
    relaxation: Relaxation, needed: Floats, whole: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """Multipliers >= 0, near ADMM's, with `both + neither - only - only.T == needed` off the diagonal."""
    only = PENALTY * np.maximum(relaxation.multipliers.only, 0, dtype=np.float64)
    neither = PENALTY * np.maximum(relaxation.multipliers.neither, 0, dtype=np.float64)
    np.fill_diagonal(needed, 0)
    # Each pair's one-sided slack is shared as ADMM had it; if it had none, the less likely group takes it.
    shares = only + 1e-3 * (1.01 - relaxation.x[:, None]) ** 8
    shares /= shares + shares.T
    neither = np.minimum(neither, np.maximum(needed + only + only.T, 0))
    neither = np.minimum(neither, neither.T)
    if whole:
        neither = np.floor(neither * _FACTOR_STEPS) / _FACTOR_STEPS
    one_sided = np.maximum(neither - needed, 0)
    if whole:
        shares = np.rint(shares * SHARE_STEPS) * (one_sided > 0)
        lower = (
            np.tril(np.floor(one_sided * shares * (_FACTOR_STEPS**2 / SHARE_STEPS)), -1) / _FACTOR_STEPS**2
        )
        only = lower + np.triu(one_sided - lower.T, 1)
    return np.maximum(needed - neither, 0), only if whole else shares * one_sided, neither, shares
