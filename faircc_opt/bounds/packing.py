"""Greedy packing of stars into a dense matrix of weights, held at one byte a pair.

A star's leaves are positive to its centre and negative to each other. Taking an amount from all its pairs
raises the bound by that amount for every leaf but one. The stars are only proposed: the certificate adds up.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.bounds.inequalities import STAR, Cuts
from faircc_opt.model import Floats, Instance, Ints
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import inlined, kernel
from faircc_opt.runtime.signatures import Grid, Int8s, Int32s, Int64s

LEVELS = 32  # per typical weight
_BLOCK = 256
_MOST_NODES = 60_000_000  # in all stars
_MOST_LEAVES = 24
_RIVALS = 64  # the other disputed neighbours that are tried as leaves of one star
_MATES = 24  # the cluster mates that are tried as the third node of a triangle


class _Found(NamedTuple):
    sizes: Int8s
    amounts: Int8s
    nodes: Int32s
    filled: Int64s  # the stars and the nodes so far


def byte_weights(instance: Instance, order: Ints, unit: float, budget: Budget) -> Ints:
    """The weights in `LEVELS` per `unit`, rounded toward 0, with the nodes in `order`."""
    levels, places = np.zeros((instance.n, instance.n), dtype=np.int8), np.argsort(order)
    for first in range(0, instance.n, _BLOCK):
        if budget.expired():
            break
        _fill(*instance.adjacency, LEVELS / unit, order[first : first + _BLOCK], places, levels[first:])
    np.fill_diagonal(levels, 0)
    return levels


def pack(weights: Ints, clusters: Ints, budget: Budget, rng: np.random.Generator) -> tuple[Cuts, Floats]:
    """Stars on the pairs that a clustering disputes, and their amounts in typical weights. Uses `weights` up.

    `clusters` ascends. Triangles with two nodes of one cluster come first, as that clustering meets them with
    equality. Wide stars come before narrow ones, which waste one positive pair in fewer.
    """
    n, room = len(weights), min(_MOST_NODES, 8 * weights.size)
    sizes, amounts = np.empty((2, room // 3), np.int8)
    found = _Found(sizes, amounts, np.empty(room, np.int32), np.zeros(2, np.int64))
    ranges = np.column_stack([np.searchsorted(clusters, clusters, side) for side in ("left", "right")])
    passes = [(0, 1), (4, LEVELS // 2), (3, LEVELS // 2), (2, LEVELS // 2), (3, LEVELS // 8), (2, 2), (2, 1)]
    scratch = np.empty(n, np.int32)
    for leaves, least in passes:
        for centres in np.array_split(rng.permutation(n), 1 + n * n // (1 << 20)):
            if budget.expired():
                break
            _pack(weights, ranges, centres, leaves, least, found, scratch)
    stars, nodes = found.filled
    return Cuts.of(STAR, found.sizes[:stars], found.nodes[:nodes]), found.amounts[:stars] / LEVELS


@kernel
def _fill(
    starts: Int64s,
    nodes: Int32s,
    excess: Int32s,
    default: int,
    scale: float,
    rows: Int64s,
    places: Int64s,
    levels: Grid[Int8s],
) -> None:
    for row in range(len(rows)):
        line = levels[row]
        for v in range(len(line)):
            line[v] = int(max(-127.0, default * scale))
        for entry in range(starts[rows[row]], starts[rows[row] + 1]):
            line[places[nodes[entry]]] = int(min(127.0, max(-127.0, (excess[entry] + default) * scale)))


@inlined
def _take(weights: Grid[Int8s], found: _Found, size: int, amount: int) -> None:
    """Keep the star whose nodes stand after the last one's."""
    star = found.nodes[found.filled[1] : found.filled[1] + size]
    for i in range(1, size):
        for j in range(i):
            left = weights[star[i], star[j]] + (amount if j else -amount)
            weights[star[i], star[j]] = weights[star[j], star[i]] = left
    found.sizes[found.filled[0]], found.amounts[found.filled[0]] = size, amount
    found.filled[0] += 1
    found.filled[1] += size


@inlined
def _best_mate(own: Int8s, other: Int8s, sign: int, first: int, end: int, salt: int) -> tuple[int, int]:
    """A node of a range that is positive to one node and of this sign to another; and its room."""
    begin, best, most = first + salt % max(1, end - first - _MATES + 1), -1, 0
    for mate in range(begin, min(end, begin + _MATES)):
        room = min(own[mate], sign * other[mate])
        if room > most:
            best, most = mate, room
    return best, most


@kernel
def _pack(
    weights: Grid[Int8s],
    ranges: Grid[Int64s],
    centres: Int64s,
    leaves: int,
    least: int,
    found: _Found,
    disputed: Int32s,
) -> None:
    """Stars of `least` amount or more, with a mate of the centre or `leaves` others.

    For 0 leaves, triangles.
    """
    for u in centres:
        own, first, end, count = weights[u], ranges[u, 0], ranges[u, 1], 0
        for v in range(len(own)):
            disputed[count] = v
            count += own[v] >= least if not first <= v < end else own[v] < 0 and leaves == 0
        for turn in range(count if leaves or end - first > 1 else 0):
            v, star = disputed[turn], found.nodes[found.filled[1] :]
            if len(star) <= _MOST_LEAVES + 3:
                return
            sign = 1 if first <= v < end else -1
            amount = -sign * own[v]
            if amount < least:
                continue
            mate, room = _best_mate(own, weights[v], sign, first, end, (v + found.filled[0]) * 40503)
            star[0], star[1], star[2] = (mate, u, v) if sign > 0 else (u, v, mate)
            size = 3 if room >= least else 2
            amount, place = min(amount, room) if size == 3 else amount, (turn * 7919 + u) % count
            for _ in range(min(count, _RIVALS) if leaves else 0):
                place = place + 1 if place + 1 < count else 0
                rival, checked = disputed[place], 1
                spare = np.int64(own[rival])
                while spare >= least and checked < size:
                    spare, checked = min(spare, -weights[star[checked], rival]), checked + 1
                if spare >= least and size <= _MOST_LEAVES:
                    star[size], size, amount = rival, size + 1, min(amount, spare)
            if room >= least or size > max(2, leaves):
                _take(weights, found, size, amount)
