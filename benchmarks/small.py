"""Small graphs that are hard to prove, and a search for more of them."""

from itertools import product

import numpy as np

from benchmarks import generated
from benchmarks.cases import Case
from benchmarks.exact import prove_all
from benchmarks.report import print_row
from faircc_opt import solve
from faircc_opt.model import Fairness

_HUNT_SECONDS = 10
_HUNT_SIZES = (16, 20, 30, 40, 50, 60)
_HUNT_MODELS = {
    "none": ("a", {"ratio": "none"}),
    "2:3": ("aabbb", {"ratio": "a=2,b=3"}),
    "1:1-3": ("aabbb", {"ratio": "a=1,b=1-3"}),
    "ten colours": ("abcdefghij", {"ratio": ":".join("1" * 10)}),
    "shares": ("aabbc", {"share": "a=0.31-0.47,c=0.11-0.29"}),
    "overlapping": (["ax", "ay", "bx", "by", "ax"], {"share": "a=0.4-0.7,x=0.4-0.7"}),
}


def hard_cases(harness):
    """--method exact on 20 generated graphs of 60 and 120 nodes, in 30 s."""
    cases = [Case(*each) for each in generated.hard_cases(harness.seed) if harness.wanted(each[0])]
    prove_all(harness, "hard", cases, 30)


def published(harness):
    """--method exact on the small Facebook networks, PACE's 100 odd graphs, and CP-Lib up to 150 nodes."""
    prove_all(harness, "networks", harness.cases("hard/networks", "fb698|fb348|fb0"), 120)
    prove_all(harness, "PACE", harness.cases("hard/pace"), 60)
    cplib = harness.cases("hard/cplib")
    prove_all(harness, "CP-Lib, proven", [case for case in cplib if case.proven], 60)
    still_open = harness.cases("hard/cplib", "^ce|corr80|CPn50|neg-tt|bur_73")
    prove_all(harness, "CP-Lib, open", [case for case in still_open if not case.proven], 300)


def hunt(harness):
    """The smallest graph that --method exact does not prove in 10 s, across families, weights and
    constraints.
    """
    families = ("random", "sparse", "segregated", "twins", "cliques")
    weightings = ("signs", "spread", "near ties")
    for n in _HUNT_SIZES:
        runs = []
        for index, (family, weighting, model) in enumerate(product(families, weightings, _HUNT_MODELS)):
            pattern, flags = _HUNT_MODELS[model]
            if harness.wanted(name := f"{family}, {weighting}, {model}, n{n}") and n >= len(pattern):
                colors = [list(pattern[node % len(pattern)]) for node in range(n - n % len(pattern))]
                graph = generated.small(
                    family, weighting, colors, np.random.default_rng([harness.seed, n, index])
                )
                runs.append(
                    result := solve(graph, Fairness.parse(**flags), method="exact", time_limit=_HUNT_SECONDS)
                )
                if not result.optimal:
                    print_row(name, result.lower_bound, result.cost, *result.notes, first_width=48, width=14)
        if runs:
            print(
                f"n = {n}: {sum(run.optimal for run in runs)}/{len(runs)} proven,",
                f"the longest in {max(run.seconds for run in runs):.2f} s",
            )
        if not all(run.optimal for run in runs):
            return
