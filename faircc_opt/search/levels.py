"""Contracting groups of nodes level by level, so that annealing can move a whole group at once."""

import numpy as np

from faircc_opt.model import Ints, canonical
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Float64s, Int32s, Int64s
from faircc_opt.search.graph import Graph, contracted

_MOST_LEVELS = 20  # a level about halves each connected part of a block


def levels(graph: Graph, blocks: Ints, rng: np.random.Generator, stop: Ints) -> list[tuple[Graph, Ints]]:
    """Ever smaller graphs, each with its node for every node of the one before. No group spans two blocks."""
    found: list[tuple[Graph, Ints]] = []
    while True:
        n = len(blocks)
        groups, mass = np.arange(n), np.zeros(n)
        order = np.argsort(
            np.diff(graph.starts) * rng.uniform(1, 2, n)
        )  # a hub first gathers those who hang on it
        adjacency = graph.starts, graph.neighbors, graph.excess, graph.mass, graph.default
        _attach(*adjacency, blocks, order, rng.uniform(1, 2, n), groups, mass)
        leaders = np.flatnonzero(groups == np.arange(n))
        if len(leaders) == n or len(found) == _MOST_LEVELS or stop[0]:
            return found
        groups = np.searchsorted(leaders, groups)
        graph, blocks = contracted(graph, groups), blocks[leaders]
        found.append((graph, groups))


def shared(labels: Ints, mate: Ints) -> Ints:
    """The blocks of nodes that two clusterings both keep together."""
    return canonical(labels * (mate.max() + 1) + mate)


@kernel
def _attach(
    starts: Int64s, neighbors: Int32s, excess: Int32s, mass: Int32s, default: float,
    blocks: Int64s, order: Int64s, noise: Float64s, groups: Int64s, grouped: Float64s,
) -> None:  # fmt: skip
    """Each node that is still alone joins a neighbour's group. A strong tie and a light group draw most."""
    for node in order:
        best, most = -1, 0.0
        for entry in range(starts[node], starts[node + 1] if grouped[node] == 0 else 0):
            other = neighbors[entry]
            if blocks[other] == blocks[node]:
                tie = (excess[entry] + default * mass[node] * mass[other]) * noise[other]
                tie /= max(grouped[groups[other]], float(mass[other]))
                if tie > most:
                    best, most = groups[other], tie
        if best >= 0:
            groups[node], grouped[best] = best, max(grouped[best], float(mass[best])) + mass[node]
