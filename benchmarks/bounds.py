"""Lower bounds."""

from statistics import fmean

from benchmarks.report import print_row
from benchmarks.search import SEARCH_LIMITS

_LIMIT = 60


def gaps(harness):
    """faircc bound against the best cost known."""
    for suite, limit in {"n210": 30, "n990": _LIMIT}.items():
        found, runs = [], []
        for case in harness.cases(suite):
            if not runs:
                print_row(suite, "bound", "best known", "% gap", "wall", "MB")
            if not case.proven:  # a reference cost may be far from the best
                harness.solve(case, "search", SEARCH_LIMITS[suite])
            runs.append(run := harness.bound(case, "auto", limit))
            found.append(100 * (1 - run.lower_bound / harness.best_known(case)))
            print_row(
                case.name,
                run.lower_bound,
                harness.best_known(case),
                found[-1],
                run.wall,
                round(run.megabytes),
            )
        if runs:
            print(
                f"{suite} in {limit} s: mean gap {fmean(found):.2f}%, largest {max(found):.2f}%; "
                f"longest wall time {max(run.wall for run in runs):.1f} s; "
                f"peak {max(run.megabytes for run in runs):.0f} MB\n"
            )


def published(harness):
    """faircc bound against the LP values of Ahmadian and Negahbani."""
    print_row("graphs", "n", "bound", "their LP", "% of it", "reference", "wall")
    for case in harness.cases("graphs"):
        if case.published_lp:
            run = harness.bound(case, "auto", _LIMIT)
            share = 100 * run.lower_bound / case.published_lp
            print_row(
                case.name,
                case.instance.n,
                run.lower_bound,
                case.published_lp,
                share,
                case.best_known,
                run.wall,
            )


def beside_whole_lp(harness):
    """The triangle LP at 60 nodes, by our solver and handed whole to HiGHS; 0 is no answer in time."""
    print_row("n60", "ours", "HiGHS", "seconds", "HiGHS", "MB", "HiGHS")
    for case in harness.cases("n60"):
        ours, whole = harness.bound(case, "triangle-lp", _LIMIT), harness.textbook(case, "highs-lp", _LIMIT)
        memory = (round(run.megabytes) for run in (ours, whole))
        print_row(
            case.name, ours.output["value"], float(whole.lower_bound), ours.seconds, whole.seconds, *memory
        )
