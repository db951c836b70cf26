"""The tests' cross-check against brute force, at full length."""

import sys
from itertools import product
from pathlib import Path

from faircc_opt import bounds, solve

_GRAPHS = 2_000
_POLLS = (1, 2, 4, 10, 10**9)  # looks at the clock after which a bound is stopped; an iteration takes one
_RULE_GRAPHS, _FORGED_GRAPHS, _FORGERIES = 800, 1_000, 10

sys.path.append(str(Path(__file__).parents[1] / "tests"))


def agreement(harness):
    """Every exact method and bound on 2,000 random graphs of up to 9 nodes, against brute force."""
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


def rules(harness):
    """Each rule of branch-and-price on 800 graphs of 11 to 16 nodes, from the second-best clustering,
    unaided.
    """
    import engines

    for seed in range(harness.seed * _RULE_GRAPHS, (harness.seed + 1) * _RULE_GRAPHS):
        turn, setting = divmod(seed, len(engines.SETTINGS))
        engines.cross_check(seed, 11 + turn % 6, list(engines.SETTINGS)[setting])
    print(f"All {_RULE_GRAPHS:,} agree.")


def forgeries(harness):
    """Proofs of 1,000 graphs of up to 10 nodes, by every route: the honest one passes, and no forged one."""
    import proofs

    seeds = range(harness.seed * _FORGED_GRAPHS, (harness.seed + 1) * _FORGED_GRAPHS)
    refused = sum(proofs.attack(seed, harness.folder / "forged.proof", _FORGERIES) for seed in seeds)
    print(f"All {_FORGED_GRAPHS:,} honest proofs pass, and all {refused:,} forged ones fail.")
