"""How a run shares its time between the search, the bounds and the proof."""

from dataclasses import replace

import numpy as np

from faircc_opt import bounds
from faircc_opt.bounds.bound import Bound
from faircc_opt.exact.branch_price.tree import MAX_NODES, branch_and_price
from faircc_opt.exact.components import positive_components, solve_apart
from faircc_opt.exact.steps import cost_step, round_up
from faircc_opt.model import Answer, Fairness, Instance, Ints, check_size
from faircc_opt.runtime.budget import Budget
from faircc_opt.search import local_search
from faircc_opt.search.population import MAX_CELLS
from faircc_opt.solver.starts import first_clustering

_QUICK_PROOF_NODES = 100  # up to here the proof usually ends before a semidefinite bound would
_HOPEFUL_NODES = 400  # past here `auto` spends its time on the search and the bound alone
_EXACT_BOUND_NODES = 300
_SPLIT_NODES = 20  # a smaller graph is solved whole sooner than its parts are set up
_SPLIT_PAIRS = 5_000_000
_LAST_BOUND_SECONDS = 0.2


def prove(instance: Instance, fairness: Fairness, budget: Budget, seed: int) -> Answer:
    """`--method exact`: work on the proof until it is done or the budget ends."""
    components = _components(instance, fairness)
    largest = instance.n if components is None else int(np.bincount(components).max())
    check_size("--method exact", largest, MAX_NODES, "Use --method auto.")
    if components is not None:
        return _apart(instance, components, budget, seed)
    start = first_clustering(instance, fairness, budget.part(0.3), seed)
    quick = instance.n <= _QUICK_PROOF_NODES
    known = 0 if quick else _relaxation_bound(instance, fairness, budget.part(0.6), start, seed)
    answer = branch_and_price(instance, fairness, budget, start=start, lower_bound=known, seed=seed)
    if quick and answer.lower_bound < instance.cost(answer.labels):
        last = _relaxation_bound(instance, fairness, Budget(_LAST_BOUND_SECONDS, 1), answer.labels, seed)
        return replace(answer, lower_bound=max(answer.lower_bound, last))
    return answer


def best_interval(instance: Instance, fairness: Fairness, budget: Budget, seed: int) -> Answer:
    """`--method auto`: a proof where one is in reach, and else the best clustering and bound in the time."""
    if instance.n <= _HOPEFUL_NODES:
        return prove(instance, fairness, budget, seed)
    if (components := _components(instance, fairness)) is not None:
        return _apart(instance, components, budget, seed)
    from faircc_opt.solver.race import race

    answer = race(instance, fairness, budget, seed)
    if instance.n > MAX_NODES or budget.expired() or answer.lower_bound == instance.cost(answer.labels):
        return answer
    return branch_and_price(
        instance, fairness, budget, start=answer.labels, lower_bound=answer.lower_bound, seed=seed
    )


def best_bound(instance: Instance, fairness: Fairness, budget: Budget, method: str, seed: int) -> Bound:
    """`faircc bound`: a short search first lets a relaxation stop once it has proven that clustering."""
    if method == "auto" and instance.n <= _EXACT_BOUND_NODES:
        answer = prove(instance, fairness, budget, seed)
        met = answer.lower_bound == instance.cost(answer.labels)
        details = {"stopped": "incumbent" if met else "time", "converged": met}
        return Bound(float(answer.lower_bound), "exact", details)
    start = None
    if method != "cheap" and instance.n * len(instance.palette) <= MAX_CELLS:
        start = local_search(instance, fairness, budget.part(0.1), seed=seed, effort=0.1).labels
    return bounds.lower_bound(instance, fairness, budget, method=method, incumbent=start, seed=seed)


def _relaxation_bound(instance: Instance, fairness: Fairness, budget: Budget, labels: Ints, seed: int) -> int:
    cost = instance.cost(labels)
    if cost == 0:
        return 0
    bound = bounds.lower_bound(instance, fairness, budget, incumbent=labels, seed=seed).lower_bound
    return round_up(bound, cost, cost_step(instance, fairness))


def _components(instance: Instance, fairness: Fairness) -> Ints | None:
    """The positive components, where solving them apart is valid and brings a proof into reach."""
    if instance.n <= _SPLIT_NODES or instance.listed_pairs > _SPLIT_PAIRS or len(fairness.matrix(instance)):
        return None
    components = positive_components(instance)
    return components if components.any() and np.bincount(components).max() <= MAX_NODES else None


def _apart(instance: Instance, components: Ints, budget: Budget, seed: int) -> Answer:
    start = local_search(instance, Fairness(), budget.part(0.2), seed=seed, effort=0.02).labels
    return solve_apart(
        instance, components, start, budget, lambda part, time: prove(part, Fairness(), time, seed)
    )
