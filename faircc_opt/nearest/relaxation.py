"""A lower bound on the pairs that must change.

A new cluster of s nodes, of which x[i] come from old cluster i, has the *gain* 2 sum x[i]^2 - s^2. With n[i]
the old sizes, twice the number of pairs that change is sum n[i]^2 less the sum of the gains.

Call 2 x[i] - s the *lead* of old cluster i in the new one. The gain is at most 0 if no lead is positive, and
else at most the square of that lead. The new clusters that i leads have a fair union, the *heir* of i, whose
lead is the sum of theirs. So the gains sum to at most the squares of the heirs' leads. Heirs are disjoint,
and the nodes outside them are a fair set too.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from faircc_opt.bounds.rows import least_clusters
from faircc_opt.model import Floats, Ints
from faircc_opt.runtime.budget import Budget

_MOST_ENTRIES, _MOST_WORK = 150_000, 2_000_000  # entries of one LP's matrix, and of all
_CLOSE = 5e-4  # of the bound: an error of the LP's estimate that is not worth a split
_FRACTION_BITS = 64


class Heirs(NamedTuple):
    """`amounts[j]` of the old clusters with the counts `kinds[kind[j]]` should get heirs of `counts[j]`."""

    kind: Ints
    amounts: Floats
    counts: Floats


def most_leads(kinds: Ints, rows: Ints) -> Ints:
    """A lead is the old size less the nodes that left or came, and each mends a row by its entry at most."""
    lacking = -(kinds @ rows.T // abs(rows).max(axis=1))
    return np.asarray(np.maximum(0, kinds.sum(axis=1) - lacking.max(axis=1, initial=0)))


def simple_bound(kinds: Ints, repeats: Ints, rows: Ints) -> int:
    """Each heir by itself. At 1:1 this is the optimum."""
    return -(int(repeats @ (most_leads(kinds, rows) ** 2 - kinds.sum(axis=1) ** 2)) // 2)


def partner_bound(kinds: Ints, repeats: Ints, rows: Ints) -> int:
    """What a node's old cluster lacks of the least fair one are new partners. It tells on tiny clusters."""
    partners = 0
    for color, (counts, size) in enumerate(zip(*least_clusters(rows), strict=True)):
        held = kinds[places := np.flatnonzero(kinds[:, color])]
        lacking = np.maximum((counts - held).clip(0).sum(axis=1), size - held.sum(axis=1))
        partners += int((repeats[places] * held[:, color]) @ lacking)
    return -(-partners // 2)


class _Boxes(NamedTuple):
    """Where heirs may lie. A box is for one kind, with an axis per colour and a last one for the lead."""

    kind: Ints
    low: Ints
    high: Ints

    def halves(self, chosen: Ints, axes: Ints, cuts: Ints) -> "_Boxes":
        """Split each chosen box after its cut."""
        kind, low, high = (np.concatenate([each, each[chosen]]) for each in self)
        high[chosen, axes], low[len(self.kind) + np.arange(len(chosen)), axes] = cuts, cuts + 1
        return _Boxes(kind, low, high)

    def sides(self, kind: int, axis: int, cut: int) -> Iterator["_Boxes"]:
        """The two cases for one old cluster: its heir lies up to the cut, or past it."""
        low, high, own = self.low.copy(), self.high.copy(), self.kind == kind
        low[own, axis], high[own, axis] = (
            np.maximum(low[own, axis], cut + 1),
            np.minimum(high[own, axis], cut),
        )
        for side in (_Boxes(self.kind, self.low, high), _Boxes(self.kind, low, self.high)):
            yield _Boxes(*(each[(side.low <= side.high).all(axis=1)] for each in side))


def rising_bounds(kinds: Ints, repeats: Ints, rows: Ints, budget: Budget) -> Iterator[tuple[int, Heirs]]:
    """An LP shares the colours out among the heirs. Old clusters of equal counts may be of one kind.

    In a box, the square of the lead is at most its secant. A box is split wherever the LP gains from the
    secant or from fractional counts. Where it gains from a blend of two heirs, the case of least bound is
    split.
    """
    width, work, order = kinds.shape[1], 0, count()
    largest = np.minimum(repeats @ kinds, 2 * kinds.sum(axis=1, keepdims=True))
    high = np.column_stack([largest, most_leads(kinds, rows)])
    cases = [(simple_bound(kinds, repeats, rows), next(order), _Boxes(np.arange(len(kinds)), 0 * high, high))]
    while not budget.expired():
        bound, _, boxes = heappop(cases)
        entries = len(boxes.kind) * (20 * width + np.count_nonzero(rows))
        work += entries
        solved = (
            _solve(kinds, repeats, rows, boxes, budget)
            if entries <= _MOST_ENTRIES and work <= _MOST_WORK
            else None
        )
        if solved is None:
            return
        bound, (used, amounts, points) = max(bound, solved[0]), solved[1:]
        yield (
            min([bound, *(case[0] for case in cases[:1])]),
            Heirs(boxes.kind[used], amounts, points[:, :-1].clip(0)),
        )
        chosen, axes, cuts = _splits(
            points, boxes.low[used], boxes.high[used], amounts, _CLOSE * bound / len(kinds)
        )
        if len(chosen):
            parts = [boxes.halves(used[chosen], axes, cuts)]
        elif (blend := _widest_blend(boxes.kind[used], repeats, amounts, points)) is not None:
            parts = list(boxes.sides(*blend))
        else:
            return
        for part in parts:
            heappush(cases, (bound, next(order), part))


def _solve(
    kinds: Ints, repeats: Ints, rows: Ints, boxes: _Boxes, budget: Budget
) -> tuple[int, Ints, Floats, Floats] | None:
    """A bound for these boxes; those that the LP uses; and how many heirs it puts in each, and where."""
    from faircc_opt.bounds.highs import LinearProgram

    sizes, count = kinds.sum(axis=1), len(boxes.kind)
    gains, matrix, limits, most = _program(kinds, repeats, rows, *boxes)
    # Every old cluster has an heir, if only an empty one. A reward for that keeps each case's LP feasible.
    rewards = 4 * sizes * sizes.max()
    gains[:count] += rewards[boxes.kind]
    program, scale = LinearProgram(), float(sizes.max())
    program.add_columns(-gains / scale, 0, np.inf)
    program.add_rows(-np.inf, limits, matrix)
    solution = program.solve(budget)
    if not solution.solved:
        return None
    gained = _proven(gains, matrix, limits, most, -scale * solution.duals) - int(repeats @ rewards)
    used = np.flatnonzero(solution.values[:count] > 1e-7)
    amounts = solution.values[used]
    counts, kept = solution.values[count:].reshape(2, count, -1)[:, used] / amounts[:, None]
    points = np.column_stack([counts, 2 * kept.sum(axis=1) - counts.sum(axis=1)])
    return -((gained - int(repeats @ sizes**2)) // 2), used, amounts, points


def _program(kinds: Ints, repeats: Ints, rows: Ints, kind: Ints, low: Ints, high: Ints) -> tuple[Any, ...]:
    """Maximise `gains @ v` over `matrix @ v <= limits` and `0 <= v <= most`.

    For each box, v has the number of heirs in it, the sum of their counts, and of the counts that they keep.
    """
    boxes, width = len(kind), kinds.shape[1]
    total, same = repeats @ kinds, sparse.eye_array(boxes * width, dtype=np.int64)

    def per_heir(amounts: Ints) -> Any:
        places = np.arange(amounts.size)
        return sparse.csr_array((amounts.ravel(), (places, places // width)), shape=(amounts.size, boxes))

    shared = np.vstack([np.eye(width, dtype=np.int64), rows])
    of_kind = sparse.csr_array(
        (np.ones(boxes, dtype=np.int64), (kind, np.arange(boxes))), shape=(len(kinds), boxes)
    )
    sums = per_heir(np.ones((boxes, width), dtype=np.int64)).T
    matrix = sparse.block_array(
        [
            [of_kind, None, None],
            [None, sparse.csr_array(np.tile(shared, boxes)), None],  # what the heirs leave is fair
            [None, sparse.kron(sparse.eye_array(boxes, dtype=np.int64), -rows, format="csr"), None],
            [per_heir(-high[:, :-1]), same, None],
            [per_heir(low[:, :-1]), -same, None],
            [per_heir(-kinds[kind]), None, same],
            [None, -same, same],
            [sparse.diags_array(-high[:, -1], dtype=np.int64), -sums, 2 * sums],
            [sparse.diags_array(low[:, -1], dtype=np.int64), sums, -2 * sums],
        ],
        format="csr",
        dtype=np.int64,
    )
    limits = np.zeros(matrix.shape[0], dtype=np.int64)
    limits[: len(kinds) + len(shared)] = np.append(repeats, shared @ total)
    slopes = np.repeat(low[:, -1] + high[:, -1], width)
    gains = np.concatenate([-low[:, -1] * high[:, -1], -slopes, 2 * slopes])
    return gains, matrix, limits, np.concatenate([repeats[kind], np.tile(total, 2 * boxes)])


def _proven(gains: Ints, matrix: Any, limits: Ints, most: Ints, duals: Floats) -> int:
    """The most that the gains can sum to. Any duals give a bound, and it is worked out in whole numbers."""
    used = np.flatnonzero(duals > 0)
    prices = np.array([int(each) for each in np.ldexp(duals[used], _FRACTION_BITS)], dtype=object)
    entries, left = matrix[used].tocoo(), gains.astype(object) << _FRACTION_BITS
    np.subtract.at(left, entries.col, prices[entries.row] * entries.data.astype(object))
    paid = (prices * limits[used].astype(object)).sum()
    return int(paid + (np.maximum(left, 0) * most.astype(object)).sum()) >> _FRACTION_BITS


def _splits(points: Floats, low: Ints, high: Ints, amounts: Floats, least: float) -> tuple[Ints, Ints, Ints]:
    """The boxes to split, the axis of each, and the last value of its lower half."""
    inside = (points > low + 1e-4) & (points < high - 1e-4)
    lead, errors = points[:, -1:], abs(points - points.round())
    errors = np.where(errors > 1e-4, 4 * lead * errors, 0)
    errors[:, -1:] = (lead - low[:, -1:]) * (high[:, -1:] - lead)
    errors = errors * inside * amounts[:, None]
    boxes = np.flatnonzero(errors.max(axis=1) > least)
    axes = errors[boxes].argmax(axis=1)
    return boxes, axes, np.floor(points[boxes, axes] + 1e-5).astype(np.int64)


def _widest_blend(kind: Ints, repeats: Ints, amounts: Floats, points: Floats) -> tuple[int, int, int] | None:
    """The lone old cluster whose heirs in the LP lie furthest apart, with an axis and a cut between them."""
    means, spreads = np.zeros((2, len(repeats), points.shape[1]))
    np.add.at(means, kind, amounts[:, None] * points)
    np.add.at(spreads, kind, amounts[:, None] * (points - means[kind]) ** 2)
    spreads[(repeats > 1) | (np.bincount(kind, minlength=len(repeats)) < 2)] = 0
    chosen, axis = np.unravel_index(spreads.argmax(), spreads.shape)
    return (int(chosen), int(axis), int(means[chosen, axis])) if spreads.max() > 1e-3 else None
