"""Pack stars and cycles into the weights of a sparse or weighted graph.

Every clustering disagrees with k - 1 pairs of a star whose k leaves are positive to the centre and
negative to each other, and with one pair of a cycle that has exactly one negative pair. Each star or
cycle takes the same amount from all its pairs, and no pair gives more than its weight, so the amounts
add up to a bound. All of it is exact, in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.model import Instance, Ints
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import inlined, inner, kernel
from faircc_opt.runtime.signatures import Int32s, Int64s

_MOST_LEAVES = 24
_WINDOW = 200  # the neighbours tried for one star, which keeps hubs linear
_MOST_SLOTS = 1 << 25
_STEP = 1 << 13  # listed pairs between looks at the clock
_SEARCH_SIZES = (200, 1000, 1000, 4000)  # pairs that one search for cycles may read, pass by pass
_UNLISTED = -1


class _Residual(NamedTuple):
    """The signed weight that each listed pair has left, and a hash set of the unlisted pairs used.

    Once the set is out of `room`, all unlisted pairs count as used. One star cannot fill its spare quarter.
    """

    starts: Int64s
    nodes: Int32s
    left: Int32s
    default: int
    used: Int64s
    room: Int64s


def pack_sparse(instance: Instance, budget: Budget) -> int:
    excess, default = instance.excess, instance.default_weight
    slots = min(_MOST_SLOTS, 1 << (8 * excess.nnz + 4 * _MOST_LEAVES**2).bit_length()) if default else 1
    left = excess.data + np.int32(default)
    graph = _Residual(
        *instance.adjacency[:2], left, default, np.zeros(slots, np.int64), np.array([slots * 3 // 4])
    )
    total, leaves = 0, np.empty(_MOST_LEAVES, dtype=np.int64)
    by_degree = np.argsort(-np.diff(excess.indptr), kind="stable")
    for centres in _blocks(by_degree, np.diff(excess.indptr)[by_degree]):
        if budget.expired():
            return total
        total += _pack_stars(graph, centres, leaves)
    if left.min(initial=0) >= 0:
        return total
    parents, seen = np.zeros(instance.n, np.int64), np.full(instance.n, -1)
    for size in _SEARCH_SIZES:
        seen.fill(-1)
        for sources in _blocks(np.arange(instance.n), np.full(instance.n, 16)):
            if budget.expired():
                return total
            total += _pack_cycles(graph, sources, np.empty(size + 1, np.int64), parents, seen)
    return total


def _blocks(nodes: Ints, work: Ints) -> list[Ints]:
    return list(np.split(nodes, np.flatnonzero(np.diff(np.cumsum(work) // _STEP)) + 1))


@inlined
def _place(graph: _Residual, u: int, v: int) -> int:
    low, high = np.int64(graph.starts[u]), np.int64(graph.starts[u + 1])
    while low < high:
        middle = (low + high) >> 1
        if graph.nodes[middle] < v:
            low = middle + 1
        else:
            high = middle
    return int(low) if low < graph.starts[u + 1] and graph.nodes[low] == v else _UNLISTED


@inlined
def _slot(graph: _Residual, u: int, v: int) -> tuple[int, int]:
    """An unlisted pair's key, and the slot that holds it or is free for it."""
    key, mask = min(u, v) * len(graph.starts) + max(u, v), len(graph.used) - 1
    slot = (key * 0x2545F4914F6CDD1D >> 32) & mask
    while graph.used[slot] != 0 and graph.used[slot] != key:
        slot = (slot + 1) & mask
    return key, slot


@inner
def _left(graph: _Residual, u: int, v: int) -> int:
    place = _place(graph, u, v)
    if place != _UNLISTED:
        return int(graph.left[place])
    if graph.room[0] <= 0:
        return 0
    return graph.default if graph.used[_slot(graph, u, v)[1]] == 0 else 0


@inner
def _take(graph: _Residual, u: int, v: int, amount: int) -> None:
    """Subtract a signed amount from a pair. An unlisted pair is used up at once."""
    place = _place(graph, u, v)
    if place == _UNLISTED:
        key, slot = _slot(graph, u, v)
        graph.used[slot] = key
        graph.room[0] -= 1
    else:
        graph.left[place] -= amount
        graph.left[_place(graph, v, u)] -= amount


@kernel
def _pack_stars(graph: _Residual, centres: Int64s, leaves: Int64s) -> int:
    total = 0
    for centre in centres:
        for first in range(graph.starts[centre], graph.starts[centre + 1]):
            while graph.left[first] > 0:
                size, amount = _grow_star(graph, centre, first, leaves)
                if size < 2:
                    break
                total += amount * (size - 1)
                for i in range(size):
                    _take(graph, centre, leaves[i], amount)
                    for j in range(i):
                        _take(graph, leaves[i], leaves[j], -amount)
    return total


@inlined
def _grow_star(graph: _Residual, centre: int, first: int, leaves: Int64s) -> tuple[int, int]:
    """Fill `leaves` greedily from the centre's pair at `first`. Returns their number and the amount."""
    leaves[0], size, amount = graph.nodes[first], 1, np.int64(graph.left[first])
    for place in range(first + 1, min(first + _WINDOW, graph.starts[centre + 1])):
        node, possible, checked = int(np.int64(graph.nodes[place])), min(amount, graph.left[place]), 0
        while possible > 0 and checked < size:
            possible = min(possible, -_left(graph, leaves[checked], node))
            checked += 1
        if possible > 0:
            leaves[size], amount = node, possible
            size += 1
            if size == len(leaves):
                break
    return size, int(amount)


@kernel
def _pack_cycles(graph: _Residual, sources: Int64s, queue: Int64s, parents: Int64s, seen: Int64s) -> int:
    """Close each source's listed negative pairs by shortest paths of positive pairs."""
    total = 0
    for source in sources:
        for place in range(graph.starts[source], graph.starts[source + 1]):
            if graph.left[place] >= 0:
                continue
            if seen[source] != source:
                _search(graph, source, queue, parents, seen)
            if seen[graph.nodes[place]] == source:
                total += _take_cycle(graph, source, int(np.int64(graph.nodes[place])), parents)
    return total


@inlined
def _search(graph: _Residual, source: int, queue: Int64s, parents: Int64s, seen: Int64s) -> None:
    queue[0], seen[source], head, tail, reads = source, source, 0, 1, len(queue) - 1
    while head < tail and reads > 0:
        u = queue[head]
        head += 1
        for place in range(graph.starts[u], min(graph.starts[u] + reads, graph.starts[u + 1])):
            v = graph.nodes[place]
            reads -= 1
            if graph.left[place] > 0 and seen[v] != source:
                queue[tail], seen[v], parents[v] = v, source, u
                tail += 1


@inlined
def _take_cycle(graph: _Residual, source: int, end: int, parents: Int64s) -> int:
    amount, node = -_left(graph, source, end), end
    while node != source and amount > 0:
        amount, node = min(amount, _left(graph, node, parents[node])), parents[node]
    if amount > 0:
        _take(graph, source, end, -amount)
        node = end
        while node != source:
            _take(graph, node, parents[node], amount)
            node = parents[node]
    return amount
