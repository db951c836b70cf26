"""Pack pair-disjoint stars in a dense graph of weights +1 and -1, with a bit for each unused pair.

A star is a centre with positive pairs to k leaves that are negative to each other. Every clustering
disagrees with k - 1 of its pairs.
"""

import numpy as np

from faircc_opt.model import Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import inlined, kernel, popcount
from faircc_opt.runtime.signatures import Grid, Int32s, Int64s

_MOST_LEAVES = 32
_LEAST_LEAVES = (4, 3, 2)  # large stars first: they waste one positive pair in more
_TRIES = 8  # stars per centre and turn, so that all centres get their share of the negative pairs
_FILL_ROWS = 2048


def pack_dense(instance: Instance, budget: Budget) -> int:
    n, excess = instance.n, instance.adjacency
    positive, negative = np.zeros((2, n, -(-n // 64)), dtype=np.int64)
    for first in range(0, n, _FILL_ROWS):
        if budget.expired():
            return 0
        starts = excess.starts[first : first + _FILL_ROWS + 1]
        _fill(starts, excess.nodes, excess.excess, instance.default_weight, positive[first:])
    np.invert(positive, out=negative)
    nodes = np.arange(n)
    negative[nodes, nodes >> 6] ^= 1 << (nodes & 63)

    total, free, leaves = 0, np.empty_like(positive[0]), np.empty(_MOST_LEAVES, dtype=np.int64)
    for least in _LEAST_LEAVES:
        cursors = np.zeros(n, dtype=np.int64)
        while cursors.min() < n and not budget.expired():
            total += _turn(positive, negative, cursors, least, free, leaves)
    return total


@kernel
def _fill(starts: Int64s, nodes: Int32s, excess: Int32s, default: int, positive: Grid[Int64s]) -> None:
    for u in range(len(starts) - 1):
        for place in range(starts[u], starts[u + 1]):
            if excess[place] + default > 0:
                positive[u, nodes[place] >> 6] |= 1 << (nodes[place] & 63)


@kernel
def _turn(
    positive: Grid[Int64s], negative: Grid[Int64s], cursors: Int64s, least: int, free: Int64s, leaves: Int64s
) -> int:
    """Let each centre try its next few first leaves. Its cursor counts the nodes that it has passed."""
    n, total = len(positive), 0
    for centre in range(n):
        for _ in range(_TRIES):
            if cursors[centre] >= n:
                break
            start = (centre + cursors[centre]) % n
            leaf = _next_bit(positive[centre], start)
            cursors[centre] += n if leaf < 0 else (leaf - start) % n + 1
            size = _grow(positive[centre], negative, leaf, centre, free, leaves)
            if size >= least:
                total += size - 1
                for i in range(size):
                    _clear(positive, centre, leaves[i])
                    for j in range(i):
                        _clear(negative, leaves[i], leaves[j])
    return total


@inlined
def _grow(
    neighbours: Int64s, negative: Grid[Int64s], leaf: int, salt: int, free: Int64s, leaves: Int64s
) -> int:
    """Fill `leaves` with neighbours negative to each other, each sought from a scattered place."""
    for word in range(len(free)):
        free[word] = neighbours[word]
    size = 0
    while leaf >= 0 and size < len(leaves):
        leaves[size] = leaf
        size += 1
        row = negative[leaf]
        for word in range(len(free)):
            free[word] &= row[word]
        leaf = _next_bit(free, (leaf * 40503 + salt * 7919 + size) % len(negative))
    return size


@inlined
def _clear(bits: Grid[Int64s], u: int, v: int) -> None:
    bits[u, v >> 6] &= ~(1 << (v & 63))
    bits[v, u >> 6] &= ~(1 << (u & 63))


@inlined
def _next_bit(bits: Int64s, start: int) -> int:
    """The first set bit from `start` on, going round the end, or -1."""
    word = start >> 6
    found = bits[word] & (-1 << (start & 63))
    for _ in range(len(bits) + 1):
        if found:
            return 64 * word + popcount((found & -found) - 1)
        word = word + 1 if word + 1 < len(bits) else 0
        found = bits[word]
    return -1
