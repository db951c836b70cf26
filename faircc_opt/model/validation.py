"""Checks on the raw parts of an instance. Code past this door trusts its input."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from faircc_opt.errors import InputError, check_size
from faircc_opt.model.arrays import Ints

MAX_NODES = 2_000_000
MAX_PALETTE = 1_000
MAX_WEIGHT = 10**9  # a difference of two weights fits int32
MAX_TOTAL_WEIGHT = 2**50  # every cost is exact in float64


def check_node_count(n: int) -> None:
    if n < 0:
        raise InputError(f"The node count is {n}. Give 0 or more.")
    check_size("An instance", n, MAX_NODES, "Check the node count, or work on a sample of the nodes.")


def node_names(names: Iterable[Any] | None, n: int) -> tuple[str, ...]:
    texts = tuple(map(str, range(n) if names is None else names))
    if len(texts) != n:
        raise InputError(f"There are {len(texts)} names for {n} nodes. Give one name per node.")
    if names is not None and len(set(texts)) < n:
        repeated = Counter(texts).most_common(1)[0][0]
        raise InputError(f"Several nodes are named {repeated!r}. Give each node its own name.")
    return texts


def encode_colors(
    colors: Iterable[Any] | None, names: Sequence[str]
) -> tuple[tuple[tuple[str, ...], ...], Ints]:
    """The sorted distinct colour sets, and each node's index among them."""
    if colors is None:
        return ((),) if names else (), np.zeros(len(names), dtype=np.int64)
    given = list(colors)
    if len(given) != len(names):
        raise InputError(f"There are {len(given)} colours for {len(names)} nodes. Give one per node.")
    entries = [_color_set(color, name) for color, name in zip(given, names, strict=True)]
    palette = tuple(sorted(set(entries)))
    check_size("An instance", len(palette), MAX_PALETTE, "Colour the nodes by a category.", "colours")
    index = {entry: i for i, entry in enumerate(palette)}
    return palette, np.array([index[entry] for entry in entries], dtype=np.int64)


def _color_set(color: Any, node: str) -> tuple[str, ...]:
    parts = list(color) if isinstance(color, (list, tuple, set, frozenset)) else [color]
    if len(parts) == 1 and not _is_missing(parts[0]):  # nearly every node, and much quicker
        return (str(parts[0]),)
    if not parts or any(_is_missing(part) for part in parts):
        raise InputError(f"Node {node!r} has no colour. Give it one, or remove the node.")
    return tuple(sorted({str(part) for part in parts}))


def _is_missing(value: Any) -> bool:
    return value is None or str(value) in ("", "<NA>") or (not isinstance(value, str) and str(value) == "nan")


def excess_matrix(
    names: Sequence[str], edges: ArrayLike, weights: ArrayLike | None, default_weight: int
) -> sparse.csr_array:
    """The symmetric matrix of weight less default. A pair may repeat, with the same weight."""
    if not isinstance(default_weight, int | np.integer) or not -MAX_WEIGHT <= default_weight <= 0:
        raise InputError(f"The default weight is {default_weight!r}. Give 0 or a negative whole number.")
    n = len(names)
    pairs = _node_pairs(edges, names)
    values = np.ones(len(pairs), np.int64) if weights is None else _whole_weights(weights, pairs, names)
    keys = np.minimum(pairs[:, 0], pairs[:, 1]) * n + np.maximum(pairs[:, 0], pairs[:, 1])
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], values[order]
    repeats = keys[1:] == keys[:-1]
    for i in np.flatnonzero(repeats & (values[1:] != values[:-1]))[:1]:
        raise InputError(
            f"The pair {_pair(pairs[order[i]], names)} has weight {values[i]} at edge {order[i]} and "
            f"{values[i + 1]} at edge {order[i + 1]}. Give each pair one weight."
        )
    keep = values != default_weight
    keep[1:] &= ~repeats
    keys, values = keys[keep], values[keep]
    total = float(np.abs(values).sum(dtype=np.float64)) - float(default_weight) * n * n / 2
    check_size("An instance", int(total), MAX_TOTAL_WEIGHT, "Scale the weights down.", "units of weight")
    rows, columns = (part.astype(np.int32) for part in np.divmod(keys, max(n, 1)))
    upper = sparse.csr_array(((values - default_weight).astype(np.int32), (rows, columns)), shape=(n, n))
    matrix = sparse.csr_array(upper + upper.T)
    matrix.sort_indices()
    return matrix


def _pair(pair: Ints, names: Sequence[str]) -> str:
    return f"({names[pair[0]]}, {names[pair[1]]})"


