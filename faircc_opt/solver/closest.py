"""Cluster with no constraint, then move to the nearest fair clustering.

Chakraborty, Chatterjee, Das, Nguyen and Nobahari (arXiv 2506.08673). If the two steps are within a and b of
their optima, the cost is within a + b + ab of the fair optimum, under any constraint, on complete graphs of
+1 and -1.
"""

from faircc_opt.approx import guarantees
from faircc_opt.approx.anchor import AnchorStep
from faircc_opt.model import Answer, Fairness, Instance, canonical
from faircc_opt.model.clustering import pairs_changed
from faircc_opt.runtime.budget import Budget
from faircc_opt.solver.exact_step import EXACT_STEP, bounded_step
from faircc_opt.solver.repairing import nearest_labels

_FIRST_SHARE = 0.75


def closest(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    seed: int = 0,
    anchor_step: AnchorStep = EXACT_STEP,
) -> Answer:
    """A fair clustering within `details["guarantee"]` times the optimum, unless that is None."""
    blind = bounded_step(anchor_step, instance, budget.part(_FIRST_SHARE), seed)
    old, cost, bound = canonical(blind.labels), instance.cost(blind.labels), blind.lower_bound
    budget.report("repair", lower_bound=bound)
    fair = nearest_labels(instance, old, fairness, budget.part(quiet=True), seed)
    changed = pairs_changed(old, fair.labels)
    ratios = {
        "a": guarantees.proven_ratio(cost, bound),
        "b": guarantees.proven_ratio(changed, fair.lower_bound),
    }
    earned, notes = guarantees.earned(instance, ratios, guarantees.closest)
    if (
        instance.complete_unweighted
    ):  # a fair optimum is within its own cost and `cost` of the first clustering
        bound = max(bound, fair.lower_bound - cost)
    details = {
        "anchor_step": anchor_step.name,
        "blind_cost": cost,
        "blind_bound": blind.lower_bound,
        "pairs_changed": changed,
        "pairs_bound": fair.lower_bound,
    }
    return Answer(fair.labels, bound, details | earned, notes)
