from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faircc_opt.io.tables import similarity
from faircc_opt.model import Instance


def random_table(seed, n=14):
    rng = np.random.default_rng(seed)

    def holed(values):
        return [value if k == 0 or rng.random() > 0.2 else None for k, value in enumerate(values.tolist())]

    return {
        "sex": rng.choice(["F", "M"], n).tolist(),
        "a": holed(rng.integers(-3, 8, n)),
        "b": holed(rng.integers(0, 3, n)),
        "c": holed(rng.choice(["x", "y", "z"], n)),
    }


def gower(table, u, v):
    """Gower's definition, in exact arithmetic."""
    scores = []
    for name in "abc":
        column = table[name]
        if column[u] is None or column[v] is None:
            continue
        known = [value for value in column if value is not None]
        if name == "c":
            scores.append(Fraction(column[u] == column[v]))
        else:
            scores.append(1 - Fraction(abs(column[u] - column[v]), max(known) - min(known) or 1))
    return sum(scores) / len(scores) if scores else 0


def positive_pairs(instance):
    return set(map(tuple, instance.edges()[0].tolist()))


@given(st.integers(0, 10**6), st.sampled_from(["0", "0.25", "0.5", "0.7", "1"]))
def test_a_threshold_follows_gowers_definition(seed, threshold):
    table = random_table(seed)
    expected = {pair for pair in combinations(range(14), 2) if gower(table, *pair) >= Fraction(threshold)}
    assert positive_pairs(Instance.from_table(table, "sex", threshold=float(threshold))) == expected


@given(st.integers(0, 10**6), st.sampled_from([0, 0.1, 0.25, 0.9, 1]))
def test_a_share_takes_the_most_similar_pairs(seed, share):
    table = random_table(seed)
    instance = Instance.from_table(table, "sex", positive_share=share)
    chosen = positive_pairs(instance)
    others = set(combinations(range(14), 2)) - chosen
    assert len(chosen) == int(share * 91)
    assert min((gower(table, *p) for p in chosen), default=1) >= max(
        (gower(table, *p) for p in others), default=0
    )
    assert (instance.excess != instance.excess.T).nnz == 0
    assert instance.excess.has_sorted_indices and instance.complete_unweighted
    assert instance.excess.dtype == instance.excess.indices.dtype == np.int32


@pytest.mark.parametrize("table", [random_table(1, 80), {"sex": ["F"] * 80, "a": [1] * 80}])
def test_selection_in_passes_equals_sorting(monkeypatch, table):
    whole = Instance.from_table(table, "sex")
    monkeypatch.setattr(similarity, "_SORTED_AT_ONCE", 10)
    assert positive_pairs(Instance.from_table(table, "sex")) == positive_pairs(whole)


def test_the_order_of_rows_and_columns_changes_nothing():
    rows = sorted(set(zip(*random_table(2, 60).values(), strict=True)), key=str)
    order = np.random.default_rng(0).permutation(len(rows))
    table = dict(zip(["sex", *"abc"], zip(*rows, strict=True), strict=True))
    shuffled = {name: [column[k] for k in order] for name, column in reversed(table.items())}
    expected = Instance.from_table(table, "sex").dense()[np.ix_(order, order)]
    np.testing.assert_array_equal(Instance.from_table(shuffled, "sex").dense(), expected)


def test_ties_favour_no_row_and_no_colour():
    positive = Instance.from_table({"sex": ["F"] * 200 + ["M"] * 200, "a": [1] * 400}, "sex").dense() > 0
    assert positive.sum(axis=1).min() > 65 and positive.sum(axis=1).max() < 135
    np.testing.assert_allclose(positive.reshape(2, 200, 2, 200).mean(axis=(1, 3)), 0.25, atol=0.015)
