"""The best clustering so far, and how much weight a better one would have to join."""

import math

import numpy as np

from faircc_opt.exact.branch_price.master import Fractional
from faircc_opt.model import Fairness, Floats, Instance, Ints
from faircc_opt.runtime.budget import Budget


def cost_step(instance: Instance, fairness: Fairness) -> int:
    """A number that divides the difference between the costs of any two fair clusterings.

    The weights' common divisor is one. If every weight is an odd multiple of it, the joined weight has the
    parity of the number of joined pairs. If every fair cluster has an even size s, then s (s - 1) / 2 has the
    parity of s / 2, so that number has the parity of n / 2 in every fair clustering, and the step doubles.
    """
    weights = instance.distinct_weights
    divisor = int(np.gcd.reduce(weights))
    if divisor == 0:
        return 1
    rows = {tuple(row) for row in fairness.matrix(instance).tolist()}
    equal = [row for row in rows if (opposite := tuple(-a for a in row)) in rows and row > opposite]
    # An equality whose entries are all odd, or a sum of equalities that is one, makes sizes even.
    even_sizes = equal and any((np.array(row) % 2).all() for row in [*equal, np.sum(equal, axis=0)])
    return abs(divisor) * (2 if even_sizes and (weights // divisor % 2).all() else 1)


def round_up(lower_bound: int, cost: int, step: int) -> int:
    """The least cost at or above a bound that differs from a fair clustering's `cost` by whole steps."""
    return cost - (cost - lower_bound) // step * step


class Incumbent:
    def __init__(self, instance: Instance, fairness: Fairness, labels: Ints, budget: Budget) -> None:
        self._instance, self._fairness, self._budget = instance, fairness, budget
        self.step = cost_step(instance, fairness)
        self.labels, self.cost = labels, instance.cost(labels)

    @property
    def target(self) -> int:
        """The least weight that a better clustering joins."""
        return self._instance.positive_total - self.cost + self.step

    def lower_bound(self, most_joined: float) -> int:
        """The bound on the cost, if no better clustering than this one joins more than `most_joined`."""
        least = self._instance.positive_total - math.floor(min(most_joined, self._instance.positive_total))
        return min(self.cost, round_up(least, self.cost, self.step))

    def offer(self, labels: Ints) -> None:
        cost = self._instance.cost(labels)
        if cost < self.cost and self._fairness.is_fair(self._instance, labels):
            self.labels, self.cost = labels, cost
            self._budget.report("branch-and-price", cost=cost)

    def offer_whole(self, fractional: Fractional) -> None:
        """Take the LP's solution if it is a better clustering."""
        if fractional.value > self.target - 0.5 and (fractional.amounts > 0.5).all():
            self.offer(rounded(fractional, np.zeros(len(fractional.amounts))))


def rounded(fractional: Fractional, noise: Floats) -> Ints:
    """Each node joins the most used of its clusters. The result need not be fair."""
    members = fractional.support.members
    labels = np.full(members.shape[1], len(members))
    for column in np.argsort(fractional.amounts + noise, kind="stable"):
        labels[members[column]] = column
    return labels
