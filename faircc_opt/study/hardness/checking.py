"""The paper's hardness reduction, checked by solving both sides.

H has each node of G twice, once blue and once red. docs/guarantees.md proves that OPT(H) at 1:1 is
4 OPT(G), and that every optimum of H is optimal for G on either colour.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from faircc_opt import solver
from faircc_opt.model import Fairness, Instance, Result, check_size
from faircc_opt.runtime.budget import Budget
from faircc_opt.study import claims
from faircc_opt.study.claims import HELD, UNDECIDED, VIOLATED, Interval
from faircc_opt.study.generators.recipes import MAX_POSITIVE_PAIRS, Recipe, twin_pairs
from faircc_opt.study.output.tables import Table
from faircc_opt.study.parallel import as_finished
from faircc_opt.study.sweep.plan import Given, Sources

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_HOLDS = {HELD: True, VIOLATED: False}
_SHOWN = 20


def mirror_graph(graph: Instance) -> Instance:
    """H: node u of G is the blue node u and the red node n + u, and these two are a pair of weight +1."""
    _check_size(graph)
    n, (pairs, weights) = graph.n, graph.edges()
    return Instance.from_edges(
        2 * n,
        twin_pairs(pairs, n, 2),
        np.concatenate([np.tile(weights, 4), np.ones(n, dtype=np.int64)]),
        colors=["blue"] * n + ["red"] * n,
        default_weight=graph.default_weight,
        fairness=Fairness.parse("blue=1,red=1"),
    )


def _check_size(graph: Instance | Recipe) -> None:
    pairs = 4 * (graph.expected_pairs if isinstance(graph, Recipe) else graph.listed_pairs) + graph.n
    check_size("The mirror graph", pairs, MAX_POSITIVE_PAIRS, "Check a smaller graph.", "listed pairs")


@dataclass(frozen=True)
class Case:
    """G solved plainly, H solved at 1:1, and what H's clustering costs when read back on G."""

    name: str
    plain: Result
    fair: Result
    mapped_cost: int

    @property
    def verdict(self) -> str:
        """Held needs both optima proven. Intervals that cannot meet are enough for a violation."""
        plain, fair = self.plain, self.fair
        expected = Interval.of(4 * plain.lower_bound, 4 * plain.cost)
        found = Interval.of(fair.lower_bound, fair.cost)
        verdicts = [claims.at_most(found, expected), claims.at_most(expected, found)]
        if fair.optimal:
            optimum = Interval.of(plain.lower_bound, plain.cost)
            verdicts.append(claims.at_most(Interval.of(self.mapped_cost), optimum))
        return claims.worst_of(verdicts)

    def to_dict(self) -> dict[str, Any]:
        plain, fair = self.plain, self.fair
        return {
            "name": self.name,
            "n": plain.instance.n,
            "opt": plain.cost if plain.optimal else None,
            "fair_opt": fair.cost if fair.optimal else None,
            "mapped_cost": self.mapped_cost,
            "holds": _HOLDS.get(self.verdict),
            "verdict": self.verdict,
            "opt_low": plain.lower_bound,
            "opt_high": plain.cost,
            "fair_opt_low": fair.lower_bound,
            "fair_opt_high": fair.cost,
            "seconds": round(plain.seconds + fair.seconds, 4),
        }


