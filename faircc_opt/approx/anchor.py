"""The step of the matching algorithm that clusters the anchor colour."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from faircc_opt.approx.pivot import best_pivot, pivot
from faircc_opt.model import Answer, Instance
from faircc_opt.runtime.budget import Budget


@dataclass(frozen=True)
class AnchorStep:
    """An algorithm for plain correlation clustering, and its ratio on complete unweighted graphs.

    Attributes:
        cluster: takes the graph of the anchors, a budget and a seed. It may set `details["ratio_holds"]`
            to say whether this run kept to `ratio`.
        in_expectation: whether `ratio` bounds only the mean over seeds.
    """

    name: str
    cluster: Callable[[Instance, Budget, int], Answer]
    ratio: float
    in_expectation: bool

    def kept_ratio(self, answer: Answer, cost: int, budget: Budget) -> bool:
        """Whether a run may claim `ratio`: by its own word, by its bound, or by ending in time."""
        if "ratio_holds" in answer.details:
            return bool(answer.details["ratio_holds"])
        return cost <= self.ratio * answer.lower_bound or (self.in_expectation and not budget.expired())


def _one_pivot(instance: Instance, budget: Budget, seed: int) -> Answer:
    return Answer(pivot(instance, np.random.default_rng(seed)), details={"ratio_holds": True})


def _several_pivots(instance: Instance, budget: Budget, seed: int) -> Answer:
    return Answer(best_pivot(instance, np.random.default_rng(seed), budget), details={"ratio_holds": True})


PIVOT = AnchorStep("pivot", _one_pivot, 3, in_expectation=True)
BEST_PIVOT = AnchorStep("best-pivot", _several_pivots, 3, in_expectation=True)
