"""Signs from similarities: the most similar pairs are positive, and all others negative.

No n-by-n array is made. Each pass computes one row of pairs at a time, and the last pass writes straight
into the instance's sparse matrix.

Every pair gets a distinct integer key: its distance, rounded to nine decimals, and below that a scramble of
its two rows' ranks. Ranks follow the rows' content, so ties fall evenly and the same way in any row order.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from faircc_opt.errors import InputError, check_size
from faircc_opt.model.arrays import Floats, Ints
from faircc_opt.model.instance import Instance
from faircc_opt.runtime.compiled import kernel, plain_kernel
from faircc_opt.runtime.signatures import Float64s, Grid, Int64s, UInt32s

DEFAULT_POSITIVE_SHARE = 0.25
MAX_ROWS = 50_000  # a pair of ranks must fit 32 bits
MAX_POSITIVE_PAIRS = 320_000_000  # 16 bytes each
MAX_COMPARISONS = 200_000_000_000  # pairs times features

_STEPS = 10**9
_TIE_BITS = 32
_KEY_BITS = 62
_BUCKET_BITS = 12
_SORTED_AT_ONCE = 4_000_000
_PROBE_ROWS = 64
_FEWER_PAIRS = "Pass --sample N, a lower --positive-share or a higher --threshold."

# Given a row u and a first column, the distances from 0 to 1, or the keys, of the pairs (u, first), ...
Distances = Callable[[int, int], Floats]
Keys = Callable[[int, int], NDArray[np.int64]]


def check_rule(positive_share: float | None, threshold: float | None) -> None:
    for flag, value in (("--positive-share", positive_share), ("--threshold", threshold)):
        if value is not None and not 0 <= value <= 1:
            raise InputError(f"{flag} is {value}. Give a number from 0 to 1, such as 0.25.")


def check_size_for(n: int, features: int, positive_share: float | None, threshold: float | None) -> None:
    check_size("A table", n, MAX_ROWS, "Choose some with --sample, as in --sample 10000.", "rows")
    pairs = n * (n - 1) // 2
    check_size("A table", pairs * features, MAX_COMPARISONS, "Pass --sample or --features.", "comparisons")
    if threshold is None:
        check_size("A table", _wanted(n, positive_share), MAX_POSITIVE_PAIRS, _FEWER_PAIRS, "positive pairs")


def gower_instance(
    nodes: Instance, columns: Sequence[Floats], positive_share: float | None, threshold: float | None
) -> tuple[Instance, float | None]:
    """Sign the pairs of `nodes` by Gower similarity. Also returns the similarity where the sign turns.

    Each column holds numbers scaled to 0..1, or whole category codes, and NaN where a value is missing.
    """
    check_rule(positive_share, threshold)
    check_size_for(nodes.n, len(columns), positive_share, threshold)
    values = np.array(columns, dtype=np.float64).reshape(len(columns), nodes.n)

    def distances(u: int, first: int) -> Floats:
        return _gower_distances(values, u, first)

    ranks = _ranks(np.vstack([nodes.color_ids, np.nan_to_num(values, nan=-1)]))
    return _signed(nodes, distances, ranks, positive_share, threshold)


def gower_matrix(columns: Sequence[Floats], n: int) -> Floats:
    """The similarity of every two rows, to the same nine decimals."""
    values = np.array(columns, dtype=np.float64).reshape(len(columns), n)
    return np.array([(1 - _gower_distances(values, u, 0)).round(9) for u in range(n)]).reshape(n, n)


def similarity_instance(
    nodes: Instance, matrix: Floats, positive_share: float | None, threshold: float | None
) -> Instance:
    """Sign the pairs of `nodes` by a symmetric matrix of finite similarities on any scale."""
    check_rule(positive_share, threshold if threshold is None else 0.5)
    check_size_for(nodes.n, 1, positive_share, threshold)
    cut = _largest_entry(matrix, _wanted(nodes.n, positive_share)) if threshold is None else threshold

    def distances(u: int, first: int) -> Floats:
        # Both rows of a pair read the entry above the diagonal, in case rounding made the two differ.
        row = np.concatenate([matrix[first:u, u], matrix[u, max(first, u) :]]).astype(np.float64)
        # Only the side of the cut counts: rounded distances would tie all of a kernel's values below 1e-9.
        return 0.5 * (row <= cut) + 0.5 * (row < cut)

    ranks = _ranks(np.vstack([nodes.color_ids, matrix.sum(axis=1).round(9)]))
    return _signed(nodes, distances, ranks, positive_share, threshold if threshold is None else 0.5)[0]


def _largest_entry(matrix: Floats, position: int) -> float:
    """The entry at this position, from 1, among those above the diagonal in falling order."""
    if not position:
        return np.inf
    upper = np.concatenate([matrix[u, u + 1 :] for u in range(len(matrix))])
    upper.partition(-position)
    return float(upper[-position])


def _wanted(n: int, positive_share: float | None) -> int:
    share = DEFAULT_POSITIVE_SHARE if positive_share is None else positive_share
    return int(share * (n * (n - 1) // 2) + 1e-6)


def _ranks(content: Floats) -> Ints:
    return np.argsort(np.lexsort(content)).astype(np.uint32)


def _signed(
    nodes: Instance, distances: Distances, ranks: Ints, positive_share: float | None, threshold: float | None
) -> tuple[Instance, float | None]:
    n = nodes.n

    def keys(u: int, first: int) -> NDArray[np.int64]:
        return _pair_keys(distances(u, first), ranks[first:], int(ranks[u]))

    if threshold is None:
        count = _wanted(n, positive_share)
        last = _smallest_key(keys, n, count) if count else -1
    else:
        last = ((round((1 - threshold) * _STEPS) + 1) << _TIE_BITS) - 1
        count = _count_up_to(keys, n, last)
    least = 1 - (last >> _TIE_BITS) / _STEPS if count else None
    return replace(nodes, excess=_positive_matrix(keys, n, last, count), default_weight=-1), least


def _upper_rows(keys: Keys, n: int) -> Iterator[NDArray[np.int64]]:
    return (keys(u, u + 1) for u in range(n - 1))


def _smallest_key(keys: Keys, n: int, position: int) -> int:
    """The key at this position, from 1, among all keys in rising order: a radix selection."""
    prefix, shift, candidates = 0, _KEY_BITS, n * (n - 1) // 2  # the candidates have key >> shift == prefix
    while candidates > _SORTED_AT_ONCE:
        finer = shift - _BUCKET_BITS
        buckets = np.zeros(1 << _BUCKET_BITS, dtype=np.int64)
        for row in _upper_rows(keys, n):
            _tally(row, prefix << _BUCKET_BITS, finer, buckets)
        bucket = int(np.searchsorted(np.cumsum(buckets), position))
        position -= int(buckets[:bucket].sum())
        prefix, shift, candidates = prefix << _BUCKET_BITS | bucket, finer, int(buckets[bucket])
    found = np.concatenate([row[row >> shift == prefix] for row in _upper_rows(keys, n)])
    return int(np.partition(found, position - 1)[position - 1])


def _count_up_to(keys: Keys, n: int, last: int) -> int:
    """The number of positive pairs. A few rows tell first whether it is far too many."""
    if n * (n - 1) // 2 > MAX_POSITIVE_PAIRS:
        degree = np.mean([np.count_nonzero(keys(u, 0) <= last) for u in range(0, n, n // _PROBE_ROWS + 1)])
        if degree * n / 2 > 1.2 * MAX_POSITIVE_PAIRS:
            check_size(
                "A table", int(round(degree * n / 2, -6)), MAX_POSITIVE_PAIRS, _FEWER_PAIRS, "positive pairs"
            )
    count = sum(int(np.count_nonzero(row <= last)) for row in _upper_rows(keys, n))
    check_size("A table", count, MAX_POSITIVE_PAIRS, _FEWER_PAIRS, "positive pairs")
    return count


def _positive_matrix(keys: Keys, n: int, last: int, count: int) -> sparse.csr_array:
    """Weight +1, which is 2 above the default, for the `count` pairs whose key is at most `last`."""
    indices, starts = np.empty(2 * count, dtype=np.int32), np.zeros(n + 1, dtype=np.int32)
    for u in range(n if count else 0):
        positive = keys(u, 0) <= last
        positive[u] = False
        neighbors = np.flatnonzero(positive)
        starts[u + 1] = starts[u] + len(neighbors)
        indices[starts[u] : starts[u + 1]] = neighbors
    return sparse.csr_array((np.full(2 * count, 2, dtype=np.int32), indices, starts), shape=(n, n))


@plain_kernel
def _gower_distances(values: Grid[Float64s], u: int, first: int) -> Floats:
    """The mean difference over the features that both rows have; 1 if they share none."""
    size = values.shape[1] - first
    total, shared = np.zeros(size), np.zeros(size)
    for feature in range(values.shape[0]):
        own, others = values[feature, u], values[feature, first:]
        for v in range(size):
            difference = abs(own - others[v])
            known = difference == difference
            # Two category codes differ by 0, or by 1 or more; scaled numbers never differ by more than 1.
            total[v] += (difference if difference < 1.0 else 1.0) if known else 0.0
            shared[v] += 1.0 if known else 0.0
    for v in range(size):
        total[v] = total[v] / shared[v] if shared[v] > 0 else 1.0
    return total


@plain_kernel
def _pair_keys(distances: Float64s, ranks: UInt32s, own: int) -> NDArray[np.int64]:
    """Each step of the scramble is one-to-one on 32 bits, so no two pairs share a key."""
    keys = np.empty(len(distances), dtype=np.int64)
    for v in range(len(distances)):
        tie = np.uint32(min(own, ranks[v]) << 16 | max(own, ranks[v]))
        tie = np.uint32((tie ^ tie >> 16) * 0x45D9F3B)
        tie = np.uint32((tie ^ tie >> 16) * 0x45D9F3B)
        keys[v] = np.int64(np.int32(distances[v] * _STEPS + 0.5)) << _TIE_BITS | tie ^ tie >> 16
    return keys


@kernel
def _tally(keys: Int64s, first_bucket: int, shift: int, buckets: Int64s) -> None:
    for key in keys:
        bucket = (key >> shift) - first_bucket
        if 0 <= bucket < len(buckets):
            buckets[bucket] += 1
