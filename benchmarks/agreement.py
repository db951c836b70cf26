"""The tests' cross-check against brute force, at full length."""

import sys
from itertools import product
from pathlib import Path

from faircc_opt import bounds, solve

_GRAPHS = 2_000
_POLLS = (1, 2, 4, 10, 10**9)  # looks at the clock after which a bound is stopped; an iteration takes one


def agreement(harness):
    """Every exact method and bound on 2,000 random graphs of up to 9 nodes, against brute force."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    import oracle

    for seed in range(harness.seed * _GRAPHS, (harness.seed + 1) * _GRAPHS):
        instance, fairness = oracle.random_case(seed)
        optimum = oracle.optimum(instance, fairness)
        for method in ("enumeration", "ilp", "exact"):
            result = solve(instance, fairness, method=method, threads=1)
            if not (result.optimal and oracle.plain_cost(instance, result.labels) == optimum):
                raise SystemExit(f"Graph {seed}: {method} gives {result.cost}, and brute force {optimum}.")
        for method, polls in product(bounds.METHODS, _POLLS):
            found = bounds.lower_bound(instance, fairness, oracle.Countdown(polls), method=method).lower_bound
            if found > optimum:
                raise SystemExit(
                    f"Graph {seed}: the {method} bound is {found}, above the optimum, {optimum}."
                )
    print(f"All {_GRAPHS:,} agree.")
