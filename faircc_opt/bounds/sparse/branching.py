"""Solve the sparse relaxation; then, where it falls just short, branch on pairs."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from faircc_opt.bounds.bound import Bound, rounded_up
from faircc_opt.bounds.certificate import Branching, Proof, Proven, certify
from faircc_opt.bounds.inequalities import APART, TOGETHER
from faircc_opt.bounds.sparse.rounds import SparseProgram
from faircc_opt.model import Fairness, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.workers import Workers

_LEAST_ROUNDS, _LEAST_CHILD_ROUNDS, _MOST_CHILD_ROUNDS = 8, 3, 12
_NOTHING = 0.01  # in typical weights: a gain that does not count
_LITTLE = 2e-5  # of the bound: a gain over the last quarter of the rounds that is not worth more of them
_JUST_SHORT = 0.003, 8  # of the known cost, and in typical weights: the widest gap that branching is tried on
_FRUITLESS_BRANCHINGS = 60  # in a row, after which the tree is given up
_TREE_BYTES = 1_000_000_000


@dataclass(eq=False)
class _Node:
    """Its bound holds for the clusterings on its side of every branching above it."""

    program: SparseProgram | None
    proven: Proven
    split: "tuple[int, int, _Node, _Node] | None" = None

    def proof(self) -> Proof | None:
        if self.split is None:
            return self.proven.certificate
        u, v, together, apart = self.split
        return Branching(u, v, together.proof(), apart.proof())


def sparse_bounds(
    instance: Instance, fairness: Fairness, budget: Budget, target: float, seed: int
) -> Iterator[Bound]:
    """A bound after each round and each branching.

    `target` is the cost of a known clustering, or infinite.
    """
    program = SparseProgram(instance, fairness, seed)
    root, stalled = _Node(program, Proven(0.0, None)), False

    def bound(value: float, node: _Node, **figures: int) -> Bound:
        details = {
            "stopped": "stalled" if stalled else "time",
            "converged": False,
            "cuts": len(program.cuts.kinds),
        }
        guess = node.program.clustering() if node.program is not None and target < math.inf else None
        return Bound(value, "sparse", details | figures, proof=root.proof(), guess=guess)

    with Workers(budget) as workers:
        for ended in _rounds(root, budget, workers, True):
            stalled = ended
            yield bound(root.proven.value, root)
        if (
            not stalled
            or target - root.proven.value > max(_JUST_SHORT[0] * target, _JUST_SHORT[1] * program.unit)
            or target == math.inf
        ):
            return
        order, fruitless = count(1), 0
        leaves = [(root.proven.value, 0, root)]
        while fruitless < _FRUITLESS_BRANCHINGS and len(leaves) * program.bytes < _TREE_BYTES:
            value, _, node = leaves[0]
            if node.program is None or (pair := node.program.doubtful_pair()) is None:
                return
            sides = [_Node(node.program.with_cut(kind, pair), node.proven) for kind in (TOGETHER, APART)]
            for side in sides:
                for turn, _ in enumerate(_rounds(side, budget, workers, False), 1):
                    if turn == _MOST_CHILD_ROUNDS or rounded_up(side.proven.value) >= target:
                        break
            if budget.expired():
                return
            node.program, node.split = None, (*pair, sides[0], sides[1])
            heapq.heappop(leaves)
            for side in sides:
                heapq.heappush(leaves, (side.proven.value, next(order), side))
            fruitless = 0 if leaves[0][0] > value + _NOTHING * program.unit else fruitless + 1
            yield bound(leaves[0][0], leaves[0][2], tree_nodes=2 * len(leaves) - 1)


def _rounds(node: _Node, budget: Budget, workers: Workers, is_root: bool) -> Iterator[bool]:
    """Raise a node's bound while a round fits the time. After each, yield whether it has stalled."""
    program, values, seconds = node.program, [], 0.0
    assert program is not None
    while budget.remaining() > seconds:
        began, remaining = budget.elapsed(), budget.remaining()
        if not workers.map(lambda left: program.round(left, workers.stop), [remaining])[0]:
            return
        proven = certify(program.instance, program.rows, program.dual(), budget)
        node.proven, seconds = max(node.proven, proven, key=lambda each: each.value), budget.elapsed() - began
        values.append(node.proven.value)
        little = max(_LITTLE * values[-1] * is_root, _NOTHING * program.unit)
        ready = (
            program.thorough and len(values) >= _LEAST_ROUNDS
            if is_root
            else len(values) >= _LEAST_CHILD_ROUNDS
        )
        stalled = ready and values[-1] - values[3 * (len(values) - 1) // 4] < little
        yield stalled
        if stalled:
            return
