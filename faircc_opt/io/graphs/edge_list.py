"""Edge lists: `u v` for a positive pair, or `u v weight`. Ids are any text."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import numpy as np

from faircc_opt.io.cells import folded
from faircc_opt.io.fields import check_plain_names, delimiter_of, records_text
from faircc_opt.io.graphs.assembly import (
    MAX_PAIRS,
    PAIRS_FIX,
    assemble,
    check_declared,
    in_natural_order,
    is_numbering,
    numbering,
)
from faircc_opt.io.graphs.comment import comment_line, read_comment
from faircc_opt.io.graphs.edge_layout import Layout, find_layout
from faircc_opt.io.graphs.weights import WeightCells, signed_by
from faircc_opt.io.numbers import parse_number
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance, Ints
from faircc_opt.model.pairs import implied_default


def read_edge_list(source: Source, nodes: Sequence[str] | None) -> Instance:
    """`nodes`, from the colour file, are all the nodes and give their order."""
    source.check_lines(MAX_PAIRS, PAIRS_FIX)
    default, stated = read_comment(source)
    nodes = stated if nodes is None else nodes
    index = defaultdict(count(len(nodes or ())).__next__, {name: k for k, name in enumerate(nodes or ())})
    known = frozenset(index)
    layout, rows = find_layout(source, known)
    ends, lines, columns = array("i"), array("i"), {at: WeightCells() for at in layout.weights}
    for number, fields in rows:
        if len(fields) != layout.width:
            _check_width(source, number, fields, layout)
        ends.extend((index[fields[layout.u]], index[fields[layout.v]]))
        lines.append(number)
        for at, cells in columns.items():
            cells.extend((fields[at],))
        if not len(lines) % 65536:
            check_declared(source, len(index))
    names, pairs = list(index), np.asarray(ends)
    if not lines:
        source.note("it lists no pair.")
    if "" in index:
        raise source.error("a node id is empty. Name both nodes.", lines[ends.index(index[""]) // 2])
    if nodes is None:
        _note_doubtful_ids(source, names, pairs, lines[0] if lines else 0)
        names, positions = in_natural_order(names + _isolated(source, names, layout.nodes))
        pairs = positions[pairs]
    elif len(names) > len(known):
        where = source.options.colors or "the '# faircc' comment"
        raise source.error(
            f"node {shown(names[len(known)])} is not in {where}, which must name every node. Add it there.",
            lines[ends.index(len(known)) // 2],
        )
    values = [cells.values(source, lines.__getitem__, delimiter_of(source)) for cells in columns.values()]
    weights = (
        signed_by(source, values[0], values[1], lines.__getitem__) if values[1:] else next(iter(values), None)
    )
    return assemble(source, names, pairs, weights, lines.__getitem__, default_weight=default)


def _check_width(source: Source, number: int, fields: list[str], layout: Layout) -> None:
    """Only fields that are not read may be absent."""
    if not max(layout.u, layout.v, *layout.weights) < len(fields) <= layout.width:
        raise source.error(
            f"found {shown(fields)}, where the first row has {layout.width} fields. Give every row the same "
            "fields, split by tabs if ids hold spaces, and start other lines with #.",
            number,
        )


def _isolated(source: Source, names: list[str], declared: int | None) -> list[str]:
    """The nodes that the file counts, and no pair names."""
    if declared is None or declared <= len(names):
        return []
    check_declared(source, declared)
    named = set(names)
    for first in (1, 0):
        if named.issubset(numbers := numbering(declared, first)):
            source.note(f"it counts {declared:,} nodes, so {declared - len(names):,} have no pair.")
            return [name for name in numbers if name not in named]
    source.note(f"it counts {declared:,} nodes, and its pairs name {len(names):,}. The others are left out.")
    return []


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
    if 0 < 4 * len(words := [name for name in names if not name.isdigit()]) <= len(names):
        source.note(f"{shown(words[0])} is read as a node, among ids that are mostly numbers.")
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
    default = None if implied_default(weights) == instance.default_weight else instance.default_weight
    comment = comment_line(default, None if with_color_file or implied else instance.names)
    return comment + records_text(zip(*columns, strict=True), path)
