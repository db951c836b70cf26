"""The 2.06 rounding, the anchor step built on it, and lp-round."""

from itertools import product

import numpy as np
import pytest
from oracle import MODELS, WEIGHTINGS, Countdown, fair_partitions, optimum, plain_cost, random_case

import faircc_opt
from faircc_opt.bounds import LP_STEP, lp_round
from faircc_opt.bounds.quotas import repair
from faircc_opt.bounds.rounding import RATIO, cut_chance, pivot_rounding
from faircc_opt.model import Fairness, Instance, TooLargeError, canonical
from faircc_opt.runtime.budget import Budget


def worst_surplus(chance, ratio):
    """The most by which a triangle's mean cost, over its three pivots, passes `ratio` times its LP cost.

    A positive side of length 0 also stands for a pivot with itself, so its own pairs are covered.
    """
    grid = np.r_[np.linspace(0, 1, 61), 0.19, 0.5095, 0.5095 / 2]
    sides = np.array(np.meshgrid(grid, grid, grid)).reshape(3, -1)
    sides = sides[:, 2 * sides.max(axis=0) <= sides.sum(axis=0) + 1e-12]
    worst = -np.inf
    for signs in product([True, False], repeat=3):
        cut, surplus = [chance(side, sign) for side, sign in zip(sides, signs, strict=True)], 0
        for far, p, q in ((0, cut[1], cut[2]), (1, cut[0], cut[2]), (2, cut[0], cut[1])):
            wrong = p * (1 - q) + q * (1 - p) if signs[far] else (1 - p) * (1 - q)
            surplus += wrong - ratio * (1 - p * q) * (sides[far] if signs[far] else 1 - sides[far])
        worst = max(worst, surplus.max())
    return worst


def is_fair(instance, fairness, labels):
    return (fair_partitions(instance, fairness) == canonical(labels)).all(axis=1).any()


def test_the_triangle_inequality_on_a_grid():
    assert RATIO == 2.06
    assert worst_surplus(cut_chance, RATIO) <= 1e-12


def test_the_grid_refuses_a_worse_rounding_and_a_better_ratio():
    assert worst_surplus(lambda distance, positive: distance, RATIO) > 0.01
    assert worst_surplus(cut_chance, 2.0) > 0.001


def test_a_pivot_cuts_a_node_with_the_given_chance():
    rng, chances = np.random.default_rng(0), np.array([[0, 0.3], [0.3, 0]])
    apart = [len(set(pivot_rounding(chances, rng))) == 2 for _ in range(2_000)]
    assert np.mean(apart) == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_lp_round_is_fair_whenever_it_stops(model, weighting):
    instance, fairness = random_case(len(model + weighting), 8, model, weighting)
    for budget in (Countdown(0), Countdown(4), Budget()):
        answer = lp_round(instance, fairness, budget)
        assert is_fair(instance, fairness, answer.labels)
        assert answer.lower_bound <= optimum(instance, fairness)


@pytest.mark.parametrize("model", MODELS)
def test_repair_makes_any_labels_fair(model):
    for seed, stop in enumerate([0, 1, 2, 4, 8, 1_000]):
        instance, fairness = random_case(seed, 8, model)
        labels = np.random.default_rng(seed).integers(4, size=instance.n)
        assert is_fair(instance, fairness, repair(instance, fairness, labels, Countdown(stop)))


@pytest.mark.parametrize("colors", ["", "a", "ab"])
def test_lp_round_on_trivial_graphs(colors):
    result = faircc_opt.solve(Instance.from_edges(len(colors), [], colors=colors), method="lp-round")
    assert result.optimal and result.cost == (colors == "ab")


@pytest.mark.parametrize("seed", range(3))
def test_the_anchor_step_keeps_its_ratio_on_average(seed):
    instance = random_case(seed, 9, "none", "complete")[0]
    answers = [LP_STEP.cluster(instance, Budget(), run) for run in range(8)]
    assert all(answer.details["ratio_holds"] for answer in answers)
    mean = np.mean([plain_cost(instance, answer.labels) for answer in answers])
    assert mean <= RATIO * optimum(instance, Fairness())


def test_a_stopped_anchor_step_claims_only_a_ratio_that_it_kept():
    claims = set()
    for seed, stop in product(range(6), (0, 1, 3, 10, 30)):
        instance = random_case(seed, 8, "none", "complete")[0]
        answer = LP_STEP.cluster(instance, Countdown(stop), seed)
        claims.add(claim := answer.details["ratio_holds"])
        assert not claim or plain_cost(instance, answer.labels) <= RATIO * optimum(instance, Fairness())
    assert claims == {True, False}


def test_the_guarantee_of_matching_with_the_lp_step():
    instance, fairness = random_case(1, 9, "1:1", "complete")
    result = faircc_opt.solve(instance, fairness, method="matching", anchor_step="lp")
    assert result.fair and result.details["guarantee_in_expectation"]
    assert result.details["guarantee"] == pytest.approx(4 * 2.06 + 3)


def test_large_graphs_are_refused():
    instance = Instance.from_edges(20_001, [])
    with pytest.raises(TooLargeError, match=r"--method lp-round takes up to .* search or matching"):
        faircc_opt.solve(instance, method="lp-round")
    with pytest.raises(TooLargeError, match=r"--anchor-step lp takes up to .* anchor nodes"):
        faircc_opt.solve(instance, method="matching", anchor_step="lp")
