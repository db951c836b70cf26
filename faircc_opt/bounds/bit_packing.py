"""Pack pair-disjoint stars in a dense graph of weights +1 and -1, with a bit for each unused pair.

A star is a centre with positive pairs to k leaves that are negative to each other. Every clustering
disagrees with k - 1 of its pairs.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from faircc_opt.model import Budget, Instance, Ints
from faircc_opt.model.compiled import inlined, kernel

_BLOCK = 256
_MOST_LEAVES = 32


def pack_dense(instance: Instance, budget: Budget, leasts=(2,), tries=8) -> int:
    n, excess = instance.n, instance.excess
    positive, negative = np.zeros((2, n, -(-n // 64)), dtype=np.int64)
    _fill(excess.indptr, excess.indices, excess.data, instance.default_weight, positive, negative)
    total = 0
    for least in leasts:
        cursors = np.zeros(n, dtype=np.int64)
        while cursors.min() < n and not budget.expired():
            total += _round(positive, negative, cursors, least, tries)
    return total


@kernel
def _fill(starts: Ints, nodes: Ints, excess: Ints, default: int, positive: Ints, negative: Ints) -> None:
    n = len(positive)
    for u in range(n):
        for place in range(starts[u], starts[u + 1]):
            if excess[place] + default > 0:
                positive[u, nodes[place] >> 6] |= 1 << (nodes[place] & 63)
        for word in range(positive.shape[1]):
            negative[u, word] = ~positive[u, word]
        _clear(negative, u, u)


@inlined
def _clear(bits: Ints, u: int, v: int) -> None:
    bits[u, v >> 6] &= ~(1 << (v & 63))
    bits[v, u >> 6] &= ~(1 << (u & 63))


@inlined
def _next(bits: Ints, start: int) -> int:
    """The first set bit from `start` on, going round the end, or -1."""
    word = start >> 6
    found = bits[word] & (-1 << (start & 63))
    for _ in range(len(bits) + 1):
        if found:
            return int(64 * word + trailing_zeros(found))
        word = word + 1 if word + 1 < len(bits) else 0
        found = bits[word]
    return -1


@kernel
def _round(positive: Ints, negative: Ints, cursors: Ints, least: int, tries: int) -> int:
    n, total = len(positive), 0
    free, leaves = np.empty(positive.shape[1], dtype=np.int64), np.empty(_MOST_LEAVES, dtype=np.int64)
    for u in range(n):
        for _ in range(tries):
            if cursors[u] >= n:
                break
            start = (u + cursors[u]) % n
            leaf = _next(positive[u], start)
            cursors[u] += n if leaf < 0 else (leaf - start) % n + 1
            for word in range(len(free)):
                free[word] = positive[u, word]
            size = 0
            while leaf >= 0 and size < _MOST_LEAVES:
                leaves[size] = leaf
                size += 1
                row = negative[leaf]
                for word in range(len(free)):
                    free[word] &= row[word]
                leaf = _next(free, (leaf * 40503 + u * 7919 + size) % n)
            if size >= least:
                total += size - 1
                for i in range(size):
                    _clear(positive, u, leaves[i])
                    for j in range(i):
                        _clear(negative, leaves[i], leaves[j])
    return total
