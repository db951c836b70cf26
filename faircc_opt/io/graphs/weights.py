"""Weights written as text, and the comment that keeps what bare pairs cannot say."""

import json
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from faircc_opt.io.graphs.assembly import Place
from faircc_opt.io.json_text import check_version, parse_json, whole_number
from faircc_opt.io.numbers import Readings
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Floats, Ints

COMMENT = "# faircc "
COMMENT_VERSION = 1
_SIGNS = {"+": "1", "-": "-1", "\u2212": "-1", "positive": "1", "negative": "-1", "true": "1", "false": "0"}


class WeightCells:
    """Collects cells, and reads each distinct one once."""

    def __init__(self) -> None:
        self._code_of: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, cells: Iterable[str]) -> None:
        self._codes.extend(map(self._code_of.__getitem__, cells))

    def values(self, source: Source, place: Place) -> Floats:
        codes: Ints = np.asarray(self._codes)
        readings = Readings([_SIGNS.get(text.lower(), text) for text in self._code_of])
        mark = readings.mark(
            source.options.decimal_mark, delimiter=";" if ";" in source.text[-200:] else None
        )
        if mark is None:
            code = readings.texts.index(readings.doubtful[0])
            raise source.error(readings.doubt(), place(int(np.argmax(codes == code))))
        values: Floats = np.array(readings.values[mark], dtype=np.float64)
        for code in np.flatnonzero(np.isnan(values))[:1].tolist():
            raise source.error(
                f"{shown(readings.texts[code])} is not a weight. Write a number; or name the --delimiter, "
                "--decimal or --format.",
                place(int(np.argmax(codes == code))),
            )
        return values[codes]


def comment_line(default_weight: int | None, names: Sequence[str] | None = None) -> str:
    """The first line of an edge list or matrix, with what is not None; no line if both are."""
    parts = {"default_weight": default_weight, "names": names}
    stated = {key: value for key, value in parts.items() if value is not None}
    return f"{COMMENT}{json.dumps({'format_version': COMMENT_VERSION} | stated)}\n" if stated else ""


def read_comment(source: Source) -> tuple[int | None, list[str] | None]:
    """The default weight and node names that `comment_line` stated."""
    found = re.search(f"(?m)^ *{COMMENT}(.*)", source.text) if COMMENT in source.text else None
    if not found:
        return None, None
    stated = parse_json(source, found[1].rstrip(",;\t ")) if found[1].startswith("{") else {}
    check_version(source, stated, COMMENT_VERSION)
    default, names = stated.get("default_weight"), stated.get("names")
    good_names = names is None or (isinstance(names, list) and all(isinstance(name, str) for name in names))
    if not good_names or (default is not None and whole_number(default) is None):
        raise source.error("its '# faircc' comment is damaged. Write the file again, or remove the line.")
    return whole_number(default), names
