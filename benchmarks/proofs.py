"""What proofs cost to write and to check."""

from benchmarks.report import geometric_mean, print_row

_LIMIT = 60


def tables(harness):
    """Table cases and Bitcoin Alpha: the time with a proof and without, and the proof's size and check."""
    for suite in ("n30", "n60", "n90", "n210"):
        _beside_plain(harness, suite, harness.cases(suite))
    _beside_plain(harness, "network", harness.cases("hard/networks", "bitcoin"))
    for case in harness.cases("n990")[::5]:
        plain, (_, size, check) = (
            harness.bound(case, "auto", _LIMIT),
            harness.with_proof(case, _LIMIT, "bound"),
        )
        print_row(case.name, plain.lower_bound, check.lower_bound, size, check.wall)


def still_open(harness):
    """Checked proofs for the PACE and CP-Lib graphs that their tables leave open."""
    print_row("graph", "n", "their cost", "cost", "checked", "seconds", "MB", "check")
    for case in (*harness.cases("hard/pace"), *harness.cases("hard/cplib", "^ce|corr80|CPn50|neg-tt|bur_73")):
        if not case.proven:
            run, size, check = harness.with_proof(case, 5 * _LIMIT)
            print_row(
                case.name,
                case.instance.n,
                case.best_known,
                run.cost,
                check.lower_bound,
                run.seconds,
                size,
                check.wall,
            )


def _beside_plain(harness, suite, cases):
    rows = []
    for case in cases:
        if not rows:
            print_row(suite, "cost", "checked", "plain wall", "with proof", "ratio", "MB", "check")
        plain, (run, size, check) = harness.solve(case, "auto", _LIMIT), harness.with_proof(case, _LIMIT)
        ratio = (
            run.seconds + max(0.0, (run.wall - run.seconds) - (plain.wall - plain.seconds))
        ) / plain.seconds
        rows.append((run.cost, check.lower_bound, plain.wall, run.wall, ratio, size, check.wall))
        print_row(case.name, *rows[-1])
    if rows:
        costs, bounds, _, _, ratios, sizes, checks = zip(*rows, strict=True)
        print(
            f"{suite}: {sum(a == b for a, b in zip(costs, bounds, strict=True))}/{len(rows)} checked; "
            f"solving and writing take {geometric_mean(ratios):.2f} times as long; "
            f"at most {max(sizes):.1f} MB and {max(checks):.1f} s\n"
        )
