import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from faircc_opt import approx, io, solver
from faircc_opt.approx.matching import fair_matching
from faircc_opt.model import Answer, Instance
from faircc_opt.runtime.budget import Budget
from faircc_opt.study.algorithm.runner import Algorithm
from faircc_opt.study.claims import Interval, within
from faircc_opt.study.generators.recipes import generate
from faircc_opt.study.output.tables import Table
from faircc_opt.study.sweep.measure import Bench
from faircc_opt.study.sweep.plan import grid
from faircc_opt.study.sweep.running import sweep


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def row_of(instance, algorithm, **settings):
    return Bench(instance, instance.fairness, Budget(threads=1), **settings).measure(algorithm, [0])[0].row


def scrambled(instance, fairness, budget, *, seed, **options):
    """The paper's algorithm, but the blue nodes swap clusters."""
    answer = fair_matching(instance, fairness, budget, seed=seed, **options)
    labels, blue = answer.labels.copy(), np.flatnonzero(np.array(instance.colors) == "blue")
    labels[blue] = np.random.default_rng(seed).permutation(labels[blue])
    return replace(answer, labels=labels)


def test_all_five_theorems_with_every_output(faircc, tmp_path):
    run = faircc(
        "ratio", "--n", 10, "--family", "planted", "--count", 1, "--threads", 1, "-o", "out", "--json"
    )
    assert run.code == 0 and run.json["theorems"] == [1, 2, 3, 4, 5]
    assert run.json["verdicts"]["corrected"] == {"held": 14, "violated": 0, "undecided": 0}
    with (tmp_path / "out/ratio.csv").open() as file:
        assert [int(row["cost"]) for row in csv.DictReader(file)] == [row["cost"] for row in run.json["rows"]]
    assert (tmp_path / "out/ratio-table.tex").read_text().count("matching/") == 14
    assert (tmp_path / "out/ratio-plot.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out/ratio-plot.pdf").read_bytes().startswith(b"%PDF")


def test_the_eight_node_counterexample_is_a_finding_with_a_witness(faircc):
    io.write(generate("worst-case", 8), "eight.json")
    run = faircc("ratio", "eight.json", "--json")
    assert run.code == 0 and run.json["failures"] == 0 and run.json["findings"] > 0
    row = next(row for row in run.json["rows"] if row["paper"] == "violated")
    assert [row[key] for key in ("cost", "opt", "a", "paper_bound", "corrected_bound")] == [11, 1, 2, 10, 12]
    assert (row["corrected"], row["tight"], row["mean_paper"], row["mean_ratio"]) == (
        "held",
        "held",
        "held",
        6,
    )
    witness = f"ratio-witnesses/{row['witness']}"
    for kind, cost in (("algorithm", 11), ("optimum", 1)):
        instance = io.read(witness)
        assert (
            instance.cost(io.read_result(witness.replace(".json", f".{kind}.json"), instance).labels) == cost
        )
    assert "Finding: the paper's constant is broken" in faircc("ratio", "eight.json").out


def test_a_bad_algorithm_exits_1_with_witnesses(faircc, monkeypatch, tmp_path):
    monkeypatch.setattr(approx, "fair_matching", scrambled)
    run = faircc("ratio", "--family", "planted", "--noise", 0, "--n", 12, "--p", 1, "--threads", 1, "--json")
    failed = [row for row in run.json["rows"] if row["corrected"] == "violated"]
    assert run.code == 1 and failed and all(row["opt"] == 0 and row["ratio_low"] is None for row in failed)
    assert all((tmp_path / "ratio-witnesses" / row["witness"]).exists() for row in failed)


