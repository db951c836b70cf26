"""Checking what a file claims about a clustering."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from faircc_opt.io import Claim
from faircc_opt.model import Fairness, Instance, Ints, members
from faircc_opt.runtime.budget import Budget


@dataclass(frozen=True)
class Verdict:
    fairness: Fairness
    cost: int
    fair: bool
    claimed_bound: float | None
    problems: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        facts = {"cost": self.cost, "fair": self.fair, "fairness": self.fairness.to_dict()}
        return {"format_version": 1, "valid": not self.problems, **facts, "problems": list(self.problems)}

    def lines(self) -> list[str]:
        lines = [f"Constraint   {self.fairness}", f"Cost         {self.cost}"]
        lines.append(f"Fair         {'yes' if self.fair else 'NO'}")
        if self.claimed_bound and not self.problems:
            lines.append(f"Lower bound  {self.claimed_bound} is claimed: not refuted, and not proven here")
        return lines + ([f"FAILED       {problem}" for problem in self.problems] or ["Verified."])


def verify(instance: Instance, fairness: Fairness, claim: Claim, budget: Budget) -> Verdict:
    """Recompute cost and fairness. A bound cannot be recomputed, so a short search tries to beat it."""
    cost, unfair = instance.cost(claim.labels), _unfair_clusters(instance, fairness, claim.labels)
    problems = unfair[:5] + ([f"So do {len(unfair) - 5} more clusters."] if len(unfair) > 5 else [])
    if claim.cost is not None and claim.cost != cost:
        problems.append(f"The file gives the cost as {claim.cost}, but its labels cost {cost}.")
    if claim.fair is False and not unfair and claim.fairness in (None, fairness):
        problems.append("The file calls the clustering unfair, but it is fair.")
    bound = claim.lower_bound
    if claim.status == "optimal":
        if bound is not None and np.ceil(bound) < cost:
            problems.append(f"The file says optimal, but its lower bound, {bound}, is below the cost.")
        bound = max(cost, bound or 0)
    # A bound that was proven under another constraint says nothing about this one.
    if claim.fairness is not None and claim.fairness.named(instance.color_counts) != fairness:
        bound = None
    if bound and not problems:
        least = cost if bound > cost else _searched_cost(instance, fairness, budget)
        if least < bound:
            problems.append(
                f"The file claims that nothing costs under {bound}, but a fair clustering costs {least}."
            )
    return Verdict(fairness, cost, not unfair, bound, tuple(problems))


def _unfair_clusters(instance: Instance, fairness: Fairness, labels: Ints) -> list[str]:
    counts, clusters = instance.cluster_counts(labels), members(labels)
    problems = []
    for cluster in np.flatnonzero((counts @ fairness.matrix(instance).T < 0).any(axis=1)):
        mix = zip(instance.color_names, instance.membership @ counts[cluster], strict=True)
        problems.append(
            f"The cluster of node {instance.names[clusters[cluster][0]]} breaks the constraint: it has "
            f"{', '.join(f'{color}: {count}' for color, count in mix)}."
        )
    return problems


def _searched_cost(instance: Instance, fairness: Fairness, budget: Budget) -> int:
    from faircc_opt.search import local_search

    return instance.cost(local_search(instance, fairness, budget, effort=0.1).labels)
