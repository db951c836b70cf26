"""Parity cuts: a set with an odd number of nodes meets some cluster in an odd number of them.

The cluster LP does not know this. It may, for one, cover three nodes by half of each of their three pairs.
"""

import numpy as np

from faircc_opt.model import Bools, Floats

_LEAST_VIOLATION = 0.05
_TRIPLE_NODES = 120  # the most nodes among which triples are sought


def violated_sets(members: Bools, amounts: Floats, most: int, rng: np.random.Generator) -> Bools:
    """Odd sets that these fractions of clusters meet oddly less than once in all, the most violated first."""
    partial = amounts < 1 - 1e-6
    members, amounts = members[partial], amounts[partial]
    # Nodes that lie in the same clusters are alike to a cut, so one stands for all.
    _, nodes, alike = np.unique(members.T, axis=0, return_index=True, return_inverse=True)
    if len(amounts) == 0:
        return members
    table, counts = members.T[nodes], np.bincount(alike.ravel())
    sets = np.concatenate(
        [_triples(table, amounts, most, rng), *(_by_elimination(table, amounts, rng) for _ in range(2))]
    )
    sets = np.unique(sets & table.any(axis=1), axis=0)
    sets = sets[sets.sum(axis=1) % 2 == 1]
    met = (sets @ table.astype(np.float64) % 2) @ amounts
    order = np.argsort(met + 0.01 * sets.sum(axis=1), kind="stable")
    sets = sets[order[met[order] < 1 - _LEAST_VIOLATION][:most]]
    # A whole class of alike nodes, less one if their number is even, makes a cut that no exchange of twins
    # evades.
    whole: Bools = sets[:, alike.ravel()]
    whole[:, nodes] &= counts % 2 == 1
    return whole


def _triples(table: Bools, amounts: Floats, most: int, rng: np.random.Generator) -> Bools:
    """For each node, the two others with which it is met oddly least."""
    chosen = rng.permutation(np.flatnonzero(table.any(axis=1)))[:_TRIPLE_NODES]
    signs = 1.0 - 2 * table[chosen]
    found = np.zeros((len(chosen), len(table)), dtype=bool)
    for index, row in enumerate(signs):
        evenness = (signs * (row * amounts)) @ signs.T
        evenness[index] = evenness[:, index] = -np.inf
        np.fill_diagonal(evenness, -np.inf)
        found[index, chosen[[index, *np.unravel_index(evenness.argmax(), evenness.shape)]]] = True
    return found


def _by_elimination(table: Bools, amounts: Floats, rng: np.random.Generator) -> Bools:
    """Gaussian elimination modulo 2 makes sets even on the clusters of most weight, one after another."""
    count, width = table.shape
    order = rng.permutation(np.flatnonzero(table.any(axis=1)))
    rows = np.hstack([table, np.ones((count, 1), bool), np.eye(count, dtype=bool)])[order]
    found = []
    for column in np.argsort(-amounts * rng.uniform(0.7, 1, width)):
        odd = np.flatnonzero(rows[:, column])
        if len(odd):
            pivot = odd[rows[odd, width:].sum(axis=1).argmin()]
            rows[odd] ^= rows[pivot].copy()
            changed = rows[odd]
            found.append(
                changed[
                    changed[:, width] & (changed[:, :width] @ amounts < 1 - _LEAST_VIOLATION), width + 1 :
                ]
            )
    return np.concatenate([np.zeros((0, count), bool), *found])