@dataclass(frozen=True)
class HardnessReport:
    """The cases that were finished, out of `planned`."""

    cases: list[Case]
    planned: int

    @property
    def holds(self) -> bool | None:
        """True if every planned case held, False if one was violated, and None otherwise."""
        missing = [UNDECIDED] if len(self.cases) < self.planned else []
        return _HOLDS.get(claims.worst_of([case.verdict for case in self.cases] + missing))

    def counts(self) -> dict[str, int]:
        verdicts = [case.verdict for case in self.cases]
        return {verdict: verdicts.count(verdict) for verdict in (HELD, VIOLATED, UNDECIDED)}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "holds": self.holds,
            "planned": self.planned,
            "interrupted": len(self.cases) < self.planned,
            **self.counts(),
            "cases": [case.to_dict() for case in self.cases],
        }

    def table(self, cases: Sequence[Case] | None = None) -> Table:
        lines: list[list[Any]] = [
            [c.name, c.plain.instance.n, _optimum(c.plain), _optimum(c.fair), c.mapped_cost, c.verdict]
            for c in (self.cases if cases is None else cases)
        ]
        return Table(["Graph", "n", "OPT(G)", "Fair OPT(H)", "Mapped back", "Verdict"], lines)

    def figure(self) -> "Figure":
        from faircc_opt.study.sweep.figure import hardness_figure

        return hardness_figure(self.cases)

    def summary(self) -> str:
        """A long list shows its violated and undecided cases first."""
        shown, rest = self.cases, []
        if len(shown) > _SHOWN:
            shown = sorted(shown, key=lambda case: (VIOLATED, UNDECIDED, HELD).index(case.verdict))[:_SHOWN]
            rest = [f"and {len(self.cases) - _SHOWN:,} more"]
        counts = ", ".join(f"{count:,} {verdict}" for verdict, count in self.counts().items())
        ending = {
            True: "The reduction holds: OPT_fair(H) = 4 OPT(G), and H's optimum maps back to one of G.",
            False: "FAILED: the reduction does not hold.",
            None: "Undecided: not every case is proven on both sides. Allow more time with --time-limit.",
        }[self.holds]
        tally = f"{len(self.cases):,} of {self.planned:,} graphs: {counts}."
        return "\n".join([self.table(shown).text(), *rest, "", tally, ending])


def _optimum(result: Result) -> int | str:
    return result.cost if result.optimal else f"{result.lower_bound} to {result.cost}"


def check_hardness(
    graphs: Sources,
    *,
    reduction: Callable[[Instance], Instance] = mirror_graph,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = 1,
    progress: Callable[[int, int], None] | None = None,
) -> HardnessReport:
    """Check the reduction on each graph, within `time_limit` seconds each. Colours of G are ignored.

    Another `reduction` must return two equal colours, with G's nodes first.
    Ctrl-C returns the cases that are finished.
    """
    Budget(time_limit)
    budget, cases = Budget(threads=threads), {}
    sources: list[Recipe | Given] = []
    if isinstance(graphs, Mapping):
        for name, graph in graphs.items():
            _check_size(graph)
            sources.append(Given(name, graph))
    else:
        for recipe in graphs:
            _check_size(recipe)
            sources.append(recipe)
    progress = progress or (lambda *_: None)
    progress(0, len(sources))
    check = partial(_check, reduction=reduction, time_limit=time_limit, seed=seed)
    with budget.catching_interrupt(), closing(as_finished(check, sources, budget)) as outcomes:
        for index, case in outcomes:
            cases[index] = case
            progress(len(cases), len(sources))
    return HardnessReport([cases[index] for index in sorted(cases)], len(sources))


def _check(
    source: Recipe | Given,
    budget: Budget,
    *,
    reduction: Callable[[Instance], Instance],
    time_limit: float,
    seed: int,
) -> Case:
    graph, budget = source.build(), budget.part(at_most=time_limit, quiet=True)
    plain = solver.run(graph, Fairness(), budget.part(0.4), seed=seed)
    # The solver sees H in a random order and gets nothing from G's answer, so the mirror cannot help it.
    mirror = reduction(graph)
    order = np.random.default_rng(seed).permutation(mirror.n)
    shuffled = mirror.subgraph(order)
    fair = solver.run(shuffled, Fairness.parse("1:1").resolve(shuffled), budget.part(), seed=seed)
    return Case(source.name, plain, fair, graph.cost(fair.labels[np.argsort(order)][: graph.n]))
