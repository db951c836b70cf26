"""Match the nodes into fairlets, contract each to one node, and cluster those with no constraint.

After Ahmadian, Epasto, Kumar and Mahdian (arXiv 2002.02274). Here the fairlets are those of `matching`, and
two of them weigh the sum of their pairs' weights, so the exact step finds the best clustering that splits
none. docs/internals/guarantees.md proves that it is within s^2 - s + 1 of the optimum, for fairlets of up to
s nodes.
"""

from functools import partial

import numpy as np
from scipy import sparse

from faircc_opt.approx import guarantees
from faircc_opt.approx.anchor import AnchorStep
from faircc_opt.approx.fairlets import min_weight_fairlets, required_form
from faircc_opt.model import Answer, Fairness, Instance, Ints, canonical, check_size
from faircc_opt.model.real import MAX_WEIGHT
from faircc_opt.runtime.budget import Budget
from faircc_opt.solver.exact_step import EXACT_STEP, bounded_step

_MOST_UNEVEN = 5_000  # fairlets of several sizes, whose every pair is then listed


def by_fairlets(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    seed: int = 0,
    anchor_step: AnchorStep = EXACT_STEP,
) -> Answer:
    """A fair clustering within `details["guarantee"]` times the optimum, unless that is None."""
    form = required_form(instance, fairness, "fairlet")
    fairlets = min_weight_fairlets(instance, form, budget.part(0.5))
    fairlet = canonical(fairlets.anchor_of)
    graph, scaled = contracted(instance, fairlet)
    answer = bounded_step(anchor_step, graph, budget, seed)
    labels = answer.labels[fairlet]
    # The two costs differ by what every clustering of these fairlets pays.
    cost = instance.cost(labels)
    least = 0 if scaled else cost - graph.cost(answer.labels) + answer.lower_bound
    a = guarantees.proven_ratio(cost, least)
    earned, notes = guarantees.earned(
        instance, {"a": a}, partial(guarantees.fairlet, form), matched=fairlets.optimal
    )
    details = {
        "anchor_step": anchor_step.name,
        "matching_weight": fairlets.weight,
        "matching_optimal": fairlets.optimal,
    }
    return Answer(labels, fairlets.lower_bound, details | earned, notes)


def contracted(instance: Instance, fairlet: Ints) -> tuple[Instance, bool]:
    """A node per fairlet, and whether the sums were scaled down to the largest weight allowed."""
    sizes, default = np.bincount(fairlet), instance.default_weight
    holds = sparse.csr_array(
        (np.ones_like(fairlet), (fairlet, np.arange(instance.n))), shape=(len(sizes), instance.n)
    )
    between = holds @ instance.excess @ holds.T
    if default == 0 or len(np.unique(sizes)) <= 1:
        upper, default = sparse.triu(between, 1, format="coo"), default * int(sizes.max(initial=1)) ** 2
        pairs, weights = np.column_stack([upper.row, upper.col]), upper.data + default
    else:
        check_size(
            "--method fairlet with a range", len(sizes), _MOST_UNEVEN, "Use --method closest.", "fairlets"
        )
        u, v = np.triu_indices(len(sizes), 1)
        pairs, weights, default = (
            np.column_stack([u, v]),
            between.toarray()[u, v] + default * sizes[u] * sizes[v],
            0,
        )
    divisor = max(1, -(-int(abs(weights).max(initial=-default)) // MAX_WEIGHT))
    graph = Instance.from_edges(len(sizes), pairs, weights // divisor, default_weight=default // divisor)
    return graph, divisor > 1
