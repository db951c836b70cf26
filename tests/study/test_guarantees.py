"""The steps of docs/internals/guarantees.md, and the subset kernels, against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import optimum, partitions, plain_cost, random_case

from faircc_opt.model import Fairness, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.study import claims
from faircc_opt.study.algorithm.expectation import Mean, pivot_mean
from faircc_opt.study.algorithm.runner import Algorithm, Runner
from faircc_opt.study.generators.recipes import generate
from faircc_opt.study.hardness import mirror_graph
from faircc_opt.study.sweep.measure import Bench

SHAPES = [
    ("1:1", 6),
    ("1:1", 8),
    ("1:2", 6),
    ("1:2", 9),
    ("1:1-2", 7),
    ("1:1:1", 9),
    ("1:1-2:1", 7),
    ("1:3", 8),
]
graphs = st.builds(
    lambda shape, density, seed: generate("random", shape[1], shape[0], density=density, seed=seed),
    st.sampled_from(SHAPES),
    st.sampled_from([0.2, 0.5, 0.8, 0.95]),
    st.integers(0, 10**6),
)


def anchors_of(instance):
    return [node for node in range(instance.n) if instance.colors[node] == "red"]


def matchings(instance):
    """Every b-matching, as each node's anchor, with its weight by the paper's prose."""
    signs, anchors = instance.dense(), anchors_of(instance)
    for anchor_of in itertools.product(*([v] if v in anchors else anchors for v in range(instance.n))):
        if instance.fairness.is_fair(instance, anchor_of):
            pairs = [(u, v) for v, u in enumerate(anchor_of) if u != v]
            differ = sum(
                signs[u, z] != signs[v, z] for u, v in pairs for z in range(instance.n) if z not in (u, v)
            )
            yield np.array(anchor_of), int(differ + sum(signs[u, v] < 0 for u, v in pairs))


def spread(instance, anchor_labels, anchor_of):
    labels = np.zeros(instance.n, dtype=int)
    labels[anchors_of(instance)] = anchor_labels
    return labels[anchor_of]


def mean_over_orders(instance, anchor_of):
    signs, costs = instance.dense(), []
    for order in itertools.permutations(set(anchor_of.tolist())):
        labels = np.full(instance.n, -1)
        for pivot in order:
            if labels[pivot] < 0:
                labels[[v for v in order if labels[v] < 0 and (v == pivot or signs[pivot, v] > 0)]] = pivot
        costs.append(plain_cost(instance, labels[anchor_of]))
    return Fraction(sum(costs), len(costs))


@given(graphs)
def test_the_lemma_the_charging_step_and_the_ties(instance):
    form, anchors = instance.fairness.paper_form(instance), instance.subgraph(anchors_of(instance))
    every, best = list(matchings(instance)), optimum(instance, instance.fairness)
    least, anchor_best = min(weight for _, weight in every), optimum(anchors, Fairness())
    assert least <= 2 * (form.largest_fairlet - 1) * best and anchor_best <= best
    tied = []
    for (anchor_of, weight), labels in itertools.product(every, partitions(anchors.n)):
        cost, anchor_cost = (
            plain_cost(instance, spread(instance, labels, anchor_of)),
            plain_cost(anchors, labels),
        )
        assert cost <= claims.charge(form, anchor_cost, weight)
        if weight == least and anchor_cost == anchor_best:
            tied.append(cost)
    means = [mean_over_orders(instance, anchor_of) for anchor_of, weight in every if weight == least]
    assert form.largest_fairlet > 2 or max(means) <= 9 * best
    for ties, pick in (("worst", max), ("best", min)):
        exact = Runner(Algorithm("matching", "exact", ties), instance, instance.fairness, Budget).run(0)
        assert plain_cost(instance, exact.labels) == pick(tied) and exact.details["matching_weight"] == least
        pivot = Runner(Algorithm("matching", "pivot", ties), instance, instance.fairness, Budget)
        assert pivot.exact_mean().value == pick(means)


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("a", [1, 2, 5])
def test_the_tight_guarantee_is_met(p, a):
    instance = generate("worst-case", (a + 2) * (p + 1), f"1:{p}")
    fairlet = np.concatenate([np.arange(a + 2), np.repeat(np.arange(a + 2), p)])
    assert plain_cost(instance.subgraph(range(a + 2)), np.arange(a + 2) == 1) == a
    assert plain_cost(instance, fairlet == 1) == claims.tight(instance.fairness.paper_form(instance), a)


@given(st.integers(0, 10**6))
def test_pivots_exact_mean_on_weighted_graphs(seed):
    instance, _ = random_case(seed, 7, model="none")
    anchor_of = np.concatenate([np.arange(4), np.random.default_rng(seed).integers(4, size=instance.n - 4)])
    assert pivot_mean(instance, anchor_of).value == mean_over_orders(instance, anchor_of)


def test_the_products_pivot_has_the_exact_mean():
    instance = generate("planted", 16, noise=0.2, seed=3)
    runner = Runner(Algorithm(), instance, instance.fairness, Budget)
    sampled = Mean.sampled([instance.cost(runner.run(seed).labels) for seed in range(200)])
    assert sampled.low < runner.exact_mean().value < sampled.high < sampled.low * 1.2


def test_the_interval_is_students():
    assert float(Mean.sampled([9, 10, 11]).high) == pytest.approx(10 + 9.925 / 3**0.5, abs=1e-3)


@given(st.integers(0, 10**6))
def test_a_clustering_of_the_mirror_costs_its_split_twins_plus_four_mean_transversals(seed):
    graph, _ = random_case(seed, 5, model="none")
    n, labels = graph.n, np.random.default_rng(seed).integers(3, size=2 * graph.n)
    picks = [np.arange(n) + n * np.array(sides) for sides in itertools.product((0, 1), repeat=n)]
    mean = Fraction(sum(plain_cost(graph, labels[pick]) for pick in picks), len(picks))
    assert plain_cost(mirror_graph(graph), labels) == (labels[:n] != labels[n:]).sum() + 4 * mean


def test_the_papers_hardness_step_is_false():
    graph = Instance.from_edges(3, [(0, 1), (0, 2)])
    blue, red = [0, 0, 1], [1, 0, 0]
    assert (
        plain_cost(mirror_graph(graph), blue + red)
        == 8
        < 3 * plain_cost(graph, red) + plain_cost(graph, blue)
    )


@given(st.integers(0, 10**6), st.sampled_from(["1:1", "1:2", "1:1-2", "1:1:1", "1:1-2:1-3"]))
def test_rows_agree_with_brute_force(seed, model):
    instance, fairness = random_case(seed, 8, model=model)
    bench = Bench(instance, fairness, Budget(threads=1))
    for step in ("exact", "pivot"):
        ((row, result, _),) = bench.measure(Algorithm(anchor_step=step), [seed])
        assert row["opt"] == optimum(instance, fairness) <= row["cost"] == plain_cost(instance, result.labels)
        verdicts = {row[claim] for claim in ("corrected", "tight", "lemma", "charging", "step")}
        assert verdicts == {"held" if instance.complete_unweighted else "n/a"}
