"""The search: small populations of fair clusterings, improved by jumps and annealing, and restarted."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from faircc_opt.model import Answer, FairCCError, Fairness, Instance, Ints, check_size
from faircc_opt.model.sampling import fair_sample
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.workers import Workers
from faircc_opt.search.breeder import Breeder, Job, Member
from faircc_opt.search.state import is_tabled

MAX_CELLS = 50_000_000  # nodes times colours

_POPULATION = 8
_SWEEPS = 60
_STALE_GENERATIONS = 25  # with no gain, after which a population is given up
_FRUITLESS_RESTARTS = 8  # in a row, after which the search ends
_POPULATION_NODES = 3_000  # past this, one annealing takes too long to be repeated hundreds of times
_SAMPLE_NODES = 1_000
_LONGEST_ANNEALING = 4_000


def check_search_size(instance: Instance) -> None:
    cells = instance.n * len(instance.palette)
    check_size("The search", cells, MAX_CELLS, "Use fewer colours.", "nodes times colours")


def local_search(
    instance: Instance, fairness: Fairness, budget: Budget, *, seed: int = 0, effort: float = 1.0
) -> Answer:
    """A good fair clustering, with no bound. It ends when it stops gaining; less `effort` gives up sooner."""
    n = instance.n
    check_search_size(instance)
    if n < 2:
        return Answer(np.zeros(n, dtype=np.int64))
    start = None
    if n > _POPULATION_NODES and is_tabled(instance):
        start = _from_sample(instance, fairness, budget.part(0.25, quiet=True), seed, effort / 3)
    with Workers(budget) as workers:
        search = _Search(instance, fairness, budget, workers, seed)
        best = search.evolve(effort) if n <= _POPULATION_NODES else search.refine(start, effort)
    return Answer(best.labels)


def polish(
    instance: Instance, fairness: Fairness, budget: Budget, starts: list[Ints], *, seed: int = 0
) -> Ints:
    """The best clustering that repair and annealing make of any of `starts`, which need not be fair."""
    with Workers(budget) as workers:
        search = _Search(instance, fairness, budget, workers, seed)
        return _fittest(search.breed([(start, None) for start in starts * 2], _SWEEPS)).labels


def _from_sample(
    instance: Instance, fairness: Fairness, budget: Budget, seed: int, effort: float
) -> Ints | None:
    """A sample of a dense graph has the same big clusters. Each node joins the one that draws it most."""
    try:
        sample = fair_sample(instance, fairness, _SAMPLE_NODES, seed)
    except FairCCError:  # no sample that small is fair
        return None
    labels = local_search(instance.subgraph(sample), fairness, budget, seed=seed, effort=effort).labels
    clusters = sparse.csr_array((np.ones(len(sample), np.float32), (labels, np.arange(len(sample)))))
    pull = (clusters @ instance.excess[sample]).toarray()
    chosen: Ints = (pull + instance.default_weight * np.bincount(labels)[:, None]).argmax(axis=0)
    return chosen


def _fittest(members: Iterable[Member]) -> Member:
    return max(members, key=lambda member: member.weight)


class _Search:
    """The schedule counts work, never time or threads, so that a seed gives one answer."""

    def __init__(
        self, instance: Instance, fairness: Fairness, budget: Budget, workers: Workers, seed: int
    ) -> None:
        self._instance, self._budget, self._workers = instance, budget, workers
        self._breeder = Breeder(instance, fairness, workers.stop)
        self._rng = np.random.default_rng(seed)

    def breed(self, couples: list[tuple[Ints | None, Ints | None]], sweeps: int) -> list[Member]:
        return self._workers.map(self._breeder, [Job(self._seed(), sweeps, *couple) for couple in couples])

    def evolve(self, effort: float) -> Member:
        patience = math.ceil(_STALE_GENERATIONS * min(1, 2 * effort))
        best, fruitless = self._report(self._one_population(patience, None)), 0
        while fruitless < int(_FRUITLESS_RESTARTS * effort) and not self._finished(best):
            rival = self._one_population(patience, best)
            fruitless = 0 if rival.weight > best.weight else fruitless + 1
            best = self._report(_fittest([best, rival]))
        return best

    def refine(self, start: Ints | None, effort: float) -> Member:
        """Anneal the best clustering again and again, ever more slowly, so that a stop loses little."""
        best, sweeps = (
            self._report(self._workers.map(self._breeder, [Job(self._seed(), 4, start, heat=0)])[0]),
            8,
        )
        while sweeps <= _LONGEST_ANNEALING * effort and not self._finished(best):
            jobs = [Job(self._seed(), sweeps, best.labels, heat=heat) for heat in (0, 0.9)]
            children = self._workers.map(self._breeder, jobs)
            best, sweeps = self._report(_fittest([best, *children])), sweeps * 2
        return best

    def _one_population(self, patience: int, elite: Member | None) -> Member:
        """Each member is replaced only by its own child, which keeps the members apart."""
        members = self.breed([(None, None)] * (_POPULATION if patience else 2), _SWEEPS)
        best, stale = _fittest(members), 0
        while stale < patience and not self._finished(best):
            # The best of earlier populations lends its clusters only once this one has found its own.
            mates = members + ([elite] * 3 if elite and 2 * stale > patience else [])
            couples = [(member.labels, mates[self._rng.integers(len(mates))].labels) for member in members]
            members = [_fittest(pair) for pair in zip(self.breed([*couples], _SWEEPS), members, strict=True)]
            stale = 0 if _fittest(members).weight > best.weight else stale + 1
            best = _fittest(members)
            if patience > 10 and stale == patience // 3:
                best = members[0] = _fittest([best, *self.breed([(best.labels, None)] * 2, 10 * _SWEEPS)])
        return best

    def _finished(self, best: Member) -> bool:
        return best.weight == self._instance.positive_total or self._budget.expired()

    def _report(self, best: Member) -> Member:
        if self._budget.listening:
            self._budget.report("search", cost=self._instance.cost(best.labels))
        return best

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 62))
