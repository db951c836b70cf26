"""Dual ascent on the LP with a proximal term: one multiplier at a time, as in Hildreth's method.

A variable's value is its *level* clipped to [0, 1]. The level is its value at the last recentring, plus its
*give* times its reduced weight. A step on a multiplier brings its row toward equality, and never past it.

A node may also take *strangers* of any colour: partners that have no variable, at half the default weight
each. That is all that the fairness rows need to know of the unlisted pairs.
"""

from typing import NamedTuple

import numpy as np

from faircc_opt.bounds.sparse.variables import Neighbors, Terms
from faircc_opt.runtime.compiled import inlined, kernel
from faircc_opt.runtime.signatures import Float32s, Grid, Int32s

LEVEL, GIVE = 0, 1
_ZERO, _ONE = np.float32(0), np.float32(1)


class Balance(NamedTuple):
    """The fairness rows: `low[u, r] <= coefficients[r] @ the counts of u's partners <= high[u, r]`."""

    colors: Int32s
    coefficients: Grid[Float32s]
    low: Grid[Float32s]
    high: Grid[Float32s]
    multipliers: Grid[Float32s]
    strangers: Grid[Float32s]  # the level of each node's strangers of each colour, which has no upper clip
    give: float  # of the strangers


@inlined
def _clipped(level: np.float32) -> np.float32:
    return min(max(level, _ZERO), _ONE)


@kernel
def sweep_cuts(
    state: Grid[Float32s], terms: Terms, multipliers: Float32s, forced: bool, scratch: Grid[Float32s]
) -> None:
    """A step on each cut. If `forced`, the step is its multiplier: that builds the levels anew.

    A variable of sign -1 is read as its distance from 1, so that a step raises every level of the cut.
    """
    levels, gives = scratch[0], scratch[1]
    for cut in range(len(multipliers)):
        variables = terms.variables[terms.starts[cut] : terms.starts[cut + 1]]
        negative, step = terms.middles[cut] - terms.starts[cut], multipliers[cut]
        if not forced and len(variables):
            for term in range(len(variables)):
                variable = np.uint32(variables[term])
                level, gives[term] = state[variable, LEVEL], state[variable, GIVE]
                levels[term] = _ONE - level if term < negative else level
            slack, inside, met = terms.constants[cut] - np.float32(negative), _ZERO, _ZERO
            for term in range(len(variables)):
                slack += _clipped(levels[term])
                inside += gives[term] * np.float32((levels[term] > _ZERO) & (levels[term] < _ONE))
            inside = max(inside, np.float32(0.5) * min(gives[0], gives[len(variables) - 1]))
            step = max(-slack / inside, -multipliers[cut])
            if step == 0:
                continue
            for term in range(
                len(variables)
            ):  # variables that the step would bring inside the box shorten it
                level, moved = levels[term], levels[term] + step * gives[term]
                met += gives[term] * np.float32(
                    ((level > _ZERO) | (moved > _ZERO)) & ((level < _ONE) | (moved < _ONE))
                )
            step = max(-slack / max(met, inside), -multipliers[cut])
            multipliers[cut] += step
        for term in range(len(variables)):
            variable = np.uint32(variables[term])
            state[variable, LEVEL] += state[variable, GIVE] * (-step if term < negative else step)


@kernel
def sweep_balance(
    state: Grid[Float32s], near: Neighbors, balance: Balance, forced: bool, sums: Grid[Float32s]
) -> None:
    """The same for each node's fairness rows. They are solved on a linear model of its counts, which holds
    while no level moves far; so that is how far they go. `sums` is scratch space.
    """
    counts, gives, charges = sums[0], sums[1], sums[2]
    rows, z, give, reach = (
        balance.coefficients,
        balance.multipliers,
        np.float32(balance.give),
        np.float32(0.1),
    )
    for u in range(len(z)):
        strangers, moved, most = balance.strangers[u], False, give
        for color in range(len(counts)):
            counts[color], charges[color] = max(strangers[color], _ZERO), 0
            gives[color] = give if strangers[color] > -reach else _ZERO
        for entry in range(near.starts[u], near.starts[u + 1]):
            variable, color = np.uint32(near.variables[entry]), balance.colors[np.uint32(near.nodes[entry])]
            level = state[variable, LEVEL]
            counts[color] += _clipped(level)
            gives[color] += state[variable, GIVE] * np.float32((level > -reach) & (level < _ONE + reach))
        for r in range(len(rows)):
            step = z[u, r]
            if not forced:
                activity, curvature, largest = _ZERO, _ZERO, _ZERO
                for color in range(len(counts)):
                    activity += rows[r, color] * (counts[color] + gives[color] * charges[color])
                    curvature += rows[r, color] * rows[r, color] * gives[color]
                    largest = max(largest, abs(rows[r, color]))
                curvature = max(curvature, give * largest * largest)
                step = min(
                    max(-step, (balance.low[u, r] - activity) / curvature),
                    (balance.high[u, r] - activity) / curvature,
                )
                step = min(max(step, -reach / (most * largest)), reach / (most * largest))
                z[u, r] += step
            moved = moved or step != 0
            for color in range(len(counts)):
                charges[color] += step * rows[r, color]
        if moved:
            for color in range(len(counts)):
                strangers[color] += give * charges[color]
            for entry in range(near.starts[u], near.starts[u + 1]):
                variable, color = (
                    np.uint32(near.variables[entry]),
                    balance.colors[np.uint32(near.nodes[entry])],
                )
                state[variable, LEVEL] += state[variable, GIVE] * charges[color]


@kernel
def recenter(state: Grid[Float32s], x: Float32s) -> None:
    """Move the centre `x` to the present values."""
    for variable in range(len(x)):
        change = _clipped(state[variable, LEVEL]) - x[variable]
        state[variable, LEVEL] += change
        x[variable] += change
