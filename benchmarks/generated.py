"""Seeded sparse graphs like real networks: heavy-tailed degrees, and colours that follow clusters."""

import numpy as np

from faircc_opt.model import Instance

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
