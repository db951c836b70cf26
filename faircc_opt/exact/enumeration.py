"""The optimum of a tiny graph, by trying every fair cluster for every set of nodes. O(3^n) time."""

import numpy as np

from faircc_opt import limits
from faircc_opt.model import Answer, Fairness, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Int64s

_IMPOSSIBLE = -(1 << 60)


def enumerate_optimum(instance: Instance, fairness: Fairness, budget: Budget, seed: int = 0) -> Answer:
    """The proven optimum. Within the size limit this takes under a second, so it always runs to the end."""
    n = instance.n
    limits.ENUMERATION.check("Enumeration", n)
    subsets = (np.arange(1 << n)[:, None] >> np.arange(n)) & 1
    inside = ((subsets @ instance.dense(np.int32)) * subsets).sum(axis=1) // 2
    fair = (subsets @ fairness.matrix(instance)[:, instance.color_ids].T >= 0).all(axis=1)
    best, first = np.zeros((2, 1 << n), dtype=np.int64)
    _best_partitions(np.where(fair, inside, _IMPOSSIBLE), best, first)
    labels, rest = np.zeros(n, dtype=np.int64), (1 << n) - 1
    while rest:
        labels[subsets[first[rest]] == 1] = rest
        rest ^= int(first[rest])
    cost = instance.positive_total - int(best[-1])
    budget.report("enumeration", cost=cost, lower_bound=cost)
    return Answer(labels, cost)


@kernel
def _best_partitions(inside: Int64s, best: Int64s, first: Int64s) -> None:
    """For each set: the most weight that a fair partition joins, and the cluster of its lowest node."""
    for nodes in range(1, len(inside)):
        best[nodes] = _IMPOSSIBLE
        if inside[nodes] == _IMPOSSIBLE:  # a union of fair clusters would be fair
            continue
        others = rest = nodes & (nodes - 1)
        while True:
            if inside[nodes ^ rest] + best[rest] > best[nodes]:
                best[nodes], first[nodes] = inside[nodes ^ rest] + best[rest], nodes ^ rest
            if rest == 0:
                break
            rest = (rest - 1) & others
