"""The four baselines of the paper's experiments. None has a guarantee under fairness."""

from typing import Protocol

import numpy as np

from faircc_opt.approx.fairlets import Group, min_weight_fairlets, required_form, split_by_color
from faircc_opt.approx.pivot import pivot
from faircc_opt.model import Answer, Fairness, Instance, Ints, members
from faircc_opt.runtime.budget import Budget


class Baseline(Protocol):
    def __call__(self, instance: Instance, fairness: Fairness, budget: Budget, *, seed: int) -> Answer: ...


def cc(instance: Instance, fairness: Fairness, budget: Budget, *, seed: int) -> Answer:
    """CC: pivot on the whole graph. It ignores the constraint, so it is seldom fair."""
    return Answer(pivot(instance, np.random.default_rng(seed)))


def wmatch(instance: Instance, fairness: Fairness, budget: Budget, *, seed: int) -> Answer:
    """wMatch: the fairlets of the paper's algorithm, each left as a cluster of its own."""
    fairlets = min_weight_fairlets(instance, required_form(instance, fairness, "wmatch"), budget)
    details = {"matching_weight": fairlets.weight, "matching_optimal": fairlets.optimal}
    notes = () if fairlets.optimal else ("The matching is not proven optimal.",)
    return Answer(fairlets.anchor_of, fairlets.lower_bound, details, notes)


def ufaircc(instance: Instance, fairness: Fairness, budget: Budget, *, seed: int) -> Answer:
    """uFairCC: the paper's algorithm with unit matching weights.

    Every matching then weighs the same. A random one is taken, so that node order cannot help.
    """
    anchors, groups = split_by_color(instance, required_form(instance, fairness, "ufaircc"))
    rng = np.random.default_rng(seed)
    labels = np.empty(instance.n, dtype=np.int64)
    labels[anchors] = pivot(instance.subgraph(anchors), rng)
    for nodes, _, _ in groups:
        labels[rng.permutation(nodes)] = labels[np.resize(rng.permutation(anchors), len(nodes))]
    return Answer(labels)


def ccmerge(instance: Instance, fairness: Fairness, budget: Budget, *, seed: int) -> Answer:
    """CCMerge: pivot, then fill each cluster, largest first, with nodes from the smallest until it is fair.

    A cluster takes the fewest nodes that leave both it and the remaining nodes fair.
    """
    anchors, groups = split_by_color(instance, required_form(instance, fairness, "ccmerge"))
    labels = pivot(instance, np.random.default_rng(seed))
    if not groups:
        return Answer(labels)
    for rank, nodes in enumerate(sorted(members(labels), key=len, reverse=True)):
        labels[nodes] = rank
    # Each colour queues by cluster: a cluster's own nodes leave from the front, its filling from the back.
    colors = [anchors, *(group.nodes for group in groups)]
    queues = [nodes[np.argsort(labels[nodes], kind="stable")] for nodes in colors]
    sizes = np.column_stack([np.bincount(labels[nodes], minlength=labels.max() + 1) for nodes in colors])
    for rank, original in enumerate(sizes.tolist()):
        left = [len(queue) for queue in queues]
        if left[0] == 0:
            break
        own = list(map(min, original, left))
        for color, wanted in enumerate(_fair_counts(own, left, groups)):
            queue: Ints = queues[color]
            end = len(queue) - (wanted - own[color])
            labels[queue[end:]] = rank
            queues[color] = queue[own[color] : end]
    return Answer(labels)


def _fair_counts(own: list[int], left: list[int], groups: list[Group]) -> list[int]:
    """The least counts, anchors first, that hold `own`, are fair, and leave the rest of `left` fair."""
    others = list(zip(own[1:], left[1:], groups, strict=True))
    anchors = own[0]
    for count, total, (_, low, high) in others:
        anchors = max(anchors, -(-count // high), left[0] - (total - count) // low if low else 0)
    spare = left[0] - anchors
    return [anchors, *(max(count, g.low * anchors, total - g.high * spare) for count, total, g in others)]


BASELINES: dict[str, Baseline] = {"cc": cc, "wmatch": wmatch, "ufaircc": ufaircc, "ccmerge": ccmerge}
