"""Heuristic pricing: tabu search for profitable fair clusters. It finds columns, and proves nothing."""

from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.decisions import Pricing
from faircc_opt.model import Bools, Floats, Ints
from faircc_opt.runtime.compiled import inlined, kernel
from faircc_opt.runtime.signatures import Flags, Float64s, Grid, Int64s

_RISE, _FALL = 1.1, 0.8  # of the charge for unfairness, per step
_LEAST_CHARGE, _MOST_CHARGE = 0.2, 50.0  # in typical weights
_LEAST_TENURE, _TENURES = 3, 11  # the steps for which a group may not flip back


class Landscape(NamedTuple):
    weights: Grid[Float64s]
    gains: Float64s
    kind: Int64s  # groups of one kind have the same column of the fairness matrix
    rows: Grid[Float64s]  # that column, for each kind, as `_evenly_scaled` gives it
    unit: float


class Walk(NamedTuple):
    inside: Flags
    change: Float64s  # the profit of having each group, given the others
    slack: Float64s
    toll: Grid[Float64s]  # the unfairness after adding (0) or dropping (1) a group of each kind
    free_at: Int64s  # the step from which each group may flip again


def tabu_search(pricing: Pricing, unit: float, starts: Bools, steps: int, stop: Ints) -> Bools:
    """From each start, the most profitable fair cluster that a walk meets, or an empty row."""
    columns, kind = np.unique(pricing.rows.T, axis=0, return_inverse=True)
    rows = _evenly_scaled(columns.T)
    land = Landscape(pricing.weights, pricing.gains, kind.ravel(), np.ascontiguousarray(rows.T), unit)
    n, best = len(pricing.gains), np.zeros(starts.shape, dtype=bool)
    tolls = np.zeros((len(columns), 2))
    walk = Walk(np.zeros(n, bool), np.zeros(n), np.zeros(len(rows)), tolls, np.zeros(n, np.int64))
    _walk_all(land, walk, np.ascontiguousarray(starts), steps, best, stop)
    return best


def _evenly_scaled(rows: Ints) -> Floats:
    """Rows for the same cone whose shortfall is about the distance from it, so that no colour costs more."""
    opposed = (rows[:, None] == -rows).all(axis=2).any(axis=1)
    _, sizes, basis = np.linalg.svd(rows[opposed].astype(np.float64), full_matrices=False)
    basis, others = basis[sizes > 1e-9 * sizes.max(initial=0)], rows[~opposed]
    others = others / np.maximum(np.linalg.norm(others, axis=1, keepdims=True), 1)
    return np.asarray(np.vstack([basis, -basis, others]) * 2**0.5)


@inlined
def _flip(land: Landscape, walk: Walk, group: int) -> float:
    """Add or drop a group, and return the change in profit."""
    sign = -1.0 if walk.inside[group] else 1.0
    walk.inside[group] = not walk.inside[group]
    weights = land.weights[group]
    for other in range(len(weights)):
        walk.change[other] += sign * weights[other]
    for row in range(len(walk.slack)):
        walk.slack[row] += sign * land.rows[land.kind[group], row]
    return sign * walk.change[group]  # type: ignore[no-any-return]


@inlined
def _best_flip(land: Landscape, walk: Walk, step: int, pressure: float, may_drop: bool) -> int:
    for kind in range(len(land.rows)):
        adding = dropping = 0.0
        for row in range(len(walk.slack)):
            adding += max(0.0, -walk.slack[row] - land.rows[kind, row]) ** 2
            dropping += max(0.0, -walk.slack[row] + land.rows[kind, row]) ** 2
        walk.toll[kind, 0], walk.toll[kind, 1] = (
            pressure * adding,
            pressure * dropping if may_drop else np.inf,
        )
    best, most = -1, -np.inf
    for group in range(len(walk.inside)):
        inside = np.int64(walk.inside[group])
        score = walk.change[group] * (1 - 2 * inside) - walk.toll[land.kind[group], inside]
        if score > most and walk.free_at[group] <= step:
            best, most = group, score
    return best


@inlined
def _walk(land: Landscape, walk: Walk, start: Flags, steps: int, best: Flags) -> None:
    """The charge for unfairness rises while the walk is unfair and falls while it is fair."""
    profit, size, most, pressure = 0.0, 0, -np.inf, 1.0
    for group in range(len(start)):
        if start[group]:
            profit, size = profit + _flip(land, walk, group), size + 1
    for step in range(steps):
        fair = size > 0
        for slack in walk.slack:
            fair = fair and slack > -1e-9
        if fair and profit > most:
            most = profit
            for group in range(len(best)):
                best[group] = walk.inside[group]
        pressure = max(_LEAST_CHARGE, pressure * _FALL) if fair else min(_MOST_CHARGE, pressure * _RISE)
        group = _best_flip(land, walk, step, pressure * land.unit, size > 1)
        if group >= 0:
            profit += _flip(land, walk, group)
            size += 1 if walk.inside[group] else -1
            walk.free_at[group] = (
                step + _LEAST_TENURE + (step * step + group) % min(_TENURES, 1 + len(start) // 5)
            )


@kernel
def _walk_all(
    land: Landscape, walk: Walk, starts: Grid[Flags], steps: int, best: Grid[Flags], stop: Int64s
) -> None:
    for index in range(len(starts)):
        if stop[0]:
            return
        for group in range(len(land.gains)):
            walk.inside[group], walk.change[group], walk.free_at[group] = False, land.gains[group], 0
        for row in range(len(walk.slack)):
            walk.slack[row] = 0.0
        _walk(land, walk, starts[index], steps, best[index])
