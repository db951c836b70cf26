"""`faircc repair`: against brute force, against the closed form at 1:1, and against its own bound."""

from itertools import product
from statistics import median

import numpy as np

from benchmarks import agreement  # noqa: F401  (it puts the tests' brute force on the path)
from benchmarks.report import print_row
from faircc_opt import repair

_SMALL_CASES, _ROWS, _TABLES = 1_000, 100_000, 3
_SPREADS = {"mild": 100, "skewed": 10, "segregated": 1}  # of the Dirichlet law of each cluster's mix
_CONSTRAINTS = {"1:1:1": (1, 1, 1), "1:2:3": (1, 2, 3), "1:1-2:2-3": (2, 3, 5)}


def repairs(harness):
    """1,000 small cases; 100,000 rows at 1:1; and 20 clusters of three colours, in 10 s."""
    if harness.wanted("small"):
        _small(harness)
    for clusters in (20, 1_000, 50_000) if harness.wanted("closed form") else ():
        path, counts = _table(harness, _ROWS, clusters, (1, 1), 1, 0)
        run, surplus = harness.faircc("repair", path, "--color-column", "color"), np.ptp(counts, axis=1)
        if not run.cost == run.lower_bound == (4 * counts.min(axis=1) * surplus + surplus**2).sum() // 2:
            raise SystemExit(f"With {clusters} clusters, {run.cost} is not the closed form.")
        print(
            f"{_ROWS:,} rows in {clusters:,} clusters meet the closed form in {run.wall:.1f} s of wall time."
        )
    for rows, ratio, spread in product((_ROWS, 1_200), _CONSTRAINTS, _SPREADS):
        if harness.wanted(name := f"{rows} rows, {ratio}, {spread}"):
            tables = (
                _table(harness, rows, 20, _CONSTRAINTS[ratio], _SPREADS[spread], k)[0] for k in range(_TABLES)
            )
            flags = ("--color-column", "color", "--ratio", ratio, "--time-limit", 9)
            runs = [harness.faircc("repair", path, *flags) for path in tables]
            gaps = [100 * (run.cost / max(1, run.lower_bound) - 1) for run in runs]
            print_row(
                name, *gaps, "% over;", median(run.wall for run in runs), max(run.wall for run in runs), "s"
            )


def _small(harness):
    import oracle

    for seed in range(harness.seed * _SMALL_CASES, (harness.seed + 1) * _SMALL_CASES):
        instance, fairness = oracle.random_case(seed, 10 - bool(seed % 10))
        old = oracle.random_clustering(seed, instance.n)
        found, best = repair(instance, old, fairness), oracle.least_change(instance, fairness, old)
        if not found.lower_bound == oracle.changed_pairs(old, found.labels) == best:
            raise SystemExit(f"Case {seed}: repair gives {found.cost}, and brute force {best}.")
    print(f"All {_SMALL_CASES:,} small cases agree.")


def _table(harness, rows, clusters, mix, spread, index):
    """A CSV of clusters of uneven size, with two features, and its counts by cluster and colour."""
    rng, totals = (
        np.random.default_rng([harness.seed, clusters, spread, index]),
        np.array(mix) * (rows // sum(mix)),
    )
    chances = (
        rng.dirichlet(np.full(len(mix), spread), clusters) * rng.dirichlet(np.full(clusters, 3))[:, None]
    )
    counts = np.column_stack(
        [rng.multinomial(total, p / p.sum()) for total, p in zip(totals, chances.T, strict=True)]
    )
    cluster, color = np.divmod(rng.permutation(np.repeat(np.arange(counts.size), counts.ravel())), len(mix))
    places = rng.normal(size=(clusters, 2))[cluster] + rng.normal(0, 0.3, (len(cluster), 2))
    lines = (f"{'abc'[c]},{k},{x:.3f},{y:.3f}\n" for c, k, (x, y) in zip(color, cluster, places, strict=True))
    path = harness.folder / "clustered.csv"
    path.write_text("color,cluster,x,y\n" + "".join(lines))
    return path, counts
