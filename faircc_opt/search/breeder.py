"""One step of the search: jump, repair, anneal."""

import math
import threading
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Fairness, Instance, Ints, canonical
from faircc_opt.search import rebuild
from faircc_opt.search.anneal import anneal
from faircc_opt.search.moves import build_moves, small_fairlets
from faircc_opt.search.repair import chop, repair
from faircc_opt.search.state import State, build_graph, joined_weight, load, new_state

_COLDEST = 0.2  # temperatures are in typical weights
_MILDEST_START = 0.5


class Member(NamedTuple):
    weight: int  # joined inside clusters: more is better
    labels: Ints


class Job(NamedTuple):
    """One child of `parent` and `mate`, or a fresh one. A lone parent is only repaired and annealed."""

    seed: int
    sweeps: int
    parent: Ints | None = None
    mate: Ints | None = None
    heat: float | None = None  # the first temperature, from 0 (mildest) to 1 (hottest); random if left out


class Breeder:
    """Makes fair children on any thread. A child depends on its job alone."""

    def __init__(self, instance: Instance, fairness: Fairness, stop: Ints) -> None:
        self._graph = build_graph(instance, fairness)
        rows = self._graph.rows.T
        self._fairlets = small_fairlets(rows, self._graph.totals)
        self._shifts = np.ascontiguousarray(self._fairlets @ rows.T)
        self._moves = build_moves(rows, self._fairlets)
        # The border between two clusters blurs at about the square root of their size.
        self._hottest = max(0.6, math.sqrt(instance.excess.nnz / instance.n) / 2)
        self._local = threading.local()
        self._stop = stop

    def __call__(self, job: Job) -> Member:
        graph, state, rng = self._graph, self._state(), np.random.default_rng(job.seed)
        labels = rebuild.fresh(graph, rng) if job.parent is None else job.parent
        if job.mate is not None:
            labels = rebuild.mutated(graph, labels, job.mate, rng)
        load(graph, state, canonical(labels))
        state.random[0] = rng.integers(1 << 63)
        pool = repair(graph, state)
        if len(state.table) == 0:
            chop(graph, state, pool, self._fairlets, self._shifts)
        heat = rng.random() if job.heat is None else job.heat
        first = _MILDEST_START * (self._hottest / _MILDEST_START) ** heat
        temperatures = graph.unit * first * (_COLDEST / first) ** np.linspace(0, 1, job.sweeps)
        temperatures[-(1 + job.sweeps // 12) :] = 0
        anneal(graph, self._moves, state, temperatures, np.zeros_like(self._moves.steps[0]), self._stop)
        return Member(joined_weight(graph, state), canonical(state.label))

    def _state(self) -> State:
        if not hasattr(self._local, "state"):
            self._local.state = new_state(self._graph)
        state: State = self._local.state
        return state
