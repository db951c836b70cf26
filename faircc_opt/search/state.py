"""A clustering under change, with the gain of every move kept up to date."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Fairness, Instance, Ints
from faircc_opt.runtime.compiled import inlined, inner, kernel
from faircc_opt.runtime.signatures import Grid, Int32s, Int64s, UInt64s

NONE = -1
_DENSE_NODES = 2_500
_TABLE_ENTRIES = 1 << 26
_LARGEST_SUM = 1 << 29
_LEAST_TYPICAL_WEIGHT = 64  # after scaling down


class Graph(NamedTuple):
    """An instance as kernels read it. Colours that the constraint treats alike are one colour here."""

    starts: Int64s
    neighbors: Int32s
    excess: Int32s
    dense: Grid[Int32s]  # the same excess as a square matrix; empty on large graphs
    default: int
    unit: float  # the size of a typical weight
    color: Int32s
    rows: Grid[Int64s]  # the fairness matrix, transposed: one line per colour
    totals: Int64s
    tabled: bool


class State(NamedTuple):
    """Clusters live in numbered slots, each with a linked list of its nodes per colour."""

    label: Int32s
    after: Int32s
    before: Int32s
    head: Grid[Int32s]
    counts: Grid[Int32s]
    size: Int32s
    slack: Grid[Int64s]  # the fairness matrix times each slot's counts
    table: Grid[Int32s]  # each node's total excess towards each slot; empty on large sparse graphs
    slots: Int32s  # the used slots first, then the empty ones
    place: Int32s  # the inverse of `slots`
    used: Int32s  # one entry: how many slots are in use
    random: UInt64s  # one entry: the generator's state


def is_tabled(instance: Instance) -> bool:
    """Whether a table of gains is worth its memory. Without one, a gain costs a walk over neighbours."""
    return instance.n <= _DENSE_NODES or instance.listed_pairs > 50 * instance.n


def build_graph(instance: Instance, fairness: Fairness) -> Graph:
    columns, merged = np.unique(fairness.matrix(instance).T, axis=0, return_inverse=True)
    color = merged.ravel()[instance.color_ids].astype(np.int32)
    instance, n = _in_small_weights(instance), instance.n
    matrix, sizes = instance.excess, _some_sizes(instance)
    return Graph(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data.astype(np.int32, copy=False),
        matrix.toarray().astype(np.int32, copy=False) if n <= _DENSE_NODES else np.zeros((0, 0), np.int32),
        instance.default_weight,
        float(np.minimum(sizes, 10 * np.median(sizes)).mean()),  # hard constraints set no temperature
        color,
        np.ascontiguousarray(columns),
        np.bincount(color),
        is_tabled(instance),
    )


def _some_sizes(instance: Instance) -> Ints:
    """The absolute weights of an even sample of the listed pairs."""
    data = instance.excess.data
    sizes = np.abs(data[:: 1 + len(data) // 10_000] + instance.default_weight)
    return sizes[sizes > 0] if sizes.any() else np.ones(1, dtype=np.int64)


def _in_small_weights(instance: Instance) -> Instance:
    """Sums must fit int32. Rounding and capping only blur the search: callers recompute costs."""
    matrix = instance.excess
    room = _LARGEST_SUM // max(1, int(np.diff(matrix.indptr).max()))
    largest = int(abs(instance.distinct_weights - instance.default_weight).max(initial=0))
    if largest <= room:
        return instance
    scale = min(1 + largest // room, 1 + int(np.median(_some_sizes(instance))) // _LEAST_TYPICAL_WEIGHT)
    scaled = replace(
        instance,
        excess=(matrix / scale).rint().astype(np.int32),
        default_weight=round(instance.default_weight / scale),
    )
    return scaled.capped(room)


def new_state(graph: Graph) -> State:
    """Every node in one cluster."""
    n, (colors, rows) = len(graph.color), graph.rows.shape
    slots = min(n + 1, _TABLE_ENTRIES // n) if graph.tabled else n + 1
    state = State(
        label=np.zeros(n, np.int32),
        after=np.full(n, NONE, np.int32),
        before=np.full(n, NONE, np.int32),
        head=np.full((slots, colors), NONE, np.int32),
        counts=np.zeros((slots, colors), np.int32),
        size=np.zeros(slots, np.int32),
        slack=np.zeros((slots, rows), np.int64),
        table=np.zeros((slots if graph.tabled else 0, n), np.int32),
        slots=np.arange(slots, dtype=np.int32),
        place=np.arange(slots, dtype=np.int32),
        used=np.zeros(1, np.int32),
        random=np.zeros(1, np.uint64),
    )
    _fill(graph, state)
    return state


@kernel
def _fill(graph: Graph, state: State) -> None:
    for node in range(len(state.label)):
        _link(graph, state, node, 0)
        if len(state.table):
            for entry in range(graph.starts[node], graph.starts[node + 1]):
                state.table[0, node] += graph.excess[entry]


@inlined
def draw(state: State, below: int) -> int:
    """A random whole number from 0 to `below` - 1, by a 64-bit linear congruential generator."""
    state.random[0] = state.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((state.random[0] >> np.uint64(32)) * np.uint64(below) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def affinity(graph: Graph, state: State, node: int, slot: int) -> int:
    """The weight between a node and the other nodes of a slot."""
    total: int = graph.default * (state.size[slot] - (state.label[node] == slot))
    if len(state.table):
        return total + state.table[slot, node]  # type: ignore[no-any-return]
    for entry in range(graph.starts[node], graph.starts[node + 1]):
        total += graph.excess[entry] * (state.label[graph.neighbors[entry]] == slot)
    return total


@inlined
def move_cost(graph: Graph, state: State, node: int, target: int) -> int:
    return affinity(graph, state, node, state.label[node]) - affinity(graph, state, node, target)


@inlined
def empty_slot(state: State) -> int:
    """An empty slot, or the last used one if all are taken."""
    return state.slots[min(state.used[0], len(state.slots) - 1)]  # type: ignore[no-any-return]


@inlined
def _exchange_slots(state: State, slot: int, place: int) -> None:
    other = state.slots[place]
    state.slots[state.place[slot]], state.place[other] = other, state.place[slot]
    state.slots[place], state.place[slot] = slot, place


@inlined
def _link(graph: Graph, state: State, node: int, slot: int) -> None:
    color = graph.color[node]
    second = state.head[slot, color]
    state.after[node], state.before[node], state.head[slot, color] = second, NONE, node
    if second != NONE:
        state.before[second] = node
    if state.size[slot] == 0:
        _exchange_slots(state, slot, state.used[0])
        state.used[0] += 1
    state.label[node] = slot
    state.size[slot] += 1
    state.counts[slot, color] += 1
    for row in range(graph.rows.shape[1]):
        state.slack[slot, row] += graph.rows[color, row]


@inlined
def _unlink(graph: Graph, state: State, node: int) -> None:
    slot, color = state.label[node], graph.color[node]
    before, after = state.before[node], state.after[node]
    if before == NONE:
        state.head[slot, color] = after
    else:
        state.after[before] = after
    if after != NONE:
        state.before[after] = before
    state.size[slot] -= 1
    state.counts[slot, color] -= 1
    for row in range(graph.rows.shape[1]):
        state.slack[slot, row] -= graph.rows[color, row]
    if state.size[slot] == 0:
        state.used[0] -= 1
        _exchange_slots(state, slot, state.used[0])


@inner
def move(graph: Graph, state: State, node: int, target: int) -> None:
    source = state.label[node]
    _unlink(graph, state, node)
    _link(graph, state, node, target)
    if len(state.table) == 0:
        return
    loses, gains = state.table[source], state.table[target]
    if len(graph.dense):
        weights = graph.dense[node]
        for other in range(len(weights)):
            loses[other] -= weights[other]
        for other in range(len(weights)):
            gains[other] += weights[other]
    else:
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            loses[graph.neighbors[entry]] -= graph.excess[entry]
            gains[graph.neighbors[entry]] += graph.excess[entry]


@kernel
def load(graph: Graph, state: State, labels: Int64s) -> None:
    """Take on a clustering, in a state that depends on nothing but `labels`."""
    for node in range(len(labels)):
        # Labels past the last slot wrap around. That merges clusters, which keeps them fair.
        slot = labels[node] % len(state.slots)
        if slot == state.label[node]:
            _unlink(graph, state, node)
            _link(graph, state, node, slot)
        else:
            move(graph, state, node, slot)
    used = 0
    for slot in range(len(state.slots)):
        state.slots[slot], state.place[slot] = slot, slot
    for slot in range(len(state.slots)):
        if state.size[slot]:
            _exchange_slots(state, slot, used)
            used += 1


@kernel
def joined_weight(graph: Graph, state: State) -> int:
    """The total weight inside clusters. The cost is a constant less this."""
    total = 0
    for node in range(len(state.label)):
        total += affinity(graph, state, node, state.label[node])
    return total // 2
