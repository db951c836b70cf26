"""One step of the search: change a clustering, make it fair again, and anneal it."""

import enum
import math
import threading
from typing import NamedTuple

import numpy as np

from faircc_opt.model import Fairness, Floats, Instance, Ints, canonical
from faircc_opt.search import jumps
from faircc_opt.search.anneal import anneal
from faircc_opt.search.graph import Graph, build_graph
from faircc_opt.search.levels import levels, shared
from faircc_opt.search.moves import build_moves, chopped, small_fairlets
from faircc_opt.search.repair import repair
from faircc_opt.search.state import State, load, new_state

_COLDEST = 0.2  # temperatures and prices are in typical weights
_MILDEST_START = 0.5
_LEAST_HOTTEST = 0.6
_LOWEST_PRICE = 0.25
_FROZEN_SHARE = 12  # one sweep in so many, at the end, is at temperature 0
_SHORT_SWEEPS = 100
_GREEDY_SWEEPS = 6  # before a fresh clustering is first contracted
_LARGEST_POOL = 64  # with no table of gains, a larger pool that costs anything is cut into fairlets


class Change(enum.Enum):
    """What is done to the parent before the last annealing."""

    NOTHING = enum.auto()
    JUMP = enum.auto()  # one of `jumps`
    CONTRACT = enum.auto()  # anneal groups that both parents keep together, from the largest down
    LOOSEN = enum.auto()  # anneal at a price of unfairness that starts low


class Member(NamedTuple):
    weight: float  # joined inside clusters: more is better
    labels: Ints


class Job(NamedTuple):
    """One child of `parent` and `mate`, or a fresh one."""

    seed: int
    sweeps: int
    parent: Ints | None = None
    mate: Ints | None = None
    change: Change = Change.NOTHING
    heat: float = 0.0  # the first temperature, from -1 (nearly frozen) over 0 (mild) to 1 (hottest)


