"""From any clustering to a fair one nearby.

Unfair clusters shed their weakest surplus nodes into one pool. The pool then trades single nodes with the
other clusters, and swallows whole ones if it must. At worst it becomes the whole graph, which is fair.
"""

from faircc_opt.runtime.compiled import inlined, inner, kernel
from faircc_opt.runtime.signatures import Grid, Int64s
from faircc_opt.search.anneal import cheapest_to_move, stays_fair
from faircc_opt.search.state import NONE, Graph, State, affinity, draw, empty_slot, move


@inlined
def _violation(state: State, slot: int, shift: Int64s, sign: int) -> int:
    """How far a slot would fall short of its rows with `sign` times `shift` added."""
    total = 0
    for row in range(len(shift)):
        total += max(0, -state.slack[slot, row] - sign * shift[row])
    return total


@inlined
def _unfair(graph: Graph, state: State, slot: int) -> bool:
    return _violation(state, slot, graph.rows[0], 0) > 0


@inner
def _shed(graph: Graph, state: State, slot: int, pool: int) -> None:
    """Drop the most over-represented colour until the slot is fair, as an empty one is."""
    while _unfair(graph, state, slot):
        color = 0
        for other in range(len(graph.totals)):
            if (
                state.counts[slot, other] * graph.totals[color]
                > state.counts[slot, color] * graph.totals[other]
            ):
                color = other
        weakest, least = NONE, 1 << 62
        node = state.head[slot, color]
        while node != NONE:
            tie = affinity(graph, state, node, slot)
            if tie < least:
                weakest, least = node, tie
            node = state.after[node]
        move(graph, state, weakest, pool)


@inner
def _trade(graph: Graph, state: State, slot: int, pool: int) -> None:
    """Move single nodes either way while the slot stays fair and the pool gets fairer."""
    for color in range(len(graph.totals)):
        shift = graph.rows[color]
        for sign in (1, -1):
            source, target = (slot, pool) if sign > 0 else (pool, slot)
            while (
                state.counts[source, color] > 0
                and _violation(state, slot, shift, -sign) == 0
                and _violation(state, pool, shift, sign) < _violation(state, pool, shift, 0)
            ):
                node = state.head[source, color]
                if len(state.table):
                    node, _ = cheapest_to_move(graph, state, color, source, target, NONE)
                move(graph, state, node, target)


@inner
def _swallow(graph: Graph, state: State, slot: int, pool: int) -> None:
    for color in range(len(graph.totals)):
        while state.head[slot, color] != NONE:
            move(graph, state, state.head[slot, color], pool)


@kernel
def repair(graph: Graph, state: State) -> int:
    """Make every cluster fair, and return the pool's slot."""
    pool, slots = empty_slot(state), len(state.slots)
    for slot in range(slots):
        if slot != pool and state.size[slot]:
            _shed(graph, state, slot, pool)
    offset, largest = draw(state, slots), 1
    for turn in range(slots):
        slot = (turn + offset) % slots
        if slot != pool and state.size[slot] and _unfair(graph, state, pool):
            _trade(graph, state, slot, pool)
    while _unfair(graph, state, pool):
        largest *= 2
        for slot in range(slots):
            if slot != pool and 0 < state.size[slot] <= largest and _unfair(graph, state, pool):
                _swallow(graph, state, slot, pool)
    return pool


@kernel
def chop(graph: Graph, state: State, pool: int, fairlets: Grid[Int64s], shifts: Grid[Int64s]) -> None:
    """Cut fairlets off a slot while the rest stays fair. Sparse search cannot afford a large pool."""
    turn = misses = 0
    while misses < len(fairlets):
        turn, target = (turn + 1) % len(fairlets), empty_slot(state)
        possible = target != pool and stays_fair(state, pool, target, shifts[turn])
        for color in range(len(graph.totals)):
            possible = possible and state.counts[pool, color] >= fairlets[turn, color]
        misses = 0 if possible else misses + 1
        for color in range(len(graph.totals) if possible else 0):
            for _ in range(fairlets[turn, color]):
                move(graph, state, state.head[pool, color], target)
