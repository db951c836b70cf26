"""Files that give each node one value, a colour or a cluster: by its id, or one a line in node order."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from faircc_opt.io.cells import folded
from faircc_opt.io.fields import Record, records
from faircc_opt.io.graphs.assembly import is_numbering, numbering
from faircc_opt.io.source import Source, listing, shown

ID_WORDS = frozenset(["", "id", "node", "nodes", "node_id", "node id", "nodeid", "name", "vertex", "index"])
HEADER_ROWS = 5
_VALUE_WORDS = frozenset(["color", "colour", "colors", "colours", "group", "cluster", "label", "labels"])


class NodeValues(NamedTuple):
    ids: list[str] | None
    values: list[str]
    lines: list[int]


def read_node_values(source: Source, what: str, n: int | None = None) -> NodeValues:
    """Rows of `id value`, or of a value alone. `n` is the number of nodes, where that is known."""
    rows = list(records(source))
    if "#" in source.text or "%" in source.text or "//" in source.text:
        used = {fields[-1] for _, fields in rows}  # "#tag red" is a node if others are red too
        rows = list(records(source, lambda f: len(f) == 2 and len(f[0].strip("#%/")) > 0 and f[1] in used))
    rows = _without_header(source, rows, n)
    lines = [number for number, _ in rows]
    if _values_alone(rows):
        return NodeValues(None, [" ".join(fields) for _, fields in rows], lines)
    for number, fields in rows:
        if len(fields) == 1:
            raise source.error(f"node {shown(fields[0])} has no {what}. Write it after the id.", number)
        if len(fields) > 2:
            raise source.error(
                f"found {len(fields)} fields, {shown(fields)}. Write an id and a {what}, with a tab between "
                "them if either holds a space or a comma.",
                number,
            )
    found: dict[str, tuple[str, int]] = {}
    for number, (node, value) in rows:
        earlier, line = found.setdefault(node, (value, number))
        if folded(earlier) != folded(value):
            raise source.error(
                f"node {shown(node)} has the {what} {shown(value)} here and {shown(earlier)} at line {line}. "
                + ("Keep one row; several colours are written a,b." if what == "colour" else "Keep one row."),
                number,
            )
    return NodeValues(list(found), [v for v, _ in found.values()], [line for _, line in found.values()])


def _values_alone(rows: list[Record]) -> bool:
    """Whether no row has an id. "Native American" among single words is a value if first words repeat."""
    if all(len(fields) == 1 for _, fields in rows):
        return True
    return 2 * len({fields[0] for _, fields in rows}) <= len(rows) and any(len(f) == 1 for _, f in rows)


def is_header(fields: Sequence[str]) -> bool:
    """Whether a row is made of words that name columns."""
    words = list(map(folded, fields))
    return len(words) <= 2 and (words[-1] in _VALUE_WORDS or (len(words) == 2 and words[0] in ID_WORDS))


def _without_header(source: Source, rows: list[Record], n: int | None) -> list[Record]:
    """Drop a row of column names and any title above it. Its last word must be no node's value."""
    uses = Counter(folded(fields[-1]) for _, fields in rows)
    for k, (number, fields) in enumerate(rows[:HEADER_ROWS]):
        rest = rows[k + 1 :]
        if k == 0 and fields == ["id", "color"]:
            return rest
        if uses[folded(fields[-1])] > 1 or len(rows) == n or (rest and len(fields) != len(rest[0][1])):
            continue
        heads_numbers = len(rest) == n and not fields[0].isdigit() and all(f[0].isdigit() for _, f in rest)
        if is_header(fields) or heads_numbers:
            if k or heads_numbers:
                source.note(f"read line {number} as the header, and the rows from there on.")
            return rest
    return rows


def node_order(source: Source, ids: Sequence[str] | None, count: int, names: Sequence[str]) -> list[int]:
    """For each node, which of the `count` rows is its own. Every node has one, and every row a node."""
    if ids is None:
        if count != len(names):
            raise source.error(f"it has {count:,} entries for {len(names):,} nodes. Give one per node.")
        return list(range(count))
    row_of = {node: row for row, node in enumerate(ids)}
    if len(row_of) < len(ids):
        raise source.error(f"node {shown(Counter(ids).most_common(1)[0][0])} is listed twice. Keep one.")
    if (
        names
        and is_numbering(names)
        and row_of.keys() == set(other := numbering(len(names), 1 - int(names[0])))
    ):
        source.note(f"its nodes are numbered from {other[0]}, so its node {other[0]} is the graph's first.")
        names = other
    known = set(names)
    absent, unknown = [name for name in names if name not in row_of], [i for i in ids if i not in known]
    faults = [f"it leaves out node {listing(map(shown, absent), 5)}"] if absent else []
    faults += [f"the graph has no node {listing(map(shown, unknown), 5)}"] if unknown else []
    if faults:
        raise source.error(f"{', and '.join(faults)}. Name each of the {len(names):,} nodes once.")
    return [row_of[name] for name in names]
