"""Branching on a count: how many clusters hold at least so many nodes of a set.

Where many nodes are alike, the LP evades a decision on one pair by taking another. It cannot evade a count.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.lists import ClusterList
from faircc_opt.exact.branch_price.master import Fractional
from faircc_opt.model import Bools, Floats, Ints

_LEAST_DOUBT = 0.1  # f (1 - f), for the fractional part f of a count


class Count(NamedTuple):
    """`sign` times the number of clusters that hold `least` or more of `nodes` is at least `need`."""

    nodes: Bools
    least: int
    sign: int
    need: int

    def opposite(self) -> "Count":
        return Count(self.nodes, self.least, -self.sign, 1 - self.need)

    def marks(self, clusters: ClusterList) -> Ints:
        """What each cluster adds to the signed count."""
        return np.asarray(self.sign * (clusters.overlaps(self.nodes) >= self.least))


def alike_sets(weights: Floats, colors: Ints) -> Bools:
    """All nodes, each colour, and each node's positive neighbours, of any colour or of its own."""
    near, same = (weights > 0) | np.eye(len(colors), dtype=bool), colors[:, None] == colors
    return np.unique(np.vstack([np.ones_like(same[:1]), same, near, near & same]), axis=0)


def choose_count(sets: Bools, fractional: Fractional) -> tuple[Count, bool] | None:
    """A count that the LP's point breaks, as it does the opposite; and whether it is the nearer of them."""
    held = (sets.astype(np.float32) @ fractional.support.members.T.astype(np.float32)).astype(np.int64)
    tallies = np.zeros((len(sets), held.max(initial=0) + 1))
    np.add.at(tallies, (np.arange(len(sets))[:, None], held), fractional.amounts)
    totals = tallies[:, ::-1].cumsum(axis=1)[:, ::-1]  # by set, and by the least that a cluster holds
    doubt, least = totals % 1 * (1 - totals % 1), np.arange(totals.shape[1])
    # A count of a few large clusters settles the most.
    score = np.where((doubt > _LEAST_DOUBT) & (least > 1), doubt * (least / totals.clip(1)) ** 2, 0)
    if not score.any():
        return None
    chosen, top = np.unravel_index(score.argmax(), score.shape)
    total = totals[chosen, top]
    # Of the thresholds that count the same clusters, the middle one is the hardest to slip past.
    middle = (np.argmax(totals[chosen] < total + 1e-6) + top + 1) // 2
    return Count(sets[chosen], int(middle), 1, int(total) + 1), bool(total % 1 >= 0.5)
