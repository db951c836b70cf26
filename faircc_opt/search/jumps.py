"""Jumps that change the set of big clusters. They ignore fairness, which a repair then restores."""

import numpy as np

from faircc_opt.model import Ints
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Int32s, Int64s
from faircc_opt.search.graph import Graph
from faircc_opt.search.state import NONE


@kernel
def _pivot(
    starts: Int64s, neighbors: Int32s, excess: Int32s, default: float, order: Int64s, labels: Int64s
) -> None:
    for center in order:
        if labels[center] == NONE:
            labels[center] = center
            for entry in range(starts[center], starts[center + 1]):
                if labels[neighbors[entry]] == NONE and excess[entry] + default > 0:
                    labels[neighbors[entry]] = center


def _friends(graph: Graph, node: int) -> Ints:
    entries = slice(graph.starts[node], graph.starts[node + 1])
    return np.append(graph.neighbors[entries][graph.excess[entries] + graph.default > 0], node)


def fresh(graph: Graph, rng: np.random.Generator) -> Ints:
    """Random nodes in turn take their free positive neighbours."""
    labels = np.full(len(graph.color), NONE, dtype=np.int64)
    _pivot(graph.starts, graph.neighbors, graph.excess, graph.default, rng.permutation(len(labels)), labels)
    return labels


def mutated(graph: Graph, labels: Ints, mate: Ints, rng: np.random.Generator) -> Ints:
    """A copy of `labels` after one random jump. Clusters are picked through nodes, so big ones more often."""
    n, child = len(labels), labels.copy()
    node = int(rng.integers(n))
    friends = _friends(graph, node)
    own, dice = labels == labels[node], rng.random()
    if dice < 0.35:  # recombine: take over some of the mate's clusters
        taken = np.isin(mate, mate[rng.integers(n, size=rng.integers(1, 4))])
        child[taken] = n + mate[taken]
    elif dice < 0.65:  # rebuild: a new cluster on what two neighbours have in common
        child[np.intersect1d(friends, _friends(graph, rng.choice(friends)))] = n
    elif dice < 0.75:  # rebuild: a new cluster on a whole neighbourhood
        child[friends] = n
    elif dice < 0.85:  # merge with a neighbour's cluster
        child[own] = labels[rng.choice(friends)]
    elif dice < 0.92:  # split off the node's side of its cluster
        child[friends[own[friends]]] = n
    else:  # dissolve: each member follows one of its neighbours outside
        for member in np.flatnonzero(own):
            near = _friends(graph, int(member))
            outside = near[~own[near]]
            child[member] = labels[rng.choice(outside)] if len(outside) else n
    return child
