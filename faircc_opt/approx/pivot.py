"""Pivot: plain correlation clustering, blind to colour.

Ailon, Charikar and Newman, "Aggregating inconsistent information" (2008). On complete unweighted graphs
its expected cost is at most 3 times the optimum. It takes time linear in the listed pairs.
"""

import numpy as np

from faircc_opt.model import Instance, Ints
from faircc_opt.runtime.budget import Budget

BEST_OF = 20


def pivot(instance: Instance, rng: np.random.Generator) -> Ints:
    """In random order, each node still free opens a cluster with its free positive neighbours."""
    excess = instance.excess
    labels, free = np.arange(instance.n), np.ones(instance.n, dtype=bool)
    order = rng.permutation(instance.n)
    for node in order[np.diff(excess.indptr)[order] > 0].tolist():
        if free[node]:
            row = slice(excess.indptr[node], excess.indptr[node + 1])
            listed = excess.indices[row]
            taken = listed[free[listed] & (excess.data[row] > -instance.default_weight)]
            labels[taken] = node
            free[taken] = free[node] = False
    return labels


def best_pivot(instance: Instance, rng: np.random.Generator, budget: Budget) -> Ints:
    """The cheapest of `BEST_OF` runs, or of as many as the budget allows. The first is `pivot`'s own."""
    best = pivot(instance, rng)
    least = instance.cost(best)
    for _ in range(BEST_OF - 1):
        if least == 0 or budget.expired():
            break
        labels = pivot(instance, rng)
        if (cost := instance.cost(labels)) < least:
            best, least = labels, cost
    return best
