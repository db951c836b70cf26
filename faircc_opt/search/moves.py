"""The shapes of the moves that can keep two clusters fair, derived from the fairness matrix alone."""

from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Ints
from faircc_opt.runtime.signatures import Grid, Int64s

_ENUMERATED_VECTORS = 3_000
_MOST_FAIRLETS = 24
_LARGEST_FAIRLET = 400
_MOST_COLORS_TRADED = 16


class Moves(NamedTuple):
    """After a node has gone from one cluster to another, the further steps of each move.

    Moves `first[k]` to `first[k + 1]` are those led by a node of colour k. A step +(j + 1) sends a node of
    colour j the same way, and -(j + 1) brings one back. `shift` is the fairness matrix times the net counts.
    """

    first: Int64s
    steps: Grid[Int64s]
    length: Int64s
    shift: Grid[Int64s]


def small_fairlets(rows: Ints, totals: Ints) -> Ints:
    """Colour counts of small fair sets that do not split into smaller ones, smallest first."""
    candidates = np.concatenate([_small_vectors(totals), _proportional_vectors(totals)])
    candidates = candidates[(candidates @ rows.T >= 0).all(axis=1) & (candidates <= totals).all(axis=1)]
    candidates = candidates[np.argsort(candidates.sum(axis=1), kind="stable")]
    fairlets: list[Ints] = []
    while len(candidates) and len(fairlets) < _MOST_FAIRLETS:
        fairlets.append(candidates[0])
        rest = candidates - candidates[0]
        candidates = candidates[~((rest >= 0).all(axis=1) & (rest @ rows.T >= 0).all(axis=1))]
    return np.array(fairlets, dtype=np.int64).reshape(len(fairlets), len(totals))


def _small_vectors(totals: Ints) -> Ints:
    width, size = len(totals), 1
    while size < min(totals.sum(), 12) and comb(width + size + 1, width) <= _ENUMERATED_VECTORS:
        size += 1
    picks = np.array(list(combinations_with_replacement(range(width + 1), size)))[:-1]
    counts = np.zeros((len(picks), width + 1), dtype=np.int64)  # the last column takes the unused picks
    np.add.at(counts, (np.arange(len(picks))[:, None], picks), 1)
    return counts[:, :width]


def _proportional_vectors(totals: Ints) -> Ints:
    """The overall colour mix at each size, rounded in several ways."""
    sizes = np.arange(1, min(totals.sum(), _LARGEST_FAIRLET) + 1)
    marks = sizes[:, None] * np.concatenate([[0], np.cumsum(totals)]) / totals.sum()
    offsets = (0.5, 0.3, 0.7, 0.1, 0.9)
    return np.concatenate([np.diff(np.floor(marks + offset)) for offset in offsets]).astype(np.int64)


def build_moves(rows: Ints, fairlets: Ints) -> Moves:
    """Swaps within a colour, trades across colours, and transfers of a whole fairlet."""
    width = rows.shape[1]
    known = {tuple(row) for row in rows.tolist()}
    equalities = rows[[tuple(row) in known for row in (-rows).tolist()]]
    plans: list[list[int]] = []
    shifts, first = [], [0]
    for color in range(width):
        traded = range(width) if width <= _MOST_COLORS_TRADED else [color]
        trades = [j for j in traded if np.array_equal(equalities[:, j], equalities[:, color])]
        transfers = [fairlet for fairlet in fairlets if fairlet[color] and fairlet.sum() > 1]
        # Swaps do most of the work, so they get as many entries as all transfers together.
        for other in [*trades, *[color] * max(0, len(transfers) - 1)]:
            plans.append([-(other + 1)])
            shifts.append(rows[:, color] - rows[:, other])
        for fairlet in transfers:
            plans.append(np.repeat(np.arange(1, width + 1), fairlet - (np.arange(width) == color)).tolist())
            shifts.append(rows @ fairlet)
        first.append(len(plans))
    length = np.array([len(plan) for plan in plans])
    steps = np.zeros((len(plans), length.max()), dtype=np.int64)
    for row, plan in zip(steps, plans, strict=True):
        row[: len(plan)] = plan
    return Moves(np.array(first), steps, length, np.array(shifts).reshape(len(plans), len(rows)))


def chopped(counts: Ints, rows: Ints, fairlets: Ints) -> Ints:
    """Split fair colour counts into many fairlets and a fair rest. Returns the counts of each part."""
    parts: list[Ints] = []
    batch = max(1, int(counts.sum()) // 4)
    while batch:
        before = len(parts)
        for fairlet in fairlets:
            rest = counts - batch * fairlet
            if (rest >= 0).all() and (rows @ rest >= 0).all():
                parts.append(np.tile(fairlet, (batch, 1)))
                counts = rest
        batch = batch if len(parts) > before else batch // 2
    return np.vstack([*parts, counts])
