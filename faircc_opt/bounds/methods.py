"""Choose and run a lower-bound method."""

import math
from dataclasses import replace

import numpy as np

from faircc_opt.bounds.bound import Bound
from faircc_opt.bounds.cheap import cheap_bound
from faircc_opt.bounds.dense.relaxation import SDP, STAR_LP, TRIANGLE_LP, Relaxation, Run, step_seconds
from faircc_opt.bounds.low_rank import certificate_seconds, low_rank_bound
from faircc_opt.model import Fairness, InputError, Instance, Ints, canonical, check_size
from faircc_opt.runtime.blas import one_blas_thread
from faircc_opt.runtime.budget import Budget

METHODS = ("auto", "lp", "triangle-lp", "sdp", "cheap")
MAX_NODES = 4_000
MAX_SIMPLEX_NODES = 64
MAX_LOW_RANK_NODES = 20_000

_RELAXATIONS = {relaxation.name: relaxation for relaxation in (TRIANGLE_LP, STAR_LP, SDP)}
_SURE_ITERATIONS = 60  # with time for so many, the semidefinite bound all but surely wins
_USEFUL_ITERATIONS = 15  # with time for fewer, the low-rank bound does better
_LEAST_LOW_RANK_NODES = 500
_LOW_RANK_DENSITY = 0.02


def lower_bound(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    method: str = "auto",
    incumbent: Ints | None = None,
    seed: int = 0,
) -> Bound:
    """A proven bound on the cost of every fair clustering, valid whenever the run is stopped.

    Args:
        fairness: a resolved constraint.
        method: one of `METHODS`. `auto` picks by size and time, and takes any size.
        incumbent: the labels of a fair clustering. The run starts from it, and ends once it is proven.
    """
    if method not in METHODS:
        raise InputError(f"The bound method {method!r} is unknown. Use one of {', '.join(METHODS)}.")
    if method in _RELAXATIONS:
        check_size(f"--method {method}", instance.n, MAX_NODES, "Use --method auto or cheap.")
    if incumbent is not None:
        if not fairness.is_fair(instance, incumbent):
            raise InputError(f"The incumbent breaks {fairness}. Give a fair clustering, or none.")
        incumbent = canonical(incumbent)
    if instance.n < 2:
        name = "cheap" if method == "auto" else method
        return Bound(0.0, name, {"stopped": "solved", "converged": True}, np.eye(instance.n))
    if method == "cheap":
        return _cheap(instance, fairness, budget)
    with one_blas_thread():
        if method == "auto":
            return _auto(instance, fairness, budget, incumbent, seed)
        return _relax(instance, fairness, budget, _RELAXATIONS[method], incumbent, seed)


def _auto(instance: Instance, fairness: Fairness, budget: Budget, incumbent: Ints | None, seed: int) -> Bound:
    """The semidefinite bound if it has time to settle; else the best of those that fit."""
    n, target = instance.n, math.inf if incumbent is None else instance.cost(incumbent)
    if incumbent is not None:
        instance = instance.capped(int(target))

    def iterations() -> float:
        return budget.remaining() / step_seconds(n, SDP) if n <= MAX_NODES else 0

    if iterations() >= _SURE_ITERATIONS and n < _LEAST_LOW_RANK_NODES:
        return _relax(instance, fairness, budget, SDP, incumbent, seed)
    dense = 2 * instance.listed_pairs >= _LOW_RANK_DENSITY * n * n
    low_rank = dense and _LEAST_LOW_RANK_NODES <= n <= MAX_LOW_RANK_NODES
    low_rank = low_rank and budget.remaining() > 4 * certificate_seconds(n)
    found = [_cheap(instance, fairness, budget.part(0.4 if low_rank else 1))]
    if found[0].value >= target:
        return replace(found[0], details={**found[0].details, "stopped": "incumbent"})
    if iterations() >= _USEFUL_ITERATIONS:
        found.append(_relax(instance, fairness, budget, SDP, incumbent, seed))
    elif low_rank and not budget.expired():
        found.append(low_rank_bound(instance, fairness, budget, seed))
    best = max(reversed(found), key=lambda bound: bound.value)
    budget.report(f"{best.method} bound", lower_bound=best.lower_bound)
    return best


def _cheap(instance: Instance, fairness: Fairness, budget: Budget) -> Bound:
    value = float(cheap_bound(instance, fairness, budget))
    return Bound(value, "cheap", {"stopped": "time" if budget.expired() else "solved", "converged": False})


def _relax(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    relaxation: Relaxation,
    incumbent: Ints | None,
    seed: int,
) -> Bound:
    run = Run(instance, fairness, relaxation, incumbent, seed)
    bound = run.solve(budget)
    if relaxation.semidefinite or instance.n > MAX_SIMPLEX_NODES or bound.details["stopped"] == "time":
        return bound
    from faircc_opt.bounds.dense.simplex import finish  # loads HiGHS

    return finish(run, bound, budget)
