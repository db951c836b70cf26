"""Check a proof of a lower bound for fair correlation clustering: `python checker.py INSTANCE.json PROOF`.

This file needs only NumPy. docs/internals/proof-format.md gives the format, and why each rule is sound.

A clustering *joins* the weight inside its clusters, and costs the positive total less that. A proof shows
that no fair clustering joins a *target* weight or more. Every decision is made in whole numbers. Arrays are
int64 only where a bound, found beforehand, excludes overflow; otherwise they hold Python's unbounded
integers.
"""

import gzip
import json
import math
import re
import sys
import zlib
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

Array = Any  # of whole numbers or booleans

FORMAT, VERSIONS = "faircc-proof", ("1", "2")
TRIVIAL, SPLIT, DECIDED, RELAXATION, PRICES, SCAN, COUNT = range(7)  # the rules
STAR, CYCLE, TOGETHER, APART = range(4)  # the inequalities of a relaxation
PRUNED, GOES_ON, DEFERRED = -1, -2, -3  # what follows a node of a search, if not a branching
STEPS, SHARES = 126, 64  # the denominators of a tangent point, and of a pair's share
MOST_ENTRIES = 1 << 28  # in one array, or in the pairs of all inequalities
MOST_STATES = 1 << 25  # open subtrees times nodes; and the nodes of a level, or deferred, times groups
MOST_BYTES = 1 << 33  # of a proof, unpacked
MOST_PRICED_NODES, MOST_DENSE_NODES = 1_000, 50_000
SAFE = 1 << 60  # up to seven numbers below this size can be added in int64
BAD_INPUT = (OSError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


class InvalidError(Exception):
    """The proof does not prove its claim."""


def require(condition: Any, reason: str) -> None:
    if not condition:
        raise InvalidError(reason)


# Exact arithmetic


def size(values: Array) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def typed(values: Array, bound: int) -> Array:
    """The values, in a type that holds every number below `bound`."""
    return values.astype(np.int64 if bound < SAFE else object, copy=False)


def scaled(values: Array, factor: int) -> Array:
    return typed(values, (size(values) + 1) * factor) * factor


def total(values: Array) -> int:
    return int(typed(values, size(values) * values.size).sum())


def times(left: Array, right: Array) -> Array:
    """A matrix product. float64 holds every whole number below 2^53, so in that range it rounds nothing."""
    bound = (size(left) + 1) * (size(right) + 1) * (len(right) + 1)
    if bound >= 1 << 53:
        return typed(left, bound) @ typed(right, bound)
    right, blocks = right.astype(np.float64), np.array_split(left, 1 + left.size // (1 << 22))
    return np.concatenate([(block.astype(np.float64) @ right).astype(np.int64) for block in blocks])


class Reader:
    """Arrays, one after another: a byte for the entries' width, four for their count, and the entries."""

    def __init__(self, file: IO[bytes] | gzip.GzipFile) -> None:
        self.file, self.left = file, MOST_BYTES

    def take(self, count: int) -> bytes:
        self.left -= count
        require(self.left >= 0, "the proof is too large")
        data = self.file.read(count)
        require(len(data) == count, "the proof ends too soon")
        return data

    def array(self, *shape: int, low: int = -SAFE, high: int = SAFE) -> Array:
        head = self.take(5)
        width, count = head[0], int.from_bytes(head[1:], "little")
        fits = width in (1, 2, 4, 8) and count == math.prod(shape) <= MOST_ENTRIES
        require(fits, "an array has a wrong size")
        values = np.frombuffer(self.take(width * count), f"<i{width}").astype(np.int64)
        require(((values >= low) & (values <= high)).all(), "a number is out of range")
        return values.reshape(shape)

    def number(self, low: int, high: int = SAFE) -> int:
        return int(self.array(1, low=low, high=high)[0])


# The problem


class Graph(NamedTuple):
    """Each listed pair once, with u > v. All others weigh `default` <= 0. Weights are multiples of `unit`."""

    n: int
    u: Array
    v: Array
    weights: Array
    default: int
    unit: Fraction = Fraction(1)  # if it is 1, no weight passes 10^9

    @classmethod
    def real(cls, n: int, u: Array, v: Array, weights: list[float], default: float) -> "Graph":
        """Each weight means the shortest decimal that gives its float."""
        kept = [k for k in np.lexsort((u, v)).tolist() if weights[k] != default]
        exact = [Fraction(repr(weight)) for weight in (*(weights[k] for k in kept), default)]
        scale = math.lcm(*{weight.denominator for weight in exact})
        whole = np.array([int(weight * scale) for weight in exact], object if scale > 1 else np.int64)
        return cls(n, u[kept], v[kept], whole[:-1], int(whole[-1]), Fraction(1, scale))

    def joined(self, labels: Array) -> int:
        inside, sizes = labels[self.u] == labels[self.v], np.bincount(labels)
        unlisted = total(sizes * (sizes - 1)) // 2 - int(inside.sum())
        return total(self.weights[inside]) + self.default * unlisted

    def positive_total(self) -> int:
        return total(self.weights[self.weights > 0])

    def capped(self, cap: int) -> "Graph":
        """No clustering costs more here than in the graph itself."""
        return self._replace(weights=self.weights.clip(-cap, cap), default=max(self.default, -cap))


class Rules(NamedTuple):
    """Nodes with the same colours form a class. A cluster is fair if `rows @ its counts by class >= 0`."""

    classes: Array
    rows: Array

    def fair(self, labels: Array) -> bool:
        for row in self.rows:  # its entries are below 2^21, so no sum overflows
            sums = np.zeros(len(labels), np.int64)
            np.add.at(sums, labels, row[self.classes])
            if (sums < 0).any():
                return False
        return True


def fairness_rules(colors: list[frozenset[str]], constraint: Any) -> tuple[Rules, str]:
    """The rows of the constraint, and the constraint in words. Classes are numbered by their first node."""
    numbers = {entry: number for number, entry in enumerate(dict.fromkeys(colors))}
    names = sorted({name for entry in numbers for name in entry})
    has = {name: np.array([name in entry for entry in numbers], np.int64) for name in names}
    ratios, shares, cap = (constraint[key] for key in ("ratios", "shares", "max_share"))
    shares = [*shares, ["", 0, 1, *cap]] if cap is not None else list(shares)
    terms = [term for _, low, high in ratios for term in (low, high if high is not None else low)]
    terms += [term for _, low, below, high, under in shares for term in (low, below, high, under)]
    require(all(type(t) is int and 0 <= t <= 10**6 for t in terms), "the constraint has a bad number")
    formed = all(low == 0 if high is None else low <= high for _, low, high in ratios)
    formed = formed and all(low <= below > 0 and high <= under > 0 for _, low, below, high, under in shares)
    formed = formed and len(terms) <= 6 * len(names) + 4 and (not ratios or 0 < ratios[0][1] == ratios[0][2])
    require(formed, "the constraint is not of the right form")
    shares = shares if cap is None else [*shares[:-1], *([name, 0, 1, *cap] for name in names)]
    known = all(name in has for name, *_ in (*ratios, *shares))
    require(known, "the constraint names a colour that no node has")
    rows, words = [], []
    for name, low, high in ratios[1:]:
        anchor, unit, _ = ratios[0]
        rows.append(unit * has[name] - low * has[anchor])
        rows += [] if high is None else [high * has[anchor] - unit * has[name]]
        most = "any number" if high is None else high
        words.append(f"{low} to {most} of {name!a} for every {unit} of {anchor!a}")
    for name, low, below, high, under in shares:
        rows += [below * has[name] - low, high - under * has[name]]
        words.append(f"a share of {name!a} from {low}/{below} to {high}/{under}")
    lowest = sorted({tuple(row // np.gcd.reduce(row)) for row in rows if row.min() < 0})
    classes = np.array([numbers[entry] for entry in colors], np.int64)
    rules = Rules(classes, np.array(lowest, np.int64).reshape(len(lowest), len(numbers)))
    return rules, f"every cluster has {'; '.join(words)}" if words else "none"


def least_better(graph: Graph, rules: Rules, bound: int) -> int:
    """The least weight that a fair clustering joins if it costs under `bound`.

    Any two differ by a multiple of the weights' divisor; or of twice that, if all weights are odd multiples
    of it and all fair clusters have an even size. One cluster for all is fair, and serves as the reference.
    """
    unlisted = len(graph.u) < graph.n * (graph.n - 1) // 2
    weights = np.append(graph.weights, [graph.default] * unlisted).astype(np.int64)
    step, rows = max(1, int(np.gcd.reduce(weights))), set(map(tuple, rules.rows.tolist()))
    equalities = [
        np.array(row) for row in rows if row > (opposite := tuple(-a for a in row)) and opposite in rows
    ]
    if equalities and any((row % 2).all() for row in [*equalities, np.sum(equalities, axis=0)]):
        step *= 2 if (weights // step % 2).all() else 1
    least = graph.positive_total() - bound + 1
    return least + (graph.joined(np.zeros(graph.n, np.int64)) - least) % step


class Subtree(NamedTuple):
    """The fair clusterings that keep each group together and each pair of `apart` apart.

    `listed`, if not None, has a row for every cluster of those that reach the target; `values` are their
    weights.
    """

    group: Array
    apart: tuple[tuple[int, int], ...] = ()
    listed: Array = None
    values: Array = None
    counts: tuple[tuple[Array, int, int, int], ...] = ()  # nodes, least, sign and need: see COUNT

    def keeping(self, kept: Array) -> "Subtree":
        return self._replace(listed=self.listed[kept], values=self.values[kept])

    def sides(self, u: int, v: int) -> list["Subtree"]:
        merged = np.where(self.group == self.group[v], self.group[u], self.group)
        firsts, places = np.unique(merged, return_index=True, return_inverse=True)[1:]
        sides = [
            self._replace(group=firsts.argsort().argsort()[places]),
            self._replace(apart=(*self.apart, (u, v))),
        ]
        if self.listed is None:
            return sides
        one, other = self.listed[:, u], self.listed[:, v]
        return [sides[0].keeping(one == other), sides[1].keeping(~(one & other))]

    def separated(self) -> set[tuple[int, int]]:
        return {(int(self.group[a]), int(self.group[b])) for u, v in self.apart for a, b in ((u, v), (v, u))}


# The rules


def check_tree(reader: Reader, graph: Graph, rules: Rules, bound: int) -> None:
    """Check that no fair clustering of the graph costs under `bound`."""
    bound = graph.positive_total() - least_better(graph, rules, bound) + 1
    graph = graph.capped(reader.number(1))
    target, subtrees = least_better(graph, rules, bound), [Subtree(np.arange(graph.n))]
    while subtrees:
        held = len(subtrees) * (graph.n + len(subtrees[-1].apart) + len(subtrees[-1].counts))
        require(held <= MOST_STATES and len(subtrees[-1].counts) <= MOST_PRICED_NODES, "the tree is too deep")
        subtree, rule = subtrees.pop(), reader.number(TRIVIAL, COUNT)
        if rule == TRIVIAL:
            require(target > graph.positive_total(), "a subtree has no proof")
        elif rule == SPLIT:
            subtrees += subtree.sides(*reader.array(2, low=0, high=graph.n - 1).tolist())[::-1]
        elif rule == COUNT:  # sign times the number of clusters with `least` of the nodes is at least need
            nodes, least, need = reader.array(graph.n, low=0, high=1), reader.number(1), reader.number(0)
            for side in ((-1, 1 - need), (1, need)):
                subtrees.append(subtree._replace(counts=(*subtree.counts, (nodes, least, *side))))
        elif rule == DECIDED:
            groups = int(subtree.group.max(initial=0)) + 1
            separated = sum(a != b for a, b in subtree.separated())
            require(separated == groups * (groups - 1), "a pair is undecided")
            is_better = graph.joined(subtree.group) >= target and rules.fair(subtree.group)
            require(not is_better, "a clustering is better")
        elif rule == RELAXATION:
            check_relaxation(reader, graph, rules, subtree, target)
        else:
            scale, prices = reader.number(1), reader.array(graph.n)
            gap = total(prices) - target * scale
            if rule == PRICES:
                subtree = list_clusters(reader, graph, rules, subtree, scale, prices, min(0, -gap - 1))
            require(subtree.listed is not None, "a scan has no list")
            profits = scaled(subtree.values, scale) - times(subtree.listed, prices)
            if rule == SCAN:  # an odd set of nodes meets some cluster oddly
                sets = reader.array(count := reader.number(0, MOST_PRICED_NODES), graph.n, low=0, high=1)
                require((sets.sum(axis=1) % 2).all(), "a set is not odd")
                bonuses = reader.array(count, low=0)
                profits = profits + times(times(subtree.listed, sets.T) % 2, bonuses)
                gap -= total(bonuses)
            if rule == SCAN and subtree.counts:
                counted, leasts, signs, needs = map(np.array, zip(*subtree.counts, strict=True))
                rewards = reader.array(len(needs), low=0)
                profits = profits + times(signs * (times(subtree.listed, counted.T) >= leasts), rewards)
                gap -= int(times(needs[None], rewards)[0])
            require((profits <= 0).all(), "a cluster has a profit")
            if gap >= 0:
                subtrees.append(subtree.keeping(typed(profits, size(profits) + gap) >= -gap))


def check_relaxation(reader: Reader, graph: Graph, rules: Rules, subtree: Subtree, target: int) -> None:
    """Add terms that are never negative to the joined weight, and let each pair take its better value."""
    n, scale, classes = graph.n, reader.number(1), rules.classes
    keys, added, constant = inequality_terms(reader, n, subtree)
    rows = reader.array(count := reader.number(0, 256), rules.rows.shape[1], low=-(10**7), high=10**7)
    z, factor = reader.array(count, n), reader.array(n, reader.number(0, n))
    for row, own in zip(rows, z, strict=True):
        low, high = row_limits(rules, row)
        constant -= int(times(own[None], np.where(own > 0, low[classes], high))[0])
    charges, default = times(z.T, rows), graph.default * scale  # what a node adds to its pair with each class
    listed = scaled(graph.weights - graph.default, scale)
    keys, added = summed(np.append(keys, graph.u * n + graph.v), np.append(added, listed))
    (u, v), added = np.divmod(keys, n), typed(added, size(added) - default)
    twice = 2 * constant + 2 * total(charges[np.arange(n), classes]) + 2 * total(added[u == v])
    u, v, added = u[u != v], v[u != v], added[u != v]
    if not factor.size and 2 * int(charges.max(initial=0)) + default <= 0:  # then no other pair gains
        twice += 2 * total((added + default + charges[u, classes[v]] + charges[v, classes[u]]).clip(0))
    else:
        require(n <= MOST_DENSE_NODES, "the graph is too large for a look at every pair")
        for block in np.array_split(np.arange(n), min(n, 1 + n * n // (1 << 22))):
            first, end = int(block[0]), int(block[-1]) + 1
            reduced = times(factor[block], factor[:end].T)
            twice += total(reduced[block - first, block])
            reduced = typed(reduced, size(reduced) + size(added) - default) + default
            reduced = reduced + charges[block][:, classes[:end]] + charges[:end][:, classes[block]].T
            within = slice(*np.searchsorted(u, [first, end]))
            reduced[u[within] - first, v[within]] += added[within].astype(reduced.dtype)
            twice += 2 * total(np.tril(reduced, first - 1).clip(0))
    require(twice < 2 * scale * target, "a relaxation falls short")


def inequality_terms(reader: Reader, n: int, subtree: Subtree) -> tuple[Array, Array, int]:
    """What the inequalities add to each pair, by its key `u * n + v` with u >= v; and to the constant."""
    keys, added, constant, separated = np.zeros(0, np.int64), np.zeros(0, np.int64), 0, subtree.separated()
    pairs = 0
    for _ in range(reader.number(0, 4096)):  # each batch has one kind and one length
        kind, count = reader.number(STAR, APART), reader.number(1, MOST_ENTRIES)
        length = reader.number(3 if kind == CYCLE else 2, {STAR: min(n, 256), CYCLE: n}.get(kind, 2))
        nodes, y = reader.array(count, length, low=0, high=n - 1), reader.array(count, low=0)
        if kind == CYCLE:
            one, other = np.append(np.arange(length - 1), 0), np.append(np.arange(1, length), length - 1)
            signs, own = np.append(np.full(length - 1, -1), 1), length - 2
        else:
            one, other = np.triu_indices(length, 1)
            signs = np.where((one > 0) | (kind == TOGETHER), 1, -1)
            own = {STAR: 1, TOGETHER: -1, APART: 0}[kind]
        for a, b in subtree.group[nodes].tolist() if kind in (TOGETHER, APART) else ():
            decided = a == b if kind == TOGETHER else (a, b) in separated
            require(decided, "an inequality assumes an undecided pair")
        require(
            count * len(one) <= MOST_STATES and (pairs := pairs + count * len(one)) <= MOST_ENTRIES,
            "the inequalities have too many pairs",
        )
        found = np.maximum(nodes[:, one], nodes[:, other]) * n + np.minimum(nodes[:, one], nodes[:, other])
        keys, added = summed(np.append(keys, found), np.append(added, np.outer(y, signs)))
        constant += own * total(y)
    return keys, added, constant


def summed(keys: Array, values: Array) -> tuple[Array, Array]:
    """The distinct keys, ascending, and the sum of the values of each."""
    order = keys.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return keys[order[starts]], np.add.reduceat(typed(values, total(abs(values)))[order], starts)


def row_limits(rules: Rules, row: Array) -> tuple[Array, int]:
    """The least sum of a row over a fair cluster that has a node of each class; and the most over any."""
    counts = np.bincount(rules.classes, minlength=len(row))
    if (rules.rows == row).all(axis=1).any():  # the other clusters are fair too, and so leave it no more
        return np.zeros(len(row), np.int64), int(row @ counts)
    require(row.min() >= 0 and len(row) <= 64, "a row is neither a fairness row nor a count")
    least = np.eye(len(row), dtype=np.int64)
    # Its one positive class pays for all.
    for fair in [each for each in rules.rows if (each > 0).sum() == 1] * 40:
        payer = fair.argmax()
        least[:, payer] = np.maximum(least[:, payer], -(least @ fair.clip(None, 0) // fair[payer]))
    lonely = (rules.rows < 0).any(axis=0)  # a node of such a class is not fair alone
    return np.maximum(least @ row, row + row.min() * lonely), int(row @ counts)


def list_clusters(
    reader: Reader, graph: Graph, rules: Rules, subtree: Subtree, scale: int, prices: Array, floor: int
) -> Subtree:
    """List every fair cluster of the subtree whose profit is above `floor`, and perhaps others.

    A cluster is a 0/1 vector x of groups. With a 1 appended, twice its profit is `x @ form @ x`.
    """
    require(graph.n <= MOST_PRICED_NODES, "the graph is too large for prices")
    weights = np.full((graph.n, graph.n), graph.default) - graph.default * np.eye(graph.n, dtype=np.int64)
    weights[graph.u, graph.v] = weights[graph.v, graph.u] = graph.weights
    k, node_rows = int(subtree.group.max(initial=0)) + 1, rules.rows[:, rules.classes]
    groups = (subtree.group[:, None] == np.arange(k)).astype(np.int64)
    merged, penalties = times(groups.T, times(weights, groups)), reader.array(k)
    for a, b in subtree.separated():  # no allowed cluster has both, so they may weigh anything
        merged[a, b] = -min(penalties[a], penalties[b]) if a != b else merged[a, b]
    charged = times(groups.T, prices)[:, None]
    form = np.block([[scaled(merged, scale), -charged], [-charged.T, np.zeros((1, 1), np.int64)]])
    rows = reader.array(count := reader.number(0, 4096), k)
    known = set(map(tuple, times(node_rows, groups).tolist()))
    require(all(tuple(row) in known for row in rows.tolist()), "a row is no fairness row")
    equal = np.array([tuple(row) in known for row in (-rows).tolist()], bool)
    pending, found = [(np.full(k, -1), np.hstack([rows, np.zeros((count, 1), np.int64)]), equal)], []
    while pending:
        values, rows, equal = pending.pop()  # -1 for a free group
        free = np.flatnonzero(values < 0)
        lift = np.column_stack([np.eye(k + 1, dtype=np.int64)[:, free], np.append(values > 0, 1)])
        leaves, deferred = search(reader, times(lift.T, times(form, lift)), times(rows, lift), equal, floor)
        found.append(np.tile(values > 0, (len(leaves), 1)))
        found[-1][:, free] = leaves
        sides, row = [(rows, equal)], reader.number(-1, count - 1)
        if row >= 0:  # it is 0, or 1 or more
            chosen = np.arange(count) == row
            sides = [(rows, equal | chosen), (rows - np.outer(chosen, np.arange(k + 1) == k), equal)]
        for state in deferred[::-1]:
            child = values.copy()
            child[free] = state
            pending += [(child, *side) for side in sides[::-1]]
    listed = np.concatenate(found)[:, subtree.group]
    allowed = listed.any(axis=1) & (times(listed, node_rows.T) >= 0).all(axis=1)
    for u, v in subtree.apart:
        allowed &= ~(listed[:, u] & listed[:, v])
    blocks = np.array_split(listed[allowed], 1 + listed.size // (1 << 22))  # weights are below 2^30
    values = np.concatenate([(times(block, weights) * block).sum(axis=1) // 2 for block in blocks])
    return subtree._replace(listed=listed[allowed], values=values)


def search(reader: Reader, form: Array, rows: Array, equal: Array, floor: int) -> tuple[Array, list[Array]]:
    """Follow a search under one majorant, level by level. Returns the vectors at its leaves, and its deferred
    nodes.

    The majorant is the profit plus terms that are at least 0 at every fair 0/1 vector, and it is concave.
    """
    k, count, quantum, ridge = len(form) - 1, len(rows), reader.number(1), reader.number(0)
    factor, lower = reader.array(k, reader.number(0, k + 1)), np.tril_indices(k, -1)
    fair, coupled = reader.array(count, k + 1), reader.array(count, count)
    signed = (fair[~equal] >= 0).all() and (coupled[np.ix_(~equal, ~equal)] >= 0).all()
    require(signed, "an inequality has a negative multiplier")
    neither, shares = np.zeros((2, k, k), np.int64)
    neither[lower] = reader.array(len(lower[0]), low=0)
    shares[lower] = reader.array(len(lower[0]), low=0, high=SHARES)
    products = scaled(times(rows.T, fair + times(coupled, rows)), quantum)
    curved = times(rows[:, :k].T, times(np.diag((-coupled.diagonal()).clip(0)), rows[:, :k]))
    gram = times(factor, factor.T) + 2 * curved + ridge * np.eye(k, dtype=np.int64)
    parts = form + products + products.T, -scaled(gram, quantum), scaled(neither + neither.T, quantum)
    bound = 64 * STEPS**2 * (sum(total(abs(part)) for part in parts) + abs(floor) + quantum)
    form, hessian, neither = (typed(part, bound) for part in parts)
    pairs = form[:k, :k] - np.diag(form.diagonal()[:k])
    # Pair slacks make up the difference between the Hessian and the weights of the pairs.
    one_sided = np.tril(neither + pairs - hessian, -1).clip(0)
    only = one_sided * shares // (SHARES * quantum) * quantum
    slopes = only + (one_sided - only).T - neither
    linear = 2 * form[:k, k] + form.diagonal()[:k]
    states, leaves, deferred = np.full((1, k), -1, np.int8), [np.zeros((0, k), bool)], list[Array]()
    while len(states):
        require((len(states) + len(deferred)) * k <= MOST_STATES, "a search is too wide")
        actions = reader.array(len(states), low=DEFERRED, high=2 * k - 1)
        deferred += list(states[actions == DEFERRED])
        states, actions = states[actions != DEFERRED], actions[actions != DEFERRED]
        free, ones, x = states < 0, states > 0, np.zeros(states.shape, np.int64)
        x[free] = reader.array(int(free.sum()), low=-1 - STEPS, high=STEPS)
        forced, x = x < 0, np.where(x < 0, -1 - x, x)
        # The tangent plane at x / STEPS, times 2 STEPS^2, with the slacks of the free pairs alone.
        ties, bent = typed(times(ones, pairs), bound), typed(times(x, hessian), bound)
        gains = linear - hessian.diagonal() + 2 * (ties + times(free, slopes.T))
        slope = STEPS * (STEPS * gains + 2 * bent) * free
        constant = form[k, k] + ((linear + ties) * ones + times(free, neither) * free).sum(axis=1)
        room = STEPS**2 * (constant - 2 * floor) + (slope.clip(0) - x * bent).sum(axis=1)
        require((room[actions == PRUNED] <= 0).all(), "a node is pruned that may hold a cluster")
        require((abs(slope) >= room[:, None])[forced].all(), "a group is fixed that is not forced")
        states[forced] = slope[forced] > 0
        done = (actions == GOES_ON) & (states >= 0).all(axis=1)
        leaves.append(states[done] > 0)
        # An action v branches on group v, first with it and then without; k + v does so the other way round.
        counts = np.where(actions >= 0, 2, (actions == GOES_ON) & ~done)
        states, actions = np.repeat(states, counts, axis=0), np.repeat(actions, counts)
        children = np.flatnonzero(actions >= 0)
        group, first = actions[children] % max(k, 1), actions[children] < k
        require((states[children, group] < 0).all(), "a branching is on a fixed group")
        states[children, group] = first ^ (np.arange(len(children)) % 2 == 1)
    return np.concatenate(leaves), deferred


class Statement(NamedTuple):
    """What a proof has shown."""

    lower_bound: float
    cost: float | None  # of the clustering in the proof, which is fair
    gap: float  # between the two, before either is rounded
    constraint: Any  # as the proof gives it
    text: str


def check(graph: Graph, colors: list[frozenset[str]], path: str | Path) -> Statement:
    """Check a proof file for a graph with these colours. Raises InvalidError if it proves nothing."""
    with Path(path).open("rb") as packed, gzip.GzipFile(fileobj=packed) as file:
        try:
            header = json.loads(file.readline(1 << 20))
            known = header["format"] == FORMAT and repr(header["format_version"]) in VERSIONS
            require(known, "this is no proof of version 1 or 2")
            return check_claims(Reader(file), graph, colors, header)
        except (*BAD_INPUT, EOFError, zlib.error) as error:
            raise InvalidError(f"the file is damaged, or is no proof ({str(error)[:80]!a})") from error
        except MemoryError as error:
            raise InvalidError("the check ran out of memory") from error


def on_grid(reader: Reader, true: Graph, numerator: int, denominator: int) -> Graph:
    """Whole steps of a unit, of no other sign or larger size than the weights. So no cost is larger."""
    unit, steps = Fraction(numerator, denominator), reader.array(len(true.u) + 1, low=-(10**9), high=10**9)
    weights = np.array([*true.weights.tolist(), true.default], object)
    above, below = (unit / true.unit).as_integer_ratio()
    within = (steps * weights >= 0) & (abs(steps).astype(object) * above <= abs(weights) * below)
    require(unit > 0 and within.all(), "the grid overstates a weight")
    return Graph(true.n, true.u, true.v, steps[:-1], int(steps[-1]), unit)


def check_claims(reader: Reader, true: Graph, colors: list[frozenset[str]], header: Any) -> Statement:
    n, (rules, words) = true.n, fairness_rules(colors, header["constraint"])
    require((header["format_version"] == 1) == (true.unit == 1), "the proof is for other weights")
    graph = true if true.unit == 1 else on_grid(reader, true, *header["unit"])
    shown: Any = int if true.unit == 1 else float
    require(reader.number(0) == n, "the proof is for another number of nodes")
    require(rules.fair(np.zeros(n, np.int64)), "no clustering meets the constraint")
    bound, cost = reader.number(0), None
    if reader.number(0, 1):
        labels = reader.array(n, low=0, high=n - 1)
        require(rules.fair(labels), "the clustering is not fair")
        cost = (true.positive_total() - true.joined(labels)) * true.unit
    if count := reader.number(0, n):  # a clustering costs at least what it costs inside disjoint parts
        bounds, part = reader.array(count, low=0), reader.array(n, low=-1, high=count - 1)
        require(total(bounds) >= bound, "the bounds of the parts fall short")
        owner = np.where(part[graph.u] == part[graph.v], part[graph.u], -1)
        nodes, pairs = (
            np.split(x.argsort(kind="stable"), np.bincount(x + 1, minlength=count + 1).cumsum())[1:-1]
            for x in (part, owner)
        )
        for own, inside, least in zip(nodes, pairs, bounds.tolist(), strict=True):
            ends = (np.searchsorted(own, end[inside]) for end in (graph.u, graph.v))
            piece = Graph(len(own), next(ends), next(ends), graph.weights[inside], graph.default)
            check_tree(reader, piece, Rules(np.zeros(len(own), np.int64), np.zeros((0, 1), np.int64)), least)
    else:
        check_tree(reader, graph, rules, bound)
    require(not reader.file.read(1), "the proof goes on past its end")
    counts, least = Counter(name for entry in colors for name in entry), bound * graph.unit
    default, low = shown(true.default * true.unit), shown(least)
    low = math.nextafter(low, 0) if Fraction(repr(low)) > least else low  # never shown too high
    lines = [
        f"Graph        {n} nodes; {len(true.u)} listed pairs; every other pair weighs {default}",
        f"Colours      {', '.join(f'{name!a}: {counts[name]}' for name in sorted(counts)) or 'none'}",
        f"Constraint   {words}",
        f"Verified     no clustering that meets the constraint costs less than {low}",
    ]
    if cost is None:
        return Statement(low, None, 0, header["constraint"], "\n".join(lines))
    more = f", which is {float(cost - least):.3g} more" * (shown is float)
    verdict = f"costs {shown(cost)}{', so it is optimal' if cost == least else more}"
    lines.append(f"Verified     the proof's clustering meets it and {verdict}")
    return Statement(low, shown(cost), float(cost - least), header["constraint"], "\n".join(lines))


def read_instance(path: str | Path) -> tuple[Graph, list[frozenset[str]]]:
    """Instance JSON in its plain form, as `faircc convert` writes it. Anything else is a ValueError."""
    document = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    signs = {"positive_edges": [1], "negative_edges": [-1], "weighted_edges": []}
    listed = [[*edge, *sign] for key, sign in signs.items() for edge in document.get(key) or []]
    default = document.get("default_weight", -1 if all(edge[2] == 1 for edge in listed) else 0)
    n = document.get("n", len(document.get("colors") or document.get("names") or ()))
    version = repr(document.get("format_version", 1))
    if not (signs.keys() & document.keys() and version in VERSIONS and type(n) is int and 0 <= n <= 1 << 21):
        raise ValueError("this is no instance of version 1 or 2 and up to 2^21 nodes")
    cells = document.get("colors") or [[]] * n
    colors = [cell if isinstance(cell, list) else [cell] for cell in cells]
    weights, ends = [weight for _, _, weight in listed], [end for edge in listed for end in edge[:2]]
    numeric = all(type(each) in (int, float) and abs(each) <= 10**9 for each in (*weights, default))
    if not (numeric and all(type(end) is int for end in ends)):
        raise ValueError("nodes must be whole numbers, and weights numbers of up to 10^9")
    u, v = np.array(ends, np.int64).reshape(len(listed), 2).T
    u, v = np.maximum(u, v), np.minimum(u, v)
    if default > 0 or not isinstance(cells, list) or len(cells) != n or ((v < 0) | (v == u) | (u >= n)).any():
        raise ValueError("the node count, a pair or the default weight is out of range")
    if len(np.unique(u * n + v)) < len(u):
        raise ValueError("a pair is listed twice")
    # In a file that it did not write, faircc tidies the text of colours, so take only what that leaves alone.
    words = {str(name) for entry in colors for name in entry}
    tidy = all(re.fullmatch(r"[\w.<>=+-]+( [\w.<>=+-]+)*", word, re.ASCII) for word in words)
    plain = "format_version" in document or (
        tidy and len({word.lower().rstrip(".") for word in words}) == len(words)
    )
    if not (plain and all(type(name) in (str, int) for entry in colors for name in entry)):
        raise ValueError("a colour may be read in more than one way")
    graph = Graph(n, u, v, np.array(weights, np.int64), default)
    if float in map(type, (*weights, default)):
        graph = Graph.real(n, u, v, weights, default)
    return graph, [frozenset(map(str, entry)) for entry in colors]


def main(arguments: list[str]) -> int:
    """Exit with 0 if the proof holds, 1 if it does not, and 2 if a file cannot be read."""
    try:
        instance, proof = arguments
        print(check(*read_instance(instance), proof).text)
    except InvalidError as error:
        print(f"FAILED       {error}")
        return 1
    except BAD_INPUT as error:
        print(f"Error: {error}. Give instance JSON from `faircc convert`, and a proof.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
