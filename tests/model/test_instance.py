import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import cases, optimum, plain_cost
from scipy import sparse

from faircc_opt.model import Answer, Fairness, InputError, Instance, Result


@given(cases(), st.randoms())
def test_the_cost_is_the_plain_sum(case, random):
    labels = [random.randrange(4) for _ in range(case[0].n)]
    assert case[0].cost(labels) == plain_cost(case[0], labels)


@given(cases())
def test_the_distinct_weights_are_those_of_the_matrix(case):
    weights = case[0].dense()[np.triu_indices(case[0].n, 1)]
    assert case[0].distinct_weights.tolist() == sorted(set(weights))


def test_totals_span_many_blocks():
    rng = np.random.default_rng(0)
    upper = np.triu(rng.choice([-1, 1], (600, 600)), 1)
    upper[598, 599] = 7
    instance, labels = Instance.from_adjacency(upper + upper.T), rng.integers(5, size=600)
    together = labels[:, None] == labels
    assert instance.cost(labels) == np.where(together, -upper, upper).clip(0).sum()
    assert instance.distinct_weights.tolist() == [-1, 1, 7]


@given(cases(7), st.integers(0, 3))
def test_a_cap_at_a_fair_cost_keeps_the_optimum(case, slack):
    instance, fairness = case
    weights = instance.dense()
    hard = Instance.from_adjacency(np.where(abs(weights) > 7, 1000 * weights, weights), default_weight=0)
    hard = hard.with_colors([instance.palette[i] for i in instance.color_ids])
    best = optimum(hard, fairness)
    capped = hard.capped(best + slack)
    assert abs(capped.dense()).max() <= max(1, best + slack)
    assert optimum(capped, fairness) == best


def test_networkx_and_both_kinds_of_matrix_agree():
    graph = nx.karate_club_graph()
    matrix = nx.to_numpy_array(graph, weight=None)
    signs = 2 * matrix - 1 + np.eye(34)
    club = Instance.from_networkx(graph, color="club")
    assert club.color_counts == {"Mr. Hi": 17, "Officer": 17}
    for instance in (club, *map(Instance.from_adjacency, (matrix, sparse.csr_array(matrix), signs))):
        assert instance.complete_unweighted
        assert (instance.dense() == signs).all()
    assert (
        Instance.from_networkx(graph, "club", weight="weight", default_weight=0).dense()
        == nx.to_numpy_array(graph)
    ).all()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance.from_edges(3, [(0, 1), (1, 3)]), "Edge 1 names node 3"),
        (lambda: Instance.from_edges(3, [(1, 1)]), "to itself"),
        (lambda: Instance.from_edges(3, [(0, 1), (1, 0)], [2, 3]), r"\(0, 1\) has weight 2 at edge 0 and 3"),
        (lambda: Instance.from_edges(2, [(0, 1)], [np.inf]), "Weights are numbers within"),
        (lambda: Instance.from_edges(2, [], colors=["a", None]), "Node '1' has no colour"),
        (lambda: Instance.from_edges(2, [], names="aa"), "named 'a'"),
        (lambda: Instance.from_edges(2, [], default_weight=1), "default weight"),
        (lambda: Instance.from_adjacency([[0, 1], [2, 0]]), "two weights"),
        (lambda: Instance.from_adjacency([[0, 1]]), "square"),
        (lambda: Instance.from_networkx(nx.karate_club_graph(), "team"), "'club'"),
    ],
)
def test_bad_parts_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_optimal_means_fair_and_bounded():
    pair, fairness = Instance.from_edges(2, [], colors="ab"), Fairness.parse("a=1,b=1")

    def result(labels, bound):
        return Result.checked(pair, fairness, Answer(np.array(labels), bound), method="", seed=0, seconds=0)

    assert (result([0, 0], 1).status, result([0, 0], 0).status) == ("optimal", "feasible")
    assert (result([0, 1], 0).fair, result([0, 1], 0).status) == (False, "unfair")
    with pytest.raises(AssertionError, match="exceeds a fair cost"):
        result([0, 0], 2)
