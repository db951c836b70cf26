"""The pairs that have a variable: the listed ones, and those unlisted ones that the cuts draw together.

Most pairs of leaves of a wide star are nowhere near worth joining. They stay at 0, and cost no memory.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from faircc_opt.bounds.inequalities import CYCLE, STAR, Cuts, Mentions, partner
from faircc_opt.model.adjacency import Adjacency
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Float32s, Grid, Int32s, Int64s

_MOST_UNLISTED = 25_000_000  # variables, at about 50 bytes each
_NEARLY_WORTH = 0.9  # an unlisted pair gets a variable once the multipliers pay this share of its weight
_UNSEEN = -1


class Pairs(NamedTuple):
    """Variables `starts[u]` to `starts[u + 1]` pair node u with lower nodes."""

    starts: Int64s
    nodes: Int32s
    weights: Float32s
    x: Float32s


class Terms(NamedTuple):
    """Each cut's variables: those with sign -1 up to `middles[cut]`, and then those with sign +1."""

    starts: Int64s
    middles: Int64s
    variables: Int32s
    constants: Float32s


class Neighbors(NamedTuple):
    """Some of the variables, listed at both of their ends."""

    starts: Int64s
    nodes: Int32s
    variables: Int32s


class Prices(NamedTuple):
    """A forecast of the multipliers, from which the reduced weight of an unlisted pair follows."""

    cuts: Float32s
    charges: Grid[Float32s]  # what a node's fairness rows add to its pair with a node of each colour
    colors: Int32s


def no_pairs(n: int) -> Pairs:
    return Pairs(np.zeros(n + 1, np.int64), np.zeros(0, np.int32), *np.zeros((2, 0), np.float32))


def number_pairs(
    graph: Adjacency, cuts: Cuts, prices: Prices, old: Pairs, stop: Int64s
) -> tuple[Pairs, Terms]:
    """The variables for these cuts. Each keeps its old value; a new one starts where its weight draws it."""
    n, count, terms = len(graph.starts) - 1, len(cuts.kinds), int(cuts.pair_counts.sum())
    room = len(graph.nodes) // 2 + min(terms, _MOST_UNLISTED)
    pairs = Pairs(np.zeros(n + 1, np.int64), np.empty(room, np.int32), *np.empty((2, room), np.float32))
    found = np.empty((2, terms), np.int32)
    scratch = np.full(n, _UNSEEN, np.int32), np.zeros(n, np.float32)
    filled = _number(graph, cuts, cuts.by_node(n), prices, old, pairs, found, *scratch, stop)
    ends = np.array([0, filled], np.int32)
    table = sparse.csc_array((found[1, :filled], found[0, :filled], ends), shape=(2 * count, 1)).tocsr()
    starts, middles = (table.indptr[first::2].astype(np.int64) for first in (0, 1))
    used = slice(pairs.starts[-1])
    pairs = Pairs(pairs.starts, pairs.nodes[used], pairs.weights[used], pairs.x[used])
    return pairs, Terms(starts, middles, table.data, cuts.constants.astype(np.float32))


def neighbors(pairs: Pairs, chosen: np.ndarray | None = None) -> Neighbors:
    n = len(pairs.starts) - 1
    kept = np.arange(len(pairs.x)) if chosen is None else np.flatnonzero(chosen)
    starts = np.searchsorted(kept, pairs.starts).astype(np.int32)
    lower = sparse.csr_array((kept.astype(np.int32) + 1, pairs.nodes[kept], starts), shape=(n, n))
    both = lower + lower.T
    return Neighbors(both.indptr.astype(np.int64), both.indices.astype(np.int32, copy=False), both.data - 1)


@kernel
def _number(
    graph: Adjacency, cuts: Cuts, mentions: Mentions, prices: Prices, old: Pairs, pairs: Pairs,
    found: Grid[Int32s], index: Int32s, load: Float32s, stop: Int64s,
) -> int:  # fmt: skip
    """List in `found` each term's side of its cut, and its variable. Returns their number.

    `index[v]` is the variable of (u, v) if it is at least `first`.
    """
    count = filled = 0
    spare, charges, colors = len(pairs.x) - len(graph.nodes) // 2, prices.charges, prices.colors
    for u in range(len(index)):
        if stop[0]:
            return 0
        first = count
        for entry in range(graph.starts[u], graph.starts[u + 1]):
            v, weight = graph.nodes[entry], graph.excess[entry] + graph.default
            if v < u:
                index[v], pairs.nodes[count], pairs.weights[count], pairs.x[count] = (
                    count,
                    v,
                    weight,
                    weight > 0,
                )
                count += 1
        for variable in range(old.starts[u], old.starts[u + 1]):
            load[old.nodes[variable]] = -graph.default * (old.x[variable] > 0)
        for deciding in range(2):  # first add up each pair's load, then take the pairs that it draws together
            for mention in range(mentions.starts[u], mentions.starts[u + 1]):
                cut, own = mentions.cuts[mention], mentions.places[mention]
                kind, start, size = cuts.kinds[cut], cuts.starts[cut], cuts.starts[cut + 1] - cuts.starts[cut]
                for turn in range(2 if kind == CYCLE else size):
                    place, sign = partner(kind, size, own, turn)
                    v = np.uint32(cuts.nodes[start + place])
                    if v >= u:
                        continue
                    if not deciding:
                        load[v] += prices.cuts[cut] if sign > 0 and kind == STAR else -graph.default
                        continue
                    paid = load[v] + charges[u, colors[v]] + charges[v, colors[u]]
                    if index[v] < first and spare and paid >= -_NEARLY_WORTH * graph.default:
                        index[v], pairs.nodes[count], pairs.weights[count], pairs.x[count] = (
                            count,
                            v,
                            graph.default,
                            0,
                        )
                        count, spare = count + 1, spare - 1
                    load[v] = 0
                    if index[v] >= first:
                        found[0, filled], found[1, filled] = 2 * cut + (sign > 0), index[v]
                        filled += 1
        for variable in range(old.starts[u], old.starts[u + 1]):
            load[old.nodes[variable]] = 0
            if index[old.nodes[variable]] >= first:
                pairs.x[index[old.nodes[variable]]] = old.x[variable]
        pairs.starts[u + 1] = count
    return filled
