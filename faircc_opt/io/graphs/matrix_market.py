"""Matrix Market: a banner, the size, and the entries by coordinates or column by column.

SciPy's reader does not serve: it reads `1,5` as 1, and 2.5 as 2 in a file of integers.
"""

import re
from array import array

import numpy as np

from faircc_opt.io.graphs.assembly import (
    MAX_PAIRS,
    PAIRS_FIX,
    assemble,
    check_declared,
    node_number,
    numbering,
)
from faircc_opt.io.graphs.matrix import of_square
from faircc_opt.io.graphs.weights import WeightCells
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance

BANNER = re.compile(r"\s*%%? ?MatrixMarket", re.IGNORECASE)
_KIND = re.compile(
    r"\s+matrix\s+(coordinate|array)\s+(pattern|integer|real|double)\s+(general|symmetric)\b", re.IGNORECASE
)


def read_matrix_market(source: Source) -> Instance:
    banner = BANNER.match(source.text)
    if not (kind := banner and _KIND.match(source.text, banner.end())):
        raise source.error(
            "the first line is not that of a real, integer or pattern matrix that is general or symmetric. "
            "Write it as in '%%MatrixMarket matrix coordinate real symmetric', or name another --format."
        )
    layout, field, symmetry = map(str.lower, kind.groups())
    lines = (
        (number, line.split(maxsplit=4)) for number, line in source.lines() if line.lstrip()[0] not in "%#"
    )
    first, size = next(lines, (1, []))
    if len(size) != 2 + (layout == "coordinate") or not all(
        re.fullmatch("[0-9]{1,30}", word) for word in size
    ):
        wanted = "ROWS COLUMNS ENTRIES" if layout == "coordinate" else "ROWS COLUMNS"
        raise source.error(f"found {shown(' '.join(size))}. Write the size, as {wanted}.", first)
    n, columns, *stated = map(int, size)
    if n != columns:
        raise source.error(f"it has {n:,} rows and {columns:,} columns. Give a square matrix.", first)
    count = stated[0] if stated else n * (n + 1) // 2 if symmetry == "symmetric" else n * n
    check_declared(source, n, count if stated else n * (n - 1) // 2)
    source.check_lines(2 * MAX_PAIRS, PAIRS_FIX)
    width = 1 if layout == "array" else 2 + (field != "pattern")
    ends, places, cells = array("i"), array("i"), WeightCells()
    for number, words in lines:
        if len(words) != width or len(places) == count:
            raise source.error(
                f"found {shown(' '.join(words))}. Write {count:,} lines of {width} numbers.", number
            )
        ends.extend(node_number(source, word, n, number) for word in words[: 2 * (width > 1)])
        cells.extend(words[-1:] if width != 2 else ())
        places.append(number)
    if len(places) < count:
        raise source.error(
            f"{count:,} entries are declared, and {len(places):,} follow. Check that the file is whole.",
            first,
        )
    weights = (
        None
        if width == 2 or (stated and source.options.weights == "none")
        else cells.values(source, places.__getitem__)
    )
    if stated:
        return assemble(source, numbering(n, 1), ends, weights, places.__getitem__)
    matrix = np.full((n, n), np.nan)
    matrix[np.triu(np.ones((n, n), bool), 0 if symmetry == "symmetric" else -n)] = weights
    return of_square(source, numbering(n, 1), matrix.T, lambda row: f"row {row + 1}")
