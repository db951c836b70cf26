"""The anchor step that clusters optimally, or else as well as the time allows."""

from faircc_opt.approx.anchor import AnchorStep
from faircc_opt.bounds.cheap import cheap_bound
from faircc_opt.model import Answer, Fairness, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.solver.portfolio import best_interval


def _exact(graph: Instance, budget: Budget, seed: int) -> Answer:
    return best_interval(graph, Fairness(), budget.part(quiet=True), seed)


EXACT_STEP = AnchorStep("exact", _exact, 1, in_expectation=False)


def bounded_step(step: AnchorStep, graph: Instance, budget: Budget, seed: int) -> Answer:
    """One run of a step, with a bound that says what ratio this very run has."""
    budget.report(f"clustering with no constraint, by {step.name}")
    answer = step.cluster(graph, budget.part(quiet=True), seed)
    return Answer(
        answer.labels, answer.lower_bound or cheap_bound(graph, Fairness(), budget.part(quiet=True))
    )
