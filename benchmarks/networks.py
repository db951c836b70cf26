"""Real and generated networks, and dense weighted graphs: the search beside its peers, and the interval."""

from dataclasses import replace
from statistics import fmean

from benchmarks import generated
from benchmarks.cases import Case
from benchmarks.report import print_row
from faircc_opt.model import Fairness, choose_fairness

_PEER_SECONDS, _LIMIT, _DENSE_LIMIT = 5, 60, 30
_LEAST_BRACKETED_NODES = 1_000  # the smaller networks are proven, in the suite `small`
_RANDOM_CLASS = r"rand|gauss|p500|regnier|sym|CPn100|Wang"


def _generated(harness, ratios):
    for name, build in (("friendship-n30000", generated.friendship), ("signed-n30000", generated.signed)):
        graph = build(30_000, seed=harness.seed)
        yield from (Case(f"{name} {ratio}", graph, choose_fairness(graph, ratio)) for ratio in ratios)


def beside_peers(harness):
    """--method search with no constraint, beside leidenalg and SCC, in 5 s each. It needs the bench extra."""
    print_row("cost, then seconds", "ours", "Leiden", "SCC", "ours", "Leiden", "SCC")
    real = {case.name.split()[0]: case for case in harness.cases("hard/networks")}
    cases = [
        replace(case, name=name, fairness=Fairness(), best_known=None, proven=False)
        for name, case in real.items()
    ]
    for case in (case for case in (*cases, *_generated(harness, ["none"])) if harness.wanted(case.name)):
        runs = [harness.solve(case, "search", _PEER_SECONDS)]
        runs += [harness.peer(case, peer, _PEER_SECONDS) for peer in ("leiden", "scc")]
        print_row(case.name, *(run.cost for run in runs), *(run.seconds for run in runs))


def intervals(harness):
    """--method auto on networks of 1,000 nodes or more, in 60 s."""
    print_row("network", "n", "bound", "cost", "% gap", "reference", "wall", "MB")
    for case in (*harness.cases("hard/networks"), *_generated(harness, ["1:1-2"])):
        if case.instance.n >= _LEAST_BRACKETED_NODES and harness.wanted(case.name):
            run = harness.solve(case, "auto", _LIMIT)
            figures = (run.lower_bound, run.cost, 100 * run.output["gap"], case.best_known, run.wall)
            print_row(case.name, case.instance.n, *figures, round(run.megabytes))


def dense_weighted(harness):
    """--method search on CP-Lib's random graphs of 100 to 500 nodes, in 30 s, against the published value."""
    print_row("CP-Lib", "value", "published", "% short", "seconds")
    shortfalls = []
    for case in harness.cases("hard/cplib", _RANDOM_CLASS):
        if case.instance.n <= 500:
            run, total = harness.solve(case, "search", _DENSE_LIMIT), case.instance.positive_total
            shortfalls.append(100 * (run.cost - case.best_known) / (total - case.best_known))
            print_row(case.name, total - run.cost, total - case.best_known, shortfalls[-1], run.seconds)
    if shortfalls:
        print(f"Mean shortfall {fmean(shortfalls):.3f}%")
