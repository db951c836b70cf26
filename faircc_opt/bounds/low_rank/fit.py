"""Fit a factor of low rank, and row multipliers, by stochastic gradient descent on the certificate.

Its `max(0, reduced weight)` is smoothed. Each step reads one slice of the columns of the weight matrix.
"""

import numpy as np

from faircc_opt.bounds.packing import LEVELS
from faircc_opt.bounds.rows import Rows
from faircc_opt.model import Floats, Ints
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Float32s, Grid, Int8s, Int64s
from faircc_opt.runtime.workers import Workers

_MOMENTUM = 0.88
_LENGTHS = (0.27, 0.005)  # of a node's step, first and last
_SMOOTHING = (0.3, 0.03)
_BLOCK = 640  # nodes in one task. It does not depend on the threads, so neither does the rounding


class Fit:
    """The factor and the row multipliers, in typical weights, with the nodes in the order of `levels`."""

    def __init__(
        self, levels: Ints, rows: Rows, order: Ints, workers: Workers, rng: np.random.Generator
    ) -> None:
        self._levels, self._workers, self._rng = levels, workers, rng
        self._lengths = np.sqrt(np.square(rows.coefficients, dtype=np.float64).mean(axis=1))
        self._normals, self._low, self._high = (
            (part.T[order] / self._lengths).astype(np.float32)
            for part in (rows.coefficients, rows.low, rows.high)
        )
        self.factor = self._velocity = np.zeros((len(order), 0), dtype=np.float32)
        self._multipliers, self._row_velocity = np.zeros_like(self._normals), np.zeros_like(self._normals)
        self._blocks = [slice(first, first + _BLOCK) for first in range(0, len(order), _BLOCK)]

    @property
    def row_multipliers(self) -> Floats:
        return np.transpose(self._multipliers / self._lengths)

    def widen(self, rank: int) -> None:
        n, old = self.factor.shape
        added = self._rng.standard_normal((n, rank - old), dtype=np.float32) * np.float32(
            (0.1 if old else 0.5) / rank**0.5
        )
        self.factor, self._velocity = np.hstack([self.factor, added]), np.zeros((n, rank), dtype=np.float32)

    def step(self, sample: Ints, progress: float) -> None:
        """Move equally far along every axis of the step. A few stiff axes would otherwise drown the rest."""
        length = _LENGTHS[0] + (_LENGTHS[1] - _LENGTHS[0]) * progress
        smoothing = _SMOOTHING[0] * (_SMOOTHING[1] / _SMOOTHING[0]) ** progress
        rank, rows = self.factor.shape[1], self._normals.shape[1]
        right, direction, activity = (
            self._right(sample),
            np.empty_like(self.factor),
            np.empty_like(self._normals),
        )
        levels = self._levels[sample]

        def descend(block: slice) -> Floats:
            point = right @ self._left(block).T
            _soft_step(point, levels, block.start, sample, np.float32(1 / smoothing))
            gradient = point.T @ right[:, : rank + rows]
            velocity, activity[block] = self._velocity[block], gradient[:, rank:]
            velocity *= _MOMENTUM
            velocity += gradient[:, :rank]
            direction[block] = gradient[:, :rank] + _MOMENTUM * velocity
            return direction[block].T @ direction[block]

        values, axes = np.linalg.eigh(sum(self._workers.map(descend, self._blocks)))
        values = (np.abs(values) + 1e-6 * values[-1] + 1e-12) * (rank / len(direction))
        whitening = axes * (length / np.sqrt(values)) @ axes.T
        self._workers.map(
            lambda b: np.subtract(self.factor[b], direction[b] @ whitening, self.factor[b]), self._blocks
        )
        if rows:
            self._move_rows(activity * (len(direction) / len(sample)), smoothing)

    def reduced_weights(self) -> Ints:
        """What the multipliers leave of the weights, in the same bytes."""
        reduced, right = np.zeros_like(self._levels), self._right(slice(None))

        def fill(block: slice) -> None:
            end = min(block.stop, len(right))
            _add_rounded(self._left(block) @ right[:end].T, self._levels[block], reduced[block])
            reduced[block, block] = np.tril(reduced[block, block], -1) + np.tril(reduced[block, block], -1).T
            reduced[: block.start, block] = reduced[block, : block.start].T

        self._workers.map(fill, self._blocks)
        return reduced

    def _left(self, nodes: slice) -> Floats:
        return np.hstack([self.factor[nodes], self._multipliers[nodes], self._normals[nodes]])

    def _right(self, nodes: Ints | slice) -> Floats:
        return np.hstack([self.factor[nodes], self._normals[nodes], self._multipliers[nodes]])

    def _move_rows(self, activity: Floats, smoothing: float) -> None:
        rate = smoothing / activity.size**0.5 / len(activity) ** 0.5
        ahead = self._multipliers + _MOMENTUM * self._row_velocity - rate * activity
        moved = np.maximum(ahead + rate * self._low, 0) + np.minimum(ahead + rate * self._high, 0)
        self._row_velocity, self._multipliers = moved - self._multipliers, moved


@kernel
def _soft_step(
    added: Grid[Float32s], levels: Grid[Int8s], first: int, sample: Int64s, steepness: np.float32
) -> None:
    """Overwrite `added` with the smoothed best X for it: near 1 where the reduced weight is positive."""
    for u in range(len(added)):
        line, weights = added[u], levels[u, first:]
        for v in range(len(line)):
            soft = (line[v] + np.float32(weights[v]) * np.float32(1 / LEVELS)) * steepness + np.float32(0.5)
            line[v] = min(max(soft, np.float32(0)), np.float32(1))
        if 0 <= sample[u] - first < len(line):
            line[sample[u] - first] = 1


@kernel
def _add_rounded(added: Grid[Float32s], levels: Grid[Int8s], reduced: Grid[Int8s]) -> None:
    for u in range(len(added)):
        line, weights, result = added[u], levels[u], reduced[u]
        for v in range(len(line)):
            total = line[v] * np.float32(LEVELS) + np.float32(weights[v])
            result[v] = np.int32(min(max(total, np.float32(-127)), np.float32(127)))
