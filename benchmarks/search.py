"""Costs without a proof."""

from statistics import fmean

from benchmarks.report import print_row

SEARCH_LIMITS = {"n210": 2, "n990": 10}
_LONG_RUN = 3  # times the limit, from another seed


def search(harness):
    """--method search against the best cost known, which a longer run may lower."""
    for suite, limit in SEARCH_LIMITS.items():
        excesses, runs = [], []
        for case in harness.cases(suite):
            if not runs:
                print_row(suite, "cost", "long run", "reference", "% over", "wall", "MB")
            runs.append(run := harness.solve(case, "search", limit))
            longer = harness.solve(case, "search", _LONG_RUN * limit, "--seed", 1)
            excesses.append(100 * (run.cost / harness.best_known(case) - 1))
            print_row(
                case.name,
                run.cost,
                longer.cost,
                case.best_known,
                excesses[-1],
                run.wall,
                round(run.megabytes),
            )
        if runs:
            print(
                f"{suite} in {limit} s: at most {max(excesses):.3f}% over the best known, "
                f"{fmean(excesses):.3f}% on average; "
                f"longest wall time {max(run.wall for run in runs):.1f} s\n"
            )


def matching(harness):
    """The paper's algorithm at 990 nodes, as a multiple of the best cost known."""
    print_row("n990", "pivot", "seconds", "best of 20", "seconds")
    rows = []
    for case in harness.cases("n990"):
        runs = [
            harness.solve(case, "matching", 60, "--anchor-step", step) for step in ("pivot", "best-pivot")
        ]
        harness.solve(case, "search", 2)
        rows.append([figure for run in runs for figure in (run.cost / harness.best_known(case), run.seconds)])
        print_row(case.name, *rows[-1])
    for name, summary in (("mean", fmean), ("most", max)):
        print_row(name, *map(summary, zip(*rows, strict=True)))
