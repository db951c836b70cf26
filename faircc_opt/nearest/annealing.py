"""Annealing on counts. A move shifts any number of nodes at once, so its time does not grow with them."""

from typing import NamedTuple

import numpy as np

from faircc_opt.model import Ints, canonical
from faircc_opt.model.clustering import pieces
from faircc_opt.nearest import cone
from faircc_opt.nearest.pieces import Nodes, ranks_within
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.compiled import inlined, inner, kernel
from faircc_opt.runtime.signatures import Float64s, Grid, Int64s

_ROOM = 3  # pieces that a cluster can gain
_WINDOW = 400  # pieces looked through for one of a given old cluster
_STAGES, _COLDEST = 30, 0.4
_MOST_DIRECTIONS = 60
_LOGGED = 64  # shifts in one move
_DRAWS = 12  # random numbers for one move
_MOVES_PER_CALL = 20_000


class _State(NamedTuple):
    """New cluster j owns the pieces from `starts[j]` to `starts[j + 1]`, of which some are empty."""

    starts: Int64s
    cluster: Int64s
    origin: Int64s
    sizes: Int64s
    held: Grid[Int64s]  # by piece and colour
    counts: Grid[Int64s]  # by cluster and colour
    rows: Grid[Int64s]
    directions: Grid[Int64s]  # counts whose multiples are moved
    log: Grid[Int64s]  # the shifts of the move being tried; its last row holds their number


