"""Kernels over the subsets of a tiny graph. A set of nodes is a bit mask."""

import numpy as np

from faircc_opt.runtime.compiled import inner, kernel, plain_kernel
from faircc_opt.runtime.signatures import Flags, Grid, Int64s, UInt16s

_NEVER = -(1 << 60)


@kernel
def pair_sums(matrix: Grid[Int64s], sums: Int64s) -> None:
    """Fill `sums[S]` with the total of a symmetric matrix over the pairs inside S."""
    sums[0] = 0
    for node in range(len(matrix)):
        top = 1 << node
        sums[top] = 0
        for other in range(node):
            for lower in range(top, top + (1 << other)):
                sums[lower + (1 << other)] = sums[lower] + matrix[node, other]
        for lower in range(top):
            sums[top + lower] += sums[lower]


@kernel
def list_splits(wholes: Int64s, fair: Flags, usable: Flags, starts: Int64s, parts: UInt16s) -> None:
    """For each whole, the usable parts that hold its lowest node and leave a fair rest.

    Parts that do not fit are only counted, so that a first call can find the size of `parts`.
    """
    count = 0
    for index, whole in enumerate(wholes):
        others = whole & (whole - 1)
        rest = others
        while rest >= 0:
            if fair[rest] and usable[whole ^ rest]:
                if count < len(parts):
                    parts[count] = whole ^ rest
                count += 1
            rest = (rest - 1) & others if rest else -1
        starts[index + 1] = count


@kernel
def best_partitions(
    wholes: Int64s, starts: Int64s, parts: UInt16s, gain: Int64s, best: Int64s, first: Int64s
) -> None:
    """Fill `best[S]` with the most gain of a partition of S, and `first[S]` with one of its parts.

    The wholes ascend, so the rest of each is done before it.
    """
    best[0] = 0
    for index, whole in enumerate(wholes):
        most, chosen = _NEVER, 0
        for split in range(starts[index], starts[index + 1]):
            part = int(parts[split])
            value = gain[part] + best[whole ^ part]
            if value > most:
                most, chosen = value, part
        best[whole], first[whole] = most, chosen


@plain_kernel
def best_tie(
    wholes: Int64s,
    starts: Int64s,
    parts: UInt16s,
    gain: Int64s,
    best: Int64s,
    sums: Int64s,
    shares: Grid[Int64s],
    found: Int64s,
) -> int:
    """Of the partitions that reach `best`, put in `found` the one of highest score, and return the score.

    Part i scores `shares[i, i]` times the sum inside it, and `shares[i, j]` times the sum across to part j.
    """
    count, most = len(shares), _NEVER
    left, score = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    split, stop, path = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    level, left[0], split[0], stop[0] = 0, wholes[-1], starts[-2], starts[-1]
    while level >= 0:
        if split[level] == stop[level]:
            level -= 1
            continue
        part = path[level] = parts[split[level]]
        split[level] += 1
        rest = left[level] ^ part
        if gain[part] + best[rest] != best[left[level]]:
            continue
        total = score[level] + _added_score(path, level, sums, shares)
        if rest:
            level, index = level + 1, _position(wholes, rest)
            left[level], score[level], split[level], stop[level] = (
                rest,
                total,
                starts[index],
                starts[index + 1],
            )
        elif total > most:
            most = total
            for i in range(count):
                found[i] = path[i]
    return most


@inner
def _added_score(path: Int64s, last: int, sums: Int64s, shares: Grid[Int64s]) -> int:
    part = path[last]
    score: int = shares[last, last] * sums[part]
    for i in range(last):
        score += shares[i, last] * (sums[path[i] | part] - sums[path[i]] - sums[part])
    return score


@inner
def _position(ascending: Int64s, value: int) -> int:
    low, high = 0, len(ascending) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low


@plain_kernel
def count_pivot_orders(positive: Int64s, orders: int, together: Grid[Int64s]) -> None:
    """Add to `together[u, v]`, for u <= v, the number of node orders in which pivot joins u and v.

    `positive[u]` is u with its positive neighbours. The orders that leave a set of nodes free divide evenly
    among its next pivots.
    """
    n = len(positive)
    leaving, opening = np.zeros(1 << n, np.int64), np.zeros(1 << n, np.int64)
    leaving[-1] = orders
    for free in range((1 << n) - 1, 0, -1):
        if leaving[free]:
            size = 0
            for node in range(n):
                size += free >> node & 1
            for pivot in range(n):
                if free >> pivot & 1:
                    opening[free & positive[pivot]] += leaving[free] // size
                    leaving[free & ~positive[pivot]] += leaving[free] // size
        # Every set that can open this one as a cluster contains it, and so has had its turn.
        for u in range(n if opening[free] else 0):
            for v in range(u, n):
                together[u, v] += opening[free] * (free >> u & free >> v & 1)
