from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import WEIGHTINGS, optimum, partitions, plain_cost, random_case

from faircc_opt.approx import (
    BASELINES,
    BEST_PIVOT,
    PIVOT,
    AnchorStep,
    fair_matching,
    guarantees,
    matching_weights,
)
from faircc_opt.approx.pivot import pivot
from faircc_opt.model import Answer, Fairness, InputError, Instance, PaperForm, choose_fairness
from faircc_opt.runtime.budget import Budget

PAPER_MODELS = ("1:1", "1:2", "1:1-2", "1:1:1", "1:1-2:1-3")


def paper_cases(weightings=("complete",), max_nodes=8):
    seeds = st.integers(0, 2**32 - 1)
    return st.builds(
        random_case, seeds, st.just(max_nodes), st.sampled_from(PAPER_MODELS), st.sampled_from(weightings)
    )


def brute_force(instance, budget, seed):
    labels = min(partitions(instance.n), key=lambda labels: plain_cost(instance, labels))
    return Answer(labels, plain_cost(instance, labels))


EXACT = AnchorStep("exact", brute_force, 1, in_expectation=False)


def weight_by_definition(weights, u, v):
    others = [z for z in range(len(weights)) if z not in (u, v)]
    disputed = [z for z in others if (weights[u, z] > 0) != (weights[v, z] > 0)]
    return sum(max(weights[u, z], weights[v, z]) for z in disputed) + max(0, -weights[u, v])


@given(paper_cases(WEIGHTINGS))
def test_weights_follow_the_definition(case):
    instance, _ = case
    nodes, weights = range(instance.n), instance.dense()
    expected = [[weight_by_definition(weights, u, v) for v in nodes] for u in nodes]
    assert matching_weights(instance, nodes, nodes).tolist() == expected


def test_weights_refuse_unknown_nodes():
    with pytest.raises(InputError, match="from 0 to 1"):
        matching_weights(Instance.from_edges(2, []), [0], [-1])


@pytest.mark.parametrize("seed", range(10))
def test_matching_weight_is_the_least(seed):
    instance, fairness = random_case(seed, 8, "1:1", "complete")
    left, right = (np.flatnonzero(instance.color_ids == color) for color in (0, 1))
    weights = instance.dense()
    least = min(
        sum(weight_by_definition(weights, u, v) for u, v in zip(left, order, strict=True))
        for order in permutations(right)
    )
    assert fair_matching(instance, fairness, Budget()).details["matching_weight"] == least


@given(paper_cases(), st.sampled_from([PIVOT, BEST_PIVOT, EXACT]))
def test_the_chain_of_inequalities(case, step):
    instance, fairness = case
    answer = fair_matching(instance, fairness, Budget(), anchor_step=step)
    form, best, details = fairness.paper_form(instance), optimum(instance, fairness), answer.details
    s, cost = form.largest_fairlet, plain_cost(instance, answer.labels)
    anchors = np.flatnonzero(np.array(instance.colors) == details["anchor_color"])
    assert fairness.is_fair(instance, answer.labels)
    assert details["anchor_cost"] == plain_cost(instance.subgraph(anchors), answer.labels[anchors])
    assert details["matching_weight"] <= guarantees.lemma(form) * answer.lower_bound
    assert (
        answer.lower_bound <= best <= cost <= s * s * details["anchor_cost"] + s * details["matching_weight"]
    )
    assert details["guarantee"] == guarantees.tight(form, step.ratio)
    assert step.in_expectation or cost <= details["guarantee"] * best


def test_guarantee_formulas():
    even, ranged, many = (
        PaperForm("a", degrees) for degrees in ({"b": (1, 1)}, {"b": (1, 2)}, {"b": (1, 1), "c": (2, 2)})
    )
    assert [guarantees.paper(form, 3) for form in (even, ranged, many)] == [13, 40, None]
    assert [guarantees.corrected(form, 3) for form in (even, ranged, many)] == [16, 39, 72]
    assert guarantees.corrected(even, Fraction(4, 3)) == Fraction(28, 3)


@pytest.mark.parametrize("seed", range(8))
def test_best_anchor_takes_the_cheapest_colour(seed):
    instance, fairness = random_case(seed, 9, "1:1:1", "complete")
    answer = fair_matching(instance, fairness, Budget(), anchor_step=EXACT, best_anchor=True)
    graphs = {c: instance.subgraph(np.flatnonzero(np.array(instance.colors) == c)) for c in "abc"}
    optima = {color: optimum(graph, Fairness()) for color, graph in graphs.items()}
    assert answer.details["anchor_cost"] == optima[answer.details["anchor_color"]] == min(optima.values())
    assert fairness.is_fair(instance, answer.labels)
    assert answer.details["guarantee"] == 11


