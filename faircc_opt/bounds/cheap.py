"""Bounds that need no relaxation, for graphs of any size."""

import numpy as np

from faircc_opt.approx import fair_matching
from faircc_opt.bounds.bit_packing import pack_dense
from faircc_opt.bounds.packing import pack_sparse
from faircc_opt.model import Fairness, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Int32s, Int64s

_MOST_BIT_NODES = 50_000  # two bit matrices take n * n / 4 bytes
_BITS_PER_LISTED_PAIR = 400  # on sparser graphs, lists are faster than bits
_MOST_MATCHED_NODES = 1_000


def cheap_bound(instance: Instance, fairness: Fairness, budget: Budget) -> int:
    """The best of three bounds: each node's imbalance, packed stars and cycles, and the matching's weight."""
    if instance.n < 2:
        return 0
    bound = imbalance_bound(instance, fairness, budget.part(0.3))
    dense = instance.n**2 <= _BITS_PER_LISTED_PAIR * instance.listed_pairs and instance.n <= _MOST_BIT_NODES
    pack = pack_dense if dense and instance.complete_unweighted else pack_sparse
    bound = max(bound, pack(instance, budget))
    small = instance.n <= _MOST_MATCHED_NODES and instance.complete_unweighted
    if small and fairness.paper_form(instance) is not None and not budget.expired():
        bound = max(bound, fair_matching(instance, fairness, budget.part(quiet=True)).lower_bound)
    budget.report("cheap bound", lower_bound=bound)
    return bound


def imbalance_bound(instance: Instance, fairness: Fairness, budget: Budget) -> int:
    """Half the sum, over nodes, of the disagreements needed to make each one's neighbourhood fair.

    A node with no disagreement has its positive neighbours as its cluster. Each disagreement moves a
    fairness row by at most the row's largest entry, and costs at least 1. A pair of weight 0 is free,
    so it counts on whichever side helps.
    """
    matrix = fairness.matrix(instance)
    needed = np.zeros(instance.n, dtype=np.int64)
    for row in matrix:
        if budget.expired():
            break
        entries = np.ascontiguousarray(row[instance.color_ids])
        _raise_needed(*instance.adjacency, entries, needed)
    return -(-int(needed.sum()) // 2)


@kernel
def _raise_needed(
    starts: Int64s, nodes: Int32s, excess: Int32s, default: int, entries: Int64s, needed: Int64s
) -> None:
    helpful = largest = 0
    for entry in entries:
        helpful, largest = helpful + max(entry, 0), max(largest, abs(entry))
    for u in range(len(entries)):
        slack = entries[u] + (helpful - max(entries[u], 0) if default == 0 else 0)
        for place in range(starts[u], starts[u + 1]):
            entry, weight = entries[nodes[place]], excess[place] + default
            slack += entry if weight > 0 else max(entry, 0) if weight == 0 else 0
            slack -= max(entry, 0) if default == 0 else 0
        needed[u] = max(needed[u], -(slack // largest))
