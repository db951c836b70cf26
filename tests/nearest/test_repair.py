"""`repair` against brute force, the closed form at 1:1, and its own promises."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import MODELS, Countdown, changed_pairs, least_change, random_case, random_clustering

from faircc_opt import Fairness, InfeasibleError, InputError, Instance, repair, solve
from faircc_opt.nearest import relaxation, solving
from faircc_opt.runtime.budget import Budget


@pytest.mark.parametrize("model", MODELS)
def test_small_cases_meet_brute_force(model):
    for seed in range(20):
        instance, fairness = random_case(seed, 9, model)
        old = random_clustering(seed, instance.n)
        found = repair(instance, old, fairness)
        assert fairness.is_fair(instance, found.labels)
        assert (
            found.cost
            == found.lower_bound
            == changed_pairs(old, found.labels)
            == least_change(instance, fairness, old)
        )


@given(st.integers(0, 2**32 - 1), st.integers(0, 40))
def test_the_table_alone_brackets_the_optimum_wherever_it_is_stopped(seed, polls):
    """With no enumeration behind it, so that a wrong bound has nothing to hide behind."""
    instance, fairness = random_case(seed, 9)
    old = random_clustering(seed, instance.n)
    best = least_change(instance, fairness, old)
    for budget in (Budget(), Countdown(polls)):
        answer = solving.nearest_fair(instance, old, fairness, budget, seed)
        assert fairness.is_fair(instance, answer.labels)
        assert answer.lower_bound <= best <= changed_pairs(old, answer.labels)


@pytest.mark.parametrize(
    ("colors", "ratio", "pairs"), [("aabbb", "2:3", 10), ("abc", "1:1:1", 3), ("abb", "1:2", 3)]
)
def test_lone_nodes_are_proven_to_need_the_smallest_fair_clusters(colors, ratio, pairs):
    found = repair(list(colors * 500), range(500 * len(colors)), ratio)
    assert found.cost == found.lower_bound == 500 * pairs


def skewed(seed, counts, clusters, spread=2.0):
    rng = np.random.default_rng(seed)
    chances = rng.dirichlet(np.full(clusters, spread), len(counts))
    old = np.concatenate([rng.choice(clusters, count, p=p) for count, p in zip(counts, chances, strict=True)])
    return np.repeat(list("abcdefgh")[: len(counts)], counts), old


@pytest.mark.parametrize("repeats", [1, 2])
@pytest.mark.parametrize("ratio", ["1:1:1", "1:2:2", "1:1-2:1-3"])
def test_the_lp_beats_the_simple_bound_and_stays_under_branch_and_price(ratio, repeats):
    """Branch-and-price on the graph of the old clusters shares nothing with the bound."""
    higher = 0
    too_slow = (ratio, repeats) == ("1:1-2:1-3", 1)  # branch-and-price leaves seed 1 open for a minute
    for seed in (0, 2, 3) if too_slow else range(4):
        colors, old = skewed(
            seed, np.array([8, 8, 8] if ratio == "1:1:1" else [6, 12, 12]) // repeats, 3, 1.0
        )
        once = Instance.from_edges(len(old), [], colors=colors)
        kinds, rows = once.cluster_counts(old), Fairness.parse(ratio).matrix(once)
        colors, old = np.tile(colors, repeats), np.concatenate([old + 3 * k for k in range(repeats)])
        graph = Instance.from_adjacency(old[:, None] == old, colors)
        shared = (kinds, np.full(len(kinds), repeats), rows)
        bound = max(each for each, _ in relaxation.rising_bounds(*shared, Budget()))
        assert bound <= solve(graph, ratio, method="exact").lower_bound
        higher += bound > relaxation.simple_bound(*shared)
    assert higher


def test_wrong_duals_only_weaken_the_bound(monkeypatch):
    proven, rng = relaxation._proven, np.random.default_rng(0)
    monkeypatch.setattr(
        relaxation,
        "_proven",
        lambda *parts: proven(*parts[:-1], parts[-1] * rng.normal(1, 0.02, len(parts[-1]))),
    )
    for seed in range(40):
        instance, fairness = random_case(seed, 9)
        old = random_clustering(seed, instance.n)
        answer = solving.nearest_fair(instance, old, fairness, Budget(), 0, annealed=False)
        assert answer.lower_bound <= least_change(instance, fairness, old)


@pytest.mark.parametrize("clusters", [3, 200, 9_000])
def test_one_to_one_meets_the_closed_form(clusters):
    colors, old = skewed(0, [10_000, 10_000], clusters)
    counts = np.array([np.bincount(old[colors == color], minlength=clusters) for color in "ab"])
    smaller, surplus = counts.min(axis=0), np.ptp(counts, axis=0)
    found = repair(colors, old, "1:1")
    assert found.optimal and found.cost == (4 * smaller * surplus + surplus**2).sum() // 2


def test_twenty_clusters_of_three_colours_end_near_the_bound_at_any_thread_count(monkeypatch):
    monkeypatch.setattr(solving, "_MOST_MOVES", 300_000)
    colors, old = skewed(1, [2_000] * 3, 20, 8.0)
    one, two = (repair(colors, old, "1:1:1", threads=threads, time_limit=None) for threads in (1, 2))
    assert 0 < one.lower_bound <= one.cost <= 1.01 * one.lower_bound
    assert one.labels.tolist() == two.labels.tolist()


def test_the_graph_chooses_who_moves():
    """Of the three a in the first cluster, node 1 is the one with friends in the second."""
    edges = [(0, 2), (0, 3), (0, 4), (2, 3), (2, 4), (3, 4), (1, 5), (1, 6), (1, 7), (5, 6), (5, 7), (6, 7)]
    found = repair(Instance.from_edges(8, edges, colors=list("aaabbabb")), list("xxxxxyyy"))
    assert "1" in [move["node"] for move in found.moved] and not {"0", "2"} & {
        move["node"] for move in found.moved
    }
    assert found.details["graph_cost"] == found.instance.cost(found.labels)


@pytest.mark.parametrize("outlier", range(5))
def test_features_choose_who_moves(outlier):
    colors, places = list("aaaaabbbb" + "aaaabbbbb"), np.repeat([0.0, 10.0], 9)
    places[outlier] = 6
    found = repair(colors, np.arange(18) // 9, features=places[:, None])
    assert [move["node"] for move in found.moved if move["from"] == "0"] == [str(outlier)]


def test_names_are_kept_and_containers_go_by_node():
    pandas = pytest.importorskip("pandas")
    colors = pandas.Series(list("ababaabb"), index=list("stuvwxyz"))
    labels = pandas.Series(["north"] * 5 + ["new 1"] * 3, index=colors.index)[::-1]
    found = repair(colors, labels)
    assert list(found.to_series().index) == list("stuvwxyz")
    assert {"north", "new 1"} <= set(found.cluster_names) and len(set(found.cluster_names)) == len(
        found.clusters
    )
    after = found.to_series()
    assert [move["node"] for move in found.moved] == [
        node for node in colors.index if after[node] != labels[node]
    ]
    assert len(found.moved) in (1, 2)


def test_communities_from_networkx_are_taken():
    graph = nx.karate_club_graph()
    club, communities = Instance.from_networkx(graph, "club"), nx.community.louvain_communities(graph, seed=0)
    labels = {node: k for k, nodes in enumerate(communities) for node in nodes}
    assert repair(club, communities).cost == repair(club, labels).cost > 0


def test_a_fair_or_empty_clustering_stays():
    assert repair(list("abab"), [7, 7, 2, 2]).moved == []
    assert repair([], []).cost == 0


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((list("ab"), [0]), {}, "1 labels for 2 nodes"),
        ((list("ab"), [0, None]), {}, "no cluster"),
        ((list("ab"), [{0, 1}, {1}]), {}, "two of the clusters"),
        ((list("ab"), [{0}]), {}, "no entry for node '1'"),
        (("file.csv", [0]), {}, "Give an Instance"),
        ((list("ab"), [0, 1]), {"features": [["x"], ["y"]]}, "encode any text"),
        ((list("ab"), [0, 1]), {"features": [[1.0]]}, "Give 2 rows"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, words):
    with pytest.raises(InputError, match=words):
        repair(*arguments, **options)


def test_an_impossible_constraint_is_refused():
    with pytest.raises(InfeasibleError):
        repair(list("aab"), [0, 0, 1], "1:1")
