"""Find stars that a point violates, by growing each one greedily around its centre."""

import numpy as np

from faircc_opt.bounds.inequalities import STAR, Cuts
from faircc_opt.bounds.sparse.variables import Neighbors, Pairs, neighbors
from faircc_opt.runtime.compiled import kernel
from faircc_opt.runtime.signatures import Flags, Float32s, Grid, Int32s, Int64s

_WINDOW = 256  # the neighbours that compete for one star, which keeps hubs linear
_MOST_NODES = 50_000_000  # in the stars of one call
_TRACE = 1e-3  # a positive pair counts as at least this much together, so stars take in idle leaves too
_FRESH = 0.02  # the preference for a leaf whose pair is in no star yet


def violated_stars(
    pairs: Pairs,
    rng: np.random.Generator,
    width: int,
    disjoint: bool,
    room: int,
    tolerance: float,
    stop: Int64s,
) -> Cuts:
    """Stars of up to `width` leaves and `room` pairs in all. Each starts from a pair that is in none yet."""
    x = np.maximum(pairs.x, np.float32(_TRACE) * (pairs.weights > 0))
    near, n = neighbors(pairs, x >= _TRACE / 2), len(pairs.starts) - 1
    order = np.argsort(-np.diff(near.starts) * rng.uniform(1, 2, n))
    noise = rng.random(len(near.nodes) + 1, dtype=np.float32) * np.float32(_FRESH)
    sizes, nodes = np.empty(len(x) + 1, np.int32), np.empty(min(room, _MOST_NODES) + width + 1, np.int32)
    scratch = np.zeros(len(x), bool), np.full(n, _WINDOW, np.int32), np.zeros((2, _WINDOW + 1), np.float32)
    count = _grow_all(near, x, order, noise, width, disjoint, room, tolerance, sizes, nodes, *scratch, stop)
    return Cuts.of(STAR, sizes[:count], nodes[: sizes[:count].sum()])


@kernel
def _grow_all(
    near: Neighbors, x: Float32s, order: Int64s, noise: Float32s, width: int, disjoint: bool, room: int,
    tolerance: float, sizes: Int32s, nodes: Int32s, used: Flags, place: Int32s, scratch: Grid[Float32s],
    stop: Int64s,
) -> int:  # fmt: skip
    """`pull[i]` is what the centre's i-th neighbour would add to the violation as a leaf."""
    pull, bonus, count, filled = scratch[0], scratch[1], 0, 0
    for centre in order:
        begin, end = near.starts[centre], near.starts[centre + 1]
        windows = -(-(end - begin) // _WINDOW)
        for window in range(0 if stop[0] else windows):
            first = begin + (end - begin) * window // windows
            degree, total = begin + (end - begin) * (window + 1) // windows - first, 0.0
            for i in range(degree):
                place[near.nodes[first + i]] = i
                total += x[near.variables[first + i]]
            offset, misses = int(noise[first] / _FRESH * degree), 0
            for turn in range(degree if total > 1 + tolerance else 0):
                leaf = (turn + offset) % degree
                if (
                    used[near.variables[first + leaf]]
                    or x[near.variables[first + leaf]] <= tolerance
                    or misses > 8
                ):
                    continue
                if room <= 0 or filled + width >= len(nodes):
                    return count
                for i in range(degree):
                    pull[i] = (
                        0 if disjoint and used[near.variables[first + i]] else x[near.variables[first + i]]
                    )
                    bonus[i] = noise[first + i] + (0 if used[near.variables[first + i]] else _FRESH)
                nodes[filled], size, violation = centre, 1, -1.0
                while leaf >= 0 and size <= width:
                    node, bonus[leaf] = near.nodes[first + leaf], -1
                    size, violation, pull[leaf] = size + 1, violation + pull[leaf], -1
                    if near.starts[node + 1] - near.starts[node] <= 8 * _WINDOW:
                        for entry in range(near.starts[node], near.starts[node + 1]):
                            pull[place[near.nodes[entry]]] -= x[near.variables[entry]]
                    leaf, best = -1, np.float32(0)
                    for i in range(degree):
                        if pull[i] > 0 and pull[i] + bonus[i] > best:
                            leaf, best = i, pull[i] + bonus[i]
                if violation <= tolerance:
                    misses += 1
                    continue
                size = 1
                for i in range(degree):  # in order, which makes later passes over the star predictable
                    if bonus[i] < 0:
                        used[near.variables[first + i]], nodes[filled + size] = True, near.nodes[first + i]
                        size += 1
                sizes[count], count, filled, room = (
                    size,
                    count + 1,
                    filled + size,
                    room - size * (size - 1) // 2,
                )
            for i in range(degree):
                place[near.nodes[first + i]] = _WINDOW
    return count
