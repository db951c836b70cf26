"""Fairlets: an anchor node with the nodes of other colours that are matched to it."""

from typing import NamedTuple

import numpy as np

from faircc_opt import limits
from faircc_opt.approx.bmatching.network import Matched, match_whole
from faircc_opt.approx.pivot import pivot
from faircc_opt.approx.weights import matching_weights
from faircc_opt.model import Fairness, InputError, Instance, Ints, PaperForm
from faircc_opt.runtime.budget import Budget

_SMALL_NODES = 1_200  # up to here, a flow on every pair takes a few tenths of a second


class Group(NamedTuple):
    """The nodes of one colour, and the least and most of them per anchor."""

    nodes: Ints
    low: int
    high: int


class Fairlets(NamedTuple):
    """Each node's anchor, w(M) if it was worked out, whether it is the least, and its bound on OPT."""

    anchor_of: Ints
    weight: int | None
    optimal: bool
    lower_bound: int


def required_form(instance: Instance, fairness: Fairness, method: str) -> PaperForm:
    """The constraint in the paper's form. With nothing to balance, every node is an anchor."""
    limits.MATCHING.check(f"--method {method}", instance.n)
    form = fairness.paper_form(instance)
    if form is not None:
        return form
    if len(fairness.matrix(instance)) == 0:
        return PaperForm("", {})
    raise InputError(
        f"--method {method} needs one colour per node and a ratio such as 1:2, 1:1-2 or 1:1:3, which "
        f"{fairness} on this graph is not. Use --method auto, search or exact, which take any constraint."
    )


def split_by_color(instance: Instance, form: PaperForm) -> tuple[Ints, list[Group]]:
    """The anchor nodes, and a group for each other colour."""
    if not form.degrees:
        return np.arange(instance.n), []

    def nodes(color: str) -> Ints:
        return np.flatnonzero(instance.color_ids == instance.palette.index((color,)))

    return nodes(form.anchor), [Group(nodes(color), *degrees) for color, degrees in form.degrees.items()]


def min_weight_fairlets(instance: Instance, form: PaperForm, budget: Budget) -> Fairlets:
    """Match each colour to the anchors at least weight. Out of time, the fairlets are still fair."""
    anchors, groups = split_by_color(instance, form)
    anchor_of, weight, optimal, lower_bound = np.arange(instance.n), 0, True, 0
    unmatched = []
    for group in groups:
        budget.report("matching")
        matched = _match(instance, anchors, group, budget)
        if matched is None:
            unmatched.append(group)
            continue
        anchor_of[group.nodes] = anchors[matched.rows]
        weight += matched.cost
        optimal &= matched.cost == matched.bound
        # Match inside the clusters of an optimum: each unit of weight is then one of its disagreements,
        # counted at most once for each of the up to `high` partners of either end.
        lower_bound = max(lower_bound, -(-matched.bound // (2 * group.high)))
    if unmatched:
        labels = pivot(instance, np.random.default_rng(0))
        for group in unmatched:
            anchor_of[group.nodes] = _anchors_nearby(labels, anchors, group.nodes)
    lower_bound = lower_bound if instance.complete_unweighted else 0
    return Fairlets(anchor_of, None if unmatched else weight, optimal and not unmatched, lower_bound)


def _match(instance: Instance, anchors: Ints, group: Group, budget: Budget) -> Matched | None:
    width = len(group.nodes)
    low, high = np.full(len(anchors), group.low), np.full(len(anchors), min(group.high, width))
    if instance.n <= _SMALL_NODES:
        weights = matching_weights(instance, anchors, group.nodes)
        rows = match_whole(weights, low, high)
        weight = int(weights[rows, np.arange(width)].sum())
        return Matched(rows, weight, weight)
    if budget.expired():
        return None
    # Imported here, so that small graphs never wait for numba.
    from faircc_opt.approx.bmatching.arc_generation import match_by_pricing
    from faircc_opt.approx.large_weights import large_costs

    costs = large_costs(instance, anchors, group.nodes, budget)
    return None if costs is None else match_by_pricing(costs, low, high, budget)


def _anchors_nearby(labels: Ints, anchors: Ints, nodes: Ints) -> Ints:
    """An anchor for each node, from its own cluster where one has room.

    Anchors take the overall ratio, rounded down or up, which any feasible degree bounds allow.
    """
    slots = np.resize(anchors, len(nodes))
    (slot_keys, slot_order), (node_keys, node_order) = _ranked(labels[slots]), _ranked(labels[nodes])
    slot_taken, node_placed = np.isin(slot_keys, node_keys), np.isin(node_keys, slot_keys)
    chosen = np.empty_like(nodes)
    chosen[node_order[node_placed]] = slots[slot_order[slot_taken]]
    chosen[node_order[~node_placed]] = slots[slot_order[~slot_taken]]
    return chosen


def _ranked(labels: Ints) -> tuple[Ints, Ints]:
    """Sorted keys that stand for (cluster, place within it), and the order that sorts the labels."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    return ordered * len(labels) + np.arange(len(labels)) - np.searchsorted(ordered, ordered), order
