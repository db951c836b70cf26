"""Heuristic pricing: tabu search for profitable fair clusters. It finds columns, and proves nothing."""

from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.decisions import Pricing
from faircc_opt.model import Bools, Ints
from faircc_opt.runtime.compiled import inlined, kernel
from faircc_opt.runtime.signatures import Flags, Float64s, Grid, Int64s


class Landscape(NamedTuple):
    weights: Grid[Float64s]
    gains: Float64s
    kind: Int64s  # groups of one kind have the same column of the fairness matrix
    rows: Grid[Float64s]  # that column, for each kind, scaled by a power of two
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
    scale = 2.0 ** np.floor(np.log2(np.maximum(1, np.abs(pricing.rows).mean(axis=1))))
    land = Landscape(
        pricing.weights, pricing.gains, kind.ravel(), np.ascontiguousarray(columns / scale), unit
    )
    n, best = len(pricing.gains), np.zeros(starts.shape, dtype=bool)
    tolls = np.zeros((len(columns), 2))
    walk = Walk(np.zeros(n, bool), np.zeros(n), np.zeros(len(scale)), tolls, np.zeros(n, np.int64))
    _walk_all(land, walk, np.ascontiguousarray(starts), steps, best, stop)
    return best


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
            adding += max(0.0, -walk.slack[row] - land.rows[kind, row])
            dropping += max(0.0, -walk.slack[row] + land.rows[kind, row])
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
            fair = fair and slack >= 0
        if fair and profit > most:
            most = profit
            for group in range(len(best)):
                best[group] = walk.inside[group]
        pressure = max(0.2, pressure * 0.8) if fair else min(50.0, pressure * 1.25)
        group = _best_flip(land, walk, step, pressure * land.unit, size > 1)
        if group >= 0:
            profit += _flip(land, walk, group)
            size += 1 if walk.inside[group] else -1
            walk.free_at[group] = step + 3 + (step * step + group) % 5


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
