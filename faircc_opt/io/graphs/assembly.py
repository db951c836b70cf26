"""From the pairs that a reader found to an instance, with each fault traced to its place in the file."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from faircc_opt.io.source import Source, place_text, shown
from faircc_opt.model import Floats, InputError, Instance, Ints, validation

MAX_PAIRS = 25_000_000
PAIRS_FIX = "Work on a sample of the nodes, or build the instance in Python with Instance.from_edges."

Place = Callable[[int], int | str]


def check_declared(source: Source, nodes: int, pairs: int = 0) -> None:
    """Refuse the size that a file declares, before anything of that size is made."""
    source.check_size(nodes, validation.MAX_NODES, "nodes", "Check the count, or use a sample of the nodes.")
    source.check_size(pairs, MAX_PAIRS, "pairs", PAIRS_FIX)


def numbering(n: int, first: int) -> list[str]:
    return list(map(str, range(first, first + n)))


def is_numbering(names: Sequence[str]) -> bool:
    """Whether the names only count the nodes, from 0 or from 1."""
    return not names or (names[0] in ("0", "1") and list(names) == numbering(len(names), int(names[0])))


def assemble(
    source: Source,
    names: Sequence[str],
    ends: ArrayLike,
    weights: ArrayLike | None,
    place: Place,
    *,
    default_weight: int | None = None,
    colors: Sequence[Any] | None = None,
) -> Instance:
    """Build from 0-based ends that are in range. `place(k)` says where pair k stands in the file.

    `default_weight` is what the file says of unlisted pairs, if anything; `--default-weight` overrides it.
    """
    pairs = np.asarray(ends, dtype=np.int64).reshape(-1, 2)
    kept = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    if len(kept) < len(pairs):
        first = place_text(place(int(np.argmax(pairs[:, 0] == pairs[:, 1]))))
        source.note(f"left out {len(pairs) - len(kept):,} pairs of a node with itself, the first at {first}.")
    pairs = pairs[kept]

    def place_kept(k: int) -> int | str:
        return place(int(kept[k]))

    written = np.ones(len(kept)) if weights is None else np.asarray(weights, np.float64)[kept]
    values = _whole(source, written, place_kept)
    default = source.options.default_weight
    if default is None:
        default = _implied_default(source, written) if default_weight is None else default_weight
        default = _scaled_default(source, default)
    try:
        return Instance.from_edges(
            len(names), pairs, values, colors=colors, names=names, default_weight=default
        )
    except InputError as error:
        _check_one_weight(source, names, pairs, values, place_kept)
        raise type(error)(f"{source.path}: {error}") from error


def _whole(source: Source, weights: Floats, place: Place) -> Floats:
    scale = source.options.weight_scale
    with np.errstate(over="ignore"):
        values = weights if scale is None else np.rint(weights * scale)
    for k in np.flatnonzero(~(np.abs(values) <= validation.MAX_WEIGHT))[:1]:
        raise source.error(
            f"the weight {values[k]:g} is not within {validation.MAX_WEIGHT:,} of zero. Correct it, or "
            "shrink all weights with --weight-scale.",
            place(k),
        )
    for k in np.flatnonzero(values != np.rint(values))[:1]:
        raise source.error(
            f"the weight {values[k]} is not a whole number. Pass --weight-scale 1000, or another factor, "
            "to multiply and round all weights.",
            place(k),
        )
    return values


def _scaled_default(source: Source, default: int) -> int:
    """Unlisted pairs are scaled with the rest. A weight out of range is left for the instance to refuse."""
    scale = source.options.weight_scale
    if scale is None or abs(default) > validation.MAX_WEIGHT:
        return default
    return round(default * min(scale, 2.0 * validation.MAX_WEIGHT))


def _implied_default(source: Source, weights: Floats) -> int:
    if validation.implied_default(weights) == -1:
        return -1
    if weights.min() >= 0:
        source.note(
            "no weight is negative and unlisted pairs weigh 0, so one cluster of all nodes costs nothing. "
            "Pass --default-weight -1 to make unlisted pairs negative."
        )
    return 0


def _check_one_weight(
    source: Source, names: Sequence[str], pairs: Ints, weights: Floats, place: Place
) -> None:
    keys = pairs.min(axis=1) * len(names) + pairs.max(axis=1)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    for k in np.flatnonzero(weights != weights[first[inverse]])[:1]:
        earlier, (u, v) = first[inverse[k]], pairs[k]
        raise source.error(
            f"the pair ({shown(names[u])}, {shown(names[v])}) has weight {weights[k]:.0f} here and "
            f"{weights[earlier]:.0f} at {place_text(place(earlier))}. Give each pair one weight.",
            place(k),
        )


def positive_pairs(instance: Instance) -> Ints:
    pairs, weights = instance.edges()
    return pairs[weights > 0]


def number_rows(table: Ints, template: str) -> str:
    """Each row of an integer table through a %-template, a block at a time to spare memory."""
    blocks = (table[start : start + 65536] for start in range(0, len(table), 65536))
    return "".join(template * len(block) % tuple(block.ravel().tolist()) for block in blocks)


def in_natural_order(names: list[str]) -> tuple[list[str], Ints]:
    """Ids in rising order if all are whole numbers, else as given; and where each one went."""
    order = list(range(len(names)))
    if all(name.isascii() and name.isdigit() and len(name) < 30 for name in names):
        order.sort(key=lambda k: int(names[k]))
    return [names[k] for k in order], np.argsort(np.array(order, dtype=np.int64))
