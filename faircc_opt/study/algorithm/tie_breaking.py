"""The optimum of a tiny graph, and the matching algorithm under any tie-breaking, in microseconds.

What depends only on the colours is listed once, so that a search can try many sign patterns.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Bools, Ints, check_size
from faircc_opt.study.algorithm import subsets
from faircc_opt.study.algorithm.expectation import orders_together

MAX_TINY_NODES = 16
_FIRST_KEY = 1 << 10  # more than two clusterings of 16 nodes can differ in cost


class Outcome(NamedTuple):
    """A cost, or a mean cost; the clusters, or the fairlets, as bit masks; and w(M)."""

    cost: Fraction
    parts: list[int]
    matching_weight: int


class _Splits(NamedTuple):
    wholes: Ints
    starts: Ints
    parts: Ints


def check_tiny(what: str, n: int) -> None:
    check_size(what, n, MAX_TINY_NODES, "Use fewer nodes. `faircc ratio --ties own` takes any size.")


class TinyGraphs:
    """All graphs on one list of coloured nodes, each given as a dense int64 matrix of signs.

    Args:
        rows: the fairness matrix, with a column per node.
        anchors: the number of anchors, which are the first nodes.
    """

    def __init__(self, rows: Ints, anchors: int) -> None:
        self.n, self.anchors = rows.shape[1], anchors
        self._sets = np.arange(1 << self.n)
        self._has = (self._sets[:, None] >> np.arange(self.n)) & 1
        self.fair: Bools = np.asarray((self._has @ rows.T >= 0).all(axis=1))
        self._anchors_of = self._sets & ((1 << anchors) - 1)
        is_anchor = np.arange(self.n) < anchors
        self._matchable = is_anchor[:, None] != is_anchor
        # A partition's first part takes node 0, so the other sets with node 0 never come up as a rest.
        self._clusters = self._splits((self._sets % 2 == 0) | (self._sets == self._sets[-1]), self.fair)

    def optimum(self, signs: Ints) -> int:
        best, _ = self._best(self._clusters, self._sums(signs))
        return _positives(signs) - int(best[-1])

    def outcome(self, signs: Ints, anchor_step: str, ties: str) -> Outcome:
        """What the matching algorithm does with the exact or pivot step, under the worst or best ties."""
        rule = self._exact_anchors if anchor_step == "exact" else self._pivot_anchors
        return rule(signs, ties == "worst")

    def labels(self, parts: list[int]) -> Ints:
        """For each node, the number of the part that holds it."""
        return np.asarray(self._has[parts].argmax(axis=0))

    def _exact_anchors(self, signs: Ints, worst: bool) -> Outcome:
        """The dearest, or cheapest, clustering over all optimal matchings and optimal anchor clusterings.

        A fair partition is such an outcome exactly when its clusters' own least matchings add up to w(M)
        and it is optimal on the anchors. Both can hold at once, so their sum is the first key.
        """
        joined, (_, matched) = self._sums(signs), self._matchings(signs)
        gain = (joined[self._anchors_of] + matched) * _FIRST_KEY + (-joined if worst else joined)
        _, first = self._best(self._clusters, gain)
        clusters, left = [], len(first) - 1
        while left:
            clusters.append(int(first[left]))
            left ^= clusters[-1]
        return Outcome(Fraction(_positives(signs) - int(joined[clusters].sum())), clusters, -int(matched[-1]))

    def _pivot_anchors(self, signs: Ints, worst: bool) -> Outcome:
        """The highest, or lowest, mean cost under pivot over all optimal matchings, with its fairlets."""
        gain, matched = self._matchings(signs)
        sign, fairlets = -1 if worst else 1, np.zeros(self.anchors, dtype=np.int64)
        together = sign * orders_together(signs[: self.anchors, : self.anchors])
        score = subsets.best_tie(*self._fairlets, gain, matched, self._sums(signs), together, fairlets)
        mean = _positives(signs) - Fraction(sign * score, math.factorial(self.anchors))
        return Outcome(mean, fairlets.tolist(), -int(matched[-1]))

    @cached_property
    def _fairlets(self) -> _Splits:
        return self._splits(self.fair, self.fair & (np.bitwise_count(self._anchors_of) == 1))

    def _matchings(self, signs: Ints) -> tuple[Ints, Ints]:
        """Minus the matching weight: of each fairlet, and the least inside each fair set."""
        weights = (self.n - 2 - signs @ signs) // 2 + (signs < 0)
        gain = self._sums(-weights * self._matchable)
        return gain, self._best(self._fairlets, gain)[0]

    def _splits(self, wanted: Bools, usable: Bools) -> _Splits:
        wholes = np.flatnonzero(self.fair & wanted)[1:]
        starts = np.zeros(len(wholes) + 1, dtype=np.int64)
        subsets.list_splits(wholes, self.fair, usable, starts, np.empty(0, dtype=np.uint16))
        parts = np.empty(starts[-1], dtype=np.uint16)
        subsets.list_splits(wholes, self.fair, usable, starts, parts)
        return _Splits(wholes, starts, parts)

    def _sums(self, matrix: Ints) -> Ints:
        sums = np.empty_like(self._sets)
        subsets.pair_sums(matrix, sums)
        return sums

    def _best(self, splits: _Splits, gain: Ints) -> tuple[Ints, Ints]:
        best, first = np.zeros_like(gain), np.empty_like(gain)
        subsets.best_partitions(*splits, gain, best, first)
        return best, first


def _positives(signs: Ints) -> int:
    return int(np.count_nonzero(signs > 0)) // 2
