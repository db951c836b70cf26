"""Column generation at one node of the tree."""

import enum
import math
from typing import NamedTuple

import numpy as np

from faircc_opt.exact.branch_price.decisions import Decisions, Pricing
from faircc_opt.exact.branch_price.duals import Columns, covering
from faircc_opt.exact.branch_price.incumbent import Incumbent
from faircc_opt.exact.branch_price.master import Fractional, Master
from faircc_opt.exact.branch_price.pricing.listing import list_clusters
from faircc_opt.exact.branch_price.pricing.tabu import tabu_search
from faircc_opt.exact.branch_price.pricing.twins import in_twin_order
from faircc_opt.model import Bools, Floats, Ints
from faircc_opt.runtime.budget import Budget
from faircc_opt.runtime.workers import Workers

_ROOM = 0.35  # in typical weights: how far the sum of prices stays above the LP's value, at least
_SPREAD = 0.3  # the part of that room that is spread evenly, so that ties become losses
_COLUMNS_PER_SCAN = 300


class Context(NamedTuple):
    """What every node of the tree shares."""

    weights: Floats
    rows: Ints  # the fairness matrix, with a column per node
    unit: float  # a power of two near the size of a typical weight
    incumbent: Incumbent
    budget: Budget
    workers: Workers
    rng: np.random.Generator


class Failure(enum.Enum):
    """Why exact pricing gave no list."""

    PROFITABLE = "it found a cluster that the prices do not cover"
    TOO_MANY = "the list grew too long"
    STOPPED = "the budget ran out"


class ColumnGeneration:
    def __init__(self, context: Context, decisions: Decisions, columns: Columns) -> None:
        self._context, self._decisions = context, decisions
        self.master = Master(context.weights, context.unit)
        self.master.add(columns[decisions.allows(columns.members)])

    def settle(self, center: Floats, listing_gap: float) -> tuple[Fractional, Floats]:
        """Add columns until tabu search finds none. The prices cover those known, and prove nothing yet."""
        context, prices = self._context, center
        while True:
            fractional = self._solve_master()
            prices = self._stable_prices(fractional, center, prices, listing_gap)
            if context.budget.expired() or not self._add_by_tabu(prices):
                return fractional, prices

    def settle_within(self, listed: Columns) -> tuple[Fractional, Floats]:
        """Solve the LP over a complete list of columns. The prices cover all of them."""
        context = self._context
        while True:
            fractional = self._solve_master()
            profits = listed.profits(fractional.prices)
            best = np.argsort(-profits, kind="stable")[:_COLUMNS_PER_SCAN]
            best = best[profits[best] > 1e-7 * context.unit]
            if context.budget.expired() or not self.master.add(listed[best]):
                return fractional, covering(fractional.prices, listed, context.weights)

    def list_within(self, prices: Floats, gap: float, most: float = math.inf) -> Columns | Failure:
        """Prove that the prices cover every allowed fair cluster, and list those that lose under `gap`."""
        context = self._context
        pricing = Pricing.of(context.weights, context.rows, prices, self._decisions)
        if gap == 0:
            pricing = in_twin_order(pricing, context.unit)
        batches, count = [np.zeros((0, len(prices)), dtype=bool)], 0
        for groups in list_clusters(pricing, context.unit, -gap, context.workers):
            columns = self._columns(groups)
            profits = columns.profits(prices)
            if (profits > 0).any():
                best = np.argsort(-profits, kind="stable")[:_COLUMNS_PER_SCAN]
                self.master.add(columns[best[profits[best] > 0]])
                return Failure.PROFITABLE
            batches.append(columns.members[profits > -gap])
            count += len(batches[-1])
            if count > most:
                return Failure.TOO_MANY
        if context.workers.stop[0]:
            return Failure.STOPPED
        return Columns.of(np.concatenate(batches), context.weights)

    def _solve_master(self) -> Fractional:
        fractional = self.master.solve(self._context.budget)
        self._context.incumbent.offer_whole(fractional)
        return fractional

    def _stable_prices(
        self, fractional: Fractional, center: Floats, last: Floats, listing_gap: float
    ) -> Floats:
        """Prices need only add up to less than the target, and all the room below it makes pricing easier."""
        context = self._context
        closing = context.incumbent.target - 0.01
        level = max(closing, fractional.value + _ROOM * context.unit)
        if fractional.value < closing < level - listing_gap:  # no list could make up for that much room
            level = closing
        spread = _SPREAD * (level - fractional.value)
        prices = self.master.level_prices(center, level - spread, last)
        prices = fractional.prices if prices is None else prices
        return covering(prices + spread / len(center), self.master.columns, context.weights)

    def _add_by_tabu(self, prices: Floats) -> bool:
        """Try harder each time nothing turns up: on large graphs a miss costs a whole exact pricing."""
        context, rng = self._context, self._context.rng
        pricing = Pricing.of(context.weights, context.rows, prices, self._decisions)
        k, known = len(pricing.gains), self.master.columns
        leaders = np.unique(self._decisions.group, return_index=True)[1]
        tight = known.members[np.argsort(-known.profits(prices), kind="stable")[:k]][:, leaders]
        near = (pricing.weights > 0) | np.eye(k, dtype=bool)
        for attempt in range(min(7, 2 + k // 40)):
            count = min(k, 24) << attempt
            centers = rng.integers(k, size=count)
            partners = np.argmax(near[centers] * rng.random((count, k)), axis=1)
            starts = [tight[rng.permutation(len(tight))[:count]], near[centers] & near[partners]]
            starts.append(rng.integers(k, size=(count // 2, 1)) == np.arange(k))
            steps = min(2 * k, 60) * (1 + attempt)
            found = context.workers.map(
                lambda part, steps=steps: tabu_search(
                    pricing, context.unit, part, steps, context.workers.stop
                ),  # type: ignore[misc]
                np.array_split(
                    rng.permutation(np.concatenate(starts)), 1 if k < 50 else context.budget.threads
                ),
            )
            columns = self._columns(np.concatenate(found))
            if self.master.add(columns[columns.profits(prices) > 0]):
                return True
        return False

    def _columns(self, groups: Bools) -> Columns:
        """The allowed, fair ones among sets of groups."""
        members = groups[:, self._decisions.group]
        fair = (members @ self._context.rows.T >= 0).all(axis=1)
        return Columns.of(members[fair & self._decisions.allows(members)], self._context.weights)
