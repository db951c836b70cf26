"""The anchor step that clusters the anchor colour optimally."""

from faircc_opt.approx.anchor import AnchorStep
from faircc_opt.model import Answer, Fairness, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.solver.portfolio import prove


def _exact_anchors(anchors: Instance, budget: Budget, seed: int) -> Answer:
    return prove(anchors, Fairness(), budget.part(quiet=True), seed)


EXACT_STEP = AnchorStep("exact", _exact_anchors, 1, in_expectation=False)
