"""A semidefinite bound for dense graphs too large for eigendecompositions.

Any factor and any row multipliers certify a bound, so a factor of low rank is fitted by stochastic
gradient descent on the certificate, with its `max(0, reduced weight)` smoothed. Each step reads one
slice of the columns of the weight matrix.
"""

import numpy as np

from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.certificate import Dual, certify
from faircc_opt.bounds.dense.relaxation import mean_weight
from faircc_opt.bounds.rows import Rows, fairness_rows
from faircc_opt.model import Fairness, Floats, Instance, Ints
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Float32s, Grid, Int8s

_RANKS = (256, 128, 64)  # a higher one bounds better, given the time for about _LEAST_STEPS
_SLICE = 600
_LEAST_STEPS, _STEPS = 70, 400
_MOMENTUM = 0.85
_LENGTHS = (0.7, 0.05)  # of a node's step, first and last
_SMOOTHING = (0.6, 0.06)
_ROW_RATE = 1.0
_LEVELS = 16  # per mean weight, in the one-byte copy of the weights that guides the descent
_BLOCK = 512


def certificate_seconds(n: int) -> float:
    """A guess at the time to keep for the certificate."""
    return 1.5e-8 * n * n


def _step_seconds(n: int, rank: int) -> float:
    return 7e-8 * n * rank


def low_rank_bound(instance: Instance, fairness: Fairness, budget: Budget, seed: int) -> Bound:
    """Takes a fixed number of steps, and hurries through its schedule if the time is too short for them."""
    rng, unit = np.random.default_rng(seed), mean_weight(instance)
    rows = fairness_rows(instance, fairness, plain=True)
    descent = budget.part(at_most=max(0.0, budget.remaining() - certificate_seconds(instance.n)))
    order = _spread_colors(instance, rng)
    levels = _byte_weights(instance, order, unit, descent)
    fitting = (
        rank for rank in _RANKS if _LEAST_STEPS * _step_seconds(instance.n, rank) < descent.remaining()
    )
    fit = _Fit(rows, order, min(next(fitting, _RANKS[-1]), instance.n), rng)
    slices = np.array_split(np.arange(instance.n), -(-instance.n // _SLICE))
    descent, progress, steps = descent.part(), 0.0, 0
    while progress < 1 and not descent.expired():
        budget.report("low-rank bound")
        part = slices[steps % len(slices)]
        fit.step(levels, slice(part[0], part[-1] + 1), progress)
        steps += 1
        # The grace of a few steps keeps a slow start from changing a run that has time enough.
        by_clock = descent.elapsed() / (descent.elapsed() + descent.remaining())
        progress = max(steps / _STEPS, by_clock * 1.02 - 0.02)
    value = 0.0
    if steps:
        value = max(value, certify(instance, rows, fit.dual(np.argsort(order), unit)))
    details = {"stopped": "solved" if steps == _STEPS else "time", "converged": False, "iterations": steps}
    return Bound(value, "low-rank", details)


class _Fit:
    """The factor and the row multipliers, in units of the mean weight and with the nodes in `order`."""

    def __init__(self, rows: Rows, order: Ints, rank: int, rng: np.random.Generator) -> None:
        self._lengths = np.sqrt(np.square(rows.coefficients, dtype=np.float64).mean(axis=1))
        self._normals, self._low, self._high = (
            (part.T[order] / self._lengths).astype(np.float32)
            for part in (rows.coefficients, rows.low, rows.high)
        )
        self._factor = rng.standard_normal((len(order), rank), dtype=np.float32) * (0.5 / rank**0.5)
        self._velocity = np.zeros_like(self._factor)
        self._multipliers, self._row_velocity = np.zeros_like(self._normals), np.zeros_like(self._normals)

    def step(self, levels: Ints, sample: slice, progress: float) -> None:
        factor, z, normals = self._factor, self._multipliers, self._normals
        length, smoothing = (first * (last / first) ** progress for first, last in (_LENGTHS, _SMOOTHING))
        point = np.hstack([factor[sample], z[sample], normals[sample]]) @ np.hstack([factor, normals, z]).T
        _soft_step(point, levels[sample], sample.start, np.float32(1 / smoothing))
        gradient = point.T @ np.hstack([factor[sample], normals[sample]])
        rank = factor.shape[1]
        self._move_factor(gradient[:, :rank], length)
        if normals.size:
            self._move_rows(gradient[:, rank:] * (len(factor) / len(point)), smoothing)

    def _move_factor(self, gradient: Floats, length: float) -> None:
        """Move equally far along every axis of the step. A few stiff axes would otherwise drown the rest."""
        self._velocity *= _MOMENTUM
        self._velocity += gradient
        direction = gradient + _MOMENTUM * self._velocity
        values, axes = np.linalg.eigh(direction.T @ direction)
        values = (np.abs(values) + 1e-6 * values[-1] + 1e-12) * (len(values) / len(direction))
        self._factor -= direction @ (axes * (length / np.sqrt(values)) @ axes.T)

    def _move_rows(self, activity: Floats, smoothing: float) -> None:
        rate = _ROW_RATE * smoothing / activity.size**0.5 / len(activity) ** 0.5
        ahead = self._multipliers + _MOMENTUM * self._row_velocity - rate * activity
        moved = np.maximum(ahead + rate * self._low, 0) + np.minimum(ahead + rate * self._high, 0)
        self._row_velocity, self._multipliers = moved - self._multipliers, moved

    def dual(self, places: Ints, unit: float) -> Dual:
        multipliers = (self._multipliers[places] / self._lengths).T * unit
        return Dual(np.zeros((0, 3), np.int16), np.zeros(0), multipliers, self._factor[places] * unit**0.5)


def _spread_colors(instance: Instance, rng: np.random.Generator) -> Ints:
    """A random order in which every slice has the colour mix of the whole graph."""
    position = np.empty(instance.n)
    for color, count in enumerate(instance.palette_counts):
        position[instance.color_ids == color] = (rng.permutation(count) + rng.random()) / max(1, count)
    return np.argsort(position, kind="stable")


def _byte_weights(instance: Instance, order: Ints, unit: float, budget: Budget) -> Ints:
    levels = np.empty((instance.n, instance.n), dtype=np.int8)
    for first in range(0, instance.n, _BLOCK):
        if budget.expired():
            break
        block = instance.excess[order[first : first + _BLOCK]].astype(np.float32).toarray()
        block = np.rint((block + instance.default_weight) * (_LEVELS / unit)).clip(-127, 127)
        levels[first : first + _BLOCK] = block.astype(np.int8).take(order, axis=1)
    return levels


@kernel
def _soft_step(added: Grid[Float32s], levels: Grid[Int8s], first: int, steepness: np.float32) -> None:
    """Overwrite `added` with the smoothed best X for it: near 1 where the reduced weight is positive."""
    for u in range(len(added)):
        line, weights = added[u], levels[u]
        for v in range(len(line)):
            soft = (line[v] + np.float32(weights[v]) * np.float32(1 / _LEVELS)) * steepness + np.float32(0.5)
            line[v] = min(max(soft, np.float32(0)), np.float32(1))
        line[first + u] = 1
