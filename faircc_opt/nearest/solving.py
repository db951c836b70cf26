"""Bound, build and anneal, until the two ends meet or the work is done."""

from functools import partial

import numpy as np

from faircc_opt.model import Answer, Fairness, Instance, Ints, members
from faircc_opt.model.clustering import pairs_changed, pieces
from faircc_opt.nearest import building, cone, relaxation
from faircc_opt.nearest.annealing import anneal
from faircc_opt.nearest.pieces import Nodes
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.workers import Workers

_LONE_CLUSTERS = 60  # up to here each is a kind of its own, so that the bound can branch on it
_NEAR_ENOUGH = 1e-4  # of the bound: a gap that is not worth annealing for
_MOVES_PER_NODE, _MOVES_PER_CELL, _MOST_MOVES = 10_000, 80_000, 5_000_000
_HEATS = ((0.05, 0.015), (0.03, 0.005))  # by round and run, in pairs changed per old cluster
_FINE_HEAT, _FINE_CLUSTERS = 3.0, 3_000


def nearest_fair(
    instance: Instance, old: Ints, fairness: Fairness, budget: Budget, seed: int, *, annealed: bool = True
) -> Answer:
    """Fair labels near the canonical `old` ones, and a bound on the pairs that change. No edge is read."""
    nodes = Nodes(old, instance.color_ids, instance.cluster_counts(old), fairness.matrix(instance))
    if cone.is_fair(nodes.rows, nodes.table).all():
        return Answer(old)
    kinds, kind_of, repeats = np.unique(nodes.table, axis=0, return_inverse=True, return_counts=True)
    if len(nodes.table) <= _LONE_CLUSTERS:
        kinds, kind_of, repeats = nodes.table, np.arange(len(nodes.table)), np.ones_like(nodes.table[:, 0])
    shared, kind_of = (kinds, repeats, nodes.rows), kind_of.ravel()
    bound = max(relaxation.simple_bound(*shared), relaxation.partner_bound(*shared))
    heirs = building.trimmed(*shared)
    best = start = building.build(nodes, kind_of, heirs, budget)
    if pairs_changed(old, best) > bound:
        for higher, heirs in relaxation.rising_bounds(*shared, budget.part(0.4)):  # noqa: B007
            bound = max(bound, higher)
            budget.report("repair", lower_bound=bound)
        start = building.build(nodes, kind_of, heirs, budget)
        best = min(best, start, key=partial(pairs_changed, old))
    seeds = np.random.default_rng(seed)
    with Workers(budget) as workers:
        for heats in _HEATS if annealed else ():
            budget.report("repair", cost=(least := pairs_changed(old, best)))
            if least <= (1 + _NEAR_ENOUGH) * bound or budget.expired():
                break
            runs = zip(heats, seeds.spawn(len(heats)), strict=True)
            found = workers.map(lambda run: _improved(nodes, start, *run, budget), runs)
            best = min(best, *found, key=partial(pairs_changed, old))
    return Answer(best, bound)


def _improved(nodes: Nodes, start: Ints, heat: float, rng: np.random.Generator, budget: Budget) -> Ints:
    """First with the small clusters lumped together, so that many nodes move at once; then as they are."""
    count, cells = len(nodes.table), int(np.count_nonzero(nodes.table))
    moves, small = (
        min(_MOST_MOVES, _MOVES_PER_CELL * cells, _MOVES_PER_NODE * len(start)),
        np.maximum(start - count, 0),
    )
    lumped = np.where(start < count, start, count + small // (1 + 2 * small.max() // cells))
    grain = int(cone.small_part(nodes.rows, nodes.table.sum(axis=0)).sum())
    heat *= pairs_changed(nodes.old, start) / count
    labels = _cut(nodes, anneal(nodes, lumped, moves, heat, grain, rng, budget), grain, budget)
    if len(np.unique(labels)) > _FINE_CLUSTERS:
        return labels
    return anneal(nodes, labels, moves // 3, _FINE_HEAT, len(labels), rng, budget)


def _cut(nodes: Nodes, labels: Ints, grain: int, budget: Budget) -> Ints:
    """Cut up each cluster of negative gain and over `grain` nodes."""
    _, clusters, sizes = pieces(nodes.old, labels)
    totals = np.bincount(labels)
    losing = (2 * np.bincount(clusters, sizes**2) < totals**2) & (totals > grain)
    chosen, labels, free = np.flatnonzero(losing[labels]), labels.copy(), labels.max() + 1
    chosen = chosen[np.argsort(nodes.old[chosen], kind="stable")]
    for part in members(labels[chosen]):
        if budget.expired():
            break
        labels[chosen[part]] = free + cone.cut_up(nodes.rows, nodes.colors[chosen[part]])
        free += len(part)
    return labels
