import math
import shlex
import signal

import numpy as np
import pytest
from oracle import optimum, plain_cost

from faircc_opt import io
from faircc_opt.model import Fairness
from faircc_opt.study.algorithm.runner import Algorithm
from faircc_opt.study.worst_case.finding import worst_case


@pytest.mark.parametrize(("p", "ratio"), [(1, 7), (2, 17)])
def test_reaches_the_ceiling_and_the_commands_confirm_it(faircc, tmp_path, p, ratio):
    run = faircc("worst-case", "--p", p, "--steps", 20_000, "-o", tmp_path / "found.json", "--json")
    assert run.code == 0 and (run.json["ratio"], run.json["stopped_by"]) == (ratio, "ceiling")
    instance = io.read(tmp_path / "found.json")
    assert (
        instance.n == 3 * (p + 1) < run.json["searched_nodes"] and optimum(instance, instance.fairness) == 1
    )
    algorithm, best, measured = (faircc(*shlex.split(line)[1:], "--json") for line in run.json["confirm"])
    assert (algorithm.code, algorithm.json["cost"], best.code, best.json["cost"]) == (0, ratio, 0, 1)
    assert measured.code == 0 and measured.json["rows"][0]["ratio"] == ratio


@pytest.mark.parametrize(
    "algorithm",
    [
        Algorithm(anchor_step="exact"),
        Algorithm(anchor_step="exact", ties="best"),
        Algorithm(anchor_step="pivot"),
        Algorithm(anchor_step="pivot", ties="worst"),
        Algorithm("ufaircc"),
    ],
    ids=lambda algorithm: algorithm.name,
)
def test_the_search_and_the_final_measurement_agree(algorithm):
    seen = []
    found = worst_case("1:1", algorithm, n=8, steps=120, seed=1, progress=lambda _, ratio: seen.append(ratio))
    row, result, _ = found.measurement
    assert found.ratio >= max(seen) > 1
    assert row["opt"] == optimum(found.instance, result.fairness)
    assert row["cost"] == plain_cost(found.instance, result.labels)


def test_the_same_seed_finds_the_same_graph():
    first, second = (worst_case("1:1-2", steps=300, seed=2).instance for _ in range(2))
    assert np.array_equal(first.dense(), second.dense())


def test_a_baseline_with_no_guarantee_is_unbounded():
    found = worst_case("1:1", Algorithm("wmatch"), n=4, steps=2000)
    assert found.ratio == math.inf and found.to_dict()["unbounded"] and found.to_dict()["ratio"] is None


def test_any_constraint_and_an_anchor_that_is_not_first():
    shares = worst_case(Fairness.parse(max_share=0.6), Algorithm("enumeration"), n=6, steps=5)
    assert shares.ratio == 1
    assert worst_case("a=2,b=1", steps=20_000).ratio == 17


def test_ctrl_c_keeps_the_best_graph():
    def press(tried, _):
        if tried == 50:
            signal.raise_signal(signal.SIGINT)

    found = worst_case("1:1", Algorithm(anchor_step="pivot", ties="worst"), progress=press)
    assert (found.stopped_by, found.steps) == ("interrupt", 50) and found.measurement.row["proven"]


def test_a_default_name_never_overwrites(faircc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "worst-case.json").write_text("mine")
    assert "worst-case-2.json" in faircc("worst-case", "--target", 2).out
    assert (tmp_path / "worst-case.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "advice"),
    [("--n 40", "16 nodes"), ("--n 7", "--n 6 or --n 8"), ("--ratio none", "1:1"), ("-o w.csv", ".json")],
)
def test_refusals(faircc, flags, advice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = faircc("worst-case", *flags.split())
    assert run.code == 2 and advice in run.err