def test_each_claim_can_fail():
    instance = generate("worst-case", 8)

    def returning(labels, step="exact", **details):
        return row_of(
            instance, Algorithm(anchor_step=step, function=lambda *_, seed: Answer(labels, 0, details))
        )

    assert returning(np.zeros(8), matching_weight=2)["lemma"] == "held"
    assert returning(np.zeros(8), matching_weight=3)["lemma"] == "violated"
    assert returning(np.arange(8))["fair"] == "violated"
    apart = returning(np.arange(8) // 4, matching_weight=2)
    assert {apart[claim] for claim in ("paper", "corrected", "tight", "charging")} == {"violated"}
    fairlets = returning(np.arange(8) % 4, "pivot")
    assert {fairlets[claim] for claim in ("step", "mean_paper", "mean_corrected", "mean_tight")} == {
        "violated"
    }


def test_optima_of_zero():
    perfect = generate("planted", 12, noise=0)
    row = row_of(perfect, Algorithm())
    assert (row["opt"], row["ratio"], row["a"], row["mean_ratio"], row["corrected"]) == (0, 1, 1, 1, "held")
    assert row_of(perfect, Algorithm("wmatch"))["ratio"] == math.inf
    pairs = Algorithm(anchor_step="exact", function=lambda *_, seed: Answer(np.arange(4) % 2))
    row = row_of(generate("all", 4, seed=63), pairs)
    assert (row["a"], row["corrected"], row["step"]) == (math.inf, "held", "violated")


def test_an_unproven_optimum_gives_intervals(monkeypatch):
    run = solver.run
    monkeypatch.setattr(
        solver, "run", lambda *arguments, **options: replace(run(*arguments, **options), lower_bound=1)
    )
    row = row_of(generate("random", 12), Algorithm(anchor_step="exact"))
    assert row["opt"] is row["ratio"] is None and row["ratio_low"] < row["ratio_high"] == row["cost"]
    assert (row["corrected"], row["lemma"], row["charging"]) == ("undecided", "undecided", "held")


@pytest.mark.parametrize(
    ("cost", "verdict"), [(14, "held"), (15, "undecided"), (24, "undecided"), (25, "violated")]
)
def test_verdicts_use_the_safe_ends(cost, verdict):
    assert within(Interval.of(cost), Interval.of(7, 8), Interval.of(2, 3)) == verdict


def test_a_mean_over_many_anchors_is_sampled():
    row = row_of(generate("planted", 36, noise=0.03), Algorithm(), runs=20)
    assert row["mean_runs"] == 20 and row["mean_ratio_low"] < row["mean_ratio"] < row["mean_ratio_high"]


def test_other_steps_and_methods(faircc):
    flags = ("--method", "matching,cc,ccmerge", "--anchor-step", "best-pivot,lp", "--runs", 2, "--threads", 1)
    run = faircc("ratio", "--n", 8, "--p", 1, "--family", "random", "--count", 1, "--json", *flags)
    assert run.code == 0 and [row["corrected"] for row in run.json["rows"]] == ["held", "held", "n/a", "n/a"]


def test_degenerate_instances():
    graphs = {"empty": Instance.from_edges(0, []), "one": Instance.from_edges(1, [], colors=["x"])}
    graphs["plain"] = Instance.from_edges(3, [(0, 1), (0, 2)])
    report = sweep(graphs, seeds=[0], output="out")
    assert [row["opt"] for row in report.rows] == [0, 0, 0, 0, 1, 1] and not report.failures


def test_sizes_round_down_to_what_can_be_fair_and_do_not_repeat():
    assert [recipe.n for recipe in grid(["random"], [9, 10, 11, 12], ["1:2"], seeds=[0])] == [9, 12]


def test_names_stay_text(tmp_path):
    sweep({"=1+1 $x_{": generate("worst-case", 8)}, output="rows.csv")
    with (tmp_path / "rows.csv").open() as file:
        assert (
            {row["instance"] for row in csv.DictReader(file)} == {io.csv_cell("=1+1 $x_{")} != {"=1+1 $x_{"}
        )
    table = Table(["name", "cost"], [["[a]&\\b\x1b", 1.5]])
    assert r"{[}a{]}\&\textbackslash{}b" in table.latex() and "\x1b" not in table.latex() + table.text()


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--ratio 2:3", "--method"),
        ("--anchor-step best", "best-pivot"),
        ("--ties worst --n 30", "16 nodes"),
        ("--ties worst --anchor-step lp", "--ties own"),
        ("--count 100000", "--count"),
        ("--n 1000000", "--mean-degree"),
        ("--n 0", "1 or more"),
        ("--time-limit -1", "seconds"),
        ("--colors 3", "--color-count"),
        ("-o rows.json", "folder"),
        ("-o missing/rows.csv", "folder that exists"),
        ("some.json --n 5", "files were given"),
    ],
)
def test_refusals(faircc, flags, advice):
    run = faircc("ratio", *flags.split())
    assert run.code == 2 and advice in run.err and not run.out
