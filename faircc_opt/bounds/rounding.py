"""The LP rounding of Chawla, Makarychev, Schramm and Yaroslavtsev (arXiv 1412.0681).

On a complete graph of weights +1 and -1, its expected cost is at most 2.06 times that of the metric
that it rounds.
"""

import numpy as np

from faircc_opt import limits
from faircc_opt.approx import AnchorStep
from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.methods import MAX_NODES, lower_bound
from faircc_opt.bounds.quotas import repair
from faircc_opt.model import Answer, Bools, Fairness, Floats, Instance, Ints, check_size
from faircc_opt.runtime.budget import Budget

RATIO = 2.06
_ALWAYS_JOINED, _NEVER_JOINED = 0.19, 0.5095
_ROUNDINGS = 16


def cut_chance(distance: Floats, positive: Bools) -> Floats:
    """The chance that a pivot leaves out a node at this LP distance."""
    ramp = np.clip((distance - _ALWAYS_JOINED) / (_NEVER_JOINED - _ALWAYS_JOINED), 0, 1)
    return np.where(positive, ramp**2, distance)


def pivot_rounding(chances: Floats, rng: np.random.Generator) -> Ints:
    """Each random pivot takes every remaining node but for that node's chance of being cut from it."""
    labels = np.full(len(chances), -1)
    for pivot in rng.permutation(len(chances)):
        if labels[pivot] < 0:
            labels[(labels < 0) & (rng.random(len(chances)) >= chances[pivot])] = pivot
            labels[pivot] = pivot
    return labels


def lp_round(instance: Instance, fairness: Fairness, budget: Budget, *, seed: int = 0) -> Answer:
    """The best of several roundings of the fair LP, each repaired to a fair clustering. It has no ratio."""
    limits.LP_ROUNDING.check("--method lp-round", instance.n)
    bound = lower_bound(instance, fairness, budget.part(0.75), method="lp", seed=seed)
    chances, rng = _chances(instance, bound), np.random.default_rng(seed)
    tried: list[tuple[int, Ints]] = []
    for _ in range(_ROUNDINGS):
        labels = repair(instance, fairness, pivot_rounding(chances, rng), budget)
        tried.append((instance.cost(labels), labels))
        cost, best = min(tried, key=lambda each: each[0])
        budget.report("rounding the LP", cost=cost)
        if cost == bound.lower_bound or budget.expired():
            break
    details = {"lp_value": bound.value, "lp_converged": bound.details["converged"], "roundings": len(tried)}
    return Answer(best, bound.lower_bound, details)


def _round_anchors(instance: Instance, budget: Budget, seed: int) -> Answer:
    """One rounding of the triangle LP. The ratio is claimed only on proof: a solved LP, or the bound."""
    check_size("--anchor-step lp", instance.n, MAX_NODES, "Use --anchor-step best-pivot.", "anchor nodes")
    bound = lower_bound(instance, Fairness(), budget, method="triangle-lp")
    labels = pivot_rounding(_chances(instance, bound), np.random.default_rng(seed))
    holds = bound.details["stopped"] == "solved" or instance.cost(labels) <= RATIO * bound.lower_bound
    return Answer(labels, bound.lower_bound, {"ratio_holds": bool(holds)})


def _chances(instance: Instance, bound: Bound) -> Floats:
    assert bound.fractional is not None
    return cut_chance(1 - bound.fractional, instance.dense(np.int32) > 0)


LP_STEP = AnchorStep("lp", _round_anchors, RATIO, in_expectation=True)
