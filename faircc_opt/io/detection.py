"""Which format a file is in: by the flag, else by its suffix, else by what it holds."""

import re
from itertools import islice

from faircc_opt.io.fields import SHEET_DELIMITERS, records
from faircc_opt.io.graphs import pace
from faircc_opt.io.graphs.comment import COMMENT
from faircc_opt.io.graphs.edge_list import end_columns
from faircc_opt.io.options import TABLE_ONLY
from faircc_opt.io.source import Source, shown
from faircc_opt.model import InputError

GRAPH_FORMATS = ("json", "pace", "cplib", "edges", "matrix", "graphml", "gml")
TABLE_FORMATS = ("csv", "excel", "parquet")
SUFFIXES = {
    ".json": "json", ".gr": "pace", ".cplib": "cplib", ".edges": "edges", ".edgelist": "edges",
    ".matrix": "matrix", ".graphml": "graphml", ".gml": "gml", ".xlsx": "excel", ".xlsm": "excel",
    ".parquet": "parquet", ".pq": "parquet",
}  # fmt: skip
_ALIASES = {
    "tsv": "csv", "table": "csv", "xlsx": "excel", "gr": "pace", "cp-lib": "cplib", "edgelist": "edges",
    "edge-list": "edges", "adjacency": "matrix",
}  # fmt: skip
_NUMBER = re.compile(r"[-+\u2212]?[0-9.,]+([eE][-+]?[0-9]+)?")
_TOP_ROWS = 8


def format_named(name: str) -> str:
    format = _ALIASES.get(name.lower(), name.lower())
    if format not in GRAPH_FORMATS + TABLE_FORMATS:
        raise InputError(
            f"The format {shown(name)} is unknown. Use {', '.join(GRAPH_FORMATS + TABLE_FORMATS)}."
        )
    return format


def detect_format(source: Source) -> str:
    if source.options.format is not None:
        return format_named(source.options.format)
    if format := SUFFIXES.get(source.path.suffix.lower()):
        return format
    if source.data.startswith(b"PAR1") and source.data.endswith(b"PAR1"):
        return "parquet"
    if source.data.startswith(b"PK\x03\x04") and b"xl/workbook" in source.data:
        return "excel"
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return _by_syntax(source) or _by_shape(source)


def _by_syntax(source: Source) -> str | None:
    head = source.text[:100_000].lstrip()
    if re.match(r'\{\s*["}]|\[\s*[\[{]', head):
        return "json"
    if head.startswith("<") and "<graphml" in head:
        return "graphml"
    if re.search(r"(?m)^[ \t]*graph\s*\[", head):
        return "gml"
    if head.startswith("%%MatrixMarket"):
        raise source.error("Matrix Market is not read. Put % before its size line, and pass --format edges.")
    if any(map(pace.HEADER.fullmatch, head.split("\n"))):
        return "pace"
    table_flags = source.options.given([*TABLE_ONLY, "color_column"])
    return "csv" if table_flags and source.options.colors is None else None


def _by_shape(source: Source) -> str:
    """Tell CP-Lib, matrices, edge lists and tables apart by their first rows."""
    top = [fields for _, fields in islice(records(source), _TOP_ROWS)]
    if not top:
        if not source.text.strip() and source.options.colors is None:
            raise source.error("the file is empty. Check the path.")
        return "edges"
    if len(top[0]) == 1 and top[0][0].isdigit() and all(map(_all_numbers, top)):
        if _is_counted_edge_list(top):
            raise source.error(
                "this may be CP-Lib, or a count above an edge list. Pass --format cplib; or start the line "
                "of the count with #."
            )
        return "cplib"
    if len(top[0]) > 3 and all(map(_all_numbers, top)) and _is_one_line_cplib(top):
        return "cplib"
    if _is_named_matrix(top):
        return "matrix"
    if any(map(end_columns, top)):
        return "edges"
    if len(top[-1]) > 3:
        return "matrix" if _is_plain_matrix(source, top) else "csv"
    if source.text.startswith(COMMENT) and '"names"' in source.text.partition("\n")[0]:
        return "edges"
    if _is_small_matrix(top):
        raise source.error("this may be a matrix or an edge list. Pass --format matrix or --format edges.")
    worded = source.path.suffix.lower() in SHEET_DELIMITERS and not _all_numbers(top[0])
    if worded and source.options.colors is None:
        raise source.error(
            f"this may be a table with the columns {shown(top[0])}, or an edge list. For a table pass "
            "--color-column NAME or --format csv; for a graph pass --format edges."
        )
    return "edges"


def _all_numbers(fields: list[str]) -> bool:
    return all(map(_NUMBER.fullmatch, fields))


def _is_counted_edge_list(top: list[list[str]]) -> bool:
    """The rows of a triangle shrink, and those of an edge list all start with two node numbers."""
    rows = top[1:]
    even = len(rows) > 1 and set(map(len, rows)) in ({2}, {3})
    return even and all(u.isdigit() and v.isdigit() for u, v, *_ in rows)


def _is_one_line_cplib(top: list[list[str]]) -> bool:
    count, *weights = top[0]
    return (
        len(top) == 1
        and count.isdigit()
        and len(count) < 9
        and int(count) * (int(count) - 1) == 2 * len(weights)
    )


def _is_named_matrix(top: list[list[str]]) -> bool:
    """Whether some row lists the first cells of the rows under it, and these hold numbers."""
    for at, header in enumerate(top[:-2]):
        side = [fields[0] for fields in top[at + 1 :]]
        width = len(top[at + 1])
        cornered = (
            len(header) == width and not _NUMBER.fullmatch(header[0]) and header[1 : len(side) + 1] == side
        )
        bare = len(header) == width - 1 and header[: len(side)] == side
        if (cornered or bare) and any(map(_NUMBER.fullmatch, top[-1][1:])):
            return True
    return False


def _is_plain_matrix(source: Source, top: list[list[str]]) -> bool:
    """Numbers with no header are never a table; under words, they are a matrix only if they are square."""
    if _all_numbers(top[0]):
        return True
    width = len(top[-1])
    body = sum(_all_numbers(fields[1:9]) for _, fields in islice(records(source), width + _TOP_ROWS))
    return body == width and (source.options.colors is not None or _is_symmetric(top[1:]))


def _is_symmetric(rows: list[list[str]]) -> bool:
    size = min([len(rows), *map(len, rows)])
    return all(rows[u][v] == rows[v][u] for u in range(size) for v in range(u))


def _is_small_matrix(top: list[list[str]]) -> bool:
    square = all(len(fields) == len(top) and _all_numbers(fields) for fields in top)
    return square and _is_symmetric(top) and len({fields[k] for k, fields in enumerate(top)}) == 1