def test_best_anchor_leaves_a_colour_with_a_bad_triangle():
    instance = Instance.from_edges(6, [(0, 1), (0, 2)], colors="aaabbb")
    answer = fair_matching(instance, choose_fairness(instance, "a=1,b=1"), Budget(), best_anchor=True)
    assert (answer.details["anchor_color"], answer.details["anchor_cost"]) == ("b", 0)


def test_no_guarantee_on_weighted_graphs():
    answer = fair_matching(*random_case(0, 8, "1:1", "weighted"), Budget())
    assert (answer.details["guarantee"], answer.details["paper_guarantee"]) == (None, None)
    assert answer.lower_bound == 0
    assert "+1 or -1" in answer.notes[0]


def test_no_guarantee_from_an_exact_step_that_proved_nothing():
    instance = Instance.from_edges(4, [], colors="aabb")
    unfinished = AnchorStep("exact", lambda graph, budget, seed: Answer(np.zeros(graph.n, int)), 1, False)
    answer = fair_matching(instance, choose_fairness(instance, "1:1"), Budget(), anchor_step=unfinished)
    assert answer.details["guarantee"] is None
    assert "exact anchor step stopped" in answer.notes[0]


def test_other_constraints_are_refused():
    with pytest.raises(InputError, match="--method auto"):
        fair_matching(*random_case(0, 8, "2:3"), Budget())
    with pytest.raises(InputError, match="--best-anchor needs equal numbers"):
        fair_matching(*random_case(0, 8, "1:2"), Budget(), best_anchor=True)


@pytest.mark.parametrize("method", [fair_matching, *BASELINES.values()])
@pytest.mark.parametrize(("colors", "edges"), [("", []), ("a", []), ("aaa", []), ("ab", [(0, 1)])])
def test_trivial_graphs(method, colors, edges):
    instance = Instance.from_edges(len(colors), edges, colors=colors)
    assert instance.cost(method(instance, choose_fairness(instance, None), Budget(), seed=0).labels) == 0


@given(paper_cases(WEIGHTINGS, max_nodes=30), st.sampled_from(["wmatch", "ufaircc", "ccmerge"]))
def test_baselines_are_fair(case, name):
    instance, fairness = case
    assert fairness.is_fair(instance, BASELINES[name](instance, fairness, Budget(), seed=1).labels)


@pytest.mark.parametrize("name", ["wmatch", "ufaircc", "ccmerge"])
@pytest.mark.parametrize("ratio", ["a=1,b=0-3,c=0-1", "a=1,b=1-9,c=0-2"])
def test_baselines_are_fair_with_wide_ranges(name, ratio):
    for seed in range(20):
        colors = "a" * 6 + "b" * 11 + "c" * 3
        edges = np.argwhere(np.triu(np.random.default_rng(seed).random((20, 20)) < 0.15, 1))
        instance = Instance.from_edges(20, edges, colors=colors)
        fairness = choose_fairness(instance, ratio)
        assert fairness.is_fair(instance, BASELINES[name](instance, fairness, Budget(), seed=seed).labels)


def test_ccmerge_fills_the_largest_cluster_from_the_smallest():
    clique = [(0, 1), (0, 2), (1, 2)]
    instance = Instance.from_edges(6, [*clique, (3, 4)], colors="aababb")
    labels = BASELINES["ccmerge"](instance, choose_fairness(instance, "1:1"), Budget(), seed=0).labels
    assert labels.tolist() == [0, 0, 0, 1, 1, 0]


def test_cc_ignores_colour():
    instance = Instance.from_edges(4, [(0, 1), (2, 3)], colors="aabb")
    fairness = choose_fairness(instance, "1:1")
    labels = BASELINES["cc"](instance, fairness, Budget(), seed=0).labels
    assert instance.cost(labels) == 0
    assert not fairness.is_fair(instance, labels)


def test_pivot_picks_its_first_node_uniformly():
    # On a star of 5 leaves the centre costs 10, and a leaf 4: 5 in expectation.
    star = Instance.from_edges(6, [(0, leaf) for leaf in range(1, 6)])
    costs = [star.cost(pivot(star, np.random.default_rng(seed))) for seed in range(600)]
    assert set(costs) == {4, 10}
    assert np.mean(costs) == pytest.approx(5, abs=0.3)


def test_best_pivot_beats_pivot():
    graph, _ = random_case(3, 30, "none", "complete")
    costs = np.array(
        [
            [graph.cost(s.cluster(graph, Budget(), seed).labels) for s in (BEST_PIVOT, PIVOT)]
            for seed in range(5)
        ]
    )
    assert np.all(costs[:, 0] <= costs[:, 1])
    assert np.any(costs[:, 0] < costs[:, 1])
