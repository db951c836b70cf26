"""Which format a file is in: by the flag, else by its suffix, else by evidence in what it holds.

Each format is asked for its own evidence. With none, or with evidence for two, the user chooses.
"""

import re
from collections.abc import Callable
from itertools import islice, pairwise

from faircc_opt.io.cells import ROW_NUMBERS, folded
from faircc_opt.io.fields import SHEET_DELIMITERS, records
from faircc_opt.io.graphs import matrix_market, metis, pajek
from faircc_opt.io.graphs.comment import COMMENT
from faircc_opt.io.graphs.edge_layout import DICT_LINE, end_columns
from faircc_opt.io.graphs.matrix import same_name
from faircc_opt.io.options import GRAPH_ONLY, TABLE_ONLY
from faircc_opt.io.source import Source, shown
from faircc_opt.model import InputError

WRITTEN_FORMATS = ("json", "pace", "cplib", "edges", "matrix", "graphml", "gml")
GRAPH_FORMATS = (*WRITTEN_FORMATS, "gexf", "pajek", "mtx", "metis")
TABLE_FORMATS = ("csv", "excel", "parquet")
SUFFIXES = {
    ".json": "json", ".gr": "pace", ".cplib": "cplib", ".edges": "edges", ".edgelist": "edges",
    ".matrix": "matrix", ".graphml": "graphml", ".gml": "gml", ".gexf": "gexf", ".metis": "metis",
    ".xlsx": "excel", ".xlsm": "excel", ".parquet": "parquet", ".pq": "parquet",
}  # fmt: skip
_ALIASES = {
    "tsv": "csv", "table": "csv", "xlsx": "excel", "gr": "pace", "cp-lib": "cplib", "edgelist": "edges",
    "edge-list": "edges", "adjacency": "matrix", "net": "pajek", "matrix-market": "mtx",
}  # fmt: skip
_SIGNATURES = {
    "json": re.compile(r'\A\s*(\{\s*["}]|\[\s*[\[{])'),
    "graphml": re.compile(r"(?s)\A\s*(?=<).*?<(\w+:)?graphml"),
    "gexf": re.compile(r"(?s)\A\s*(?=<).*?<gexf"),
    "gml": re.compile(r"(?m)^[ \t]*graph\s*\["),
    "mtx": re.compile(rf"(?i)\A{matrix_market.BANNER.pattern}"),
    "pajek": pajek.HEADER,
    "pace": re.compile(r"(?im)^[ \t]*p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*$"),
}
_KINDS = {
    "csv": "a table (--color-column NAME, or --format csv)",
    "edges": "an edge list (--format edges)",
    "matrix": "a matrix (--format matrix)",
    "cplib": "CP-Lib (--format cplib)",
}
_NUMBER = re.compile(r"[-+\u2212]?[0-9.,]+([eE][-+]?[0-9]+)?")
_FRACTION = re.compile(r"[-+\u2212]?[0-9]*[.,][0-9]*[1-9][0-9]*([eE][-+]?[0-9]+)?|-[0-9]+|")
_TIMESTAMP = re.compile(r"[0-9]{9,13}(\.[0-9]*)?|[0-9]{4}-[0-9]{2}-[0-9]{2}.*")
_SCORE_WORDS = ("weight", "sign", "rating", "score", "similarity")
_TOP_ROWS, _TOP_CELLS, _TITLE_ROWS = 200, 200, 8

Rows = list[list[str]]


def format_named(name: str) -> str:
    format = _ALIASES.get(name.lower(), name.lower())
    if format not in GRAPH_FORMATS + TABLE_FORMATS:
        raise InputError(
            f"The format {shown(name)} is unknown. Use {', '.join(GRAPH_FORMATS + TABLE_FORMATS)}."
        )
    return format


def detect_format(source: Source) -> str:
    options = source.options
    if options.format is not None:
        return format_named(options.format)
    if format := SUFFIXES.get(source.suffix) or _by_signature(source):
        return format
    if options.color_column is not None and options.colors is None:
        return "csv"
    if options.ends is not None:
        return "edges"
    top = [fields[:_TOP_CELLS] for _, fields in islice(records(source), _TOP_ROWS)]
    if not top and not source.text.strip() and options.colors is None:
        raise source.error("the file is empty. Check the path.")
    found = _by_evidence(source, top) if top else ["edges"]
    if len(found) == 1:
        return found[0]
    choices = " or ".join(_KINDS[format] for format in found or _KINDS)
    raise source.error(f"this may be {choices}. Say which: its first row is {shown(top[0])}.")


