"""PACE 2021 cluster editing files: `p cep n m`, then m positive pairs of nodes numbered from 1."""

import re
from array import array

from faircc_opt.io.graphs.assembly import (
    MAX_PAIRS,
    PAIRS_FIX,
    assemble,
    check_declared,
    number_rows,
    numbering,
    positive_pairs,
)
from faircc_opt.io.source import Source, shown
from faircc_opt.model import Instance

_HEADER = re.compile(r"\s*p\s+[a-z]+\s+([0-9]{1,30})\s+([0-9]{1,30})\s*", re.IGNORECASE)


def read_pace(source: Source) -> Instance:
    lines = ((number, line) for number, line in source.lines() if line.lstrip()[0] not in "cC#%")
    first, line = next(lines, (1, ""))
    if not (header := _HEADER.fullmatch(line)):
        raise source.error(f"found {shown(line)}. A PACE file starts with 'p cep NODES EDGES'.", first)
    n, declared = int(header[1]), int(header[2])
    check_declared(source, n, declared)
    source.check_lines(MAX_PAIRS, PAIRS_FIX)
    ends, places = array("q"), array("q")
    for number, line in lines:
        try:
            u, v = map(int, line.split())
        except ValueError:
            raise source.error(f"found {shown(line)}. Write two node numbers, as in '1 2'.", number) from None
        if not (0 < u <= n and 0 < v <= n):
            node = shown(v if 0 < u <= n else u)
            raise source.error(f"node {node} is out of range. Number the nodes from 1 to {n}.", number)
        ends.extend((u - 1, v - 1))
        places.append(number)
    if len(places) != declared:
        raise source.error(
            f"{declared:,} edges are declared, and {len(places):,} follow. Check that the file is whole, or "
            "correct the count.",
            first,
        )
    return assemble(source, numbering(n, 1), ends, None, places.__getitem__)


def pace_text(instance: Instance) -> str:
    pairs = positive_pairs(instance) + 1
    return f"p cep {instance.n} {len(pairs)}\n" + number_rows(pairs, "%d %d\n")
