"""`python -m benchmarks.textbook INSTANCE SOLVER SECONDS`: the whole triangle model in a stock solver.

SOLVER is `cbc` (through PuLP) or `highs` for the integer program, or `highs-lp` for its relaxation.
"""

import json
import math
import sys
import time
from itertools import combinations

import numpy as np
from scipy import optimize, sparse

from faircc_opt import io
from faircc_opt.exact.ilp.program import solve_textbook
from faircc_opt.runtime.budget import Budget


def _rows(instance):
    """`matrix @ x <= limits`, with x = 1 for each pair that is together."""
    n, pairs = instance.n, math.comb(instance.n, 2)
    column = np.zeros((n, n), dtype=np.int64)
    column[np.triu_indices(n, 1)] = np.arange(pairs)
    column += column.T
    u, v, w = np.array(list(combinations(range(n), 3))).T
    sides = np.repeat(np.column_stack([column[u, v], column[u, w], column[v, w]]), 3, axis=0)
    signs = np.tile(1 - 2 * np.eye(3), (len(u), 1))
    blocks = [sparse.csr_array((signs.ravel(), sides.ravel(), 3 * np.arange(len(sides) + 1)))]
    limits = [np.ones(len(sides))]
    own, other = np.nonzero(~np.eye(n, dtype=bool))
    for row in instance.fairness.matrix(instance)[:, instance.color_ids]:
        blocks.append(sparse.csr_array((-row[other], (own, column[own, other])), shape=(n, pairs)))
        limits.append(row)
    return sparse.vstack(blocks), np.concatenate(limits)


def _highs(instance, limit, integer):
    gains, (matrix, limits) = instance.dense()[np.triu_indices(instance.n, 1)], _rows(instance)
    options = {"time_limit": limit} | ({"mip_rel_gap": 0} if integer else {})
    found = optimize.linprog(-gains, matrix, limits, bounds=(0, 1), integrality=int(integer), options=options)
    if found.status != 0:
        return {"lower_bound": 0}
    value = instance.positive_total + found.fun
    return (
        {"cost": round(value), "lower_bound": round(value)} if integer else {"lower_bound": round(value, 3)}
    )


def _cbc(instance, limit):
    answer = solve_textbook(instance, instance.fairness, Budget(limit))
    return {"cost": instance.cost(answer.labels), "lower_bound": answer.lower_bound}


if __name__ == "__main__":
    graph, solver, seconds = io.read(sys.argv[1]), sys.argv[2], float(sys.argv[3])
    began = time.perf_counter()
    outcome = _cbc(graph, seconds) if solver == "cbc" else _highs(graph, seconds, solver == "highs")
    print(json.dumps(outcome | {"seconds": time.perf_counter() - began}))
