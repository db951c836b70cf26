"""Choose and run a lower-bound method."""

import numpy as np
from threadpoolctl import threadpool_limits

from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.cheap import cheap_bound
from faircc_opt.bounds.relaxation import SDP, STAR_LP, TRIANGLE_LP, Run
from faircc_opt.model import Budget, Fairness, Instance, Ints

METHODS = ("auto", "lp", "triangle-lp", "sdp", "cheap")


def lower_bound(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    method: str = "auto",
    incumbent: Ints | None = None,
    seed: int = 0,
) -> Bound:
    if method == "cheap" or instance.n < 2 or (method == "auto" and instance.n > 2000):
        return Bound(
            cheap_bound(instance, fairness, budget),
            "cheap",
            {"stopped": "solved", "converged": False},
            np.eye(instance.n) if instance.n < 2 else None,
        )
    relaxation = {"lp": STAR_LP, "triangle-lp": TRIANGLE_LP}.get(method, SDP)
    with threadpool_limits(1):
        return Run(instance, fairness, relaxation, incumbent, seed).solve(budget)
