"""Where an edge list has its ends and its weights, under whatever header, counts or row numbers."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from faircc_opt.io.cells import ROW_NUMBERS, folded
from faircc_opt.io.fields import Record, records
from faircc_opt.io.graphs.matrix_market import BANNER
from faircc_opt.io.graphs.weights import usual_weights
from faircc_opt.io.numbers import is_number
from faircc_opt.io.options import split_names
from faircc_opt.io.source import Source, listing, shown

_END_NAMES = (
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("source", "destination"),
    ("u", "v"), ("i", "j"), ("node1", "node2"), ("nodea", "nodeb"), ("id1", "id2"),
    ("fromnodeid", "tonodeid"), ("sourceid", "targetid"), ("fromid", "toid"), ("level0", "level1"),
)  # fmt: skip
_TWIN_ENDINGS = (("1", "2"), ("a", "b"), ("l", "r"), ("x", "y"), ("left", "right"))
_NODE_WORD = re.compile(r".*(id|node|vertex|record|key)|name|user|item|gene|protein|word|var|variable")
_WEIGHT_NAMES = (
    "w", "value", "rating", "score", "similarity", "sim", "correlation", "corr", "cor", "r",
)  # fmt: skip
_TOP_ROWS = 20
_NODE = r"\([^()]*\)|[^\s,;|]+"  # NetworkX writes the nodes of a grid as (0, 1)
DICT_LINE = re.compile(rf"\s*({_NODE})[\s,;|]+({_NODE})[\s,;|]+\{{(.*)\}}\s*")
_ATTRIBUTE = re.compile(r"""(?:^|, )['"]([^'"]*)['"]: (?:np\.\w+\()?('[^']*'|"[^"]*"|[^,)]*)""")
_MARKET_SIZE = re.compile(r"(?m)^%+\s*([0-9]{1,9}) \1 [0-9]+\s*$")


class Layout(NamedTuple):
    """Which field holds what, and how many there are. A second of the `weights` has their signs."""

    u: int
    v: int
    weights: tuple[int, ...]
    width: int
    nodes: int | None = None  # as the file counts them


def end_columns(fields: Sequence[str]) -> tuple[int, int] | None:
    """Where a header such as `source,target` or `id_l,id_r` has the two ends, if it is one."""
    words = [re.sub(r"[ _.-]", "", folded(field)) for field in fields[:100]]
    twins = (
        (word, stem + other)
        for word in words
        for one, other in _TWIN_ENDINGS
        if word.endswith(one) and _NODE_WORD.fullmatch(stem := word.removesuffix(one))
    )
    return next(
        ((words.index(u), words.index(v)) for u, v in chain(_END_NAMES, twins) if u in words and v in words),
        None,
    )


def find_layout(source: Source, known: frozenset[str]) -> tuple[Layout, Iterator[Record]]:
    """The layout, and the rows of pairs. `known` are the nodes, if a colour file has named them."""
    rows = records(source, lambda fields: len(fields) > 1 and known >= set(fields[:2]))
    top = list(islice(rows, _TOP_ROWS))
    if top and DICT_LINE.fullmatch(next(line for number, line in source.lines() if number == top[0][0])):
        return _attribute_rows(source)
    nodes = _counted_nodes(source, top)
    if nodes is not None:
        del top[0]
    elif BANNER.match(source.text) and (size := _MARKET_SIZE.search(source.text)):
        nodes = int(size[1])
    if (at := _header_place(source, top, known)) is None:
        return _headless(source, top)._replace(nodes=nodes), chain(top, rows)
    (number, header), body = top[at], top[at + 1 :]
    if at:
        source.note(f"the header is line {number}; what is above it was skipped.")
    numbered = body and all(len(row) == len(header) + 1 and row[0].isdigit() for _, row in body)  # by R
    layout = _headed(source, [""] * bool(numbered) + header, number)
    # Joined files repeat it.
    return layout._replace(nodes=nodes), (row for row in chain(body, rows) if row[1] != header)


def _attribute_rows(source: Source) -> tuple[Layout, Iterator[Record]]:
    """Lines of `u v {'weight': 3}`, as NetworkX writes them."""

    def parsed() -> Iterator[tuple[int, str, str, dict[str, str]]]:
        for number, line in source.lines():
            if not line.lstrip().startswith("#"):
                if not (parts := DICT_LINE.fullmatch(line)):
                    raise source.error(
                        f"found {shown(line)}. Write u v {{'weight': 3}}, with no space in an id.", number
                    )
                yield number, parts[1], parts[2], dict(_ATTRIBUTE.findall(parts[3]))

    names = list(dict.fromkeys(key for *_, data in parsed() for key in data))
    chosen = _weight_names(source, names, needed=False)
    rows = (
        (number, [u, v, *(data.get(key, "").strip("'\"") for key in chosen)])
        for number, u, v, data in parsed()
    )
    return Layout(0, 1, tuple(range(2, 2 + len(chosen))), 2 + len(chosen)), rows


def _counted_nodes(source: Source, top: list[Record]) -> int | None:
    """The number of nodes, if the first line is `nodes`, `nodes pairs` or `nodes nodes pairs`."""
    if (
        len(top) < 2
        or len(counts := top[0][1]) > 3
        or not all(re.fullmatch("[0-9]{1,12}", cell) for cell in counts)
    ):
        return None
    n, last, like_a_pair = int(counts[0]), int(counts[-1]), len(counts) == len(top[1][1])
    if len(counts) > 1:
        if (len(counts) == 3 and counts[0] != counts[1]) or last > source.text.count("\n"):
            return None
        listed = sum(1 for _ in records(source)) - 1
        if listed not in ((last,) if like_a_pair else (last, 2 * last)):
            return None
    if like_a_pair and len(counts) == 2:
        ids = {cell for _, fields in islice(records(source), 1, None) for cell in fields}
        if source.options.format is not None or last < 3 or len(ids) > n:
            return None
        if last <= n + 1 or not all(cell.isdecimal() and len(cell) < 12 and int(cell) <= n for cell in ids):
            raise source.error(
                "this may be a pair, or the counts of nodes and edges. If counts, start the line with #; if "
                "a pair, pass --format edges.",
                top[0][0],
            )
    source.note(f"read line {top[0][0]}, {shown(' '.join(counts))}, as the counts of nodes and edges.")
    return n


def _header_place(source: Source, top: list[Record], known: frozenset[str]) -> int | None:
    if source.options.no_header or not top:
        return None
    asked = {folded(name) for name in split_names(source.options.ends) if not name.isdigit()}
    for at, (_, fields) in enumerate(top):
        if asked and asked <= set(map(folded, fields)):
            return at
        under_pairs = sum(len(above) == len(fields) for _, above in top[:at]) > 1
        if (
            (columns := end_columns(fields))
            and not under_pairs
            and _is_header(source, fields, columns, known)
        ):
            return at
    number, first = top[0]
    if (
        asked
        or (len(first) > 2 and ROW_NUMBERS.fullmatch(folded(first[0])))
        or (first[:2] == ["V1", "V2"] and not known)
    ):
        return 0
    if len(top) > 2 and _heads_numbers(top) and known.isdisjoint(first):
        source.note(f"read line {number}, {shown(' '.join(first))}, as a header.")
        return 0
    return None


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
    if len(set(map(len, worded))) > 1 or len(worded[0]) < 3:
        return False
    return any(head and not any(cells) for head, *cells in list(zip(*worded, strict=True))[2:])


def _headed(source: Source, header: list[str], line: int) -> Layout:
    free = [k for k, name in enumerate(header) if k or not ROW_NUMBERS.fullmatch(folded(name))]
    named = _asked_ends(source, header) or end_columns(header)
    if named is None and len(free) < 2:
        raise source.error(f"found {shown(header)}. Give two columns for the ends of each pair.", line)
    u, v = named or free[:2]
    others = {header[k]: k for k in free if k not in (u, v) and header[k]}
    asked = source.options.weights or ""
    if asked.isdigit() and asked not in others:
        return Layout(u, v, (_position(source, asked, len(header), "--weights"),), len(header))
    if len(others) == 1 and not asked and end_columns(header) is None:
        return Layout(u, v, tuple(others.values()), len(header))
    return Layout(
        u, v, tuple(others[name] for name in _weight_names(source, list(others), needed=True)), len(header)
    )


def _weight_names(source: Source, names: list[str], *, needed: bool) -> list[str]:
    """With a usual name for none of them, it is an error if one is `needed`."""
    chosen = usual_weights(source, names, "column")
    if not chosen and source.options.weights is None:
        endings = {re.split(r"[ _.-]", folded(name))[-1]: name for name in reversed(names)}
        known = endings | {folded(name): name for name in names}
        chosen = [known[name] for name in ("weight", *_WEIGHT_NAMES) if name in known][:1]
        if needed and names and not chosen:
            raise source.error(
                f"which column holds the weights? Pass --weights with one of {listing(map(folded, names))}, "
                "or none."
            )
    if source.options.weights != "none" and (unread := [name for name in names if name not in chosen]):
        source.note(f"left out the columns {listing(unread)}. --weights names the one with the weights.")
    return chosen


def _headless(source: Source, top: list[Record]) -> Layout:
    number, fields = top[0] if top else (1, ["", ""])
    asked, width = source.options.weights, max(2, len(fields))
    u, v = _asked_ends(source, [""] * width) or (0, 1)
    others = [k for k in range(width) if k not in (u, v)]
    if asked == "none":
        return Layout(u, v, (), width)
    if asked is not None:
        return Layout(u, v, (_position(source, asked, width, "--weights"),), width)
    if len(fields) < 2 or (width > 3 and not is_number(fields[others[0]])):
        raise source.error(
            f"found {shown(fields)}. Write 'u v' or 'u v weight', and start other lines with #. Name other "
            "columns by position with --ends and --weights; for another kind of file pass --format.",
            number,
        )
    if width > 3:
        unread = listing(k + 1 for k in others[1:])
        source.note(
            f"column {others[0] + 1} gives the weights; left out column {unread}. --weights names another."
        )
    return Layout(u, v, tuple(others[:1]), width)


def _asked_ends(source: Source, header: list[str]) -> tuple[int, int] | None:
    if source.options.ends is None:
        return None
    words, names = list(map(folded, header)), split_names(source.options.ends, header)
    places = [
        words.index(folded(name))
        if folded(name) in words
        else _position(source, name, len(header), "--ends", header)
        for name in names
    ]
    if len(set(places)) != 2 or len(places) != 2:
        raise source.error(
            f"--ends is {shown(source.options.ends)}. Name two columns, as in --ends from,to or --ends 1,2."
        )
    return places[0], places[1]


def _position(source: Source, name: str, width: int, flag: str, header: Sequence[str] = ()) -> int:
    if name not in map(str, range(1, width + 1)):
        columns = f"The columns are: {listing(header)}" if any(header) else "It has no header"
        raise source.error(
            f"there is no column {shown(name)} for {flag}. {columns}; a position is 1 to {width}."
        )
    return int(name) - 1
