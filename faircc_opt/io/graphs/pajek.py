"""Pajek networks: `*Vertices n`, the nodes' labels, and sections of edges, arcs, lists or a matrix.

NetworkX's reader does not serve: it reads `1 2 3` under `*Edgeslist` as one pair of weight 3, and
drops any weight that it cannot read.
"""

import re
from array import array
from collections.abc import Iterator

from faircc_opt.io.graphs.assembly import (
    MAX_PAIRS,
    PAIRS_FIX,
    assemble,
    check_declared,
    node_number,
    numbering,
)
from faircc_opt.io.graphs.weights import WeightCells
from faircc_opt.io.numbers import is_number
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance

HEADER = re.compile(r"(?im)^[ \t]*\*vertices[ \t]+([0-9]{1,30})\b[ \t]*([0-9]{1,30})?")
_VERTEX = re.compile(r'\s*(\S+)\s*(?:"([^"]*)"|(\S+))?')
_PAIR_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(source: Source) -> Instance:
    if not (header := HEADER.search(source.text)):
        raise source.error("it has no line '*Vertices N'. Add it, or name another --format.")
    n = int(header[1])
    check_declared(source, n)
    source.check_lines(MAX_PAIRS, PAIRS_FIX)
    labels, ends, lines, cells, weighted = numbering(n, 1), array("i"), array("i"), WeightCells(), False
    for section, row, number, line in _section_lines(source):
        if section == "*vertices":
            vertex = _VERTEX.match(line)
            assert vertex is not None
            labels[node_number(source, vertex[1], n, number)] = vertex[2] or vertex[3] or vertex[1]
            continue
        if section == "*matrix":
            check_declared(source, n, n * (n - 1) // 2)
        for u, v, weight in _pairs(
            source, section, row, number, line.split(maxsplit=n + 3), n, int(header[2] or 0)
        ):
            ends.extend((u, v))
            lines.append(number)
            cells.extend((weight or "1",))
            weighted |= weight is not None
        if len(lines) > MAX_PAIRS:
            check_declared(source, n, len(lines))
    if len(set(labels)) < n:
        source.note("some labels repeat, so the nodes are named by their numbers.")
        labels = numbering(n, 1)
    weights = (
        cells.values(source, lines.__getitem__) if weighted and source.options.weights != "none" else None
    )
    return assemble(source, labels, ends, weights, lines.__getitem__)


def _section_lines(source: Source) -> Iterator[tuple[str, int, int, str]]:
    """Each line of the network, with its section, its row in that, and its number."""
    section, row, seen = "", 0, set[str]()
    for number, line in source.lines():
        start = line.split(maxsplit=1)[0].lower()
        if start.startswith("*"):
            if start in _OTHER_SECTIONS:
                source.note(f"left out {start}, at line {number}. For colours, pass --colors FILE.")
            elif start not in (*_PAIR_SECTIONS, "*vertices", "*network"):
                raise source.error(f"the section {shown(start)} is unknown. Save a plain .net file.", number)
            if start == "*vertices" and section in _OTHER_SECTIONS:
                continue
            if start == "*vertices" and start in seen:
                raise source.error("a second network starts here. Save one network.", number)
            if start.startswith("*arcs"):
                source.note("the graph is directed, and the direction of its edges is not read.")
            section, row = start, 0
            seen.add(start)
        elif not start.startswith(("%", "#")) and section not in _OTHER_SECTIONS:
            if section in ("", "*network"):
                raise source.error(f"found {shown(line)} before '*Vertices'. Start the line with %.", number)
            yield section, row, number, line
            row += 1


def _pairs(
    source: Source, section: str, row: int, number: int, words: list[str], n: int, first_mode: int
) -> list[tuple[int, int, str | None]]:
    """A matrix of two modes has a row for each of the `first_mode` nodes, and a column for each other."""
    if section == "*matrix":
        if len(words) != n - first_mode or row >= (first_mode or n):
            raise source.error(
                f"this row does not fit a matrix of {n:,} nodes. Write one row a line.", number
            )
        cells = enumerate(words, first_mode)
        return [
            (row, v, cell)
            for v, cell in cells
            if v != row and (cell.strip("0.") or source.options.has_scores)
        ]
    if section.endswith("list"):
        source.check_size(len(words) - 1, n, "neighbours of a node", f"Name each one once, at line {number}.")
        u, *others = (node_number(source, word, n, number) for word in words)
        return [(u, v, None) for v in others]
    if len(words) < 2:
        raise source.error(f"found {shown(words[0])}. Write two node numbers, and any weight.", number)
    # As in "c Red".
    drawn = len(words) > 3 and words[2].isalpha() and not is_number(words[2]) and len(words[2]) < 3
    u, v = (node_number(source, word, n, number) for word in words[:2])
    return [(u, v, words[2] if words[2:] and not drawn else None)]
