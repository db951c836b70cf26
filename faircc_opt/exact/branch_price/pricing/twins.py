"""Symmetry breaking in pricing.

Twins are groups that nothing but their gains tells apart. Exchanging a twin in a cluster for one outside
with at least its gain keeps the cluster fair and allowed, and does not lower its profit. So some most
profitable cluster takes twins in order of gain, and a charge for taking them out of order leaves the highest
profit as it is.

Nothing is merged: under fairness, twins may have to lie in different clusters.
"""

import numpy as np

from faircc_opt.exact.branch_price.decisions import Pricing
from faircc_opt.model import Ints


def in_twin_order(pricing: Pricing, unit: float) -> Pricing:
    """A pricing problem with the same highest profit and fewer ties. It is not fit for listing clusters."""
    weights, gains = pricing.weights.copy(), pricing.gains.copy()
    for twins in _twin_classes(pricing):
        order = twins[np.argsort(-pricing.gains[twins], kind="stable")]
        earlier, later = order[:-1], order[1:]
        # The charge is unit * x[later] * (1 - x[earlier]).
        gains[later] -= unit
        weights[earlier, later] += unit
        weights[later, earlier] += unit
    return pricing._replace(weights=weights, gains=gains)


def _twin_classes(pricing: Pricing) -> list[Ints]:
    # Forbidden pairs get a mark that no weight has, as weights are whole numbers.
    table = np.where(pricing.forbidden, 0.5, pricing.weights)
    sums, free, classes = table.sum(axis=1), np.ones(len(table), dtype=bool), []
    for u in range(len(table)):
        if not free[u]:
            continue
        alike = np.flatnonzero(free & (sums == sums[u]) & (pricing.rows[:, u] == pricing.rows.T).all(axis=1))
        differs = table[alike] != table[u]
        differs[:, u] = differs[np.arange(len(alike)), alike] = False
        twins = alike[~differs.any(axis=1)]
        free[twins] = False
        if len(twins) > 1:
            classes.append(twins)
    return classes
