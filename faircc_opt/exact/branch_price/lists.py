"""A long list of clusters, at one bit a node."""

from typing import NamedTuple

import numpy as np

from faircc_opt.model import Bools, Floats, Ints
from faircc_opt.runtime.compiled import kernel, popcount
from faircc_opt.runtime.signatures import Float64s, Grid, Int32s, UInt64s

_BITS = np.arange(256)[:, None] >> np.arange(8) & 1


def packed(members: Bools) -> Ints:
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), dtype=bool)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


class ClusterList(NamedTuple):
    """The clusters `chosen` of those in `words`. The subtrees below a list all share its arrays."""

    n: int
    words: Ints
    values: Floats  # the weight that each joins
    chosen: Ints

    @classmethod
    def of(cls, n: int, words: Ints, values: Floats) -> "ClusterList":
        first = np.unique(words.view(f"V{8 * words.shape[1]}").ravel(), return_index=True)[1]
        return cls(n, words[first], values[first], np.arange(len(first), dtype=np.int32))

    def where(self, kept: Bools | Ints) -> "ClusterList":
        return self._replace(chosen=self.chosen[kept])

    def has(self, node: int) -> Bools:
        return np.asarray(self.words[self.chosen, node >> 6] & np.uint64(1 << (node & 63)) != 0)

    def members(self) -> Bools:
        return np.unpackbits(
            self.words[self.chosen].view(np.uint8), axis=1, count=self.n, bitorder="little"
        ).view(bool)

    def sizes(self) -> Ints:
        return self.overlaps(np.ones(self.n, dtype=bool))

    def overlaps(self, nodes: Bools) -> Ints:
        shared = self.words[self.chosen] & packed(nodes[None])
        return np.asarray(np.bitwise_count(shared).sum(axis=1, dtype=np.int64))

    def profits(self, prices: Floats, odd_sets: Bools, bonuses: Floats) -> Floats:
        """Each cluster's value less its price, plus the bonus of every set that it meets oddly."""
        padded = np.append(prices, np.zeros(64 * self.words.shape[1] - self.n))
        profits, used = np.empty(len(self.chosen)), bonuses > 0
        masks = np.ascontiguousarray(packed(odd_sets[used]).T)
        scratch = np.empty(masks.shape[1], np.uint64)
        _profits(
            self.words,
            self.values,
            self.chosen,
            padded.reshape(-1, 8) @ _BITS.T,
            masks,
            bonuses[used],
            scratch,
            profits,
        )
        return profits


@kernel
def _profits(
    words: Grid[UInt64s], values: Float64s, chosen: Int32s, byte_prices: Grid[Float64s], masks: Grid[UInt64s],
    bonuses: Float64s, met: UInt64s, profits: Float64s,
) -> None:  # fmt: skip
    for index in range(len(chosen)):
        profit = values[chosen[index]]
        for place in range(words.shape[1]):
            word, mask = words[chosen[index], place], masks[place]
            for byte in range(8):
                profit -= byte_prices[8 * place + byte, word >> np.uint64(8 * byte) & np.uint64(255)]
            for cut in range(len(met)):
                met[cut] = (met[cut] if place else np.uint64(0)) ^ (word & mask[cut])
        for cut in range(len(met)):
            profit += bonuses[cut] * (popcount(met[cut]) & 1)
        profits[index] = profit
