"""Adjacency matrices as text, with or without node names along the top and the side."""

from itertools import chain, islice
from pathlib import Path

import numpy as np

from faircc_opt.io.fields import Record, check_plain_names, delimiter_of, records, records_text
from faircc_opt.io.graphs.assembly import assemble, check_declared, is_numbering, numbering
from faircc_opt.io.graphs.comment import comment_line, read_comment
from faircc_opt.io.graphs.weights import WeightCells
from faircc_opt.io.numbers import parse_number
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance

MAX_ROW_CHARACTERS = 2_000_000  # some 280 for each cell of the largest matrix
_TITLE_ROWS = 4


def read_matrix(source: Source) -> Instance:
    for _, line in islice(source.lines(), _TITLE_ROWS + 2):
        source.check_size(len(line), MAX_ROW_CHARACTERS, "characters in a row", "Write one row a line.")
    title = _title_rows(list(islice(records(source), _TITLE_ROWS + 1)))
    if title:
        source.note(f"skipped {title} lines of title above the matrix.")
    top = list(islice(records(source), title, title + 2))
    width = max((len(fields) for _, fields in top), default=0)
    check_declared(source, 0, (width - 1) * (width - 2) // 2)
    header = _header(source, top, title)
    n = width if header is None else len(header)
    sided = len(top) > 1 and (len(top[1][1]) == n + 1 or not _is_number(top[1][1][0]))
    n = n - 1 if sided and header is None else n
    side, lines, cells = list[str](), list[int](), WeightCells()
    for number, fields in islice(records(source), title + (header is not None), None):
        side.append(fields.pop(0) if sided else "")
        cells.extend(_row(source, number, fields, len(lines), n))
        lines.append(number)
    if len(lines) != n:
        raise source.error(
            f"it has {len(lines)} rows of {n} weights. Give a square matrix, or another --format."
        )
    for number, own, above in zip(lines, side, header or (), strict=False):
        if sided and own != above:
            raise source.error(
                f"this row is {shown(own)}, and its column is {shown(above)}. Order both alike.", number
            )
    names = side if sided else header or numbering(n, 0)
    matrix = cells.values(
        source, lambda k: f"line {lines[k // n]}, column {k % n + 1 + sided}", delimiter_of(source)
    ).reshape(n, n)
    if np.tril(matrix, -1).any() != np.triu(matrix, 1).any():
        source.note("one triangle of the matrix is all zeros, so the other gives the weights.")
        matrix = matrix + matrix.T
    for u, v in np.argwhere(matrix != matrix.T)[:1]:
        raise source.error(
            f"the pair ({shown(names[u])}, {shown(names[v])}) has weight {matrix[u, v]:g} here and "
            f"{matrix[v, u]:g} at line {lines[v]}. Make the matrix symmetric.",
            lines[u],
        )
    pairs = np.argwhere(np.triu(matrix, 1))
    weights = matrix[pairs[:, 0], pairs[:, 1]]
    stated = read_comment(source)[0]
    if stated is None and 2 * len(pairs) == n * (n - 1) and (np.abs(weights) == 1).all():
        stated = -1
    return assemble(source, names, pairs, weights, lambda k: lines[pairs[k, 0]], default_weight=stated)


def _is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def _title_rows(top: list[Record]) -> int:
    """The number of leading rows that are words, and not as wide as the matrix."""
    width = len(top[-1][1]) if top else 0
    is_title = [abs(len(f) - width) > 1 and not all(map(_is_number, f)) for _, f in top]
    return is_title.index(False) if top else 0


def _header(source: Source, top: list[Record], title: int) -> list[str] | None:
    """The names along the top, less the corner cell. Names may be numbers, so the shape decides."""
    if len(top) < 2:
        return None
    first, second = top[0][1], top[1][1]
    rows = sum(1 for _ in islice(records(source), title, title + len(first) + 2))
    if rows == len(first) + 1:
        return first
    cornered = rows == len(first) and not _is_number(first[0]) and first[1:2] == second[:1]
    # A first row that starts with an empty diagonal cell mirrors the first column just as names do.
    weights = (
        all(map(_is_number, first[1:]))
        and not _is_number("".join(second[1:2]))
        and not is_numbering(first[1:])
    )
    return first[1:] if cornered and not weights else None


def _row(source: Source, number: int, fields: list[str], row: int, n: int) -> list[str]:
    """One row's cells. The diagonal is not read, so it may be empty or hold a dash."""
    if row == n - 1 and len(fields) == row:
        fields.append("")
    if len(fields) != n or row >= n:
        found = f"this row has {len(fields)} weights" if row < n else "this is one row too many"
        raise source.error(
            f"{found} for a matrix of {n} nodes. Give a square matrix, or another --format.", number
        )
    fields[row] = "0"
    return fields


def matrix_text(instance: Instance, path: Path) -> str:
    """0 and 1 for the paper's graphs; otherwise every pair's own weight."""
    weights = instance.dense(np.int32)
    comment = ""
    if instance.complete_unweighted and instance.default_weight == -1:
        weights = np.maximum(weights, 0)
    elif ((weights == 0) | (weights == 1)).all():
        comment = comment_line(0)
    rows = (list(map(str, row.tolist())) for row in weights)
    if list(instance.names) == numbering(instance.n, 0):
        return comment + records_text(rows, path)
    check_plain_names(instance.names)
    named = ([name, *row] for name, row in zip(instance.names, rows, strict=True))
    return comment + records_text(chain([["node", *instance.names]], named), path)
