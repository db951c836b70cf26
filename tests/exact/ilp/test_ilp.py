import os
import tempfile
import threading
import time
from itertools import combinations

import numpy as np
import pulp
import pytest
from oracle import MODELS, WEIGHTINGS, fair_partitions, optimum, plain_cost, random_case

from faircc_opt.exact.ilp import cbc, export_model, inequalities
from faircc_opt.exact.ilp import program as ilp
from faircc_opt.exact.ilp.program import solve_ilp, solve_textbook
from faircc_opt.model import Fairness, InputError, Instance, SolverError, TooLargeError, choose_fairness
from faircc_opt.runtime.budget import Budget

posix = pytest.mark.skipif(os.name != "posix", reason="the stand-in for CBC is a shell script")


def assert_optimal(answer, instance, fairness):
    assert fairness.is_fair(instance, answer.labels)
    assert plain_cost(instance, answer.labels) == answer.lower_bound == optimum(instance, fairness)


@pytest.fixture
def weak_rows(monkeypatch):
    """With fewer cuts, small graphs need branching too."""
    monkeypatch.setattr(inequalities, "violated_stars", lambda x, budget: [])


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    """Put a shell script in CBC's place. Afterwards no scratch file may be left."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def install(script):
        program = tmp_path / "cbc"
        program.write_text(f'#!/bin/sh\nREAL="{cbc.find_cbc()}"\n{script}\n')
        program.chmod(0o755)
        monkeypatch.setattr(cbc, "find_cbc", lambda: str(program))

    yield install
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_agrees_with_brute_force(model, weighting):
    case = random_case(len(model), 8, model, weighting)
    assert_optimal(solve_ilp(*case, Budget()), *case)


@pytest.mark.usefixtures("weak_rows")
@pytest.mark.parametrize("in_cbc", [True, False])
def test_branching_agrees_with_brute_force(monkeypatch, in_cbc):
    monkeypatch.setattr(ilp, "_TRUSTED_TOTAL_WEIGHT", 10**6 if in_cbc else 0)
    branched, method = [], "branch_in_cbc" if in_cbc else "branch_here"
    branch = getattr(ilp._Program, method)
    monkeypatch.setattr(
        ilp._Program, method, lambda *given, **named: branched.append(branch(*given, **named))
    )
    for seed in range(30):
        case = random_case(seed, 9, "none" if seed % 2 else None)
        assert_optimal(solve_ilp(*case, Budget(20)), *case)
    assert len(branched) >= 3


@pytest.mark.parametrize("seed", range(6))
def test_huge_weights_that_differ_by_little(seed):
    instance, fairness = random_case(seed, 8, weighting="complete")
    pairs = np.column_stack(np.triu_indices(instance.n, 1))
    sizes = 10**9 - np.random.default_rng(seed).integers(0, 4, len(pairs))
    colors = [instance.palette[i] for i in instance.color_ids]
    heavy = Instance.from_edges(instance.n, pairs, instance.dense()[*pairs.T] * sizes, colors=colors)
    answer = solve_ilp(heavy, fairness, Budget())
    assert_optimal(answer, heavy, fairness)
    assert answer.details["mip_runs"] == 0


def test_a_share_a_hair_from_a_third():
    instance = Instance.from_edges(7, [(0, 3), (0, 4), (3, 4), (1, 5), (1, 6), (5, 6)], colors="aaabbbb")
    fairness = Fairness.parse(share="a=0.333334-1").resolve(instance)
    assert_optimal(solve_ilp(instance, fairness, Budget()), instance, fairness)


@pytest.mark.parametrize("seed", range(8))
def test_cuts_hold_for_every_fair_clustering(seed):
    instance, fairness = random_case(seed, 7, MODELS[1:][seed])
    rng, per_node = np.random.default_rng(seed), fairness.matrix(instance)[:, instance.color_ids]
    x = np.triu(rng.random((instance.n, instance.n)) ** 2, 1)
    x += x.T
    rows = inequalities.violated_fairness(
        inequalities.in_small_numbers(per_node), x, 9
    ) + inequalities.violated_stars(x, Budget())
    labels = fair_partitions(instance, fairness)
    assert rows
    for terms, limit, _ in rows:
        assert sum(a * x[pair] for pair, a in terms) > limit
        assert np.all(sum(a * (labels[:, u] == labels[:, v]) for (u, v), a in terms) <= limit)


def test_any_duals_give_a_valid_bound():
    instance, fairness = random_case(0, 6, "1:1", "weighted")
    rows = list(ilp.textbook_rows(instance, fairness))
    rng, best = np.random.default_rng(0), optimum(instance, fairness)
    for _ in range(100):
        duals = rng.normal(size=len(rows)) * (rng.random(len(rows)) < 0.05)
        assert instance.positive_total + ilp.dual_bound(instance.dense(), rows, duals, {}) <= best


@pytest.mark.parametrize(
    ("colors", "edges"), [("", []), ("a", []), ("aa", []), ("ab", []), ("aaa", [(0, 1)])]
)
@pytest.mark.parametrize("solve", [solve_ilp, solve_textbook])
def test_trivial_graphs(solve, colors, edges):
    instance = Instance.from_edges(len(colors), edges, colors=colors)
    answer = solve(instance, choose_fairness(instance, None), Budget())
    assert instance.cost(answer.labels) == answer.lower_bound == (colors == "ab")


@pytest.mark.parametrize("seed", range(5))
def test_textbook_model(seed):
    case = random_case(seed, 7)
    assert_optimal(solve_textbook(*case, Budget()), *case)


def test_no_time_keeps_a_fair_start_and_drops_an_unfair_one():
    instance = Instance.from_edges(4, [(0, 1), (2, 3)], colors="aabb")
    fairness = choose_fairness(instance, "1:1")
    fair = solve_ilp(instance, fairness, Budget(0), start=np.array([0, 1, 0, 1]))
    unfair = solve_ilp(instance, fairness, Budget(0), start=np.array([0, 0, 1, 1]))
    assert (instance.cost(fair.labels), fair.lower_bound) == (4, 0)
    assert fairness.is_fair(instance, unfair.labels)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_another_solver_finds_the_optimum_of_an_export(tmp_path, suffix):
    highspy = pytest.importorskip("highspy")
    instance, fairness = random_case(1, 7, "1:1-2", "general")
    export_model(instance, fairness, tmp_path / f"model{suffix}")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / f"model{suffix}"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(optimum(instance, fairness))


def test_refusals(tmp_path):
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        export_model(*random_case(0), tmp_path / "model.txt")
    with pytest.raises(TooLargeError, match="--method ilp or exact"):
        export_model(Instance.from_edges(121, []), Fairness(), tmp_path / "model.lp")
    with pytest.raises(TooLargeError, match="--method auto"):
        solve_ilp(Instance.from_edges(251, []), Fairness(), Budget())


@posix
def test_a_cbc_that_cannot_run_is_passed_over_and_a_named_one_is_not(monkeypatch, tmp_path):
    (tmp_path / "cbc").symlink_to(cbc.find_cbc())
    (foreign := tmp_path / "foreign").write_bytes(
        b"\xcf\xfa\xed\xfe" + bytes(100)
    )  # another system's program
    foreign.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cbc.find_cbc() == str(tmp_path / "cbc")
    assert_optimal(solve_ilp(*random_case(0), Budget()), *random_case(0))
    monkeypatch.setenv("FAIRCC_CBC", str(foreign))
    with pytest.raises(SolverError, match=r"foreign does not start.*FAIRCC_CBC"):
        cbc.find_cbc()


def test_missing_cbc(monkeypatch, tmp_path):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(tmp_path / "cbc"))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SolverError, match=r"not found.*--method exact"):
        solve_ilp(*random_case(0), Budget())


@posix
@pytest.mark.parametrize("script", ["exit 139", "exit 0", "echo Optimal > status; echo nonsense > numbers"])
def test_crashed_cbc(stand_in, script):
    stand_in(script)
    instance, fairness = random_case(0)
    answer = solve_ilp(instance, fairness, Budget())
    assert fairness.is_fair(instance, answer.labels)
    assert answer.lower_bound == 0
    assert "CBC failed" in answer.notes[0]


@posix
def test_a_fractional_point_called_optimal_is_not_believed(stand_in):
    # This CBC never branches, so it hands back the LP's solution under the word "Optimal".
    stand_in('exec "$REAL" model.mps -dualSimplex -solution status -saveSolution numbers')
    edges = [pair for pair in combinations(range(6), 2) if pair[0] == 0]
    instance = Instance.from_edges(6, edges)
    assert_optimal(solve_textbook(instance, Fairness(), Budget()), instance, Fairness())


@posix
def test_an_interrupt_kills_cbc(stand_in, tmp_path):
    marker = tmp_path / "pid"
    stand_in(f'echo $$ > "{marker}.new"; mv "{marker}.new" "{marker}"; exec sleep 60')
    budget = Budget(30)

    def interrupt_once_started():
        while not marker.exists() and not budget.expired():
            time.sleep(0.01)
        budget.interrupt()

    threading.Thread(target=interrupt_once_started).start()
    instance, fairness = random_case(0)
    answer = solve_ilp(instance, fairness, budget)
    assert fairness.is_fair(instance, answer.labels)
    assert (answer.lower_bound, answer.notes) == (0, ())
    with pytest.raises(ProcessLookupError):
        os.kill(int(marker.read_text()), 0)
