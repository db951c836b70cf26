"""Proofs of optimality."""

from benchmarks.report import geometric_mean, print_row

_LIMIT = 60
_RIVALS = ("ilp", "cbc", "highs")


def proofs(harness):
    """--method exact on the cases of up to 90 nodes, PACE and CP-Lib."""
    for suite, limit in {"n30": _LIMIT, "n60": _LIMIT, "n90": 120, "pace": _LIMIT, "cplib": _LIMIT}.items():
        prove_all(harness, suite, harness.cases(suite), limit)


def reach(harness):
    """--method exact at 210 nodes."""
    prove_all(harness, "n210", harness.cases("n210"), _LIMIT)


def prove_all(harness, suite, cases, limit):
    runs = []
    for case in cases:
        if not runs:
            print_row(suite, "n", "cost", "bound", "reference", "seconds", "wall", "MB")
        runs.append(run := harness.solve(case, "exact", limit))
        figures = (run.cost, run.lower_bound, case.best_known, run.seconds, run.wall, round(run.megabytes))
        print_row(case.name, case.instance.n, *figures)
    if runs:
        print(
            f"{suite}: {sum(run.proven for run in runs)}/{len(runs)} proven "
            f"in {min(limit, harness.longest)} s; "
            "geometric mean "
            f"{geometric_mean(run.seconds for run in runs):.2f} s; longest wall time "
            f"{max(run.wall for run in runs):.1f} s; peak {max(run.megabytes for run in runs):.0f} MB\n"
        )


def beside_textbook(harness):
    """Seconds to a proof at 30 nodes: exact, ilp, and the whole triangle ILP in CBC and HiGHS."""
    runs = {name: [] for name in ("exact", *_RIVALS)}
    print_row("* not proven", *runs)
    for case in harness.cases("n30"):
        for name, own in runs.items():
            own.append((harness.solve if name in ("exact", "ilp") else harness.textbook)(case, name, _LIMIT))
        print_row(
            case.name, *(f"{own[-1].seconds:.2f}{' ' if own[-1].proven else '*'}" for own in runs.values())
        )
    if runs["exact"]:
        print_row("proven", *(sum(run.proven for run in own) for own in runs.values()))
        print_row("peak MB", *(round(max(run.megabytes for run in own)) for own in runs.values()))
        for clock in ("seconds", "wall"):
            means = [geometric_mean(getattr(run, clock) for run in own) for own in runs.values()]
            print_row(f"{clock}, geometric mean", *means)
            print_row(f"{clock}, as a multiple of exact", *(mean / means[0] for mean in means))
