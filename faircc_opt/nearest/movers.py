"""Who moves. Nodes of one old cluster and colour can trade places, and as many pairs change either way."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from faircc_opt.model import Bools, Floats, Instance, Ints
from faircc_opt.nearest.pieces import ranks_within
from faircc_opt.runtime.budget import Budget

_CHOICES = 8  # the destinations of one cell that are told apart
_PASSES, _MOST_TURNS = 4, 4
_SAMPLE = 12  # the members that stand for a cluster

Pull = Callable[[Ints, Ints], Floats]  # how strongly each node is drawn to the cluster beside it


def by_graph(instance: Instance, old: Ints, labels: Ints, budget: Budget) -> Ints:
    """Colour by colour, send each node where its weights draw it, for as long as that lowers the cost."""
    cells, cost = old * len(instance.palette) + instance.color_ids, instance.cost(labels)
    excess, everyone = instance.excess, np.arange(instance.n)
    for _ in range(_PASSES):
        before = cost
        for turn in range(min(_MOST_TURNS, len(instance.palette))):
            if budget.expired():
                return labels
            drawn = excess @ sparse.csr_array((np.ones(instance.n, np.int64), (everyone, labels)))
            drawn.sort_indices()
            free = instance.color_ids % _MOST_TURNS == turn
            traded = _traded(cells, labels, free, lambda *pairs, drawn=drawn: drawn[pairs])
            if (lower := instance.cost(traded)) < cost:
                labels, cost = traded, lower
        if cost == before:
            break
    return labels


def by_features(features: Floats, cells: Ints, labels: Ints, rng: np.random.Generator) -> Ints:
    """Send each node where its Gower distance to some members is least. `features` has a row per column."""
    order, sizes = np.lexsort((rng.random(len(labels)), labels)), np.bincount(labels)
    samples = order[(np.cumsum(sizes) - sizes)[:, None] + np.arange(_SAMPLE) % sizes[:, None]]

    def pull(nodes: Ints, clusters: Ints) -> Floats:
        distances, others = np.zeros(len(nodes)), samples[clusters]
        for values in features.astype(np.float32):
            distances += np.fmin(abs(values[nodes, None] - values[others]), 1).sum(axis=1)
        return np.asarray(-distances * (sizes[clusters] >= min(_SAMPLE, np.median(sizes[labels]))))

    return _traded(cells, labels, np.ones(len(labels), dtype=bool), pull)


def _traded(cells: Ints, labels: Ints, free: Bools, pull: Pull) -> Ints:
    """A cell's *home* gets most of it. Each other destination takes those that it draws most in contrast."""
    width = labels.max() + 1
    keys, shipment, amounts = np.unique(cells * width + labels, return_inverse=True, return_counts=True)
    order = np.lexsort((-amounts, keys // width))
    places = np.empty_like(order)
    places[order] = ranks_within((keys // width)[order])
    # Each node's present label is a ticket. A cell's tickets go out destination by destination.
    place, new = np.minimum(places[shipment], _CHOICES), labels.copy()
    homes = np.zeros(cells.max() + 1, dtype=np.int64)
    homes[cells[place == 0]] = labels[place == 0]
    waiting = np.flatnonzero(free & np.isin(cells, cells[place > 0]))
    new[waiting] = homes[cells[waiting]]
    at_home = np.zeros(len(labels))
    if len(waiting):
        at_home[waiting] = pull(waiting, new[waiting])
    for turn in np.unique(place[waiting])[1:]:
        tickets = np.flatnonzero(free & (place == turn))
        tickets = tickets[np.argsort(cells[tickets], kind="stable")]
        nodes = waiting[np.isin(cells[waiting], cells[tickets])]
        first, last = (np.searchsorted(cells[tickets], cells[nodes], side) for side in ("left", "right"))
        drawn = (pull(nodes, labels[tickets[first]]) if turn < _CHOICES else 0) - at_home[nodes]
        order = np.lexsort((-drawn, cells[nodes]))
        chosen = nodes[order][ranks_within(cells[nodes][order]) < (last - first)[order]]
        new[chosen], waiting = labels[tickets], np.setdiff1d(waiting, chosen)
    return new
