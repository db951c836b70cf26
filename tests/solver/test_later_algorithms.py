"""`closest` and `fairlet`, and the claims of docs/internals/guarantees.md, against brute force."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import cases, changed_pairs, least_change, optimum, partitions, plain_cost, random_case

from faircc_opt import Fairness, InputError, Instance, read, solve
from faircc_opt.approx.fairlets import min_weight_fairlets
from faircc_opt.model.showing import guarantee_facts
from faircc_opt.runtime.budget import Budget
from faircc_opt.solver import closest
from faircc_opt.solver.contracted import contracted
from faircc_opt.study.algorithm import Algorithm
from faircc_opt.study.algorithm.expectation import pivot_mean
from faircc_opt.study.plan import grid
from faircc_opt.study.sweep import sweep
from faircc_opt.study.worst_case import worst_case

STEPS = st.sampled_from(["exact", "pivot", "best-pivot", "lp"])
MATCHED = st.sampled_from(["1:1", "1:2", "1:1-2", "1:1:1", "1:1-2:1-3"])


@given(cases(9), STEPS)
def test_closest_keeps_what_it_reports(case, step):
    instance, fairness = case
    result, best = solve(instance, fairness, method="closest", anchor_step=step), optimum(instance, fairness)
    facts = result.details
    assert result.fair and result.lower_bound <= best <= result.cost == plain_cost(instance, result.labels)
    assert facts["blind_bound"] <= optimum(instance, Fairness()) <= facts["blind_cost"]
    if not instance.complete_unweighted:
        assert facts["guarantee"] is None and "No guarantee" in result.notes[0]
    elif facts["guarantee"] is not None or step == "exact":
        assert result.cost <= facts["guarantee"] * best and (step != "exact" or facts["guarantee"] == 3)


@given(st.integers(0, 2**32 - 1), MATCHED, STEPS)
def test_fairlet_keeps_what_it_reports(seed, model, step):
    instance, fairness = random_case(seed, 9, model, "complete")
    result, form = (
        solve(instance, fairness, method="fairlet", anchor_step=step),
        fairness.paper_form(instance),
    )
    best, s = optimum(instance, fairness), form.largest_fairlet
    assert result.fair and result.lower_bound <= best
    if result.details["guarantee"] is not None:
        assert result.cost <= result.details["guarantee"] * best
    if step == "exact":
        fairlet = np.unique(min_weight_fairlets(instance, form, Budget()).anchor_of, return_inverse=True)[1]
        assert result.cost == min(plain_cost(instance, row[fairlet]) for row in partitions(fairlet.max() + 1))
        assert result.details["guarantee"] == s * s - s + 1
        assert 2 * result.cost <= 2 * best + s * result.details["matching_weight"]


@given(cases(8), st.integers(0, 99))
def test_contraction_shifts_every_cost_by_one_amount(case, seed):
    instance, rng = case[0], np.random.default_rng(seed)
    fairlet = np.unique(
        rng.integers(4, size=instance.n) if seed % 2 else np.arange(instance.n) // 2, return_inverse=True
    )[1]
    graph = contracted(instance, fairlet)[0]
    assert (
        len({plain_cost(instance, row[fairlet]) - plain_cost(graph, row) for row in partitions(graph.n)}) == 1
    )


@pytest.mark.parametrize("method", ["matching", "closest", "fairlet"])
@pytest.mark.parametrize(("other", "applies"), [(0.1, True), (0.100000000005, False)])
def test_a_guarantee_needs_true_weights_of_one_size(method, other, applies):
    pairs = list(itertools.combinations(range(4), 2))
    weights = [0.1, other, -other, 0.1, -0.1, 0.1]
    instance = Instance.from_edges(4, pairs, weights, colors="abab", default_weight=0)
    assert (solve(instance, method=method).details["guarantee"] is not None) == applies


def test_a_large_guarantee_is_shown_rounded_up():
    facts = guarantee_facts({"guarantee": 12_345.6701, "guarantee_in_expectation": False})
    assert facts == [("Guarantee", "12345.671 times the optimum")]


def test_fairlet_takes_the_largest_weights():
    instance = Instance.from_adjacency(np.full((8, 8), 10**9), list("abababab"), default_weight=0)
    assert solve(instance, method="fairlet").cost == 0


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("fairlets", [2, 5])
def test_three_is_tight_for_closest(p, fairlets):
    """The family of docs/internals/guarantees.md. Node 0 is the blue one that is positive to both cliques."""
    m = fairlets * (p + 1)
    whole = (["blue"] * p + ["red"]) * fairlets
    colors, old = ["blue", *whole, *whole[1:]], np.repeat([0, 1], [m + 1, m - 1])
    signs = old[:, None] == old
    signs[0] = signs[:, 0] = True
    instance, fairness = Instance.from_adjacency(signs, colors), Fairness.parse({"red": 1, "blue": p})
    assert solve(instance, "none").cost == plain_cost(instance, old) == m - 1
    assert solve(instance, fairness).cost == m
    moved = np.where(np.arange(2 * m) == 1, 1, old)
    assert fairness.is_fair(instance, moved) and plain_cost(instance, moved) == 3 * m - 2
    least = closest.nearest_labels(instance, old, fairness, Budget(), 0).lower_bound
    assert changed_pairs(old, moved) == least == 2 * m - 1
    assert m > 4 or least == least_change(instance, fairness, old)


def test_the_charge_behind_pivots_mean_holds_between_any_two_fairlets():
    """Nodes 0 and 1 are anchors, and 2 and 3 their partners. The pair of anchors is wrong with chance p."""
    pairs, picked = [(0, 1), (0, 3), (2, 1), (2, 3)], [Fraction(1, 2), *[Fraction(1, 6)] * 3]
    for signs, labels, p in itertools.product(itertools.product([0, 1], repeat=4), partitions(4), (0, 1)):
        together = [int(labels[u] == labels[v]) for u, v in pairs]
        in_set = sum(chance for chance, joined in zip(picked, together, strict=True) if joined != signs[0])
        differing, wrong = sum(sign != signs[0] for sign in signs), sum(np.not_equal(together, signs))
        units = sum(signs[a] != signs[b] for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)])
        assert 12 * p * in_set + differing * (1 - 2 * p) <= 6 * wrong + Fraction(3, 2) * units


@given(cases(9, model="1:1", weighting="complete"))
def test_pivots_mean_at_one_to_one_is_within_nine(case):
    instance, fairness = case
    fairlets, best = (
        min_weight_fairlets(instance, fairness.paper_form(instance), Budget()),
        optimum(instance, fairness),
    )
    assert (
        pivot_mean(instance, fairlets.anchor_of).value
        <= 6 * best + Fraction(3, 2) * fairlets.weight
        <= 9 * best
    )


def test_a_sweep_checks_what_each_run_reports():
    algorithms = [Algorithm(method, step) for method in ("closest", "fairlet") for step in ("exact", "pivot")]
    report = sweep(grid(["random", "aligned"], [12], ["1:1", "1:2"], seeds=range(2)), algorithms, threads=1)
    assert not report.failures and report.verdicts()["earned"]["held"] == len(report.rows) == 32
    assert "Earned" in report.summary() and "orrected" not in report.summary()


def test_a_sweep_catches_a_false_guarantee(monkeypatch):
    monkeypatch.setattr(closest.guarantees, "closest", lambda a, b: Fraction(1))
    report = sweep(
        grid(["aligned"], [12], ["1:1"], seeds=range(6)), [Algorithm("closest", "exact")], threads=1
    )
    assert report.verdicts()["earned"]["violated"] == len(report.failures) > 0


@pytest.mark.parametrize(("method", "ceiling"), [("closest", 3), ("fairlet", 7)])
def test_the_search_for_worst_cases_takes_them(method, ceiling):
    found = worst_case("1:2", Algorithm(method, "exact"), n=6, steps=150)
    assert 1 < found.ratio <= found.ceiling == ceiling and not found.measurement.violations


def test_best_anchor_is_refused():
    with pytest.raises(InputError, match="belongs to --method matching"):
        solve(read("instances/karate.json"), method="closest", best_anchor=True)


@pytest.mark.parametrize("method", ["closest", "fairlet"])
def test_the_witnesses_have_the_ratios_that_the_findings_state(method):
    root = Path(__file__).parents[2]
    rows = (root / "docs/findings.md").read_text().split(f"| `{method}` | mean")[1].splitlines()
    for p, stated in zip(range(1, 5), rows[1].split("|")[3:-1], strict=True):
        graph = read(root / f"instances/witnesses/{method}-1to{p}.json")
        ratio = solve(graph, method=method).cost / solve(graph, method="enumeration").cost
        assert round(ratio, 2) == float(stated)