def _numbers(values: Any, message: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(message) from error
    if array.dtype.kind not in "biuf":
        raise InputError(message)
    return array


def _node_pairs(edges: ArrayLike, names: Sequence[str]) -> Ints:
    message = "The edges must be pairs of node numbers, such as [[0, 1], [1, 2]]."
    pairs = _numbers(edges, message)
    if pairs.shape[:1] == (0,):
        return np.empty((0, 2), dtype=np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(message)
    valid = (pairs >= 0) & (pairs < len(names))
    if pairs.dtype.kind == "f":
        valid &= pairs == np.floor(pairs)
    for edge, side in np.argwhere(~valid)[:1]:
        raise InputError(
            f"Edge {edge} names node {pairs[edge, side]}, which is out of range: there are {len(names)} "
            "nodes, numbered from 0. Correct the edge, or add the node."
        )
    whole = pairs.astype(np.int64, copy=False)
    for edge in np.flatnonzero(whole[:, 0] == whole[:, 1])[:1]:
        raise InputError(f"Edge {edge} joins node {names[whole[edge, 0]]} to itself. Remove it.")
    return whole


def _whole_weights(weights: ArrayLike, pairs: Ints, names: Sequence[str]) -> Ints:
    values = _numbers(weights, "The weights must be whole numbers, one per edge.").astype(np.float64)
    if values.shape != (len(pairs),):
        raise InputError(f"There are {values.size} weights for {len(pairs)} edges. Give one per edge.")
    for edge in np.flatnonzero(~((values == np.floor(values)) & (np.abs(values) <= MAX_WEIGHT)))[:1]:
        raise InputError(
            f"The pair {_pair(pairs[edge], names)} has weight {values[edge]:g}. Weights are whole numbers "
            f"within {MAX_WEIGHT:,} of zero: multiply all of them by one factor, and round."
        )
    return values.astype(np.int64)


def implied_default(weights: ArrayLike) -> int:
    """-1 if the listed pairs are plain positive edges, else 0."""
    return -1 if np.all(np.asarray(weights) == 1) else 0


def matrix_entries(matrix: Any) -> tuple[int, Ints, NDArray[Any]]:
    """The size of a symmetric matrix, and the pairs and values of its nonzeros above the diagonal."""
    if not sparse.issparse(matrix):
        matrix = _numbers(matrix, "The adjacency matrix must be a square table of numbers.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The adjacency matrix has shape {matrix.shape}. Give a square matrix.")
    check_node_count(matrix.shape[0])
    full = sparse.csr_array(matrix, dtype=np.float64)
    upper, lower = sparse.triu(full, k=1, format="csr"), sparse.tril(full, k=-1).T.tocsr()
    for u, v in zip(*(upper != lower).nonzero(), strict=True):
        if np.isnan(full[u, v]) or np.isnan(full[v, u]):
            raise InputError(f"The adjacency matrix has no number for the pair ({u}, {v}). Fill it in.")
        raise InputError(
            f"The adjacency matrix gives the pair ({u}, {v}) two weights, {full[u, v]:g} and "
            f"{full[v, u]:g}. Make the matrix symmetric."
        )
    upper.eliminate_zeros()
    entries = upper.tocoo()
    return matrix.shape[0], np.column_stack([entries.row, entries.col]), entries.data


def node_attribute(graph: Any, attribute: Hashable | None) -> list[Any] | None:
    """A NetworkX graph's node colours; None if it has no node attributes at all."""
    known = sorted({str(key) for _, data in graph.nodes(data=True) for key in data})
    if attribute is None or (attribute == "color" and not known):
        return None
    if len(graph) and str(attribute) not in known:
        raise InputError(
            f"No node has the attribute {attribute!r}. Pass color= one of {known}, or None for no colours."
        )
    return [value for _, value in graph.nodes(data=attribute)]


def graph_edges(graph: Any, weight: Hashable | None) -> tuple[list[tuple[int, int]], list[Any]]:
    """A NetworkX graph's edges by node position, and their weights. Loops cost nothing and are left out."""
    position = {node: i for i, node in enumerate(graph.nodes)}
    edges, weights = [], []
    for u, v, data in graph.edges(data=True):
        if u == v:
            continue
        if weight is not None and weight not in data:
            raise InputError(f"The edge ({u}, {v}) has no attribute {weight!r}. Give every edge a weight.")
        edges.append((position[u], position[v]))
        weights.append(1 if weight is None else data[weight])
    return edges, weights
