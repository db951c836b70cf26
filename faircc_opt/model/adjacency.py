"""An instance's listed pairs, in the form that kernels read."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from faircc_opt.runtime.signatures import Int32s, Int64s


class Adjacency(NamedTuple):
    """Entries `starts[u]` to `starts[u + 1]` are node u's. An entry's weight is `excess + default`."""

    starts: Int64s
    nodes: Int32s
    excess: Int32s
    default: int

    @classmethod
    def of(cls, matrix: sparse.csr_array, default: int) -> "Adjacency":
        """It shares the matrix's arrays where their types allow."""
        nodes, excess = (np.require(part, np.int32, ("C", "W")) for part in (matrix.indices, matrix.data))
        return cls(matrix.indptr.astype(np.int64), nodes, excess, int(default))
