"""The public API, across methods."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import cases, optimum, plain_cost, random_case

import faircc_opt
from faircc_opt import InputError, Instance, TooLargeError, bound, read, solve
from faircc_opt.solver.doors import METHODS

INSTANCES = Path(__file__).parents[2] / "instances"
ANY_CONSTRAINT = ("auto", "exact", "ilp", "enumeration", "search", "lp-round")
FAIR_METHODS = [method for method in METHODS if method != "cc"]


def test_the_karate_club_costs_85():
    result = solve(Instance.from_networkx(nx.karate_club_graph(), color="club"), "1:1")
    assert (result.cost, result.lower_bound, result.status, result.gap) == (85, 85, "optimal", 0)
    assert all(counts["Mr. Hi"] == counts["Officer"] for counts in result.color_counts())
    assert sorted(int(name) for cluster in result.clusters for name in cluster) == list(range(34))


@pytest.mark.parametrize("seed", range(60))
def test_the_exact_methods_agree_with_brute_force(seed):
    instance, fairness = random_case(seed)
    results = [solve(instance, fairness, method=method) for method in ("enumeration", "ilp", "exact")]
    assert {(result.status, result.cost) for result in results} == {("optimal", optimum(instance, fairness))}


@given(cases(7), st.sampled_from(ANY_CONSTRAINT), st.sampled_from([0, None]))
def test_every_answer_is_fair_and_holds_the_optimum(case, method, time_limit):
    instance, fairness = case
    result = solve(instance, fairness, method=method, time_limit=time_limit)
    assert result.fair
    assert result.lower_bound <= optimum(*case) <= result.cost == plain_cost(instance, result.labels)


@pytest.mark.parametrize("method", FAIR_METHODS)
@pytest.mark.parametrize(
    ("colors", "sign", "best"),
    [("", 1, 0), ("a", 1, 0), ("aaa", 1, 0), ("aaa", -1, 0), ("aabb", 1, 0), ("aabb", -1, 2), ("aabb", 0, 0)],
)
def test_degenerate_graphs(method, colors, sign, best):
    weights = np.full((len(colors),) * 2, sign)
    result = solve(Instance.from_adjacency(weights, colors, default_weight=0), method=method)
    assert result.fair
    assert result.lower_bound <= best <= result.cost
    assert result.cost == best or method not in ANY_CONSTRAINT
    assert f"of {len(colors)} nodes" in result.summary()


@pytest.mark.parametrize("method", [method for method in METHODS if method != "enumeration"])
def test_a_seed_gives_one_answer(method):
    instance, fairness = random_case(4, 20, "1:1-2", "complete")
    first, second = (solve(instance, fairness, method=method, seed=3, threads=k) for k in (1, 2))
    assert first.to_dict() | {"seconds": 0} == second.to_dict() | {"seconds": 0}


def test_the_listed_optima_of_the_examples_are_right():
    rows = re.findall(r"^\| `(\S+\.json)` \|.*\| (\d+) \|$", (INSTANCES / "README.md").read_text(), re.M)
    assert {name for name, _ in rows} == {path.name for path in INSTANCES.glob("*.json")}
    for name, listed in rows:
        instance = read(INSTANCES / name)
        for method in ("exact", "enumeration" if instance.n <= 18 else "auto"):
            result = solve(instance, method=method)
            assert (result.status, result.cost) == ("optimal", int(listed)), name


def test_progress_never_reports_a_false_figure():
    instance, fairness = random_case(2, 30, "1:1-2", "complete")
    reports = []
    best = solve(instance, fairness, progress=reports.append).cost
    assert min(report.cost for report in reports if report.cost is not None) == best
    assert max(report.lower_bound for report in reports if report.lower_bound is not None) == best


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "best"}, "Use one of auto"),
        ({"anchor_step": "exact"}, "Add --method matching"),
        ({"method": "matching", "anchor_step": "magic"}, "pivot"),
        ({"seed": -1}, "seed"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"threads": 0}, "thread count"),
        ({"fairness": 2}, "such as '1:2'"),
        ({"instance": nx.path_graph(2)}, "from_networkx"),
    ],
)
def test_a_bad_argument_names_the_fix(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(**{"instance": Instance.from_edges(2, [], colors="ab"), **arguments})


@pytest.mark.parametrize(
    ("door", "method", "limit"),
    [
        (solve, "enumeration", 18),
        (solve, "ilp", 250),
        (solve, "exact", 1_000),
        (solve, "lp-round", 4_000),
        (bound, "sdp", 4_000),
    ],
)
def test_a_method_refuses_past_its_limit_and_names_another(door, method, limit):
    instance = Instance.from_edges(limit + 2, [], colors="ab" * (limit // 2 + 1))
    with pytest.raises(TooLargeError, match=f"up to {limit:,} nodes.*Use --method"):
        door(instance, method=method)


def test_every_public_name_is_there():
    assert [getattr(faircc_opt, name).__name__ for name in faircc_opt.__all__] == faircc_opt.__all__
