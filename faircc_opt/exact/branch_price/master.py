"""The cluster LP over the columns known so far, and stabilised prices for it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from faircc_opt.bounds.highs import LinearProgram
from faircc_opt.exact.branch_price.duals import Columns
from faircc_opt.exact.branch_price.projection import shortest
from faircc_opt.model import Floats
from faircc_opt.runtime.budget import Budget


class Fractional(NamedTuple):
    """A solution of the LP. It guides the search, and nothing is proven from it."""

    value: float
    support: Columns
    amounts: Floats
    prices: Floats


class Master:
    """Cover each node exactly once by fractions of clusters, joining the most weight."""

    def __init__(self, weights: Floats, unit: float) -> None:
        n = len(weights)
        self.columns = Columns(np.zeros((0, n), dtype=bool), np.zeros(0))
        self._unit = unit
        self._known: set[bytes] = set()
        self._lp = LinearProgram()
        self._lp.add_rows(np.ones(n), 1)
        # A node may stay uncovered at a high cost, so that the LP is feasible under any decisions.
        fine = 4 * np.abs(weights).sum(axis=1).max() / unit + 4
        self._lp.add_columns(np.full(n, fine), 0, np.inf, sparse.eye_array(n, format="csr"))

    def add(self, columns: Columns) -> int:
        """Take in the columns that are new, and return their number."""
        keys = [row.tobytes() for row in np.packbits(columns.members, axis=1)]
        new = columns[np.array([key not in self._known for key in keys], dtype=bool)]
        if len(new):
            self._known.update(keys)
            self._lp.add_columns(-new.values / self._unit, 0, np.inf, sparse.csr_array(new.members))
            self.columns += new
        return len(new)

    def solve(self, budget: Budget) -> Fractional:
        solution = self._lp.solve(budget, primal=True)
        amounts = solution.values[self._lp.row_count :]
        used, prices = amounts > 1e-7, -solution.duals * self._unit
        return Fractional(float(prices.sum()), self.columns[used], amounts[used], prices)

    def level_prices(self, center: Floats, level: float, last: Floats) -> Floats | None:
        """The prices nearest to `center` that cover every column and add up to at most `level`.

        The LP's own duals are vertices, which jump about and need many times more rounds. This is the level
        method of Lemarechal, Nemirovskii and Nesterov. None if the projection fails.
        """
        # Those that were near to tight at the `last` prices come first, where the search for a violated one
        # starts.
        columns = self.columns[np.argsort(-self.columns.profits(last), kind="stable")]
        rows = np.vstack([np.full(len(center), -1, np.int8), columns.members.view(np.int8)])
        change = shortest(rows, np.append(center.sum() - level, columns.profits(center)) / self._unit)
        return None if change is None else center + self._unit * change
