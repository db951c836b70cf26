"""The matching weights of a large graph: stored, by bitsets, if it is dense, and made on demand if sparse."""

import numpy as np

from faircc_opt.approx.bmatching.costs import Costs, Scan, StoredCosts, scan_column
from faircc_opt.approx.bmatching.network import Hub
from faircc_opt.approx.weights import MAX_ENTRIES
from faircc_opt.model import Instance, Ints
from faircc_opt.model.adjacency import Adjacency
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import inner, kernel, plain_kernel, popcount
from faircc_opt.runtime.signatures import (
    Grid,
    Int32s,
    Int64s,
    UInt64s,
)

_WORK_PER_POLL = 1 << 26
_TILE = 16  # columns whose bitsets stay in the fastest cache while the rows stream past


def large_costs(instance: Instance, anchors: Ints, nodes: Ints, budget: Budget) -> Costs | None:
    """w(anchor, node), with a row per anchor and a column per node, or None if the budget ends first."""
    entries = len(anchors) * len(nodes)
    degrees = np.diff(instance.excess.indptr).astype(np.float64)
    two_step_walks = float(degrees @ degrees) * entries / instance.n**2
    if entries > MAX_ENTRIES or 4 * two_step_walks < entries:
        return _WalkedCosts(instance, anchors, nodes)
    if instance.complete_unweighted:
        columns = _by_bitsets(instance, anchors, nodes, budget)
    else:
        columns = _WalkedCosts(instance, anchors, nodes).stored(budget)
    return None if columns is None else StoredCosts(columns)


class _WalkedCosts:
    """Nodes more than two steps apart weigh the sum of their degrees, and go by the hub."""

    def __init__(self, instance: Instance, anchors: Ints, nodes: Ints) -> None:
        self._nodes = nodes
        self._graph = instance.adjacency
        self._to_anchors = Adjacency.of(instance.excess[anchors].T.tocsr(), instance.default_weight)
        degrees = np.zeros(instance.n, dtype=np.int64)
        _positive_degrees(self._graph, degrees)
        self.hub = Hub(degrees[anchors], degrees[nodes] - instance.default_weight)
        most_walks = int(np.diff(self._graph.starts).max()) * int(np.diff(self._to_anchors.starts).max())
        self.step = max(1, _WORK_PER_POLL // max(1, min(most_walks, len(self._to_anchors.nodes))))

    def scan(self, scan: Scan, first: int, last: int) -> None:
        _scan_walks(self._graph, self._to_anchors, self._nodes, self.hub, scan, first, last)

    def stored(self, budget: Budget) -> Ints | None:
        height = len(self.hub.row_costs)
        columns = np.zeros((len(self._nodes), height), dtype=np.int64)
        for column, node in enumerate(self._nodes.tolist()):
            if budget.expired():
                return None
            seen, touched = np.zeros(height, dtype=np.int64), np.empty(height, dtype=np.int64)
            _walk_from(self._graph, self._to_anchors, node, columns[column], seen, touched)
            columns[column] += self.hub.row_costs + self.hub.column_costs[column]
        return columns


@kernel
def _positive_degrees(graph: Adjacency, degrees: Int64s) -> None:
    for node in range(len(degrees)):
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            degrees[node] += max(0, graph.excess[entry] + graph.default)


@inner
def _walk(
    graph: Adjacency, to_anchors: Adjacency, node: int, change: Int64s, seen: Int64s, touched: Int64s
) -> int:
    """Add to `change` how each anchor's weight to `node` differs from the hub's, and list those anchors."""
    count = 0
    for entry in range(to_anchors.starts[node], to_anchors.starts[node + 1]):
        row, weight = to_anchors.nodes[entry], to_anchors.excess[entry] + graph.default
        change[row] += (-2 * weight if weight > 0 else -weight) + graph.default
        seen[row], touched[count] = 1, row
        count += 1
    for step in range(graph.starts[node], graph.starts[node + 1]):
        middle, first_weight = graph.nodes[step], graph.excess[step] + graph.default
        if first_weight <= 0:
            continue
        for entry in range(to_anchors.starts[middle], to_anchors.starts[middle + 1]):
            row, weight = to_anchors.nodes[entry], to_anchors.excess[entry] + graph.default
            if weight > 0:
                change[row] -= first_weight + weight
                if not seen[row]:
                    seen[row], touched[count] = 1, row
                    count += 1
    return count


@kernel
def _walk_from(
    graph: Adjacency, to_anchors: Adjacency, node: int, change: Int64s, seen: Int64s, touched: Int64s
) -> None:
    _walk(graph, to_anchors, node, change, seen, touched)


@plain_kernel
def _scan_walks(
    graph: Adjacency, to_anchors: Adjacency, nodes: Int64s, hub: Hub, scan: Scan, first: int, last: int
) -> None:
    height = len(hub.row_costs)
    costs, seen, touched = np.zeros(height, np.int64), np.zeros(height, np.int64), np.zeros(height, np.int64)
    for column in range(first, last):
        count = _walk(graph, to_anchors, nodes[column], costs, seen, touched)
        if not seen[scan.matched[column]]:
            touched[count] = scan.matched[column]
            count += 1
        for row in touched[:count]:
            costs[row] += hub.row_costs[row] + hub.column_costs[column]
        scan_column(scan, column, touched[:count], costs)
        for row in touched[:count]:
            costs[row] = seen[row] = 0


def _by_bitsets(instance: Instance, anchors: Ints, nodes: Ints, budget: Budget) -> Ints | None:
    graph, words = instance.adjacency, -(-instance.n // 512) * 8
    anchor_bits, node_bits = (np.zeros((len(side), words), dtype=np.uint64) for side in (anchors, nodes))
    _fill_bitsets(graph, anchors, anchor_bits)
    _fill_bitsets(graph, nodes, node_bits)
    columns = np.empty((len(nodes), len(anchors)), dtype=np.int32)
    step = _TILE * max(1, _WORK_PER_POLL // (_TILE * anchor_bits.size))
    for first in range(0, len(nodes), step):
        if budget.expired():
            return None
        _count_disputes(anchors, anchor_bits, node_bits[first : first + step], columns[first : first + step])
    return columns


@kernel
def _fill_bitsets(graph: Adjacency, nodes: Int64s, bits: Grid[UInt64s]) -> None:
    for i, node in enumerate(nodes):
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            if graph.excess[entry] + graph.default > 0:
                other = graph.nodes[entry]
                bits[i, other >> 6] |= np.uint64(1) << np.uint64(other & 63)


@kernel
def _count_disputes(
    anchors: Int64s, anchor_bits: Grid[UInt64s], node_bits: Grid[UInt64s], columns: Grid[Int32s]
) -> None:
    for tile in range(0, len(node_bits), _TILE):
        for row, anchor in enumerate(anchors):
            for column in range(tile, min(tile + _TILE, len(node_bits))):
                differing = 0
                for word in range(anchor_bits.shape[1]):
                    differing += popcount(anchor_bits[row, word] ^ node_bits[column, word])
                positive = node_bits[column, anchor >> 6] >> np.uint64(anchor & 63) & np.uint64(1)
                columns[column, row] = differing - 2 if positive else differing + 1
