"""Checking what a file claims about a clustering."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from faircc_opt.io import Claim
from faircc_opt.model import Amount, Fairness, Instance, Ints, members
from faircc_opt.model.real import TOLERATED
from faircc_opt.proof.checking import Checked
from faircc_opt.runtime.budget import Budget


@dataclass(frozen=True)
class Verdict:
    fairness: Fairness
    cost: Amount
    fair: bool
    claimed_bound: float | None
    problems: tuple[str, ...]
    proven_bound: Amount = 0  # by a proof that was checked here
    refuted: bool = False  # a fair clustering costs less than the claimed bound

    @property
    def optimality(self) -> str:
        if self.fair and _meets(self.proven_bound, self.cost):
            return "proven"
        if not self.claimed_bound or not _meets(self.claimed_bound, self.cost):
            return "not claimed"
        return "refuted" if self.refuted or not self.fair else "not refuted"

    def to_dict(self) -> dict[str, Any]:
        facts = {"cost": self.cost, "fair": self.fair, "fairness": self.fairness.to_dict()}
        facts |= {"optimality": self.optimality, "proven_bound": self.proven_bound}
        return {"format_version": 1, "valid": not self.problems, **facts, "problems": list(self.problems)}

    def lines(self) -> list[str]:
        lines = [f"Constraint   {self.fairness}", f"Cost         {self.cost}"]
        lines.append(f"Fair         {'yes' if self.fair else 'NO'}")
        if self.proven_bound:
            optimal = ", so the clustering is optimal" if self.optimality == "proven" else ""
            lines.append(f"Lower bound  {self.proven_bound} is proven by the proof{optimal}")
        if (self.claimed_bound or 0) > self.proven_bound and not self.problems:
            lines.append(f"Lower bound  {self.claimed_bound} is claimed: not refuted, and not proven here")
        return lines + ([f"FAILED       {problem}" for problem in self.problems] or ["Verified."])


def verify(
    instance: Instance, fairness: Fairness, claim: Claim, budget: Budget, proof: Checked | None = None
) -> Verdict:
    """Recompute cost and fairness. A short search tries to beat a bound that no `proof` covers."""
    cost, unfair = instance.cost(claim.labels), _unfair_clusters(instance, fairness, claim.labels)
    problems = unfair[:5] + ([f"So do {len(unfair) - 5} more clusters."] if len(unfair) > 5 else [])
    if claim.cost is not None and abs(claim.cost - cost) > _noise(cost):
        problems.append(f"The file gives the cost as {claim.cost}, but its labels cost {cost}.")
    if (
        (claim.fair is False or claim.status == "unfair")
        and not unfair
        and claim.fairness in (None, fairness)
    ):
        problems.append("The file calls the clustering unfair, but it is fair.")
    bound = claim.lower_bound
    if claim.status == "optimal":
        if bound is not None and not _meets(bound, cost):
            problems.append(f"The file says optimal, but its lower bound, {bound}, is below the cost.")
        bound = bound if isinstance(cost, float) and bound else max(cost, bound or 0)
    # A bound that was proven under another constraint says nothing about this one.
    if claim.fairness is not None and claim.fairness.named(instance.color_counts) != fairness:
        bound = None
    proven, least = (proof.lower_bound or 0) if proof else 0, math.inf
    if bound and bound > proven and not problems:
        least = cost if bound > cost else _searched_cost(instance, fairness, budget)
        if least < bound - _noise(cost):
            problems.append(
                f"The file claims that nothing costs under {bound}, but a fair clustering costs {least}."
            )
    if proof is not None and not proof.valid:
        problems.append(f"The proof fails: {proof.text.removeprefix('FAILED').strip()}.")
    return Verdict(
        fairness, cost, not unfair, bound, tuple(problems), proven, least < (bound or 0) - _noise(cost)
    )


def _meets(bound: float, cost: Amount) -> bool:
    """Whether a bound shows a cost to be optimal: a real one, to within what rounding may leave."""
    return bool(cost - bound <= TOLERATED * cost if isinstance(cost, float) else math.ceil(bound) >= cost)


def _noise(cost: Amount) -> float:
    """How far another program's sum of the same real weights may lie from ours."""
    return 1e-9 * cost if isinstance(cost, float) else 0.0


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


def _searched_cost(instance: Instance, fairness: Fairness, budget: Budget) -> Amount:
    from faircc_opt.search import local_search

    return instance.cost(local_search(instance.on_grid(), fairness, budget, effort=0.1).labels)
