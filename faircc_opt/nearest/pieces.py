"""Two clusterings side by side. A piece is the nodes that an old and a new cluster share."""

from typing import NamedTuple

import numpy as np

from faircc_opt.model import Ints


class Nodes(NamedTuple):
    """Each node's old cluster and colour, and the `table` that counts them. `rows` is the fairness matrix."""

    old: Ints
    colors: Ints
    table: Ints
    rows: Ints

    @property
    def cells(self) -> Ints:
        """Each node's place in the flattened table. The nodes of one cell can stand in for each other."""
        return np.asarray(self.old * self.table.shape[1] + self.colors)

    def dealt(self, cells: Ints, clusters: Ints, amounts: Ints) -> Ints:
        """Labels that send so many nodes of each cell to each new cluster."""
        labels, order = np.empty_like(self.old), np.argsort(cells, kind="stable")
        labels[np.argsort(self.cells, kind="stable")] = np.repeat(clusters[order], amounts[order])
        return labels


def ranks_within(keys: Ints) -> Ints:
    """For each entry, how many equal ones stand before it."""
    order, ranks = np.argsort(keys, kind="stable"), np.empty_like(keys)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks
