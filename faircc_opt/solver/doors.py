"""`solve` and `bound`: the doors to every algorithm."""

import importlib
import numbers
from collections.abc import Callable, Collection
from dataclasses import replace

from faircc_opt import approx, bounds
from faircc_opt.bounds import Bound
from faircc_opt.exact.enumeration import enumerate_optimum
from faircc_opt.model import Answer, Fairness, InputError, Instance, Result, check_size, choose_fairness
from faircc_opt.runtime.budget import Budget, Progress
from faircc_opt.runtime.compiled import finish_imports
from faircc_opt.search.population import check_search_size, local_search
from faircc_opt.solver import portfolio

Method = Callable[[Instance, Fairness, Budget, int], Answer]

DEFAULT_TIME_LIMIT = 60.0
_EXACT_BOUND_NODES = 300


def solve(
    instance: Instance,
    fairness: Fairness | str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    anchor_step: str | None = None,
    best_anchor: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """The best fair clustering found, with a proven lower bound. Ctrl-C returns the best so far.

    Args:
        fairness: a constraint, or the text of `--ratio`. Left out, it is the one stored in the instance, or
            else the graph's own colour ratios, rounded down to rounded up.
        method: one of `METHODS`.
        time_limit: in seconds; None for no limit.
        threads: the cores to use; None for all. The answer does not depend on it.
        anchor_step: how `matching` clusters the anchor colour: one of `ANCHOR_STEPS`.
        best_anchor: at 1:1:...:1, let `matching` choose the anchor colour.
        progress: called with each stage, better cost and better bound.
    """
    fairness = _admit(instance, fairness, seed)
    prepare(method)
    budget = Budget(time_limit, threads, progress)
    with budget.catching_interrupt():
        return run(
            instance,
            fairness,
            budget,
            method=method,
            seed=seed,
            anchor_step=anchor_step,
            best_anchor=best_anchor,
        )


def run(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    method: str = "auto",
    seed: int = 0,
    anchor_step: str | None = None,
    best_anchor: bool = False,
) -> Result:
    """`solve`, for callers that hold a resolved constraint and a budget of their own."""
    _check_choice("method", method, METHODS)
    budget = budget.part()
    if method == "matching":
        step = anchor_step_named(anchor_step or "best-pivot")
        answer = approx.fair_matching(
            instance, fairness, budget, seed=seed, anchor_step=step, best_anchor=best_anchor
        )
    elif anchor_step is not None or best_anchor:
        raise InputError(f"The method {method} has no anchor step. Add --method matching.")
    elif method in approx.BASELINES:
        answer = approx.BASELINES[method](instance, fairness, budget, seed=seed)
    else:
        answer = _METHODS[method](instance, fairness, budget, seed)
    seconds, interrupted = budget.elapsed(), budget.interrupted
    return Result.checked(
        instance, fairness, answer, method=method, seed=int(seed), seconds=seconds, interrupted=interrupted
    )


def bound(
    instance: Instance,
    fairness: Fairness | str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Bound:
    """A proven lower bound on the cost of every fair clustering. Arguments are those of `solve`.

    `method` is `lp`, `triangle-lp`, `sdp`, `cheap`, or `auto` for the highest bound that the time allows.
    """
    fairness = _admit(instance, fairness, seed)
    prepare(method)
    budget = Budget(time_limit, threads, progress)
    _check_choice("bound method", method, bounds.METHODS)
    with budget.catching_interrupt():
        if method == "auto" and instance.n <= _EXACT_BOUND_NODES:
            answer = portfolio.prove(instance, fairness, budget, seed)
            met = answer.lower_bound == instance.cost(answer.labels)
            details = {"stopped": "incumbent" if met else "time", "converged": met}
            return Bound(float(answer.lower_bound), "exact", details)
        start = None
        if method != "cheap" and instance.n <= bounds.methods.MAX_NODES:
            start = local_search(instance, fairness, budget.part(0.1), seed=seed, effort=0.1).labels
        return bounds.lower_bound(instance, fairness, budget, method=method, incumbent=start, seed=seed)


def prepare(method: str) -> None:
    """Import what a method would load on first use, so that a short time limit is not spent on that."""
    if method not in ("matching", *approx.BASELINES):
        finish_imports()
    if method in ("auto", "exact", "lp-round"):
        importlib.import_module("scipy.optimize")


def anchor_step_named(name: str) -> approx.AnchorStep:
    _check_choice("anchor step", name, ANCHOR_STEPS)
    return _ANCHOR_STEPS[name]


def _admit(instance: Instance, fairness: Fairness | str | None, seed: int) -> Fairness:
    if not isinstance(instance, Instance):
        raise InputError(
            f"Got a {type(instance).__name__} for the instance. Make one with read(path), "
            "Instance.from_networkx, Instance.from_adjacency or Instance.from_table."
        )
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, 0 or more.")
    return choose_fairness(instance, fairness)


def _check_choice(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"The {what} {name!r} is unknown. Use one of {', '.join(known)}.")


def _ilp(instance: Instance, fairness: Fairness, budget: Budget, seed: int) -> Answer:
    from faircc_opt.exact import ilp

    check_size("--method ilp", instance.n, ilp.MAX_NODES, "Use --method exact or auto.")
    start = portfolio.first_clustering(instance, fairness, budget.part(0.2), seed)
    return ilp.solve_ilp(instance, fairness, budget, start=start, seed=seed)


def _search(instance: Instance, fairness: Fairness, budget: Budget, seed: int) -> Answer:
    check_search_size(instance)
    cheap = bounds.cheap_bound(instance, fairness, budget.part(0.05))
    return replace(local_search(instance, fairness, budget, seed=seed), lower_bound=cheap)


def _exact_anchors(anchors: Instance, budget: Budget, seed: int) -> Answer:
    return portfolio.prove(anchors, Fairness(), budget.part(quiet=True), seed)


_METHODS: dict[str, Method] = {
    "auto": portfolio.best_interval,
    "exact": portfolio.prove,
    "ilp": _ilp,
    "enumeration": lambda instance, fairness, budget, _: enumerate_optimum(instance, fairness, budget),
    "search": _search,
    "lp-round": lambda instance, fairness, budget, seed: bounds.lp_round(
        instance, fairness, budget, seed=seed
    ),
}
_EXACT_STEP = approx.AnchorStep("exact", _exact_anchors, 1, in_expectation=False)
_ANCHOR_STEPS = {step.name: step for step in (approx.PIVOT, approx.BEST_PIVOT, _EXACT_STEP, bounds.LP_STEP)}

METHODS = (*_METHODS, "matching", *approx.BASELINES)
ANCHOR_STEPS = tuple(_ANCHOR_STEPS)
