"""`compare` and `experiments`."""

import csv
import shutil
from pathlib import Path

import pytest

from faircc_opt import read, solve
from faircc_opt.model import Fairness
from faircc_opt.study.compare.comparison import DEFAULT_METHODS, Case, Run
from faircc_opt.study.experiments.findings import FAIRCC, TITLES, judge
from faircc_opt.study.experiments.protocol import FILES

SMALL = Path(__file__).parents[2] / "instances" / "theorem2.json"


def test_every_method_beside_the_optimum_in_every_output(faircc, tmp_path):
    graph = shutil.copy(SMALL, tmp_path / "=$x_1$.json")
    outputs = [word for suffix in ("csv", "tex", "png") for word in ("-o", tmp_path / f"out.{suffix}")]
    (case,) = faircc("compare", graph, "--runs", 2, "--json", *outputs).json["cases"]
    best, methods = solve(read(SMALL), method="enumeration").cost, {m["method"]: m for m in case["methods"]}
    assert (case["best_cost"], case["lower_bound"], tuple(methods)) == (best, best, DEFAULT_METHODS)
    costs = [solve(read(SMALL), method="ufaircc", seed=seed).cost for seed in range(2)]
    assert methods["ufaircc"]["ratio_to_bound"] == pytest.approx(sum(costs) / 2 / best)
    assert methods["cc"]["fair_runs"] < 2 == methods["search"]["fair_runs"]
    assert {row["input"] for row in csv.DictReader((tmp_path / "out.csv").open())} == {"'=$x_1$.json"}
    assert r"=\$x\_1\$.json" in (tmp_path / "out.tex").read_text()
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_method_that_cannot_take_the_constraint_is_skipped(faircc):
    out = faircc("compare", SMALL, "--max-share", "0.7", "--method", "matching,search", "--runs", 1).out
    assert "Skipped matching" in out
    assert "proven" in out


def test_the_experiments_run_on_the_tables_that_are_there(faircc, data_dir, tmp_path):
    shutil.copy(data_dir / "tables" / "compas.csv", tmp_path)
    report = faircc(
        "experiments", tmp_path, "--sample", 30, "--runs", 1, "-o", tmp_path / "out", "--json"
    ).json
    assert [case["input"] for case in report["cases"]] == ["COMPAS", "COMPAS, 3 colours"]
    assert report["missing_tables"] == ["adult.csv", "bank.csv", "meps.csv"]
    assert all(case["optimal"] for case in report["cases"])
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == sorted(FILES)


@pytest.mark.parametrize(
    ("costs", "verdict"), [((1, 1), "held"), ((1, 9), "partly held"), ((9, 9), "did not hold")]
)
def test_a_claim_of_the_paper_can_fail(costs, verdict):
    def case(cost):
        runs = {method: [Run(0, cost if method == FAIRCC else 5, 0, True, 1.0, [], [])] for method in TITLES}
        return Case(f"Bank {len(cases)}", 4, Fairness.parse("a=1,b=1-2"), 1, runs=runs)

    cases = []
    cases += map(case, costs)
    (found,) = (each for each in judge(cases, [], []) if "two colours FairCC beats wMatch" in each.claim)
    assert found.verdict == verdict
