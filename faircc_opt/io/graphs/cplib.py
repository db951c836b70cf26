"""CP-Lib clique partitioning files: n, then the weights of the upper triangle, row by row."""

import re
from array import array
from bisect import bisect_right
from itertools import chain

import numpy as np

from faircc_opt.io.graphs.assembly import assemble, check_declared, numbering
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance


def read_cplib(source: Source) -> Instance:
    lines = ((number, line.split()) for number, line in source.lines() if line.lstrip()[0] not in "#%")
    first, (count, *rest) = next(lines, (1, [""]))
    if not re.fullmatch("[0-9]{1,30}", count):
        raise source.error(f"found {shown(count)}. A CP-Lib file starts with its number of nodes.", first)
    n = int(count)
    expected = n * (n - 1) // 2
    check_declared(source, n, expected)
    weights, numbers, totals = array("d"), list[int](), list[int]()
    for number, words in chain([(first, rest)], lines):
        try:
            weights.extend(map(float, words))
        except ValueError:
            word = words[len(weights) - (totals[-1] if totals else 0)]
            raise source.error(f"{shown(word)} is not a weight. Write numbers.", number) from None
        numbers.append(number)
        totals.append(len(weights))
        if len(weights) > expected:
            raise source.error(
                f"{n:,} nodes need {expected:,} weights, and this line has more. Correct the count, or name "
                "another --format.",
                number,
            )
    if len(weights) < expected:
        raise source.error(
            f"{n:,} nodes need {expected:,} weights, and {len(weights):,} follow. Check that the file is "
            "whole, or name another --format.",
            first,
        )
    pairs = np.column_stack(np.triu_indices(n, 1))
    # Every pair is listed, so -1 only chooses the storage: that of the paper's graphs, where it fits.
    default = -1 if (np.abs(weights) == 1).all() else 0
    return assemble(
        source,
        numbering(n, 1),
        pairs,
        weights,
        lambda k: numbers[bisect_right(totals, k)],
        default_weight=default,
    )


def cplib_text(instance: Instance) -> str:
    weights = instance.dense(np.float64 if instance.real else np.int32)
    rows = (" ".join(map(str, weights[u, u + 1 :].tolist())) + "\n" for u in range(instance.n - 1))
    return f"{instance.n}\n" + "".join(rows)
