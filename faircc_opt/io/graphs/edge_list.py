"""Edge lists: `u v` for a positive pair, or `u v weight`. Ids are any text."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from faircc_opt.io.cells import folded
from faircc_opt.io.fields import Record, check_plain_names, delimiter_of, records, records_text
from faircc_opt.io.graphs.assembly import (
    MAX_PAIRS,
    PAIRS_FIX,
    assemble,
    check_declared,
    in_natural_order,
    is_numbering,
)
from faircc_opt.io.graphs.comment import comment_line, read_comment
from faircc_opt.io.graphs.weights import WeightCells
from faircc_opt.io.numbers import parse_number
from faircc_opt.io.source import Source, listing, shown
from faircc_opt.model import Instance, Ints, validation

_END_NAMES = (
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("source", "destination"),
    ("u", "v"), ("i", "j"), ("node1", "node2"), ("nodea", "nodeb"), ("id1", "id2"),
    ("fromnodeid", "tonodeid"), ("sourceid", "targetid"),
)  # fmt: skip
_WEIGHT_NAMES = ("weight", "sign", "w", "value", "rating", "score")
_TOP_ROWS = 20


class _Layout(NamedTuple):
    """Which field holds what, and how many there are."""

    u: int
    v: int
    weight: int | None
    width: int


def end_columns(fields: Sequence[str]) -> tuple[int, int] | None:
    """Where a header such as `source,target` has the two ends, or None if this is no such header."""
    words = [re.sub(r"[ _.-]", "", folded(field)) for field in fields[:100]]
    return next(((words.index(u), words.index(v)) for u, v in _END_NAMES if u in words and v in words), None)


def read_edge_list(source: Source, nodes: Sequence[str] | None) -> Instance:
    """`nodes`, from the colour file, are all the nodes and give their order."""
    source.check_lines(MAX_PAIRS, PAIRS_FIX)
    default, stated = read_comment(source)
    nodes = stated if nodes is None else nodes
    index = defaultdict(count(len(nodes or ())).__next__, {name: k for k, name in enumerate(nodes or ())})
    known = frozenset(index)
    layout, rows = _split_header(source, records(source, lambda f: len(f) > 1 and known >= set(f[:2])), known)
    ends, lines, cells = array("i"), array("i"), WeightCells()
    for number, fields in rows:
        if len(fields) != layout.width:
            _check_width(source, number, fields, layout)
        ends.extend((index[fields[layout.u]], index[fields[layout.v]]))
        lines.append(number)
        if layout.weight is not None:
            cells.extend((fields[layout.weight],))
        if not len(lines) % 65536:
            check_declared(source, len(index))
    names, pairs = list(index), np.asarray(ends)
    if not lines:
        source.note("it lists no pair.")
    if "" in index:
        raise source.error("a node id is empty. Name both nodes.", lines[ends.index(index[""]) // 2])
    if nodes is None:
        _check_no_counts_line(source, names, ends, lines)
        _note_doubtful_ids(source, names, pairs, lines[0] if lines else 0)
        names, positions = in_natural_order(names)
        pairs = positions[pairs]
    elif len(names) > len(known):
        where = source.options.colors or "the '# faircc' comment"
        raise source.error(
            f"node {shown(names[len(known)])} is not in {where}, which must name every node. Add it there.",
            lines[ends.index(len(known)) // 2],
        )
    weights = None if layout.weight is None else cells.values(source, lines.__getitem__, delimiter_of(source))
    return assemble(source, names, pairs, weights, lines.__getitem__, default_weight=default)


def _split_header(
    source: Source, rows: Iterator[Record], known: frozenset[str]
) -> tuple[_Layout, Iterator[Record]]:
    top = list(islice(rows, _TOP_ROWS))
    for at, (number, fields) in enumerate(top):
        under_pairs = sum(len(above) == len(fields) for _, above in top[:at]) > 1
        if (
            (columns := end_columns(fields))
            and not under_pairs
            and _is_header(source, fields, columns, known)
        ):
            if at:
                source.note(f"the header is line {number}; what is above it was skipped.")
            body = (row for row in chain(top[at + 1 :], rows) if row[1] != fields)  # joined files repeat it
            return _Layout(*columns, _weight_column(source, fields, columns), len(fields)), body
    if len(top) > 2 and _heads_numbers(top) and known.isdisjoint(top[0][1]):
        source.note(f"read line {top[0][0]}, {shown(' '.join(top[0][1]))}, as a header.")
        del top[0]
    number, fields = top[0] if top else (1, ["", ""])
    if len(fields) not in (2, 3) and source.options.weights != "none":
        raise source.error(
            f"found {shown(fields)}. Write 'u v' or 'u v weight', and start other lines with #. For more "
            "columns add a header such as source,target,weight; for another kind of file pass --format.",
            number,
        )
    if source.options.weights not in (None, "none"):
        raise source.error("it has no header, so --weights can name no column. The third is the weight.")
    weighted = len(fields) == 3 and source.options.weights != "none"
    return _Layout(0, 1, 2 if weighted else None, max(2, len(fields))), chain(top, rows)


def _is_header(source: Source, fields: list[str], columns: tuple[int, int], known: frozenset[str]) -> bool:
    """`u v` is a pair like any other if u or v is a node: one that has a colour, or stands in another row."""
    words = {fields[k] for k in columns}
    if known:
        return not known >= words
    if len(fields) > 2:
        return any(map(str.isalpha, "".join(f for k, f in enumerate(fields) if k not in columns)))
    if any(len(re.findall(rf"(?<!\w){re.escape(word)}(?!\w)", source.text)) > 1 for word in words):
        return all(row == fields or words.isdisjoint(row) for _, row in records(source))
    return True


def _heads_numbers(top: list[Record]) -> bool:
    """Whether the first row has words where all the others have numbers."""
    worded = [[any(map(str.isalpha, field)) for field in fields] for _, fields in top]
    if all(worded[0]) and not any(map(any, worded[1:])):
        return True
    return all(len(row) == 3 for row in worded) and worded[0][2] and not any(row[2] for row in worded[1:])


def _weight_column(source: Source, header: list[str], ends: tuple[int, int]) -> int | None:
    others = {folded(name): k for k, name in enumerate(header) if k not in ends and name}
    asked = source.options.weights
    if asked == "none":
        return None
    if asked is not None and folded(asked) not in others:
        raise source.error(
            f"there is no column {shown(asked)} for --weights. The columns are: {listing(header)}."
        )
    chosen = next(
        (others[name] for name in ([folded(asked)] if asked else _WEIGHT_NAMES) if name in others), None
    )
    if chosen is None and others:
        raise source.error(
            f"which column holds the weights? Pass --weights with one of {listing(others)}, or none."
        )
    if unread := [header[k] for k in others.values() if k != chosen]:
        source.note(f"left out the columns {listing(unread)}. --weights names the one with the weights.")
    return chosen


def _check_width(source: Source, number: int, fields: list[str], layout: _Layout) -> None:
    """Only fields that are not read may be absent."""
    if not max(layout.u, layout.v, layout.weight or 0) < len(fields) <= layout.width:
        raise source.error(
            f"found {shown(fields)}, where the first row has {layout.width} fields. Give every row the same "
            "fields, split by tabs if ids hold spaces, and start other lines with #.",
            number,
        )


def _check_no_counts_line(source: Source, names: list[str], ends: "array[int]", lines: "array[int]") -> None:
    """Some tools start with `nodes edges`, which looks like one more pair."""
    if source.options.format is not None or len(lines) <= 3 or names[ends[1]] != str(len(lines) - 1):
        return
    enough_nodes = re.fullmatch("[0-9]{1,9}", names[0]) and int(names[0]) >= len(names) - 2
    if enough_nodes:
        raise source.error(
            "this may be a pair, or the counts of nodes and edges. If counts, start the line with #; if a "
            "pair, pass --format edges.",
            lines[0],
        )


def _note_doubtful_ids(source: Source, names: list[str], pairs: Ints, first_line: int) -> None:
    """With no list of nodes, a header in unknown words or a second spelling would add nodes unnoticed."""
    if all(name.isdigit() and (name[0] != "0" or name == "0") for name in names):
        return
    first: dict[str | float, str] = {}
    for name in names:
        number = parse_number(name, ".") if len(name) < 16 or "." in name else None  # floats merge long ids
        if (other := first.setdefault(folded(name) if number is None else number, name)) != name:
            source.note(f"the ids {shown(other)} and {shown(name)} are two nodes. If one, spell them alike.")
            break
    degrees = np.bincount(pairs)
    if len(names) > 2 and degrees[:2].max() == 1 and np.median(degrees[2:]) > 1:
        source.note(f"line {first_line} is read as a pair. If it is a header or title, start it with #.")


def edge_list_text(instance: Instance, path: Path, *, with_color_file: bool) -> str:
    check_plain_names(instance.names)
    pairs, weights = instance.edges()
    names = np.array(instance.names, dtype=object)
    columns = [names[pairs[:, 0]].tolist(), names[pairs[:, 1]].tolist()]
    if (weights != 1).any():
        columns.append(list(map(str, weights.tolist())))
    # Bare pairs lose isolated nodes, and the order of any nodes that are not numbered.
    implied = is_numbering(instance.names) and len(np.unique(pairs)) == instance.n
    default = (
        None if validation.implied_default(weights) == instance.default_weight else instance.default_weight
    )
    comment = comment_line(default, None if with_color_file or implied else instance.names)
    return comment + records_text(zip(*columns, strict=True), path)
