"""`python -m benchmarks.peers INSTANCE PEER SECONDS`: plain correlation clustering by another tool.

PEER is `leiden` (leidenalg) or `scc` (chszlablib), from the `bench` extra. The cost is recomputed here.
"""

import json
import sys
import time
from itertools import count

import numpy as np

from faircc_opt import io

_MOST_LISTED_NODES = 2_000  # SCC needs every negative pair of a complete graph listed


def leiden(instance, seconds):
    """The constant Potts model, whose resolution is the cost of an unlisted pair. Restarts fill the time."""
    import igraph
    import leidenalg

    pairs, weights = instance.edges()
    graph, deadline = igraph.Graph(instance.n, pairs), time.perf_counter() + seconds
    options = {
        "weights": (weights - instance.default_weight).tolist(),
        "resolution_parameter": -instance.default_weight,
    }
    for seed in count():
        optimiser, partition = leidenalg.Optimiser(), leidenalg.CPMVertexPartition(graph, **options)
        optimiser.set_rng_seed(seed)
        while optimiser.optimise_partition(partition, n_iterations=1) > 0:
            yield np.array(partition.membership)
            if time.perf_counter() > deadline:
                return


def scc(instance, seconds):
    import chszlablib
    from scipy import sparse

    if instance.default_weight and instance.n > _MOST_LISTED_NODES:
        return
    matrix = sparse.csr_array(instance.dense()) if instance.default_weight else instance.excess
    graph = chszlablib.Graph.from_csr(matrix.indptr, matrix.indices, edge_weights=matrix.data)
    yield chszlablib.Decomposition.correlation_clustering(graph, seed=0, time_limit=seconds).assignment


if __name__ == "__main__":
    read, peer = io.read(sys.argv[1]), {"leiden": leiden, "scc": scc}[sys.argv[2]]
    began = time.perf_counter()
    found = list(peer(read, float(sys.argv[3])))
    seconds = time.perf_counter() - began
    print(
        json.dumps({"cost": min(map(read.cost, found), default=None), "lower_bound": 0, "seconds": seconds})
    )
