"""Proofs from the command line and from Python, and in the study bench."""

import json
from pathlib import Path

import numpy as np
import pytest
from oracle import Countdown

from benchmarks import generated
from faircc_opt import Instance, bound, check, read, solve, solver
from faircc_opt.bounds.low_rank.rungs import low_rank_bounds
from faircc_opt.model import choose_fairness
from faircc_opt.proof.writer import proof_file
from faircc_opt.runtime.budget import Budget
from faircc_opt.study.generators import generate

INSTANCES = Path(__file__).parents[2] / "instances"
KARATE = INSTANCES / "karate.json"


def test_solve_check_and_verify(faircc, tmp_path):
    proof, result = tmp_path / "k.proof", tmp_path / "k.json"
    assert faircc("solve", KARATE, "--proof", proof, "-o", result).code == 0
    checked = faircc("check", KARATE, proof, "--json")
    assert (checked.code, *(checked.json[key] for key in ("valid", "lower_bound", "cost"))) == (
        0,
        True,
        85,
        85,
    )
    other = faircc("check", KARATE, proof, "--ratio", "none", "--json")
    assert (other.code, other.json["valid"], other.json["lower_bound"]) == (1, False, None)
    assert faircc("verify", KARATE, result, "--json").json["optimality"] == "not refuted"
    assert faircc("verify", KARATE, result, "--proof", proof, "--json").json["optimality"] == "proven"
    faircc("bound", KARATE, "--ratio", "none", "--proof", proof)
    refused = faircc("verify", KARATE, result, "--proof", proof, "--json")
    assert (refused.code, refused.json["optimality"]) == (1, "not refuted")


def test_a_weaker_proof_does_not_prove_optimality(faircc, tmp_path):
    faircc("solve", KARATE, "-o", tmp_path / "k.json")
    faircc("bound", KARATE, "--method", "triangle-lp", "--proof", tmp_path / "k.proof")
    verdict = faircc("verify", KARATE, tmp_path / "k.json", "--proof", tmp_path / "k.proof", "--json").json
    assert (verdict["valid"], verdict["optimality"]) == (True, "not refuted")
    assert verdict["proven_bound"] < 85


def test_a_table_is_checked_with_the_flags_that_it_was_read_with(faircc, tmp_path):
    flags = (INSTANCES / "people.csv", "--color-column", "sex", "--sample", 20, "--seed", 3)
    cost = faircc("solve", *flags, "--proof", tmp_path / "p", "--json").json["cost"]
    assert faircc("check", flags[0], tmp_path / "p", *flags[1:], "--json").json["lower_bound"] == cost


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--method", "ilp", "--proof", "p"], "cannot write a proof"), (["--proof", "no/p"], "Cannot write"),
     (["--proof", "p.json", "-o", "p.json"], "its own file"), (["--proof", KARATE], "overwrite the input")],
)  # fmt: skip
def test_a_proof_that_cannot_be_written_is_refused_before_the_run(
    faircc, tmp_path, monkeypatch, flags, message
):
    monkeypatch.chdir(tmp_path)
    run = faircc("solve", KARATE, *flags)
    assert (run.code, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in run.err


@pytest.mark.parametrize("polls", [0, 30, 100, 200])
@pytest.mark.parametrize("n", [40, 110, 1_010])
def test_a_stopped_run_proves_the_bound_that_it_reports(tmp_path, n, polls):
    graph = generate("random", n, "1:1-2", **({"mean_degree": 6} if n > 100 else {}))
    result = solver.run(graph, choose_fairness(graph, None), Countdown(polls), proof=tmp_path / "p")
    checked = check(graph, tmp_path / "p", result.fairness)
    assert (checked.lower_bound, checked.cost) == (result.lower_bound, result.cost)


@pytest.mark.parametrize("n", [0, 1, 2])
def test_trivial_graphs(tmp_path, n):
    graph = Instance.from_edges(n, [], colors="ab"[:n])
    assert solve(graph, proof=tmp_path / "p").cost == check(graph, tmp_path / "p").lower_bound
    assert (
        bound(graph, method="sdp", proof=tmp_path / "p").lower_bound
        == check(graph, tmp_path / "p").lower_bound
    )


def test_networks_and_components(tmp_path):
    paths = Instance.from_edges(60, [(u, u + 1) for u in range(59) if u % 5 < 4])
    for graph in (generated.signed(1_500, 6), paths):
        assert solve(graph, "none", proof=tmp_path / "p").optimal
        assert check(graph, tmp_path / "p").optimal


def test_the_low_rank_bound(tmp_path):
    graph = generate("planted", 120, "1:2", noise=0.2)
    fairness = choose_fairness(graph, None)
    *_, found = low_rank_bounds(graph, fairness, Budget(), np.arange(120) // 30, 0)
    (tmp_path / "p").write_bytes(proof_file(graph, fairness, found.lower_bound, None, found.proof))
    assert check(graph, tmp_path / "p").lower_bound == found.lower_bound > 0


@pytest.mark.parametrize(
    ("command", "count"),
    [
        (["ratio", "--family", "planted", "--n", 8, "--p", 1, "--count", 2], 2),
        (["hardness", "--n", 5, "--count", 2], 4),
    ],
)
def test_studies_save_a_proof_beside_each_graph(faircc, tmp_path, monkeypatch, command, count):
    monkeypatch.chdir(tmp_path)
    assert faircc(*command, "--threads", 1, "--proofs", "proofs").code == 0
    proofs = sorted(tmp_path.glob("proofs/*.proof"))
    assert [check(read(path.with_suffix(".json")), path).optimal for path in proofs] == [True] * count


def test_the_worst_case_comes_with_its_proof(faircc, tmp_path):
    found = faircc("worst-case", "--steps", 50, "--proof", "-o", tmp_path / "w.json", "--json").json
    checked = check(read(tmp_path / "w.json"), tmp_path / "w.proof")
    assert (
        checked.lower_bound == found["opt"] == json.loads((tmp_path / "w.optimum.json").read_text())["cost"]
    )
