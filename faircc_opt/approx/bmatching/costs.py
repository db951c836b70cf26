"""Cost matrices too large for one flow: what is stored of them, and the search for their cheap entries.

Under row prices, an entry's reduced cost is its cost less its row's price, and its slack is how far that lies
above the least in its column.
"""

from typing import NamedTuple, Protocol

import numpy as np

from faircc_opt.approx.bmatching.network import Hub
from faircc_opt.model import Ints
from faircc_opt.runtime.compiled import inner, kernel
from faircc_opt.runtime.signatures import Grid, Int64s

NONE = 1 << 62
TIE_BITS = 8


class Shortlist(NamedTuple):
    """For each row (or column), the entries of least key, in rising order. Empty places have the key NONE."""

    keys: Grid[Int64s]
    partners: Grid[Int64s]
    costs: Grid[Int64s]
    bars: Int64s  # the last key of each list, which a new entry must beat
    salts: Int64s  # random; they spread ties, which would otherwise all fall on the first few rows


class Scan(NamedTuple):
    """One pass over a matrix. It reads `prices` and `matched`, and fills in the rest."""

    prices: Int64s
    matched: Int64s
    matched_costs: Int64s
    least: Int64s  # each column's least reduced cost; it starts at that of the hub
    by_row: Shortlist
    by_column: Shortlist


class Costs(Protocol):
    """`hub` prices every entry that `scan` passes over, at no more than its cost."""

    hub: Hub
    step: int  # columns to scan between looks at the clock

    def scan(self, scan: Scan, first: int, last: int) -> None: ...


class StoredCosts:
    """A matrix held in memory, as one array per column."""

    def __init__(self, columns: Ints) -> None:
        self._columns = columns
        self.hub = Hub(columns.max(axis=0).astype(np.int64), np.zeros(len(columns), dtype=np.int64))
        self.step = max(1, (1 << 23) // columns.shape[1])

    def scan(self, scan: Scan, first: int, last: int) -> None:
        every_row = np.arange(self._columns.shape[1])
        block = np.require(self._columns[first:last], np.int64, ("C", "W"))
        _scan_block(scan, first, every_row, block)


@kernel
def _scan_block(scan: Scan, first: int, every_row: Int64s, block: Grid[Int64s]) -> None:
    for offset in range(len(block)):
        scan_column(scan, first + offset, every_row, block[offset])


@inner
def scan_column(scan: Scan, column: int, rows: Int64s, costs: Int64s) -> None:
    """Take in the entries `costs[row]` of one column, for each of `rows`."""
    prices, row_bars, row_salts = scan.prices, scan.by_row.bars, scan.by_row.salts
    least, bar, salt = scan.least[column], NONE, scan.by_column.salts[column]
    for row in rows:
        least = min(least, costs[row] - prices[row])
    scan.least[column] = least
    scan.matched_costs[column] = costs[scan.matched[column]]
    for row in rows:
        slack = min(costs[row] - prices[row] - least, (NONE >> TIE_BITS) - 1)
        key = slack << TIE_BITS | (row_salts[row] ^ salt)
        if key < bar:
            bar = _insert(scan.by_column, column, key, row, costs[row])
        if key < row_bars[row]:
            _insert(scan.by_row, row, key, column, costs[row])


@inner
def _insert(shortlist: Shortlist, owner: int, key: int, partner: int, cost: int) -> int:
    """Put an entry in its place, dropping the last. Returns the new bar."""
    keys, partners, costs = shortlist.keys, shortlist.partners, shortlist.costs
    place = keys.shape[1] - 1
    while place > 0 and keys[owner, place - 1] > key:
        keys[owner, place] = keys[owner, place - 1]
        partners[owner, place] = partners[owner, place - 1]
        costs[owner, place] = costs[owner, place - 1]
        place -= 1
    keys[owner, place], partners[owner, place], costs[owner, place] = key, partner, cost
    shortlist.bars[owner] = keys[owner, -1]
    return int(keys[owner, -1])
