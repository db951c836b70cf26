"""Growth with the size of the graph."""

from benchmarks.report import print_row
from faircc_opt import io
from faircc_opt.study.generators.recipes import generate

_MEAN_DEGREE = 20
_RUNS = {"adult-n9900": (("matching", 600), ("auto", 60), ("auto", 300)), "sparse-n1000000": (("auto", 300),)}


def growth(harness):
    """Time and memory on samples of Adult and on sparse planted graphs. auto has 60 s, or 300 s."""
    print_row("input", "pairs", "method", "cost", "bound", "seconds", "wall", "MB")
    for name, pairs, arguments in _inputs(harness):
        for method, limit in _RUNS.get(name, (("matching", 600), ("auto", 60))):
            if not harness.wanted(f"{name} {method} {limit}"):
                continue
            run = harness.faircc("solve", *arguments, "--method", method, "--time-limit", limit)
            print_row(
                name, pairs, method, run.cost, run.lower_bound, run.seconds, run.wall, round(run.megabytes)
            )


def _inputs(harness):
    for n in (990, 9_900, 32_561):
        if _wanted(harness, name := f"adult-n{n}"):
            table = harness.data / "tables" / "adult.csv"
            yield (
                name,
                n * (n - 1) // 8,
                [table, "--color-column", "sex", "--sample", n, "--seed", harness.seed],
            )
    for n in (10_000, 100_000, 1_000_000):
        if _wanted(harness, name := f"sparse-n{n}"):
            graph, path = (
                generate("planted", n, mean_degree=_MEAN_DEGREE, seed=harness.seed),
                harness.folder / "g.json",
            )
            io.write(graph, path)
            yield name, graph.listed_pairs, [path]


def _wanted(harness, name):
    return any(harness.wanted(f"{name} {run}") for run in ("matching 600", "auto 60", "auto 300"))