def anneal(
    nodes: Nodes,
    labels: Ints,
    moves: int,
    hottest: float,
    grain: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Ints:
    """Other fair labels. A cluster of negative gain is valued as if cut into ones of `grain` nodes."""
    state = _state(nodes, canonical(labels))
    for heat in np.geomspace(max(hottest, _COLDEST), _COLDEST, _STAGES):
        for done in range(0, moves // _STAGES, _MOVES_PER_CALL):
            if not budget.expired():
                _walk(state, rng.random((min(_MOVES_PER_CALL, moves // _STAGES - done), _DRAWS)), heat, grain)
    piece, color = np.nonzero(state.held)
    cells = state.origin[piece] * state.held.shape[1] + color
    return nodes.dealt(cells, state.cluster[piece], state.held[piece, color])


def _state(nodes: Nodes, labels: Ints) -> _State:
    width, (origins, clusters, _) = nodes.table.shape[1], pieces(nodes.old, labels)
    room = _ROOM + np.bincount(clusters, minlength=int(1.2 * labels.max()) + 4)
    starts = np.append(0, np.cumsum(room))
    places, origin = starts[clusters] + ranks_within(clusters), np.zeros(starts[-1], dtype=np.int64)
    origin[places] = origins
    step = len(nodes.table)
    own = places[np.searchsorted(clusters * step + origins, labels * step + nodes.old)]
    held = np.bincount(own * width + nodes.colors, minlength=len(origin) * width).reshape(-1, width)
    counts = np.add.reduceat(held, starts[:-1])
    largest = counts[np.argsort(-counts.sum(axis=1), kind="stable")[:_MOST_DIRECTIONS]]
    directions = [cone.small_part(nodes.rows, each) for each in largest if each.any()]
    equalities = nodes.rows[(nodes.rows[:, None] == -nodes.rows).all(axis=2).any(axis=1)]
    directions += list(np.eye(width, dtype=np.int64)[~equalities.any(axis=0)])
    return _State(
        starts,
        np.repeat(np.arange(len(room)), room),
        origin,
        held.sum(axis=1),
        held,
        counts,
        nodes.rows,
        np.unique(directions, axis=0),
        np.zeros((_LOGGED + 1, 4), dtype=np.int64),
    )


@inner
def _gain(state: _State, cluster: int, grain: int) -> float:
    size = squares = 0
    for piece in range(state.starts[cluster], state.starts[cluster + 1]):
        size, squares = size + state.sizes[piece], squares + state.sizes[piece] ** 2
    gain = 2.0 * squares - size * size
    return gain * grain / size if gain < 0 and size > grain else gain


@inner
def _is_fair(state: _State, cluster: int) -> bool:
    for row in range(len(state.rows)):
        slack = 0
        for color in range(state.rows.shape[1]):
            slack += state.rows[row, color] * state.counts[cluster, color]
        if slack < 0:
            return False
    return True


@inlined
def _add(state: _State, piece: int, color: int, amount: int) -> None:
    state.held[piece, color] += amount
    state.sizes[piece] += amount
    state.counts[state.cluster[piece], color] += amount


@inner
def _shift(state: _State, piece: int, cluster: int, color: int, amount: int) -> bool:
    """Move nodes to a cluster, if it has a piece for them, and log that."""
    home, logged = -1, state.log[_LOGGED, 0]
    for other in range(state.starts[cluster], state.starts[cluster + 1]):
        if state.sizes[other] and state.origin[other] == state.origin[piece]:
            home = other
            break
        home = home if state.sizes[other] else other
    if home < 0 or logged == _LOGGED:
        return False
    entry = state.log[logged]
    entry[0], entry[1], entry[2], entry[3] = piece, home, color, amount
    state.log[_LOGGED, 0], state.origin[home] = logged + 1, state.origin[piece]
    _add(state, piece, color, -amount)
    _add(state, home, color, amount)
    return True


@inner
def _undo(state: _State) -> None:
    for place in range(state.log[_LOGGED, 0] - 1, -1, -1):
        piece, home, color, amount = (
            state.log[place, 0],
            state.log[place, 1],
            state.log[place, 2],
            state.log[place, 3],
        )
        state.origin[piece] = state.origin[home]
        _add(state, home, color, -amount)
        _add(state, piece, color, amount)


@inner
def _holding(state: _State, cluster: int, color: int, draw: float) -> int:
    """A piece of the cluster that has the colour, or -1."""
    first, count = state.starts[cluster], state.starts[cluster + 1] - state.starts[cluster]
    found, seen = -1, 0
    for piece in range(first, first + count):
        seen += state.held[piece, color] > 0
    seen = int(seen * draw)
    for piece in range(first, first + count):
        if state.held[piece, color] > 0:
            found, seen = piece if seen == 0 else found, seen - 1
    return int(found)


@inner
def _sibling(state: _State, origin: int, color: int, cluster: int, draw: float) -> int:
    """A piece outside the cluster, from this old one and with the colour unless that is -1; or -1."""
    count = len(state.origin)
    piece = int(draw * count)
    for _ in range(min(count, _WINDOW)):
        piece = piece + 1 if piece + 1 < count else 0
        if (
            state.origin[piece] == origin
            and state.cluster[piece] != cluster
            and (state.sizes[piece] if color < 0 else state.held[piece, color])
        ):
            return piece
    return -1


@inlined
def _some(most: int, draw: float) -> int:
    """Half of the time `most`, and else an amount up to that, even on a log scale."""
    return most if draw < 0.5 else min(most, int((most + 1.0) ** (2 * draw - 1)))


@inner
def _swap(state: _State, piece: int, target: int, color: int, draws: Float64s) -> bool:
    back = color if draws[5] < 0.85 else int(draws[6] * state.held.shape[1])
    other = _holding(state, target, back, draws[7])
    if other < 0:
        return False
    amount = _some(min(state.held[piece, color], state.held[other, back]), draws[8])
    return _shift(state, piece, target, color, amount) and _shift(
        state, other, state.cluster[piece], back, amount
    )


@inner
def _transfer(state: _State, piece: int, target: int, draws: Float64s) -> bool:
    """Move a multiple of some direction. Nodes are taken from `piece` first, where it has them."""
    source, direction, most = (
        state.cluster[piece],
        state.directions[int(draws[5] * len(state.directions))],
        1 << 40,
    )
    for color in range(len(direction)):
        if direction[color]:
            own = state.held[piece, color] if draws[6] < 0.7 else 0
            most = min(
                most,
                max(own, direction[color]) // direction[color] if own else most,
                state.counts[source, color] // direction[color],
            )
    times = _some(most, draws[8])
    for color in range(len(direction)):
        amount = times * direction[color] if draws[6] < 0.95 else state.counts[source, color]
        while amount:
            giver = (
                piece
                if state.held[piece, color]
                else _holding(state, source, color, (draws[7] * 7.3**color) % 1)
            )
            given = min(amount, state.held[giver, color])
            if not _shift(state, giver, target, color, given):
                return False
            amount -= given
    return True


@inner
def _bring_home(state: _State, target: int, grain: int, draw: float) -> float:
    """Swap the strangers that just came to a cluster for its leader's own nodes. Gives what others gained."""
    leader, change = state.starts[target], 0.0
    for piece in range(state.starts[target], state.starts[target + 1]):
        leader = piece if state.sizes[piece] > state.sizes[leader] else leader
    source = state.cluster[state.log[0, 0]]
    for place in range(state.log[_LOGGED, 0]):
        stranger, color = state.log[place, 1], state.log[place, 2]
        is_stranger = stranger != leader and state.cluster[stranger] == target
        own = -1 if not is_stranger else _sibling(state, state.origin[leader], color, target, draw)
        if own >= 0 and state.held[stranger, color]:
            third, amount = state.cluster[own], min(state.held[stranger, color], state.held[own, color])
            before = _gain(state, third, grain)
            if not (
                _shift(state, own, target, color, amount) and _shift(state, stranger, third, color, amount)
            ):
                return -np.inf
            change += 0.0 if third == source else _gain(state, third, grain) - before
    return change


@kernel
def _walk(state: _State, randoms: Grid[Float64s], heat: float, grain: int) -> None:
    for move in range(len(randoms)):
        draws, clusters = randoms[move], len(state.counts)
        source, color = int(draws[0] * clusters), int(draws[1] * state.held.shape[1])
        piece, target = _holding(state, source, color, draws[2]), int(draws[3] * clusters)
        if piece >= 0 and draws[4] % 0.1 < 0.04:
            sibling = _sibling(state, state.origin[piece], -1, source, draws[3])
            target = target if sibling < 0 else state.cluster[sibling]
        if piece < 0 or target == source:
            continue
        state.log[_LOGGED, 0], change = 0, -_gain(state, source, grain) - _gain(state, target, grain)
        made = (
            _swap(state, piece, target, color, draws)
            if draws[4] < 0.5
            else _transfer(state, piece, target, draws)
        )
        if made and state.log[_LOGGED, 0] and _is_fair(state, source) and _is_fair(state, target):
            change += _bring_home(state, target, grain, draws[10]) if draws[9] < 0.4 else 0.0
            if change + _gain(state, source, grain) + _gain(state, target, grain) >= heat * np.log(
                1 - draws[11]
            ):
                continue
        _undo(state)