class Breeder:
    """Makes fair children on any thread. A child depends on its job alone."""

    def __init__(self, instance: Instance, fairness: Fairness, stop: Ints) -> None:
        self._graph, self._rows = build_graph(instance, fairness)
        self._totals = np.bincount(self._graph.color)
        self._fairlets = small_fairlets(self._rows, self._totals)
        self._moves = build_moves(self._rows, self._fairlets)
        self._degree = instance.excess.nnz / instance.n
        # The border between two clusters blurs at about the square root of their size.
        self._hottest = max(_LEAST_HOTTEST, math.sqrt(self._degree) / 2)
        self._local = threading.local()
        self._stop = stop

    @property
    def constrained(self) -> bool:
        return bool(len(self._rows))

    def __call__(self, job: Job) -> Member:
        graph, state, rng = self._graph, self._state(), np.random.default_rng(job.seed)
        labels = jumps.fresh(graph, rng) if job.parent is None else job.parent
        mate = labels if job.mate is None else job.mate
        first, sweeps = (
            _MILDEST_START * (self._hottest / _MILDEST_START if job.heat > 0 else 3) ** job.heat,
            job.sweeps,
        )
        if job.change is Change.JUMP:
            labels = jumps.mutated(graph, labels, mate, rng)
        elif job.change is Change.CONTRACT:
            if job.parent is None:
                labels = mate = self._annealed(graph, state, labels, np.zeros(_GREEDY_SWEEPS), 0.0, rng)
            labels, first = self._by_levels(labels, mate, first, sweeps, rng), min(first, _MILDEST_START)
        if self.constrained and job.change in (Change.CONTRACT, Change.LOOSEN) and job.heat >= 0:
            sweeps = -(-sweeps // 2)
            prices = self._price(np.linspace(rng.random() * 0.9, 1, sweeps) ** 2)
            labels = self._annealed(graph, state, labels, _cooling(first, sweeps), prices, rng)
            first = _MILDEST_START
        self._make_fair(state, labels, rng)
        return Member(self._anneal(graph, state, _cooling(first, sweeps), np.inf), canonical(state.label))

    def best_of_both(self, couple: tuple[Member, Member]) -> Member:
        from faircc_opt.search.grafting import connected, graft  # small graphs never need it

        graph, state = self._graph, self._state()
        member, mate = sorted(couple, key=lambda each: -each.weight)
        own, other = member.labels, mate.labels
        if not (self.constrained or graph.default):  # parts that are joined for free would blur the regions
            own, other = connected(graph, own), connected(graph, other)
        load(graph, state, own)
        graft(graph, state, other)
        return Member(self._anneal(graph, state, np.zeros(0), np.inf), canonical(state.label))

    def _by_levels(
        self, labels: Ints, mate: Ints, first: float, sweeps: int, rng: np.random.Generator
    ) -> Ints:
        hierarchy = levels(self._graph, shared(labels, mate), rng, self._stop)
        for graph, groups in hierarchy:
            labels, finer = np.empty(len(graph.mass), dtype=np.int64), labels
            labels[groups] = finer
        price = self._price(rng.random() ** (2 if first >= _MILDEST_START else 0.5))
        for graph, groups in reversed(hierarchy):
            # A finer level is larger, and has less left to do.
            share = min(2.0, len(self._graph.excess) / max(1, len(graph.excess)) / len(hierarchy))
            cooling = _cooling(first, math.ceil(sweeps * share))
            labels = self._annealed(graph, new_state(graph), labels, cooling, price, rng)[groups]
        return labels

    def _price(self, height: Floats | float) -> Floats:
        """Of unfairness: from 0, at which it is nearly free, to 1, at which few nodes are worth it."""
        highest = max(4.0, self._degree / 2)
        return np.asarray(
            _LOWEST_PRICE * (highest / _LOWEST_PRICE) ** height / np.abs(self._rows).max(initial=1)
        )

    def _make_fair(self, state: State, labels: Ints, rng: np.random.Generator) -> None:
        graph = self._graph
        _start(graph, state, labels, rng)
        if not self.constrained:
            return
        pool = repair(graph, state, np.ascontiguousarray(self._rows.T), self._totals, self._totals.copy())
        if len(state.table) == 0 and graph.default and state.size[pool] > _LARGEST_POOL:
            nodes, labels = np.flatnonzero(state.label == pool), state.label.astype(np.int64)
            parts = chopped(
                np.bincount(graph.color[nodes], minlength=len(self._totals)), self._rows, self._fairlets
            )
            numbers = len(state.size) + np.tile(np.arange(len(parts)), len(self._totals))
            labels[nodes[np.argsort(graph.color[nodes], kind="stable")]] = np.repeat(numbers, parts.T.ravel())
            _start(graph, state, labels, rng)

    def _annealed(
        self,
        graph: Graph,
        state: State,
        labels: Ints,
        temperatures: Floats,
        prices: Floats | float,
        rng: np.random.Generator,
    ) -> Ints:
        _start(graph, state, labels, rng)
        self._anneal(graph, state, temperatures, prices)
        return state.label.astype(np.int64)

    def _anneal(self, graph: Graph, state: State, temperatures: Floats, prices: Floats | float) -> float:
        schedule = graph.unit * temperatures, np.full(len(temperatures), graph.unit) * prices
        return anneal(graph, self._moves, state, *schedule, np.zeros_like(self._moves.steps[0]), self._stop)

    def _state(self) -> State:
        if not hasattr(self._local, "state"):
            self._local.state = new_state(self._graph)
        state: State = self._local.state
        return state


def _start(graph: Graph, state: State, labels: Ints, rng: np.random.Generator) -> None:
    load(graph, state, canonical(labels))
    state.counters[1] = rng.integers(1 << 63)


def _cooling(first: float, sweeps: int) -> Floats:
    """A short annealing cools geometrically.

    A long one lingers near the top, where big clusters are decided.
    """
    last = min(_COLDEST, 0.6 * first)
    temperatures = (
        np.geomspace(first, last, sweeps)
        if sweeps <= _SHORT_SWEEPS
        else np.linspace(first**0.5, last**0.5, sweeps) ** 2
    )
    temperatures[-(1 + sweeps // _FROZEN_SHARE) :] = 0
    return temperatures
