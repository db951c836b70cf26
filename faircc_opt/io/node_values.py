"""Files that give each node one value, a colour or a cluster: by its id, or one a line in node order."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from faircc_opt.io.cells import folded, tidy
from faircc_opt.io.fields import Record, records
from faircc_opt.io.graphs.assembly import is_numbering, numbering
from faircc_opt.io.source import Source, listing, shown
from faircc_opt.model.validation import MAX_NODES

ID_WORDS = ("id", "node", "node_id", "node id", "nodeid", "vertex", "name", "index", "")
HEADER_ROWS = 5
_VALUE_WORDS = {
    "colour": ("color", "colour", "colors", "colours", "group"),
    "cluster": ("cluster", "label", "labels", "community"),
}


class NodeValues(NamedTuple):
    ids: list[str] | None
    values: list[str]
    lines: list[int]
    headed: bool


def check_node_lines(source: Source) -> None:
    source.check_lines(MAX_NODES, "Give one line per node, and work on a sample of the nodes.")


def read_node_values(
    source: Source, what: str, n: int | None = None, column: str | None = None
) -> NodeValues:
    """Rows of `id value`, or of a value alone. `what` is colour or cluster.

    `n` is the number of nodes, where that is known. `column` names the values' column in a header.
    """
    check_node_lines(source)
    rows = list(records(source))
    if any(mark in source.text for mark in ("#", "%", "//")):
        used = {folded(fields[-1]) for _, fields in rows}  # "#tag red" is a node if others are red too
        rows = list(
            records(source, lambda f: len(f) == 2 and f[0].strip("#%/") != "" and folded(f[1]) in used)
        )
    body = _body(source, rows, what, n, column)
    rows, headed = body, len(body) < len(rows)
    if _values_alone(rows):
        return NodeValues(
            None, [" ".join(fields) for _, fields in rows], [number for number, _ in rows], headed
        )
    found: dict[str, tuple[str, int]] = {}
    for number, fields in rows:
        node, value = _id_and_value(source, number, fields, what)
        earlier, line = found.setdefault(node, (value, number))
        if line != number and folded(earlier) != folded(value):
            raise source.error(
                f"node {shown(node)} has the {what} {shown(value)} here and {shown(earlier)} at line {line}. "
                + ("Keep one row; several colours are written a,b." if what == "colour" else "Keep one row."),
                number,
            )
    values, lines = [value for value, _ in found.values()], [line for _, line in found.values()]
    return NodeValues(list(found), values, lines, headed)


def _id_and_value(source: Source, number: int, fields: list[str], what: str) -> list[str]:
    if len(fields) == 1:
        raise source.error(f"node {shown(fields[0])} has no {what}. Write it after the id.", number)
    if len(fields) > 2 or not fields[0]:
        raise source.error(
            f"found {shown(fields)}. Write an id and a {what}, with a tab between them if either holds a "
            f"space or a comma. More columns need a header with id and {_VALUE_WORDS[what][0]}.",
            number,
        )
    return fields


def _values_alone(rows: list[Record]) -> bool:
    """Whether no row has an id. "Native American" among single words is a value if first words repeat."""
    if all(len(fields) == 1 for _, fields in rows):
        return True
    return 2 * len({fields[0] for _, fields in rows}) <= len(rows) and any(len(f) == 1 for _, f in rows)


def header_columns(fields: Sequence[str], what: str, column: str | None = None) -> list[int] | None:
    """Where a row of column names has the id, if anywhere, and the value. None for any other row."""
    words = list(map(folded, fields))
    value = next(
        (words.index(w) for w in ([folded(column)] if column else _VALUE_WORDS[what]) if w in words), None
    )
    node = next((words.index(w) for w in ID_WORDS if w in words and words.index(w) != value), None)
    if value is None:
        return [node, 1 - node] if node is not None and len(words) == 2 and not column else None
    if len(words) == 1:
        return [value]
    return [int(value == 0) if node is None else node, value]


def _body(source: Source, rows: list[Record], what: str, n: int | None, column: str | None) -> list[Record]:
    """The rows under a header and its title, if there is one, cut to their id and value."""
    for k, (number, fields) in enumerate(rows[:HEADER_ROWS]):
        rest, columns = rows[k + 1 :], header_columns(fields, what, column)
        if columns is None and not column and len(rest) == n and len(fields) <= 2 and not fields[0].isdigit():
            columns = list(range(len(fields))) if all(f[0].isdigit() for _, f in rest) else None
        if columns is None:
            continue
        at = columns[-1]
        reused = any(row[at : at + 1] == [fields[at]] and row != fields for _, row in rest)
        certain = column or (k == 0 and fields == ["id", "color"])
        if certain or not (reused or len(rows) == n or (rest and len(rest[0][1]) > len(fields))):
            if k:
                source.note(f"the header is line {number}; what is above it was skipped.")
            return [(line, _cut(row, columns, len(fields))) for line, row in rest if row != fields or certain]
    if column:
        names = listing(rows[0][1]) if rows else "none"
        raise source.error(
            f"there is no column {shown(column)} for --color-column. The columns are: {names}."
        )
    return rows


def _cut(row: list[str], columns: list[int], width: int) -> list[str]:
    return row if len(row) > width else [row[k] if k < len(row) else "" for k in columns]


def node_order(source: Source, ids: Sequence[str] | None, count: int, names: Sequence[str]) -> list[int]:
    """For each node, which of the `count` rows is its own. Every node has one, and every row a node."""
    if ids is None:
        if count != len(names):
            raise source.error(f"it has {count:,} entries for {len(names):,} nodes. Give one per node.")
        return list(range(count))
    if set(ids) != set(names) and len(set(map(tidy, names))) == len(names):
        ids, names = list(map(tidy, ids)), list(map(tidy, names))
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
    faults += [f"the input has no node {listing(map(shown, unknown), 5)}"] if unknown else []
    if faults:
        raise source.error(f"{', and '.join(faults)}. Name each of the {len(names):,} nodes once.")
    return [row_of[name] for name in names]
