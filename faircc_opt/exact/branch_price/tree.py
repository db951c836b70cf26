"""Branch-and-price on the cluster LP. docs/exact.md gives the method and the argument for its bounds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from faircc_opt.exact.branch_price.columns import ColumnGeneration, Context, Failure
from faircc_opt.exact.branch_price.decisions import Decisions
from faircc_opt.exact.branch_price.duals import Columns
from faircc_opt.exact.branch_price.incumbent import Incumbent, rounded
from faircc_opt.exact.branch_price.master import Fractional
from faircc_opt.model import Answer, Fairness, Floats, Instance, Ints, check_size
from faircc_opt.runtime.blas import one_blas_thread
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.workers import Workers
from faircc_opt.search import polish

MAX_NODES = 1_000
_ROUNDINGS = 6
_LIST_BYTES = 200_000_000


@dataclass(frozen=True)
class Subtree:
    """The clusterings that obey `decisions`. None that beats the incumbent joins more than `most_joined`."""

    decisions: Decisions
    most_joined: float
    columns: Columns
    prices: Floats
    listed: Columns | None = None  # if given, it holds every cluster of those better clusterings


def branch_and_price(
    instance: Instance,
    fairness: Fairness,
    budget: Budget,
    *,
    start: Ints,
    lower_bound: int = 0,
    seed: int = 0,
) -> Answer:
    """The optimum, or the best interval when the budget ends. `start` is fair and `lower_bound` valid."""
    check_size("The exact method", instance.n, MAX_NODES, "Use --method auto.")
    instance = instance.capped(instance.cost(start))
    incumbent = Incumbent(instance, fairness, start, budget)
    most_joined = instance.positive_total - lower_bound
    if instance.n < 2 or most_joined < incumbent.target:
        return Answer(start, incumbent.cost)
    with one_blas_thread(), Workers(budget) as workers:
        weights = instance.dense(np.float64)
        unit = 2.0 ** round(math.log2(np.abs(weights[weights != 0]).mean()))
        rows = fairness.matrix(instance)[:, instance.color_ids]
        context = Context(weights, rows, unit, incumbent, budget, workers, np.random.default_rng(seed))
        tree = _Tree(instance, fairness, context, most_joined)
        try:
            tree.explore()
        except (FloatingPointError, np.linalg.LinAlgError):
            return replace(tree.answer(), notes=("The proof met a numerical failure. Try --method ilp.",))
        return tree.answer()


class _Tree:
    def __init__(self, instance: Instance, fairness: Fairness, context: Context, most_joined: float) -> None:
        self._instance, self._fairness, self._context = instance, fairness, context
        self._listing_gap = (3 + instance.n / 60) * context.unit  # the widest gap that a list is tried for
        self._visited = 0
        labels = context.incumbent.labels
        # Half of the weight that joins each node to its cluster: that prices the incumbent exactly.
        prices = (context.weights * (labels[:, None] == labels)).sum(axis=1) / 2
        self._open = [
            Subtree(Decisions(np.arange(instance.n)), most_joined, self._incumbent_columns(), prices)
        ]

    def explore(self) -> None:
        """Depth first. A subtree stays open until its visit ends, so any stop leaves the bound valid."""
        incumbent, budget = self._context.incumbent, self._context.budget
        while self._open and not budget.expired():
            subtree = self._open[-1]
            children = []
            if subtree.most_joined >= incumbent.target:
                self._visited += 1
                children = self._visit(subtree) if subtree.listed is None else self._visit_listed(subtree)
            self._open[-1:] = children
            budget.report("branch-and-price", lower_bound=self._lower_bound())

    def answer(self) -> Answer:
        return Answer(self._context.incumbent.labels, self._lower_bound(), {"tree_nodes": self._visited})

    def _lower_bound(self) -> int:
        most = max((subtree.most_joined for subtree in self._open), default=0.0)
        return self._context.incumbent.lower_bound(most) if self._open else self._context.incumbent.cost

    def _visit(self, subtree: Subtree) -> list[Subtree]:
        context, incumbent = self._context, self._context.incumbent
        generation = ColumnGeneration(context, subtree.decisions, subtree.columns)
        polished = False
        while not context.budget.expired():
            fractional, prices = generation.settle(subtree.prices, self._listing_gap)
            if not polished and prices.sum() >= incumbent.target:
                polished = True
                if self._polish(fractional):
                    columns = self._incumbent_columns()
                    generation.master.add(columns[subtree.decisions.allows(columns.members)])
                    continue
            # Sums are exact on the prices' grid.
            gap = float(prices.sum()) - incumbent.target
            settled = replace(subtree, columns=generation.master.columns, prices=prices)
            listing = 0 <= gap <= self._listing_gap
            if gap >= 0 and not listing and self._visited > 1:
                return self._branch(settled, fractional)  # this node cannot be closed, so spare the proof
            if listing:  # a little past the gap, to keep the clusters that lose just the gap
                listed = generation.list_within(
                    prices,
                    gap + context.unit / 1024,
                    min(1_000 + 5 * len(prices) ** 2, _LIST_BYTES // len(prices)),
                )
            else:
                listed = generation.list_within(prices, 0.0)
            if listed is Failure.TOO_MANY:
                self._listing_gap = 0.7 * gap - context.unit / 1024
            if isinstance(listed, Failure):
                continue
            proven = replace(settled, most_joined=min(subtree.most_joined, float(prices.sum())))
            if gap < 0:
                return []
            if listing:
                return [replace(proven, columns=fractional.support, listed=listed)]
            return self._branch(proven, fractional)
        return [subtree]

    def _visit_listed(self, subtree: Subtree) -> list[Subtree]:
        assert subtree.listed is not None
        listed = subtree.listed[subtree.decisions.allows(subtree.listed.members)]
        generation = ColumnGeneration(self._context, subtree.decisions, subtree.columns)
        fractional, prices = generation.settle_within(listed)
        gap = float(prices.sum()) - self._context.incumbent.target
        if gap < 0:
            return []
        # No cluster has a profit, so one that loses more than the gap is in no better clustering.
        known, most_joined = generation.master.columns, min(subtree.most_joined, float(prices.sum()))
        known, listed = (columns[columns.profits(prices) >= -gap] for columns in (known, listed))
        return self._branch(Subtree(subtree.decisions, most_joined, known, prices, listed), fractional)

    def _branch(self, subtree: Subtree, fractional: Fractional) -> list[Subtree]:
        pair = subtree.decisions.choose_pair(fractional.support, fractional.amounts)
        if pair is None:
            self._context.incumbent.offer(subtree.decisions.group)  # the only clustering left
            return []
        together, apart = subtree.decisions.split(*pair)
        likely = fractional.amounts @ fractional.support.members[:, pair].all(axis=1) >= 0.5
        return [
            replace(subtree, decisions=side) for side in ((apart, together) if likely else (together, apart))
        ]

    def _polish(self, fractional: Fractional) -> bool:
        """Round the LP's solution in several ways and search from there. Returns whether that did better."""
        context, before = self._context, self._context.incumbent.cost
        noise = (
            context.rng.random((_ROUNDINGS, len(fractional.amounts))) * np.linspace(0, 1, _ROUNDINGS)[:, None]
        )
        starts = [rounded(fractional, row) for row in noise]
        seed = int(context.rng.integers(1 << 32))
        context.incumbent.offer(polish(self._instance, self._fairness, context.budget, starts, seed=seed))
        return context.incumbent.cost < before

    def _incumbent_columns(self) -> Columns:
        labels = self._context.incumbent.labels
        return Columns.of(np.unique(labels)[:, None] == labels, self._context.weights)
