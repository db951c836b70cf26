"""`faircc demo`: the optimum beside the paper's algorithm, on Zachary's karate club."""


def command() -> None:
    """Solve Zachary's karate club at 1:1, and compare the paper's algorithm with the optimum."""
    import networkx as nx

    from faircc_opt import Instance, solve
    from faircc_opt.study.output.tables import Table

    club = Instance.from_networkx(nx.karate_club_graph(), color="club")
    best = solve(club, "1:1", method="exact")
    print(
        "Zachary's karate club: friends are positive pairs, and every cluster must hold both clubs equally.\n"
    )
    print(best.summary())
    rows = []
    for step in ("pivot", "best-pivot", "exact"):
        run = solve(club, "1:1", method="matching", anchor_step=step)
        mean = " (in expectation)" if run.details["guarantee_in_expectation"] else ""
        guarantees = (f"{run.details[key]:g}{mean}" for key in ("paper_guarantee", "guarantee"))
        rows.append([step, run.cost, f"{run.cost / best.cost:.3f}", *guarantees])
    print(f"\nThe paper's algorithm, against the optimum of {best.cost}:\n")
    print(Table(["anchor step", "cost", "ratio", "paper's guarantee", "tight guarantee"], rows).text())
