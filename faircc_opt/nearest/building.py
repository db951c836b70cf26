"""A first fair clustering: each old cluster gets an heir, and the other nodes form small clusters."""

from bisect import bisect_left, insort

import numpy as np

from faircc_opt.model import Ints
from faircc_opt.nearest import cone
from faircc_opt.nearest.pieces import Nodes
from faircc_opt.nearest.relaxation import Heirs
from faircc_opt.runtime.budget import Budget


def trimmed(kinds: Ints, repeats: Ints, rows: Ints) -> Heirs:
    """Heirs that take in nobody: a fair cluster stays, and another keeps what it holds of the overall mix."""
    total = repeats @ kinds
    inner = (kinds / total).min(axis=1, keepdims=True) * total
    counts = np.where(cone.is_fair(rows, kinds)[:, None], kinds, inner)
    return Heirs(np.arange(len(kinds)), repeats.astype(np.float64), counts)


def build(nodes: Nodes, kind_of: Ints, heirs: Heirs, budget: Budget) -> Ints:
    """Fair labels. An heir has the number of its old cluster, and the small clusters have higher ones."""
    table, width = nodes.table, nodes.table.shape[1]
    wanted = _whole_counts(nodes, kind_of, heirs, budget)
    kept = np.minimum(wanted, table)
    spare, filled = table - kept, np.flatnonzero(kept)
    sent = [np.column_stack([filled, filled // width, kept.ravel()[filled]])]
    for color in range(width):
        gifts = _gifts(spare[:, color], wanted[:, color] - kept[:, color])
        np.subtract.at(spare[:, color], gifts[:, 0], gifts[:, 2])
        sent.append(gifts * [width, 1, 1] + [color, 0, 0])
    left = np.flatnonzero(spare)
    sent.append(np.column_stack([left, np.full(len(left), -1), spare.ravel()[left]]))
    labels = nodes.dealt(*np.vstack(sent).T)
    rest = np.flatnonzero(labels < 0)
    rest = rest[np.lexsort((nodes.old[rest], -spare.sum(axis=1)[nodes.old[rest]]))]
    labels[rest] = len(table) + cone.cut_up(nodes.rows, nodes.colors[rest])
    return labels


def _whole_counts(nodes: Nodes, kind_of: Ints, heirs: Heirs, budget: Budget) -> Ints:
    """Each old cluster's heir, largest first, for as long as the other nodes stay a fair set."""
    pool, wanted = nodes.table.sum(axis=0), np.zeros_like(nodes.table)
    by_kind, ends = np.argsort(kind_of, kind="stable"), np.cumsum(np.bincount(kind_of))
    taken = ends - np.bincount(kind_of)
    for j in np.argsort(-np.minimum(heirs.amounts, 1) * heirs.counts.sum(axis=1), kind="stable").tolist():
        kind = heirs.kind[j]
        count = min(int(np.ceil(heirs.amounts[j] - 1e-6)), ends[kind] - taken[kind])
        while (
            count and not budget.expired() and (part := cone.rounded(nodes.rows, heirs.counts[j], pool)).any()
        ):
            fitting = min(count, cone.copies(nodes.rows, part, pool))
            wanted[by_kind[taken[kind] : taken[kind] + fitting]] = part
            pool, taken[kind], count = pool - fitting * part, taken[kind] + fitting, count - fitting
    return wanted


def _gifts(spare: Ints, lacking: Ints) -> Ints:
    """Rows of giver, taker and amount. Nodes that move together keep their pairs, so gifts are large."""
    stock = sorted((amount, giver) for giver, amount in enumerate(spare.tolist()) if amount)
    needs = sorted((amount, taker) for taker, amount in enumerate(lacking.tolist()) if amount)
    gifts = []
    while needs:
        need, taker = needs.pop()
        held, giver = stock.pop(min(bisect_left(stock, (need, 0)), len(stock) - 1))
        gifts.append((giver, taker, min(need, held)))
        if held > need:
            insort(stock, (held - need, giver))
        if held < need:
            insort(needs, (need - held, taker))
    return np.array(gifts, dtype=np.int64).reshape(-1, 3)
