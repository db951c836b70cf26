"""Seeded graphs: sparse ones like real networks, with heavy-tailed degrees; and small, hard ones."""

import zlib

import numpy as np

from faircc_opt.model import Fairness, Instance

_TAIL = 2.5  # of the Pareto distribution of the nodes' activity
_LEANING = 0.75  # the share of a cluster's nodes that take its own colour


def friendship(n, mean_degree=7, seed=0):
    """Friends are positive and all other pairs negative. Two thirds of friendships lie within circles."""
    rng = np.random.default_rng(seed)
    sizes = np.minimum(6 * (1 + rng.pareto(1.5, n)), 400).astype(int)
    circles = np.repeat(np.arange(n), sizes)[:n]
    pairs = _pairs(circles, n * mean_degree // 2, 2 / 3, rng)
    return _shuffled(n, pairs, None, _colors(circles, rng), -1, rng)


def signed(n, mean_degree=12, seed=0, noise=0.08):
    """One cluster has half the nodes. Signs follow the clusters but for noise, and other pairs weigh 0."""
    rng = np.random.default_rng(seed)
    sizes = np.append(n // 2, np.minimum(10 * (1 + rng.pareto(1, n)), n // 8).astype(int))
    clusters = np.searchsorted(np.cumsum(sizes), np.arange(n), side="right")
    pairs = _pairs(clusters, n * mean_degree // 2, 0.7, rng)
    agree = (clusters[pairs[:, 0]] == clusters[pairs[:, 1]]) ^ (rng.random(len(pairs)) < noise)
    return _shuffled(n, pairs, np.where(agree, 1, -1), _colors(clusters, rng), 0, rng)


def hard_cases(seed):
    """Five kinds of graph under four constraints, each as a name, an instance and its constraint."""
    models = {
        "1to1": ((1, 1), "1"),
        "1to3": ((1, 3), "3"),
        "1to1-2": ((2, 3), "1-2"),
        "five": ((1,) * 5, "1"),
    }
    kinds = [
        ("random", 60, 0.5),
        ("sparse", 120, 0.1),
        ("noisy", 120, 0.3),
        ("segregated", 60, 0.05),
        ("segregated", 120, 0.05),
    ]
    for family, n, noise in kinds:
        for model, (mix, term) in models.items():
            rng = np.random.default_rng([seed, zlib.crc32(f"{family}{n}{mix}".encode())])
            colors = rng.permutation(np.repeat(np.arange(len(mix)), np.array(mix) * n // sum(mix)))
            pairs, positive = _signs(family, colors, noise, rng)
            ratio = {f"c{color}": term if color else 1 for color in range(len(mix))}
            yield (
                f"{family}-{model}-n{n}",
                Instance.from_edges(n, pairs[positive], colors=[f"c{c}" for c in colors]),
                Fairness.parse(ratio),
            )


def small(family, weighting, colors, rng):
    """A graph of one of those families, of a few kinds of twins, or of cliques, with a choice of weights."""
    numbers = np.unique([entry[0] for entry in colors], return_inverse=True)[1]
    noise = {"random": 0.5, "sparse": 0.15, "cliques": 0}.get(family, 0.05)
    pairs, positive = _signs("segregated" if family == "cliques" else family, numbers, noise, rng)
    if family == "twins":
        kinds, table = rng.integers(len(colors) // 3, size=len(colors)), rng.random((len(colors),) * 2) < 0.4
        positive = table[kinds[pairs].min(axis=1), kinds[pairs].max(axis=1)]
    sizes = {
        "signs": 1,
        "spread": np.ceil(rng.lognormal(3, 1.5, len(pairs))),
        "near ties": 10**9 - rng.integers(5, size=len(pairs)),
    }
    return Instance.from_edges(
        len(colors), pairs, np.where(positive, 1, -1) * sizes[weighting], colors=colors
    )


def _signs(family, colors, noise, rng):
    """Planted clusters with flipped signs. In a segregated graph, two clusters hold most of each colour."""
    n, clusters = len(colors), np.arange(len(colors))
    if family == "noisy":
        clusters = rng.integers(0, 5, n)
    elif family == "segregated":
        own = 2 * colors + rng.integers(0, 2, n)
        clusters = np.where(rng.random(n) < 0.8, own, rng.integers(0, 2 * (colors.max() + 1), n))
    u, v = np.triu_indices(n, 1)
    return np.column_stack([u, v]), (clusters[u] == clusters[v]) ^ (rng.random(len(u)) < noise)


def _pairs(groups, count, inside_share, rng):
    """Both ends are drawn by activity; the second from the first one's group, or from everyone."""
    n = len(groups)
    marks = np.append(0, np.cumsum(1 + rng.pareto(_TAIL, n) * 3))
    u = np.searchsorted(marks, rng.uniform(0, marks[-1], 2 * count)) - 1
    inside = rng.random(len(u)) < inside_share
    low = np.where(inside, marks[np.searchsorted(groups, groups)][u], 0)
    high = np.where(inside, marks[np.searchsorted(groups, groups, side="right")][u], marks[-1])
    v = np.searchsorted(marks, rng.uniform(low, high)) - 1
    keys = np.sort((np.minimum(u, v) * n + np.maximum(u, v))[u != v])
    keys = rng.permutation(keys[np.append(True, np.diff(keys) > 0)])[:count]
    return np.column_stack(np.divmod(keys, n))


def _colors(groups, rng):
    """Two in five nodes are `a`, so that 1:1-2 is feasible."""
    leaning = np.where(rng.random(len(groups)) < _LEANING, groups % 2, 1 - groups % 2)
    ranks = np.argsort(np.argsort(-leaning + rng.random(len(groups))))
    return np.where(ranks < 0.4 * len(groups), "a", "b")


def _shuffled(n, pairs, weights, colors, default, rng):
    order = rng.permutation(n)
    colors = colors[np.argsort(order)].tolist()
    return Instance.from_edges(n, order[pairs], weights, colors=colors, default_weight=default)
