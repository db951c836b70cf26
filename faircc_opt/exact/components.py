"""Plain correlation clustering, one positive component at a time.

Cutting a cluster along the components of the positive pairs cuts no positive pair, so some optimum keeps them
apart. This is false under a fairness constraint, which may force nodes of different components together.
"""

from collections.abc import Callable
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from faircc_opt.model import Answer, Bools, Instance, Ints, canonical, members
from faircc_opt.runtime.budget import Budget


class PartProof(NamedTuple):
    nodes: Ints
    lower_bound: int
    proof: Any


def positive_components(instance: Instance) -> Ints:
    from scipy.sparse.csgraph import connected_components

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
    labels = components.astype(np.int64) * instance.n + start
    conflicted = _with_negative_pairs(instance, components)
    labels[~conflicted[components]] = components[~conflicted[components]].astype(np.int64) * instance.n
    parts = sorted((nodes for nodes in members(components) if conflicted[components[nodes[0]]]), key=len)
    bounds = np.zeros(len(conflicted), dtype=np.int64)
    proofs: dict[int, PartProof] = {}
    for _ in range(2):  # the time that easy parts leave over goes to a second try at the others
        nodes_left, unproven = sum(map(len, parts)), []
        for nodes in takewhile(lambda _: not budget.expired(), parts):
            part, component = instance.subgraph(nodes), int(components[nodes[0]])
            # Most parts end far inside their share, so each may take several times its fair one.
            answer = solve(part, budget.part(max(0.25, len(nodes) / nodes_left), quiet=True))
            if part.cost(answer.labels) <= part.cost(labels[nodes]):
                labels[nodes] = component * instance.n + canonical(answer.labels)
            if answer.lower_bound > bounds[component]:
                bounds[component] = answer.lower_bound
                proofs[component] = PartProof(nodes, answer.lower_bound, answer.proof)
            nodes_left -= len(nodes)
            if bounds[component] < part.cost(labels[nodes]):
                unproven.append(nodes)
            budget.report("components", lower_bound=int(bounds.sum()))
        parts = unproven
    return Answer(labels, int(bounds.sum()), proof=list(proofs.values()))


def _with_negative_pairs(instance: Instance, components: Ints) -> Bools:
    """Which components hold a negative pair. Any other is best left whole, at no cost."""
    pairs, weights = instance.edges()
    inside = components[pairs[:, 0]] == components[pairs[:, 1]]
    sizes, owner = np.bincount(components), components[pairs[inside, 0]]
    unlisted = sizes * (sizes - 1) // 2 - np.bincount(owner, minlength=len(sizes))
    negative = np.bincount(owner[weights[inside] < 0], minlength=len(sizes))
    return np.asarray((negative > 0) | ((unlisted > 0) & (instance.default_weight < 0)))
