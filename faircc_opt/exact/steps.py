"""The costs of fair clusterings differ by whole steps, so a bound may be rounded up to the next."""

import numpy as np

from faircc_opt.model import Fairness, Instance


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
