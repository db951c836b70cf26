"""The mean cost of a randomised algorithm: exact for pivot on few anchors, else a confidence interval."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from faircc_opt.model import Instance, Ints
from faircc_opt.study.algorithm.subsets import count_pivot_orders

MAX_EXACT_ANCHORS = 16
CONFIDENCE = 0.99


class Mean(NamedTuple):
    """A mean cost inside its confidence interval. An exact mean has no runs, and no width."""

    value: Fraction
    low: Fraction
    high: Fraction
    runs: int = 0

    @classmethod
    def exact(cls, value: Fraction | int) -> "Mean":
        return cls(Fraction(value), Fraction(value), Fraction(value))

    @classmethod
    def sampled(cls, costs: Sequence[int]) -> "Mean":
        """Student's interval, from two costs or more."""
        runs, value = len(costs), Fraction(sum(costs)) / len(costs)
        quantile = special.stdtrit(runs - 1, (1 + CONFIDENCE) / 2)
        margin = Fraction(float(quantile * np.std(costs, ddof=1) / math.sqrt(runs)))
        return cls(value, max(Fraction(0), value - margin), value + margin, runs)


def orders_together(weights: Ints) -> Ints:
    """For u <= v, in how many of the n! orders pivot puts u and v in one cluster."""
    n = len(weights)
    bits = 1 << np.arange(n)
    together = np.zeros((n, n), dtype=np.int64)
    count_pivot_orders((weights > 0) @ bits + bits, math.factorial(n), together)
    return together


def pivot_mean(instance: Instance, anchor_of: Ints) -> Mean:
    """The exact mean cost when pivot clusters the anchors, and every node follows its anchor."""
    anchors, fairlet = np.unique(anchor_of, return_inverse=True)
    shape, sizes = (len(anchors), instance.n), np.bincount(fairlet)
    holds = sparse.csr_array((np.ones(instance.n, np.int64), (fairlet, np.arange(instance.n))), shape=shape)
    pair_counts = np.outer(sizes, sizes) - np.diag(sizes)
    between = (holds @ instance.excess @ holds.T).toarray() + instance.default_weight * pair_counts
    between[np.diag_indices_from(between)] //= 2
    together = orders_together(instance.subgraph(anchors).dense())
    joined = int((together.astype(object) * between.astype(object)).sum())  # past int64 on weighted graphs
    return Mean.exact(instance.positive_total - Fraction(joined, math.factorial(len(anchors))))
