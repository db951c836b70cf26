"""Plain correlation clustering, one positive component at a time.

Cutting a cluster along the components of the positive pairs cuts no positive pair, so some optimum keeps them
apart. This is false under a fairness constraint, which may force nodes of different components together.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import connected_components

from faircc_opt.model import Answer, Bools, Budget, Instance, Ints, members


def positive_components(instance: Instance) -> Ints:
    labels: Ints = connected_components(instance.excess > -instance.default_weight, directed=False)[1]
    return labels


def solve_apart(
    instance: Instance,
    components: Ints,
    start: Ints,
    budget: Budget,
    solve: Callable[[Instance, Budget], Answer],
) -> Answer:
    """Improve on `start` and bound the cost within each component, smallest first."""
    labels, lower_bound = components.astype(np.int64) * instance.n + start, 0
    conflicted = _with_negative_pairs(instance, components)
    labels[~conflicted[components]] = components[~conflicted[components]].astype(np.int64) * instance.n
    parts = sorted((nodes for nodes in members(components) if conflicted[components[nodes[0]]]), key=len)
    nodes_left = sum(map(len, parts))
    for nodes in parts:
        if budget.expired():
            break
        part = instance.subgraph(nodes)
        # Most parts end far inside their share, so each may take several times its fair one.
        answer = solve(part, budget.part(min(1, max(0.25, len(nodes) / nodes_left)), quiet=True))
        if part.cost(answer.labels) <= part.cost(labels[nodes]):
            labels[nodes] = (
                int(components[nodes[0]]) * instance.n + np.unique(answer.labels, return_inverse=True)[1]
            )
        lower_bound, nodes_left = lower_bound + answer.lower_bound, nodes_left - len(nodes)
        budget.report("components", lower_bound=lower_bound)
    return Answer(labels, lower_bound)


def _with_negative_pairs(instance: Instance, components: Ints) -> Bools:
    """Which components hold a negative pair. Any other is best left whole, at no cost."""
    pairs, weights = instance.edges()
    inside = components[pairs[:, 0]] == components[pairs[:, 1]]
    sizes, owner = np.bincount(components), components[pairs[inside, 0]]
    unlisted = sizes * (sizes - 1) // 2 - np.bincount(owner, minlength=len(sizes))
    negative = np.bincount(owner[weights[inside] < 0], minlength=len(sizes))
    return np.asarray((negative > 0) | ((unlisted > 0) & (instance.default_weight < 0)))
