"""Find cycles that a point violates: a pair that is further apart than a path between its ends is long."""

import numpy as np

from faircc_opt.bounds.inequalities import CYCLE, Cuts
from faircc_opt.bounds.sparse.variables import Neighbors, Pairs, neighbors
from faircc_opt.model import Floats
from faircc_opt.runtime.compiled import inlined, kernel
from faircc_opt.runtime.signatures import Float32s, Grid, Int32s, Int64s

_MOST_NODES = 50_000_000  # in the cycles of one call
_HOP = 0.2  # of the tolerance: what a pair adds to a path's length, at most, so that short paths win


def violated_cycles(
    pairs: Pairs,
    spare: Floats,
    rng: np.random.Generator,
    reads: int,
    room: int,
    tolerance: float,
    stop: Int64s,
) -> Cuts:
    """A cycle for each pair that has one near. A search from one node reads about `reads` pairs.

    Of paths that tie, the one is taken whose pairs have the most weight to `spare`.
    """
    room = min(room, _MOST_NODES)
    n, distances = len(pairs.starts) - 1, np.maximum(1 - pairs.x, 0)
    hops = (1 + rng.random(len(distances), dtype=np.float32)) / (1 + 4 * np.clip(spare, 0, 1))
    lengths = (distances + _HOP / 2 * tolerance * hops).astype(np.float32)
    paths, targets = neighbors(pairs, distances < 1 - tolerance), neighbors(pairs, distances > tolerance)
    sizes, nodes = np.empty(len(distances) + 1, np.int32), np.empty(room + n + 2, np.int32)
    heap = reads + int(np.diff(paths.starts).max(initial=0)) + 2
    scratch = np.full(n, np.inf, np.float32), np.empty((2, n), np.int32), np.empty(heap, np.int64)
    wanted = distances - np.float32(tolerance)
    count = _search_all(
        paths,
        lengths[paths.variables],
        targets,
        wanted,
        rng.permutation(n),
        reads,
        room,
        sizes,
        nodes,
        *scratch,
        stop,
    )
    return Cuts.of(CYCLE, sizes[:count], nodes[: sizes[:count].sum()])


@inlined
def _push(heap: Int64s, size: int, key: int) -> None:
    while size and heap[(size - 1) >> 1] > key:
        heap[size], size = heap[(size - 1) >> 1], (size - 1) >> 1
    heap[size] = key


@inlined
def _pop(heap: Int64s, size: int) -> int:
    """`size` is that of the heap afterwards."""
    least, key, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[place], place = heap[child], child
    heap[place] = key
    return int(least)


@kernel
def _search_all(
    paths: Neighbors, lengths: Float32s, targets: Neighbors, wanted: Float32s, order: Int64s, reads: int,
    room: int, sizes: Int32s, nodes: Int32s, distance: Float32s, tree: Grid[Int32s], heap: Int64s,
    stop: Int64s,
) -> int:  # fmt: skip
    """Dijkstra's algorithm from each node, cut short; each target then looks for the search from its side."""
    parent, reached, count, filled = tree[0], tree[1], 0, 0
    for source in order:
        radius, open_targets = np.float32(0), 0
        for entry in range(targets.starts[source], targets.starts[source + 1]):
            radius = max(radius, wanted[targets.variables[entry]])
            open_targets += wanted[targets.variables[entry]] > 0
        if radius <= 0 or stop[0]:
            continue
        distance[source], reached[0], heap[0], seen, size, left = 0, source, source, 1, 1, reads
        while size and left > 0:
            size -= 1
            key = _pop(heap, size)
            u = key & 0xFFFFFFFF
            if key >> 32 > np.int64(distance[u] * (1 << 30)):
                continue
            left -= 1 + paths.starts[u + 1] - paths.starts[u]
            for entry in range(paths.starts[u], paths.starts[u + 1]):
                v, length = np.uint32(paths.nodes[entry]), distance[u] + lengths[entry]
                if length < min(distance[v], radius):
                    if distance[v] == np.inf:
                        reached[seen], seen = v, seen + 1
                    distance[v], parent[v] = length, u
                    _push(heap, size, int(np.int64(length * (1 << 30)) << 32 | v))
                    size += 1
        for entry in range(targets.starts[source], targets.starts[source + 1]):
            target, variable = targets.nodes[entry], targets.variables[entry]
            shortest, last = wanted[variable], -1
            for step in range(paths.starts[target], paths.starts[target + 1] if shortest > 0 else 0):
                length = distance[np.uint32(paths.nodes[step])] + lengths[step]
                if length < shortest:
                    shortest, last = length, paths.nodes[step]
            if last >= 0 and last != source and filled < room:
                first, nodes[filled] = filled, target
                while nodes[filled] != source:
                    filled += 1
                    nodes[filled], last = last, parent[last]
                    if nodes[filled] == target:  # the path ran through the target, so it starts again there
                        filled = first
                if filled - first > 1:
                    sizes[count], count, filled, wanted[variable] = (
                        filled + 1 - first,
                        count + 1,
                        filled + 1,
                        0,
                    )
                else:
                    filled = first
        for index in range(seen):
            distance[reached[index]] = np.inf
    return count
