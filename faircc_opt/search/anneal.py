"""Simulated annealing in which every move takes a fair clustering to a fair clustering."""

import numpy as np

from faircc_opt.runtime.compiled import inlined, inner, kernel
from faircc_opt.runtime.signatures import Float64s, Int64s
from faircc_opt.search.moves import Moves
from faircc_opt.search.state import NONE, Graph, State, draw, empty_slot, move, move_cost

# Quantiles of the exponential distribution. Accepting a rise of up to temperature times a random one of
# them is the Metropolis rule.
_TOLERANCES = -np.log((np.arange(1024) + 0.5) / 1024)


@inlined
def _propose_target(graph: Graph, state: State, node: int) -> int:
    """Mostly the cluster of a neighbour; now and then any cluster, or a new one."""
    dice, degree = draw(state, 16), graph.starts[node + 1] - graph.starts[node]
    if dice == 0:
        return empty_slot(state)
    if dice <= 2 or degree == 0:
        return state.slots[draw(state, state.used[0])]  # type: ignore[no-any-return]
    return state.label[graph.neighbors[graph.starts[node] + draw(state, degree)]]  # type: ignore[no-any-return]


@inlined
def stays_fair(state: State, source: int, target: int, shift: Int64s) -> bool:
    for row in range(len(shift)):
        if state.slack[source, row] < shift[row] or state.slack[target, row] < -shift[row]:
            return False
    return True


@inlined
def cheapest_to_move(
    graph: Graph, state: State, color: int, source: int, target: int, skip: int
) -> tuple[int, int]:
    """The node of a colour in `source`, other than `skip`, that costs least to move; and that cost."""
    best, least = NONE, 1 << 62
    node = state.head[source, color]
    while node != NONE:
        cost = move_cost(graph, state, node, target)
        if cost < least and node != skip:
            best, least = node, cost
        node = state.after[node]
    return best, least


@inner
def _try_compound(
    graph: Graph, state: State, node: int, target: int, steps: Int64s, allowance: float, trail: Int64s
) -> None:
    """Move `node`, then the cheapest node for each step. Undo it all if the steps cost over `allowance`."""
    source, mover, destination = state.label[node], node, target
    for done in range(len(steps)):
        move(graph, state, mover, destination)
        trail[done] = mover
        origin, destination = (source, target) if steps[done] > 0 else (target, source)
        mover, cost = cheapest_to_move(graph, state, abs(steps[done]) - 1, origin, destination, node)
        allowance -= cost
        left = len(steps) - 1 - done
        if mover == NONE or allowance < -graph.unit * left * (done + 2):
            for undone in trail[: done + 1]:
                move(graph, state, undone, source + target - state.label[undone])
            return
    move(graph, state, mover, destination)


@inlined
def _visit(graph: Graph, moves: Moves, state: State, node: int, temperature: float, trail: Int64s) -> None:
    source, target, color = state.label[node], _propose_target(graph, state, node), graph.color[node]
    if source == target:
        return
    allowance = temperature * _TOLERANCES[draw(state, len(_TOLERANCES))]
    allowance -= move_cost(graph, state, node, target)
    if allowance >= 0 and stays_fair(state, source, target, graph.rows[color]):
        move(graph, state, node, target)
        return
    plan = moves.first[color] + draw(state, moves.first[color + 1] - moves.first[color])
    # A good compound move has a node that is nearly worth moving alone, so others need not lead one.
    if allowance >= -graph.unit * moves.length[plan] and stays_fair(state, source, target, moves.shift[plan]):
        _try_compound(graph, state, node, target, moves.steps[plan, : moves.length[plan]], allowance, trail)


@kernel
def anneal(
    graph: Graph, moves: Moves, state: State, temperatures: Float64s, trail: Int64s, stop: Int64s
) -> None:
    """One sweep over the nodes at each temperature. `trail` is scratch space for the longest move."""
    for temperature in temperatures:
        for node in range(len(state.label)):
            if stop[0]:
                return
            _visit(graph, moves, state, node, temperature, trail)
