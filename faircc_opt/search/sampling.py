"""A start for a large dense graph, from a clustering of a sample of its nodes."""

import numpy as np
from scipy import sparse

from faircc_opt.model import Fairness, Instance, Ints


def fair_sample(instance: Instance, fairness: Fairness, size: int, rng: np.random.Generator) -> Ints | None:
    """From `size` to twice as many nodes that have every colour and are fair as a whole, if any are."""
    totals, rows = instance.palette_counts, fairness.matrix(instance)
    counts = np.rint(np.arange(size, 2 * size)[:, None] * totals / instance.n).astype(np.int64)
    for fitting in counts[(counts @ rows.T >= 0).all(axis=1) & counts.all(axis=1)][:1]:
        by_color = (
            rng.permutation(np.flatnonzero(instance.color_ids == color)) for color in range(len(totals))
        )
        return np.sort(
            np.concatenate([nodes[:count] for nodes, count in zip(by_color, fitting, strict=True)])
        )
    return None


def extend(instance: Instance, sample: Ints, labels: Ints) -> Ints:
    """Each node joins the sample's cluster that draws it most. The result need not be fair."""
    clusters = sparse.csr_array((np.ones(len(sample), np.float32), (labels, np.arange(len(sample)))))
    pull = (clusters @ instance.excess[sample]).toarray() + instance.default_weight * np.bincount(labels)[
        :, None
    ]
    chosen: Ints = pull.argmax(axis=0)
    return chosen
