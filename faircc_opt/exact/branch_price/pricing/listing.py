"""Exact pricing: every fair cluster whose profit is above a floor, by branch and bound on its members."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.decisions import Pricing
from faircc_opt.exact.branch_price.pricing import descent
from faircc_opt.exact.branch_price.pricing.majorant import Majorant, build_majorant
from faircc_opt.exact.branch_price.pricing.semidefinite import FREE, Relaxation
from faircc_opt.model import Bools, Ints
from faircc_opt.runtime.workers import Workers

_BLOCK = 8  # ADMM iterations between two looks at the bound
_ROOT_BLOCKS = 9
_DESCENT_ROOM = 10.0  # in typical weights: how far above the floor a bound may be for a descent to start
_DESCENT_NODES = 10_000
_DESCENT_FINDS = 8192


class Branch(NamedTuple):
    """A subtree not yet visited. Siblings share their parent, which keeps the stack small."""

    parent: Relaxation
    choices: Ints


class Visit(NamedTuple):
    found: Bools
    branches: tuple[Branch, ...] = ()


def list_clusters(pricing: Pricing, unit: float, floor: float, workers: Workers) -> Iterator[Bools]:
    """Yield batches of fair clusters. Between them they hold every one whose profit is above `floor`.

    They may hold others too, and repeats. The list is complete only if `workers.stop` is unset at its end.
    """
    k = len(pricing.gains)
    magnitude = float(np.abs(pricing.weights).sum() + np.abs(pricing.gains).sum() + abs(floor)) / unit
    # The batch does not depend on the number of threads, so neither does the order of the output.
    batch = max(2, min(12, 600_000 // k**2))
    stack = [Branch(Relaxation.root(pricing, unit), np.full(k, FREE))]
    while stack and not workers.stop[0]:
        branches, stack = stack[-batch:], stack[:-batch]
        visits = workers.map(lambda branch: _visit(branch, floor / unit, magnitude, workers.stop), branches)
        stack.extend(branch for visit in visits for branch in visit.branches)
        yield np.concatenate([visit.found for visit in visits])


def _visit(branch: Branch, floor: float, magnitude: float, stop: Ints) -> Visit:
    relaxation = branch.parent.child(branch.choices)
    k = len(relaxation.gains)
    if k == 0 or stop[0]:
        return Visit((relaxation.fixed == 1)[None])
    majorant, room = _tighten(relaxation, floor, magnitude, stop)
    found, count = np.empty((_DESCENT_FINDS, k), dtype=bool), 0
    complete = room <= 0
    if not complete and (room < _DESCENT_ROOM or k <= 24):
        stack = descent.new_stack(majorant, relaxation.x)
        complete, count = descent.descend(
            majorant, relaxation.rows, stack, floor, _DESCENT_NODES, found, stop
        )
    clusters = np.tile(relaxation.fixed == 1, (count, 1))
    clusters[:, relaxation.fixed == FREE] = found[:count]
    return Visit(clusters, () if complete else _split(relaxation, majorant, floor, stop))


def _tighten(relaxation: Relaxation, floor: float, magnitude: float, stop: Ints) -> tuple[Majorant, float]:
    """Run ADMM while it pays. Returns the majorant, and how far its bound is above the floor."""
    is_root = (relaxation.fixed == FREE).all()
    for _ in range(_ROOT_BLOCKS):
        relaxation.iterate(_BLOCK, stop)
        majorant = build_majorant(relaxation, magnitude)
        room = descent.root_bound(majorant, descent.new_stack(majorant, relaxation.x), floor) - floor
        if not is_root or room < 3 or stop[0]:
            break
    return majorant, room


def _split(relaxation: Relaxation, majorant: Majorant, floor: float, stop: Ints) -> tuple[Branch, ...]:
    x = relaxation.x
    choices = np.full(len(x), FREE)
    descent.probe(majorant, descent.new_stack(majorant, x), floor, choices, stop)
    if (choices != FREE).all():
        return (Branch(relaxation, choices),)
    # Fixing a group settles the others that vary with it, and frees the slack that its curvature costs.
    covariance = relaxation.primal[:-1, :-1] - np.outer(x, x)
    score = (covariance**2).sum(axis=1) * -majorant.hessian.diagonal()
    chosen = np.arange(len(x)) == np.argmax(np.where(choices == FREE, score, -1))
    return tuple(Branch(relaxation, np.where(chosen, value, choices)) for value in (0, 1))
