"""Weights written as text."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from faircc_opt.io.graphs.assembly import Place
from faircc_opt.io.numbers import Readings
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Floats, Ints

_SIGNS = {"+": "1", "-": "-1", "\u2212": "-1", "positive": "1", "negative": "-1", "true": "1", "false": "0"}


class WeightCells:
    """Collects cells, and reads each distinct one once."""

    def __init__(self) -> None:
        self._code_of: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, cells: Iterable[str]) -> None:
        self._codes.extend(map(self._code_of.__getitem__, cells))

    def values(self, source: Source, place: Place, delimiter: str | None = None) -> Floats:
        codes: Ints = np.asarray(self._codes)
        readings = Readings([_SIGNS.get(text.lower(), text) for text in self._code_of])
        mark = readings.mark(source.options.decimal_mark, delimiter=delimiter)
        if mark is None:
            code = readings.texts.index(readings.doubtful[0])
            raise source.error(readings.doubt(), place(int(np.argmax(codes == code))))
        values: Floats = np.array(readings.values[mark], dtype=np.float64)
        for code in np.flatnonzero(np.isnan(values))[:1].tolist():
            raise source.error(
                f"{shown(readings.texts[code])} is not a weight. Write a number; or name the --delimiter, "
                "--decimal or --format. For an edge list without weights, pass --weights none.",
                place(int(np.argmax(codes == code))),
            )
        return values[codes]
