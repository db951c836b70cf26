"""A random sample of nodes in colour counts that a constraint allows."""

import numpy as np

from faircc_opt.errors import InfeasibleError, InputError, SolverError
from faircc_opt.model.arrays import Floats, Ints
from faircc_opt.model.fairness import Fairness
from faircc_opt.model.instance import Instance

_NODE_LIMIT = 20_000  # branches, not seconds, so that a sample never depends on the clock


def fair_sample(pool: Instance, fairness: Fairness, size: int, seed: int) -> Ints:
    """Up to `size` nodes, in rising order, that are fair as a whole and hold every colour.

    The colour mix is as near to the pool's as the constraint allows. The sample is smaller than asked only
    if the pool is, or if the constraint needs a multiple: 999 nodes at 1:2.
    """
    size = min(size, pool.n)
    if size < len(pool.color_names):
        raise InputError(
            f"A sample of {size} cannot hold all {len(pool.color_names)} colours. "
            "Raise --sample, or pass --keep-colors."
        )
    counts, rows = _proportional(pool.palette_counts, size), fairness.matrix(pool)
    if (rows @ counts < 0).any() or (pool.membership @ counts < 1).any():
        counts = _nearest_fair_counts(pool, fairness, size)
    # One shuffle serves all colours, so that the sample does not depend on how they are spelled.
    shuffled = np.random.default_rng(seed).permutation(pool.n)
    colors = pool.color_ids[shuffled]
    chosen = [shuffled[colors == color][:count] for color, count in enumerate(counts)]
    return np.sort(np.concatenate([shuffled[:0], *chosen]))


def _proportional(available: Ints, size: int) -> Ints:
    """Counts by largest remainder, with one at least of each kind if `size` allows."""
    target = available * size / max(1, available.sum())
    least = int(size >= len(available))
    counts = np.maximum(np.floor(target).astype(np.int64), least)
    while (excess := int(counts.sum()) - size) != 0:
        if excess < 0:
            counts[np.argmax(target - counts)] += 1
        else:
            counts[np.argmax(np.where(counts > least, counts - target, -np.inf))] -= 1
    return counts


def _nearest_fair_counts(pool: Instance, fairness: Fairness, size: int) -> Ints:
    available, ones = pool.palette_counts, np.ones(len(pool.palette))
    listing = ", ".join(f"{color}: {count:,}" for color, count in pool.color_counts.items())
    largest = _best_counts(pool, fairness, (0, pool.n), -ones, 0 * ones)
    if largest is None:
        raise InfeasibleError(f"No sample with every colour can meet {fairness}: the rows have {listing}.")
    if largest.sum() < size:
        raise InfeasibleError(
            f"No sample of {size:,} rows can meet {fairness}: the rows have {listing}. The most that can is "
            f"--sample {largest.sum()}."
        )
    fitting = _best_counts(pool, fairness, (0, size), -ones, 0 * ones)
    if fitting is None:
        raise InputError(f"No sample of up to {size:,} rows can meet {fairness}. Raise --sample.")
    total = int(fitting.sum())
    nearest = _best_counts(pool, fairness, (total, total), 0 * ones, 1 / np.sqrt(available / available.max()))
    return fitting if nearest is None else nearest


def _best_counts(
    pool: Instance, fairness: Fairness, total: tuple[int, int], count_costs: Floats, deviation_costs: Floats
) -> Ints | None:
    """The fair counts of least cost, or None. A count's deviation is from its share of `total[1]` nodes."""
    from scipy import optimize

    available, rows, width = pool.palette_counts, fairness.matrix(pool), len(pool.palette)
    target, unit = available * total[1] / pool.n, np.eye(width)

    def on_counts(matrix: Ints | Floats) -> Floats:
        return np.hstack([matrix, np.zeros(matrix.shape)])

    solution = optimize.milp(
        np.concatenate([count_costs, deviation_costs]),
        constraints=[
            (
                on_counts(np.vstack([rows, pool.membership])),
                [0] * len(rows) + [1] * len(pool.membership),
                np.inf,
            ),
            (on_counts(np.ones((1, width))), *total),
            (np.block([[unit, unit], [-unit, unit]]), np.concatenate([target, -target]), np.inf),
        ],
        integrality=np.repeat([1, 0], width),
        bounds=(0, np.concatenate([available, np.full(width, np.inf)])),
        options={"mip_rel_gap": 0, "node_limit": _NODE_LIMIT},
    )
    if solution.x is None:
        return None
    counts: Ints = np.rint(solution.x[:width]).astype(np.int64)
    if (rows @ counts < 0).any():
        raise SolverError(f"Cannot find sample counts for {fairness} exactly. Give it in rounder numbers.")
    return counts
