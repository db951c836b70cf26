"""Make any clustering strictly fair: choose fair colour counts, then fill them by min-cost flow."""

import numpy as np
from scipy import sparse

from faircc_opt.approx import b_matching
from faircc_opt.model import Fairness, Instance, Ints, canonical
from faircc_opt.runtime.budget import Budget

_FLOW_ROUNDS = 4
_NODE_LIMIT = 200


def repair(instance: Instance, fairness: Fairness, labels: Ints, budget: Budget) -> Ints:
    """A fair clustering near `labels`. When time is short it is a worse one, but still fair."""
    if fairness.is_fair(instance, labels):
        return labels
    labels = canonical(labels)
    quotas = _fair_counts(fairness.matrix(instance), instance.cluster_counts(labels), budget)
    best = labels = _fill(instance, labels, quotas, budget)
    for _ in range(_FLOW_ROUNDS - 1):
        if budget.expired():
            break
        labels = _fill(instance, labels, quotas, budget)
        best = min(best, labels, key=instance.cost)
    return best


def _fair_counts(matrix: Ints, counts: Ints, budget: Budget) -> Ints:
    """Fair counts for each cluster, largest first, and for new clusters that take the nodes left over.

    What is not yet given out stays fair, so it can always become the last cluster.
    """
    quotas, rest = np.zeros_like(counts), counts.sum(axis=0)
    for cluster in np.argsort(-counts.sum(axis=1), kind="stable"):
        if rest.any():
            quotas[cluster] = _nearest_split(matrix, counts[cluster], rest, budget)
            rest = rest - quotas[cluster]
    extra = []
    while rest.any():
        extra.append(_nearest_split(matrix, np.zeros_like(rest), rest, budget))
        rest = rest - extra[-1]
    return np.vstack([quotas, *extra])


def _nearest_split(matrix: Ints, wanted: Ints, rest: Ints, budget: Budget) -> Ints:
    """Fair counts near `wanted`, not all zero, that leave a fair remainder of `rest`."""

    def splits(part: Ints) -> bool:
        sides = np.column_stack([part, rest - part])
        return bool(part.any() and np.all(sides >= 0) and np.all(matrix @ sides >= 0))

    if splits(wanted):
        return wanted
    if budget.expired():
        return rest
    from scipy import optimize

    # The variables are the counts, then their distances from `wanted`.
    unit, width = np.eye(len(rest)), len(rest)
    sums = np.vstack([matrix, np.ones(width)])
    found = optimize.milp(
        np.repeat([1e-3, 1.0], width),
        integrality=np.repeat([1, 0], width),
        bounds=optimize.Bounds(0, np.r_[rest, np.full(width, np.inf)]),
        constraints=[
            (np.hstack([sums, 0 * sums]), np.r_[np.zeros(len(matrix)), 1], sums @ rest),
            (np.block([[unit, unit], [-unit, unit]]), np.r_[wanted, -wanted], np.inf),
        ],
        options={"node_limit": _NODE_LIMIT, "time_limit": min(budget.remaining(), 1e6) + 1e-3},
    )
    part = rest if found.x is None else np.rint(found.x[:width]).astype(np.int64)
    return part if splits(part) else rest


def _fill(instance: Instance, labels: Ints, quotas: Ints, budget: Budget) -> Ints:
    """Colour by colour, give each cluster its quota of the nodes that weigh most toward its members."""
    labels, n = labels.copy(), instance.n
    for color, quota in enumerate(quotas.T):
        nodes, clusters = np.flatnonzero(instance.color_ids == color), np.flatnonzero(quota)
        if budget.expired():
            labels[nodes[np.argsort(labels[nodes], kind="stable")]] = np.repeat(clusters, quota[clusters])
            continue
        inside = sparse.csr_array((np.ones(n, dtype=np.int64), (labels, np.arange(n))), (len(quotas), n))
        # With the sizes fixed, the default weight adds the same to every filling.
        pull = (inside[clusters] @ instance.excess[nodes].T).toarray()
        costs = 2 * (pull.max() - pull) + (labels[nodes] != clusters[:, None])
        labels[nodes] = clusters[b_matching(costs, quota[clusters]).rows]
    return labels
