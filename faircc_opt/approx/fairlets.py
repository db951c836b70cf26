"""Fairlets: an anchor node with the nodes of other colours that are matched to it."""

from typing import NamedTuple

import numpy as np

from faircc_opt.approx.bmatching import b_matching
from faircc_opt.approx.weights import matching_weights
from faircc_opt.model import Budget, Fairness, InputError, Instance, Ints, PaperForm


class Group(NamedTuple):
    """The nodes of one colour, and the least and most of them per anchor."""

    nodes: Ints
    low: int
    high: int


class Fairlets(NamedTuple):
    anchor_of: Ints
    weight: int | None
    optimal: bool
    lower_bound: int


def required_form(instance: Instance, fairness: Fairness, method: str) -> PaperForm:
    """The constraint in the paper's form. With nothing to balance, every node is an anchor."""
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
    anchors, groups = split_by_color(instance, form)
    anchor_of, weight, bound = np.arange(instance.n), 0, 0
    for nodes, low, high in groups:
        rows, cost = b_matching(matching_weights(instance, anchors, nodes), low, high)
        anchor_of[nodes] = anchors[rows]
        weight += cost
        bound = max(bound, -(-cost // (2 * high)))
    return Fairlets(anchor_of, weight, True, bound if instance.complete_unweighted else 0)
