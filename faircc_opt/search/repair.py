"""From any clustering to a fair one nearby.

Unfair clusters shed their weakest surplus nodes into one pool. The pool then trades single nodes with the
other clusters, and swallows whole ones if it must. At worst it becomes the whole graph, which is fair.
"""

from faircc_opt.runtime.compiled import inlined, kernel
from faircc_opt.runtime.signatures import Grid, Int64s
from faircc_opt.search.anneal import cheapest_to_move
from faircc_opt.search.graph import Graph
from faircc_opt.search.state import NONE, State, draw, empty_slot, move, move_cost, shortfall

_BATCH_SHARE = 16  # a slot sheds up to this share of its nodes between two searches for the weakest


@inlined
def _most_over(counts: Int64s, totals: Int64s) -> int:
    color = 0
    for other in range(len(totals)):
        if counts[other] * totals[color] > counts[color] * totals[other]:
            color = other
    return color


@inlined
def _shed(graph: Graph, state: State, slot: int, pool: int, totals: Int64s, counts: Int64s) -> None:
    """Drop the weakest of the most over-represented colour until the slot is fair, as an empty one is."""
    slack = state.slack[slot]
    for color in range(len(totals)):
        node, counts[color] = state.head[slot, color], 0
        while node != NONE:
            node, counts[color] = state.links[node, 0], counts[color] + 1
    while shortfall(slack, slack, 0):
        color, least, limit = _most_over(counts, totals), 1e300, -1e300
        for batch in range(2):  # the first pass finds the weakest tie, and the second drops such nodes
            node, room = state.head[slot, color], 1 + state.size[slot] // _BATCH_SHARE
            while (
                node != NONE and room and shortfall(slack, slack, 0) and _most_over(counts, totals) == color
            ):
                following, tie = state.links[node, 0], move_cost(graph, state, node, NONE)
                least = min(least, tie)
                if batch and tie <= limit:
                    move(graph, state, node, pool)
                    counts[color], room = counts[color] - 1, room - 1
                node = following
            limit = least + (0 if len(state.table) else (abs(least) + graph.unit) / 4)


@kernel
def repair(graph: Graph, state: State, columns: Grid[Int64s], totals: Int64s, counts: Int64s) -> int:
    """Make every cluster fair, and return the pool's slot. `counts` is scratch space, one per colour."""
    pool, slots = empty_slot(state.slots, state.counters), len(state.size)
    pooled = state.slack[pool]
    for slot in range(slots):
        if slot != pool and shortfall(state.slack[slot], pooled, 0):
            _shed(graph, state, slot, pool, totals, counts)
    offset, largest = draw(state.counters, slots), 1
    for turn in range(
        slots
    ):  # move single nodes either way while the slot stays fair and the pool gets fairer
        slot = (turn + offset) % slots
        for trade in range(2 * len(totals) if slot != pool and state.size[slot] else 0):
            color, sign = trade // 2, 1 - 2 * (trade % 2)
            source, target = (slot, pool) if sign > 0 else (pool, slot)
            while (
                state.head[source, color] != NONE
                and shortfall(pooled, columns[color], sign) < shortfall(pooled, pooled, 0)
                and shortfall(state.slack[slot], columns[color], -sign) == 0
            ):
                move(graph, state, cheapest_to_move(graph, state, color, source, target, NONE)[0], target)
    while shortfall(pooled, pooled, 0):
        largest *= 2
        for slot in range(slots):
            if slot != pool and 0 < state.size[slot] <= largest and shortfall(pooled, pooled, 0):
                for color in range(len(totals)):
                    while state.head[slot, color] != NONE:
                        move(graph, state, state.head[slot, color], pool)
    return pool
