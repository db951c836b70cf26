"""Brute force and random cases for tests. The brute force shares no code with the solvers."""

import math
from fractions import Fraction
from functools import cache
from itertools import count

import numpy as np
from hypothesis import strategies as st

from faircc_opt.model import Fairness, Instance
from faircc_opt.runtime.budget import Budget

MODELS = (
    "none", "1:1", "1:2", "1:1-2", "1:1:1", "1:1-2:1-3", "2:3", "share", "max-share", "overlap", "free",
)  # fmt: skip
WEIGHTINGS = ("complete", "weighted", "general")


class Countdown(Budget):
    """A budget that ends, with all its parts, at a given poll. So a stop can be repeated."""

    def __init__(self, polls, progress=None):
        super().__init__(threads=1, progress=progress)
        self.polls, self._last = count(), polls

    def remaining(self):
        if next(self.polls) >= self._last:
            self.interrupt()
        return super().remaining()


@cache
def partitions(n):
    """Every partition of n nodes, one row of labels each."""
    rows = [[]]
    for _ in range(n):
        rows = [[*row, label] for row in rows for label in range(max(row, default=-1) + 2)]
    return np.array(rows, dtype=np.int8).reshape(len(rows), n)


def plain_cost(instance, labels):
    weights, labels = instance.dense(), np.asarray(labels)
    together = labels[:, None] == labels[None, :]
    return int(np.where(together, np.maximum(-weights, 0), np.maximum(weights, 0)).sum()) // 2


def fair_partitions(instance, fairness):
    rows, fair = partitions(instance.n), np.ones(len(partitions(instance.n)), dtype=bool)
    per_node = fairness.matrix(instance)[:, instance.color_ids]
    for label in range(instance.n):
        fair &= ((rows == label) @ per_node.T >= 0).all(axis=1)
    return rows[fair]


def optimum(instance, fairness):
    """The fair optimum of up to about 10 nodes."""
    rows = fair_partitions(instance, fairness)
    u, v = np.triu_indices(instance.n, 1)
    weights = instance.dense()[u, v]
    return int(np.maximum(weights, 0).sum() - ((rows[:, u] == rows[:, v]) @ weights).max())


def random_case(seed, max_nodes=9, model=None, weighting=None):
    """A seeded instance with a feasible, resolved constraint. Most are near `max_nodes`, at least 5."""
    rng = np.random.default_rng(seed)
    model = model or MODELS[rng.integers(len(MODELS))]
    weighting = weighting or WEIGHTINGS[rng.integers(len(WEIGHTINGS))]
    size = max_nodes - int(rng.integers(max_nodes - 4) * (rng.random() < 0.4))
    colors, fairness = _coloring(rng, model, size)
    n = len(colors)
    pairs = np.column_stack(np.triu_indices(n, 1))
    weights = np.where(rng.random(len(pairs)) < rng.uniform(0.2, 0.8), 1, -1)
    if weighting != "complete":
        weights *= rng.integers(1, 10, len(pairs))
    if weighting == "general":
        weights *= rng.random(len(pairs)) < 0.6
    colors = [colors[i] for i in rng.permutation(n)]
    default = 0 if weighting == "general" else -1
    instance = Instance.from_edges(n, pairs, weights, colors=colors, default_weight=default)
    return instance, fairness.named(instance.color_counts).nearest_feasible(instance.color_counts, n)


def _coloring(rng, model, size):
    fairlets = {
        "1:1": ["ab"], "1:2": ["abb"], "1:1-2": ["ab", "abb"], "1:1:1": ["abc"], "2:3": ["aabbb"],
        "1:1-2:1-3": ["abc", "abbc", "abcc", "abccc"],
    }  # fmt: skip
    if model in fairlets:
        colors = ""
        while len(longer := colors + rng.choice(fairlets[model])) <= size:
            colors = longer
        return list(colors), Fairness.parse(dict(zip("abc", model.split(":"), strict=False)))
    colors = [*"abc", *rng.choice(list("abc"), size - 3)]
    if model == "overlap":
        colors = [
            [color, "xy"[i % 2]] if rng.random() < 0.7 or i < 2 else color for i, color in enumerate(colors)
        ]
    return colors, {
        "none": Fairness(),
        "share": Fairness.parse(share="a=0.25-0.6"),
        "max-share": Fairness.parse(max_share=0.5),
        "overlap": Fairness.parse(share="a=0.2-0.6,x=0.25-0.75"),
        "free": Fairness.parse("a=1,b=0-2,c=any"),
    }[model]


def cases(max_nodes=8, **choices):
    """A Hypothesis strategy of (instance, fairness)."""
    return st.integers(0, 2**32 - 1).map(lambda seed: random_case(seed, max_nodes, **choices))


REAL_KINDS = ("decimals", "normal", "thirds", "wide", "hard", "near ties", "tiny", "single")


def real_case(seed, max_nodes=7, kind=None):
    """`random_case`, with weights that are not whole."""
    whole, fairness = random_case(seed, max_nodes)
    rng, (pairs, weights) = np.random.default_rng(seed), whole.edges()
    kind, size = kind or REAL_KINDS[seed % len(REAL_KINDS)], len(weights)
    spread = weights * rng.random(size)
    weights = {
        "decimals": spread.round(2),
        "normal": spread,
        "thirds": weights / 3,
        "wide": weights * 10 ** rng.uniform(-9, 7, size),
        "hard": np.where(rng.random(size) < 0.15, np.sign(weights) * 1e9, spread),
        "near ties": weights + 1e-8 * rng.random(size),
        "tiny": spread * 1e-200,
        "single": spread.astype(np.float32),
    }[kind]
    default = whole.default_weight * {"decimals": 0.25, "thirds": 1 / 3, "tiny": 1e-200}.get(kind, 0.7)
    colors = [whole.palette[i] for i in whole.color_ids]
    return Instance.from_edges(whole.n, pairs, weights, colors=colors, default_weight=default), fairness


def exact_costs(instance, rows, meaning=repr):
    """The cost of each row of labels as a Fraction. A float means its decimal, or with `float` its bits."""
    u, v = np.triu_indices(instance.n, 1)
    weights = [Fraction(meaning(weight)) for weight in instance.dense()[u, v].tolist()]
    scale = math.lcm(*(weight.denominator for weight in weights))
    whole = np.array([int(weight * scale) for weight in weights], dtype=object)
    wrong = (rows[:, u] == rows[:, v]) != (whole > 0)
    return [Fraction(total, scale) for total in wrong.astype(object) @ abs(whole)]


def random_clustering(seed, n):
    """Labels numbered in order of first node."""
    rng = np.random.default_rng([seed, 1])
    drawn = rng.integers(rng.integers(1, n + 1), size=n).tolist()
    return np.array([list(dict.fromkeys(drawn)).index(label) for label in drawn], dtype=np.int64)


def changed_pairs(old, new):
    old, new = np.asarray(old), np.asarray(new)
    return int(((old[:, None] == old) != (new[:, None] == new)).sum()) // 2


def least_change(instance, fairness, old):
    rows, (u, v) = fair_partitions(instance, fairness), np.triu_indices(instance.n, 1)
    return int(((rows[:, u] == rows[:, v]) != (old[u] == old[v])).sum(axis=1).min())
