import itertools
import json

import pytest
from hypothesis import given, settings
from oracle import cases, fair_partitions, optimum, real_case

from faircc_opt import Fairness, InputError, Instance
from faircc_opt.study.frontier import frontier, tracing
from faircc_opt.study.frontier.chain import constraint_chain
from faircc_opt.study.generators import generate


@settings(max_examples=25)
@given(cases(8))
def test_every_point_is_the_optimum_of_a_tighter_constraint(case):
    instance = case[0]
    found = frontier(instance, points=6)
    allowed = [{row.tobytes() for row in fair_partitions(instance, each.fairness)} for each in found.results]
    assert all(tighter <= looser for looser, tighter in itertools.pairwise(allowed))
    assert allowed[-1] <= {row.tobytes() for row in fair_partitions(*case)}  # no feasible one is tighter
    for each in found.results:
        assert each.fair and each.cost == each.lower_bound == optimum(instance, each.fairness)
        assert Fairness.parse(**each.fairness.to_dict()) == each.fairness


@pytest.mark.parametrize("seed", range(8))
def test_real_weights(seed):
    instance = real_case(seed)[0]
    results = frontier(instance, points=4).results
    assert all(each.optimal for each in results) and results[0].cost <= results[-1].cost


@pytest.mark.parametrize("limit", [0, 0.3])
def test_out_of_time_neither_end_falls(limit):
    results = frontier(generate("random", 120, "1:1-2"), time_limit=limit).results
    assert not all(each.optimal for each in results) and all(each.fair for each in results)
    assert all(a.cost <= b.cost and a.lower_bound <= b.lower_bound for a, b in itertools.pairwise(results))


def test_a_clustering_that_is_fair_already_is_solved_once(monkeypatch):
    runs, solved = [], tracing._solved
    monkeypatch.setattr(tracing, "_solved", lambda *parts: runs.append(parts) or solved(*parts))
    found = frontier(Instance.from_edges(4, [(0, 1), (2, 3)], colors=list("abab")))
    assert len(runs) == 1 and [each.optimal for each in found.results] == [True] * 11


def test_a_rare_colour_keeps_a_share():
    instance = Instance.from_edges(5_000, [], colors=["rare"] + ["common"] * 4_999)
    assert all(share.low > 0 for fairness in constraint_chain(instance, 11) for share in fairness.shares)


def test_the_karate_club(faircc, tmp_path):
    files = [tmp_path / f"frontier.{suffix}" for suffix in ("csv", "png", "tex", "json")]
    run = faircc(
        "frontier", "instances/karate.json", "--json", *(part for file in files for part in ("-o", file))
    )
    points = json.loads(run.out)["points"]
    costs = [point["cost"] for point in points]
    assert (costs[0], costs[-1]) == (50, 85) and costs == sorted(costs) == [
        point["lower_bound"] for point in points
    ]
    assert points[0]["fairness"] == {"ratio": "none"} and all(file.stat().st_size for file in files)


def test_bad_input():
    with pytest.raises(InputError, match="two colours"):
        frontier(Instance.from_edges(3, []))
    with pytest.raises(InputError, match="Give 2 to"):
        frontier(generate("random", 4, "1:1"), points=1)
