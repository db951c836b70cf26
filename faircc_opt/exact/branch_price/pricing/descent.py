"""Depth-first search under one majorant: a few microseconds a node, where ADMM takes milliseconds."""

from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.pricing.majorant import SWEEPS, Majorant
from faircc_opt.exact.branch_price.pricing.polyhedron import Rows
from faircc_opt.exact.branch_price.pricing.semidefinite import FREE
from faircc_opt.model import Floats
from faircc_opt.runtime.compiled import inner, kernel
from faircc_opt.runtime.signatures import Flags, Float64s, Grid, Int64s

_OVERSTEP = 1.3
_NODES_PER_FIND = 30


class Stack(NamedTuple):
    """For each depth, the majorant as a function of the free groups, and a point x in the unit box."""

    constant: Float64s
    linear: Grid[Float64s]
    gradient: Grid[Float64s]
    x: Grid[Float64s]
    free: Grid[Float64s]  # 1 or 0, as a factor in sums
    doomed: Int64s  # scratch: the value that each group is forced to, or FREE


def new_stack(majorant: Majorant, x: Floats) -> Stack:
    k = len(x)
    linear, gradient, points, free = np.empty((4, k + 2, k))
    stack = Stack(np.zeros(k + 2), linear, gradient, points, free, np.zeros(k, np.int64))
    stack.constant[0], stack.linear[0], stack.x[0], stack.free[0] = majorant.constant, majorant.linear, x, 1
    stack.gradient[0] = majorant.linear + majorant.hessian @ x
    return stack


@inner
def _bound(majorant: Majorant, stack: Stack, depth: int, floor: float) -> float:
    """An upper bound on the majorant over the box: a concave function lies under its tangent plane at any x.

    Coordinate ascent improves x until it is clear on which side of `floor` the maximum lies.
    """
    x, free, gradient, linear = stack.x[depth], stack.free[depth], stack.gradient[depth], stack.linear[depth]
    upper = np.inf
    for _ in range(SWEEPS):
        for v in range(len(x)):
            if free[v] and ((gradient[v] > 0 and x[v] < 1) or (gradient[v] < 0 and x[v] > 0)):
                column = majorant.hessian[v]
                moved = min(1.0, max(0.0, x[v] - _OVERSTEP * gradient[v] / column[v]))
                step, x[v] = moved - x[v], moved
                for u in range(len(x)):
                    gradient[u] += step * column[u]
        value = upper = stack.constant[depth]
        for u in range(len(x)):
            value += free[u] * 0.5 * x[u] * (linear[u] + gradient[u])
            upper += free[u] * (max(0.0, gradient[u]) - 0.5 * x[u] * (gradient[u] - linear[u]))
        if upper <= floor or upper - value < 2 * (value - floor):
            break
    return upper


@inner
def _fix(majorant: Majorant, stack: Stack, depth: int, v: int, value: int) -> None:
    free, gradient, linear = stack.free[depth], stack.gradient[depth], stack.linear[depth]
    column, base, slope = majorant.hessian[v], majorant.base[value, v], majorant.slope[value, v]
    step, change = value - stack.x[depth, v], value * (linear[v] + 0.5 * column[v])
    stack.x[depth, v], free[v] = value, 0.0
    for u in range(len(free)):
        change -= base[u] * free[u]
    for u in range(len(free)):
        linear[u] += value * column[u] - slope[u]
    for u in range(len(free)):
        gradient[u] += step * column[u] - slope[u]
    stack.constant[depth] += change


@inner
def _push(majorant: Majorant, stack: Stack, depth: int, v: int, value: int) -> None:
    stack.constant[depth + 1] = stack.constant[depth]
    for table in (stack.linear, stack.gradient, stack.x, stack.free):
        source, copy = table[depth], table[depth + 1]
        for u in range(len(source)):
            copy[u] = source[u]
    _fix(majorant, stack, depth + 1, v, value)


@inner
def _fix_forced(majorant: Majorant, stack: Stack, depth: int, room: float) -> int:
    """Reduced-cost fixing: going against a slope of the tangent plane lowers the bound by that slope."""
    gradient, count = stack.gradient[depth], 0
    for v in range(len(gradient)):
        forced = stack.free[depth, v] and abs(gradient[v]) >= room
        stack.doomed[v] = np.int64(gradient[v] > 0) if forced else FREE
    for v in range(len(gradient)):
        if stack.doomed[v] != FREE:
            _fix(majorant, stack, depth, v, stack.doomed[v])
            count += 1
    return count


@inner
def _branching_group(majorant: Majorant, stack: Stack, depth: int) -> int:
    x, best, most = stack.x[depth], -1, -1.0
    for v in range(len(x)):
        score = -majorant.hessian[v, v] * x[v] * (1.3 - x[v])
        if stack.free[depth, v] and (best < 0 or score > most):
            best, most = v, score
    return best


@inner
def _is_fair(rows: Rows, x: Float64s) -> bool:
    """Exact, as the entries are whole numbers times a power of two."""
    for r in range(len(rows.matrix)):
        slack = rows.offset[r]
        for v in range(len(x)):
            slack += rows.matrix[r, v] * x[v]
        if slack < 0 or (slack > 0 and rows.equal[r]):
            return False
    return True


@kernel
def descend(
    majorant: Majorant, rows: Rows, stack: Stack, floor: float, nodes: int, found: Grid[Flags], stop: Int64s
) -> tuple[bool, int]:
    """List in `found` the fair vectors that may have a profit above `floor`.

    Returns whether the list is complete, and its length. The search gives up after about `nodes` nodes.
    """
    depth = count = 0
    while depth >= 0:
        nodes -= 1
        if nodes < 0 or count == len(found) or stop[0]:
            return False, count
        room = _bound(majorant, stack, depth, floor) - floor
        if room <= 0:
            depth -= 1
        elif _fix_forced(majorant, stack, depth, room) <= 2:
            v = _branching_group(majorant, stack, depth)
            if v >= 0:
                _push(majorant, stack, depth, v, 1)
                _fix(majorant, stack, depth, v, 0)
                depth += 1
                continue
            if stack.constant[depth] > floor and _is_fair(rows, stack.x[depth]):
                for u in range(found.shape[1]):
                    found[count, u] = stack.x[depth, u] == 1
                count, nodes = count + 1, nodes + _NODES_PER_FIND
            depth -= 1
    return True, count


@kernel
def probe(majorant: Majorant, stack: Stack, floor: float, choices: Int64s, stop: Int64s) -> None:
    """Try each group at the value that x is far from. If nothing there tops `floor`, fix the other."""
    for v in range(len(choices)):
        for value in (1, 0):
            if choices[v] == FREE and abs(value - stack.x[0, v]) > 0.3 and not stop[0]:
                _push(majorant, stack, 0, v, value)
                if _bound(majorant, stack, 1, floor) <= floor:
                    choices[v] = 1 - value
                    _fix(majorant, stack, 0, v, 1 - value)


@kernel
def root_bound(majorant: Majorant, stack: Stack, floor: float) -> float:
    return _bound(majorant, stack, 0, floor)
