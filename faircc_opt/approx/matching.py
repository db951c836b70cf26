"""The paper's algorithm, for all five of its theorems.

Match every other colour to the anchor colour at least weight, cluster the anchors with no regard to
fairness, and let each node follow its anchor. Each fairlet is fair, so each cluster is.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.approx import guarantees
from faircc_opt.approx.anchor import PIVOT, AnchorStep
from faircc_opt.approx.fairlets import Fairlets, min_weight_fairlets, required_form, split_by_color
from faircc_opt.model import Answer, Fairness, InputError, Instance, Ints, PaperForm
from faircc_opt.runtime.budget import Budget


class _Anchors(NamedTuple):
    """A clustering of one colour. `labels` has an entry for every node, but only the anchors' count."""

    form: PaperForm
    labels: Ints
    cost: int
    kept_ratio: bool


def fair_matching(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    seed: int = 0,
    anchor_step: AnchorStep = PIVOT,
    best_anchor: bool = False,
) -> Answer:
    """A fair clustering within `details["guarantee"]` times the optimum, unless that is None.

    With `best_anchor`, at 1:1:...:1, every colour is clustered and the cheapest one anchors.
    """
    form = required_form(instance, fairness, "matching")
    forms = _every_anchor(form, fairness) if best_anchor else [form]
    if len(forms) == 1:
        # The matching ends by itself, whereas an exact anchor step may use all the time that it is given.
        fairlets = min_weight_fairlets(instance, form, budget)
        tried = [_cluster_anchors(instance, form, anchor_step, budget, seed)]
        anchors = tried[0]
    else:
        shared = budget.part(0.8)
        tried = [
            _cluster_anchors(instance, each, anchor_step, shared.part(1 / (len(forms) - done)), seed)
            for done, each in enumerate(forms)
        ]
        anchors = min(tried, key=lambda each: each.cost)
        fairlets = min_weight_fairlets(instance, anchors.form, budget)

    doubts = _failed_premises(instance, fairlets, anchor_step, tried)
    # The colours' own optima sum to at most OPT, so the cheapest of k costs at most a / k times OPT.
    a = anchor_step.ratio / len(forms) if len(forms) > 1 else anchor_step.ratio
    details = {
        "matching_weight": fairlets.weight,
        "matching_optimal": fairlets.optimal,
        "anchor_color": anchors.form.anchor or None,
        "anchor_cost": anchors.cost,
        "anchor_step": anchor_step.name,
        "guarantee": None if doubts else guarantees.tight(form, a),
        "paper_guarantee": None if doubts else guarantees.paper(form, anchor_step.ratio),
        "guarantee_in_expectation": None if doubts else anchor_step.in_expectation,
    }
    notes = tuple(f"No guarantee applies: {doubt}." for doubt in doubts)
    return Answer(anchors.labels[fairlets.anchor_of], fairlets.lower_bound, details, notes)


def _every_anchor(form: PaperForm, fairness: Fairness) -> list[PaperForm]:
    if any(degrees != (1, 1) for degrees in form.degrees.values()):
        raise InputError(
            f"--best-anchor needs equal numbers of all colours, as in 1:1:1, and the constraint is "
            f"{fairness}. Leave the flag out."
        )
    colors = [form.anchor, *form.degrees]
    return [PaperForm(anchor, {color: (1, 1) for color in colors if color != anchor}) for anchor in colors]


def _cluster_anchors(
    instance: Instance, form: PaperForm, step: AnchorStep, budget: Budget, seed: int
) -> _Anchors:
    nodes, _ = split_by_color(instance, form)
    graph = instance.subgraph(nodes) if form.degrees else instance
    budget.report(f"clustering the anchors by {step.name}")
    # Quiet, because a cost on the anchors alone is no cost of the instance.
    answer = step.cluster(graph, budget.part(quiet=True), seed)
    labels, cost = np.zeros(instance.n, dtype=np.int64), graph.cost(answer.labels)
    labels[nodes] = answer.labels
    return _Anchors(form, labels, cost, step.kept_ratio(answer, cost, budget))


def _failed_premises(
    instance: Instance, fairlets: Fairlets, step: AnchorStep, tried: list[_Anchors]
) -> list[str]:
    if not instance.complete_unweighted:
        return [guarantees.UNWEIGHTED]
    premises = {
        "the run stopped before the matching was proven optimal": fairlets.optimal,
        f"the {step.name} anchor step stopped with no proof": all(each.kept_ratio for each in tried),
    }
    return [failure for failure, holds in premises.items() if not holds]