def _by_signature(source: Source) -> str | None:
    if source.data.startswith(b"PAR1") and source.data.endswith(b"PAR1"):
        return "parquet"
    if source.data.startswith(b"PK\x03\x04") and b"xl/workbook" in source.data:
        return "excel"
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    head = source.text[:100_000]
    format = next((format for format, signature in _SIGNATURES.items() if signature.search(head)), None)
    if format is None and re.match(
        r"\s*(<[?!\w]|(strict )?(di)?graph\b[^\n]*\{|dl\s+n\s*=)", head, re.IGNORECASE
    ):
        raise source.error(f"this markup is not read. Save the graph as one of {', '.join(GRAPH_FORMATS)}.")
    return format or ("metis" if metis.is_metis(source) else None)


def _by_evidence(source: Source, top: Rows) -> list[str]:
    """The formats that the rows speak for. The strongest kind of evidence that there is decides."""
    tests: list[dict[str, Callable[[Source, Rows], bool]]] = [
        {"matrix": _names_both_sides},
        {"edges": _names_ends},
        {"cplib": _counts_a_triangle, "edges": _counts_pairs},
        {"matrix": _is_square, "edges": _is_narrow},
        {"edges": _has_ends, "csv": _is_table},
    ]
    for kinds in tests:
        if found := [format for format, holds in kinds.items() if holds(source, top)]:
            return found
    return []


def _numeric(fields: list[str]) -> bool:
    return all(map(_NUMBER.fullmatch, filter(None, fields)))


def _names_both_sides(source: Source, top: Rows) -> bool:
    """Whether some row lists most of the first cells of the rows under it, and these hold numbers."""
    for at, header in enumerate(top[: min(_TITLE_ROWS, len(top) - 2)]):
        below = top[at + 1 :]
        side, above = [fields[0] for fields in below], set(map(folded, header))
        if _numeric(header) and header[0]:  # then only a missing corner cell shows that these are names
            named = len(below[0]) == len(header) + 1 and header[: len(side)] == side[: len(header)]
        elif _numeric(side):
            named = min(len(header) - 1, _TOP_ROWS - _TITLE_ROWS) <= len(side) < len(header) > 2 and all(
                map(same_name, side, header[1:])
            )
            named |= len(header) == len(side) and all(map(same_name, side, header))
        else:
            found = {name for name in side if folded(name) in above}
            found |= {name for name, other in zip(side, header[1:], strict=False) if same_name(name, other)}
            worded = not any(map(_NUMBER.fullmatch, header))
            named = worded and len(found) > 1 and 3 * len(found) >= 2 * max(len(side), len(header) - 1)
        if named and any(_NUMBER.fullmatch(cell) for row in below for cell in row[1:]):
            return True
    return False


def _names_ends(source: Source, top: Rows) -> bool:
    """By a header, by our own comment, or by NetworkX's braces."""
    own = source.text.startswith(COMMENT) and '"names"' in source.text.partition("\n")[0]
    return own or any(map(end_columns, top[:_TITLE_ROWS])) or bool(DICT_LINE.fullmatch(" ".join(top[0])))


def _counts_a_triangle(source: Source, top: Rows) -> bool:
    """A count, and as many weights as a triangle has; or a count alone, above rows that are no pairs."""
    count = top[0][0]
    if not (count.isdecimal() and len(count) < 30 and all(map(_numeric, top))):
        return False
    if len(top[0]) == 1 and not (
        _counts_pairs(source, top) or ([*map(len, top)] == [*range(1, len(top) + 1)] and len(top) > 2)
    ):
        return True
    weights = int(count) * (int(count) - 1) // 2
    alone = len(top[0]) == 1 or (len(top) == 1 and len(top[0]) > 3)
    return alone and weights < len(source.text) and weights == sum(len(row) for _, row in records(source)) - 1


def _counts_pairs(source: Source, top: Rows) -> bool:
    """The rows of a triangle shrink, and those of an edge list all start with two node numbers."""
    even = len(top[0]) == 1 and len(top) > 2 and set(map(len, top[1:])) in ({2}, {3})
    return even and top[0][0].isdecimal() and all(u.isdigit() and v.isdigit() for u, v, *_ in top[1:])


