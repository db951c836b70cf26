"""Fair vectors of colour counts: rounding to one, and cutting one into small ones."""

import numpy as np

from faircc_opt.model import Bools, Floats, Ints

_SIZES_TRIED = 48  # on each side of a target's size
_FIRST_SIZES = 16


def is_fair(rows: Ints, counts: Ints) -> Bools:
    """For each vector of counts along the last axis."""
    return np.asarray((counts >= 0).all(axis=-1) & (counts @ rows.T >= 0).all(axis=-1))


def rounded(rows: Ints, target: Floats, pool: Ints) -> Ints:
    """A fair part of the fair `pool`, near `target`, that leaves the rest fair. It may be empty."""
    size, steps = float(target.sum()), np.arange(-_SIZES_TRIED, _SIZES_TRIED + 1)
    if size < 0.5:
        return 0 * pool
    sizes = np.maximum(0, round(size) + steps[np.argsort(abs(steps), kind="stable")])
    unit = pool // max(1, np.gcd.reduce(pool))  # its multiples always fit
    multiples = np.arange(2)[:, None] + int(size // max(1, unit.sum()))
    tried = np.vstack([_scaled(target, sizes), multiples * unit, pool, 0 * pool])
    tried = tried[is_fair(rows, tried) & is_fair(rows, pool - tried)]
    return np.asarray(tried[abs(tried - target).sum(axis=1).argmin()])


def small_part(rows: Ints, pool: Ints) -> Ints:
    """A small fair part of the fair `pool`, of about its mix, that leaves the rest fair. It is not empty."""
    first, end = 1, _FIRST_SIZES
    while True:  # at the size of the pool itself, at the latest
        tried = _scaled(pool.astype(np.float64), np.arange(first, min(end, pool.sum()) + 1))
        fits = is_fair(rows, tried) & is_fair(rows, pool - tried)
        if fits.any():
            return np.asarray(tried[fits.argmax()])
        first, end = end + 1, 2 * end


def copies(rows: Ints, part: Ints, pool: Ints) -> int:
    """How often a part that is not empty can be taken out of `pool`, with the rest still fair."""
    needed, held = np.append(part, rows @ part), np.append(pool, rows @ pool)
    return int((held[needed > 0] // needed[needed > 0]).min())


def cut_up(rows: Ints, colors: Ints) -> Ints:
    """Labels for a fair set of nodes, in small fair clusters that take each colour's nodes in order."""
    pool, parts = np.bincount(colors, minlength=rows.shape[1]), []
    while pool.any():
        part = small_part(rows, pool)
        parts.append(np.tile(part, (copies(rows, part, pool), 1)))
        pool = pool - parts[-1].sum(axis=0)
    counts = np.vstack([*parts, pool]).T
    labels = np.empty_like(colors)
    labels[np.argsort(colors, kind="stable")] = np.repeat(np.indices(counts.shape)[1].ravel(), counts.ravel())
    return labels


def _scaled(mix: Floats, sizes: Ints) -> Ints:
    """For each size, whole counts in the proportions of `mix`, by largest remainder."""
    ideal = sizes[:, None] * (mix / mix.sum())
    counts = np.floor(ideal + 1e-9).astype(np.int64)
    places = np.argsort(np.argsort(counts - ideal, axis=1, kind="stable"), axis=1)
    return np.asarray(counts + (places < (sizes - counts.sum(axis=1))[:, None]))
