"""The record of an exact pricing, for a checker to repeat. docs/internals/proof-format.md has the rules."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Floats, Ints
from faircc_opt.runtime.signatures import Grid, Int16s, Int64s, UInt8s

POINT_STEPS = 126  # a recorded tangent point has whole multiples of one over this
SHARE_STEPS = 64
FORCED, FIXED = 128, 255  # added to a coordinate that its slope fixes; in place of one that is not free
# What follows a node, if not a branching on a group.
PRUNED, GOES_ON, DEFERRED = -1, -2, -3


class Log(NamedTuple):
    """The nodes of a search under one majorant, depth first. With no rows, nothing is recorded."""

    points: Grid[UInt8s]
    actions: Int16s
    levels: Int16s
    filled: Int64s

    @classmethod
    def of(cls, nodes: int, k: int) -> "Log":
        actions, levels = np.empty((2, nodes), np.int16)
        return cls(np.empty((nodes, k), np.uint8), actions, levels, np.zeros(1, np.int64))


class Terms(NamedTuple):
    """What a majorant is made of, in whole numbers."""

    quantum: int
    ridge: int
    factor: Ints
    fair: Ints
    coupled: Ints
    neither: Ints
    shares: Ints


@dataclass(eq=False)
class Block:
    """A majorant and the search under it, breadth first; then a block for each node that was deferred.

    With a `row`, its one deferred node has two: one where that row is 0, and one where it is 1 or more.
    """

    terms: Terms | None = None
    points: list[Ints] = field(default_factory=list)
    actions: list[Ints] = field(default_factory=list)
    row: int = -1
    deferred: list["Block"] = field(default_factory=list)

    def keep_leaf(self, rows: int) -> None:
        """No group is free, so there is nothing to bound."""
        none = np.zeros((0, 0), np.int8)
        self.terms = Terms(
            1, 0, none, np.zeros((rows, 1), np.int8), np.zeros((rows, rows), np.int8), none, none
        )
        self.actions, self.points = [np.array([GOES_ON])], [np.zeros(0, np.uint8)]

    def keep(self, terms: Terms | None, log: Log) -> None:
        count = log.filled[0]
        order = np.argsort(log.levels[:count], kind="stable")
        levels = np.split(order, np.flatnonzero(np.diff(log.levels[order])) + 1)
        self.terms, self.actions = terms, [log.actions[level] for level in levels]
        self.points = [(points := log.points[level])[points != FIXED] for level in levels]


def narrowest(values: Floats | Ints) -> Ints:
    """Whole numbers, in the smallest signed type that holds them."""
    largest = max(float(values.max(initial=0)), -float(values.min(initial=0)))
    if not largest < 2.0**63:
        raise FloatingPointError("A multiplier is too large to record.")
    return values.astype(np.min_scalar_type(-int(largest) - 1))