def _is_square(source: Source, top: Rows) -> bool:
    """Numbers under any title or header: as many rows as columns, and mirrored or only one triangle."""
    start = next(
        (
            at
            for at, row in enumerate(top[:_TITLE_ROWS])
            if _numeric(row[1:]) and _numeric(row[:1] * (len(row) < 2))
        ),
        None,
    )
    if start is None:
        return False
    sided = all(row[0] and not _NUMBER.fullmatch(row[0]) for row in top[start:])
    rows = [row[sided:] for row in top[start:]]
    widths = [len(row) - sided for _, row in islice(records(source), start, start + 10_000)]
    if (
        len(widths) > 2
        and sorted(widths) == list(range(1, len(widths) + 1))
        and widths in (sorted(widths), sorted(widths)[::-1])
    ):
        return all(map(_numeric, rows))
    # Numbered by pandas.
    if len(widths) == max(widths) + 1 and rows[0] == list(map(str, range(len(rows[0])))):
        rows, widths = rows[1:], widths[1:]
    size = min([len(rows), *map(len, rows)])
    if len(widths) != max(widths) or size < 2:
        return False
    above, below = zip(*((rows[u][v], rows[v][u]) for v in range(size) for u in range(v)), strict=True)
    mirrored = sum(a[:8] == b[:8] for a, b in zip(above, below, strict=True)) >= 0.9 * len(above)
    one_sided = any(not "".join(side).strip("0.e+") for side in (above, below))
    level = len({rows[k][k][:4] for k in range(size)}) == 1
    if len(widths) <= 3:
        return level and mirrored
    return mirrored or one_sided or level or (not start and not sided and not _has_ends(source, top))


def _is_narrow(source: Source, top: Rows) -> bool:
    """Two or three columns, and no reason to think of a table."""
    sheet = (
        source.suffix in SHEET_DELIMITERS and not _numeric(top[0]) and not source.options.given(GRAPH_ONLY)
    )
    if (
        len(top[-1]) > 3
        or (len(top[-1]) == 1 and _is_square(source, top))
        or (sheet and not _numeric(top[0][2:] or ["x"]))
    ):
        return False
    return not (
        len(top) == 3
        and len(top[-1]) == 3
        and "." in "".join(row[1] for row in top if row[1:])
        and _is_square(source, top)
    )


def _body(top: Rows) -> tuple[list[str], Rows]:
    """The header, if a row has only words, and the rows of its width; all without any row numbers."""
    width = len(top[-1])
    rows = [row for row in top if len(row) == width]
    skip = int(bool(ROW_NUMBERS.fullmatch(folded(rows[0][0]))) and width > 2)
    headed = skip or not any(map(_NUMBER.fullmatch, rows[0]))
    return rows[0][skip:] if headed else [], [row[skip:] for row in rows[bool(headed) :]]


def _has_ends(source: Source, top: Rows) -> bool:
    """Whether two columns side by side hold ids: distinct pairs from one set, or pairs with a score."""
    header, rows = _body(top)
    for at, (one, other) in enumerate(pairwise(zip(*rows, strict=True))):
        if (at and not header) or len(rows) < 2 or any(map(_FRACTION.fullmatch, one + other)):
            continue
        listed = list(zip(one, other, strict=True))
        loops = len(set(one)) if len(set(listed)) == len(set(one)) ** 2 else 0  # a melted matrix's diagonal
        distinct = len(set(listed)) >= 0.95 * len(rows)
        distinct &= sum(u == v for u, v in listed) <= max(loops, 0.05 * len(rows))
        shared = 2 * len(set(one) & set(other)) >= min(len(set(one)), len(set(other)))
        # Not two counts that are mostly 0.
        shared &= len(header) <= 4 or min(len(set(one)), len(set(other))) > 2
        timed = len(rows[0]) == 4 and all(
            _NUMBER.fullmatch(row[2]) and _TIMESTAMP.fullmatch(row[3]) for row in rows
        )
        scored = len(header) in (3, 4) and folded(header[2]) in _SCORE_WORDS
        if (distinct and shared) or (at == 0 and (timed or (distinct and scored))):
            return True
    return bool(source.options.given(GRAPH_ONLY)) and len(top[-1]) <= 4


def _is_table(source: Source, top: Rows) -> bool:
    """A header of words above more columns than pairs need. Above fewer, only a flag for tables tells."""
    header, options = _body(top)[0], source.options
    if options.given(GRAPH_ONLY) or (options.has_scores and _has_ends(source, top)):
        return False
    if options.given([*TABLE_ONLY, "no_header"]):
        return True
    if _has_ends(source, top):
        return len(header) > 4 or (len(header) > 2 and not _NUMBER.fullmatch(_body(top)[1][0][2]))
    return len(header) > 3 or (len(header) > 1 and options.has_scores)
