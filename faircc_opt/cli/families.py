"""The flags that describe generated graphs. Each takes a list, which a sweep combines with the others."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from faircc_opt.cli.inputs import InputOptions
from faircc_opt.cli.options import FairnessOptions
from faircc_opt.cli.terminal import print_message

if TYPE_CHECKING:
    from faircc_opt.model import Fairness, Instance
    from faircc_opt.study.generators.coloring import Coloring
    from faircc_opt.study.generators.recipes import Dials

Values = list[str] | None
Item = TypeVar("Item")
_LONGEST_RANGE = 10_000


def _graphs(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Generated graphs")


def _fairness(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Fairness")


@dataclass(frozen=True)
class FamilyOptions:
    family: Annotated[
        Values,
        _graphs("NAME", "random, planted, aligned, geometric, mirror, worst-case, or all (every graph)."),
    ] = None
    n: Annotated[Values, _graphs("N", "The number of nodes.")] = None
    noise: Annotated[Values, _graphs("SHARE", "planted, aligned: the signs flipped. Default: 0.1.")] = None
    clusters: Annotated[Values, _graphs("K", "planted, aligned: how many clusters to plant.")] = None
    alignment: Annotated[
        Values, _graphs("SHARE", "aligned: the nodes whose colour follows their cluster. Default: 0.8.")
    ] = None
    density: Annotated[Values, _graphs("SHARE", "random, geometric, mirror: the positive pairs.")] = None
    mean_degree: Annotated[Values, _graphs("D", "Positive pairs per node, for a sparse graph.")] = None

    def families(self) -> list[str]:
        return words(self.family)

    def sizes(self) -> list[int]:
        return whole_numbers("--n", self.n)

    def dials(self) -> list["Dials"]:
        from faircc_opt.study.generators.recipes import Dials, check_sweep_size

        lists: list[Sequence[Any]] = [
            _numbers("--noise", self.noise) or [None],
            whole_numbers("--clusters", self.clusters) or [None],
            _numbers("--alignment", self.alignment) or [None],
            _numbers("--density", self.density) or [None],
            _numbers("--mean-degree", self.mean_degree) or [None],
        ]
        check_sweep_size(*map(len, lists))
        return [Dials(*values) for values in itertools.product(*lists)]

    def check_unused(self) -> None:
        for flag in given_flags(self):
            raise _error(f"{flag} describes generated graphs, and files were given. Drop one or the other.")


@dataclass(frozen=True)
class ConstraintOptions:
    ratio: Annotated[Values, _fairness("RATIO", "1:2, 1:1-2, 1:1:1, Female=1,Male=2, or none.")] = None
    p: Annotated[Values, _fairness("P", "The ratio 1:p, for each colour but the anchor.")] = None
    q: Annotated[Values, _fairness("Q", "With --p, the range 1:p to 1:q.")] = None
    color_count: Annotated[Values, _fairness("K", "The number of colours. Default: 2.")] = None
    share: Annotated[Values, _fairness("BOUNDS", "A colour's share of each cluster: red=0.3-0.6.")] = None
    max_share: Annotated[str | None, _fairness("SHARE", "No colour takes more of a cluster.")] = None

    def colorings(self) -> list["Coloring"]:
        """The constraints asked for, with their colours named; none if there are no flags."""
        from faircc_opt.study.generators.coloring import Coloring

        return [Coloring.of(fairness, count) for fairness, count in self.constraints()]

    def constraints(self) -> list[tuple["Fairness", int | None]]:
        counts: Sequence[int | None] = whole_numbers("--color-count", self.color_count) or [None]
        ratios = [one for text in self.ratio or () for one in ([text] if "=" in text else words([text]))]
        if self.p or self.q or (self.color_count and not (ratios or self.share or self.max_share)):
            if ratios:
                raise _error("--ratio says the same as --p and --q. Give one or the other.")
            asked = self._paper_ratios(counts)
        else:
            choices: Sequence[str | None] = ratios or [None]
            asked = [(ratio, k) for ratio in choices for k in counts]
        parsed = [(FairnessOptions(ratio, self.share, self.max_share).parse(), k) for ratio, k in asked]
        return [(fairness, count) for fairness, count in parsed if fairness is not None]

    def _paper_ratios(self, counts: Sequence[int | None]) -> list[tuple[str | None, int | None]]:
        from faircc_opt.study.generators.coloring import paper_ratio
        from faircc_opt.study.generators.recipes import check_sweep_size

        lows, highs = whole_numbers("--p", self.p) or [1], whole_numbers("--q", self.q)
        check_sweep_size(len(lows), len(highs), len(counts))
        spans = [(p, q) for p in lows for q in highs or [p]]
        spans = [(p, q) for p, q in spans if p <= q] or spans
        return [(paper_ratio(p, q, 2 if k is None else k), k) for k in counts for p, q in spans]


def words(values: Values) -> list[str]:
    """The items of a flag that may be repeated, or hold a list with commas."""
    return [item.strip() for value in values or () for item in value.split(",")]


def whole_numbers(flag: str, values: Values) -> list[int]:
    numbers: list[int] = []
    for item in words(values):
        match = re.fullmatch(r"([1-9][0-9]{0,17}|0)(?:(?:-|\.\.)([0-9]{1,18}))?", item)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _LONGEST_RANGE:
            raise _error(f"Cannot read {flag} {item!r}. Give whole numbers, as in 12, or 12,24, or 4-8.")
        numbers += span
    return numbers


def _numbers(flag: str, values: Values) -> list[float]:
    try:
        return [float(item) for item in words(values)]
    except ValueError as error:
        raise _error(
            f"Cannot read {flag} {','.join(values or ())!r}. Give numbers, as in 0.1,0.2."
        ) from error


def single(values: Sequence[Item], what: str) -> Item | None:
    if len(values) > 1:
        raise _error(f"This command takes one {what}, and the flags give {len(values)}. Give one.")
    return values[0] if values else None


def given_flags(options: Any) -> list[str]:
    return [
        f"--{f.name.replace('_', '-')}"
        for f in fields(options)
        if getattr(options, f.name) not in (f.default, [])
    ]


def check_no_reading_flags(inputs: InputOptions) -> None:
    for flag in given_flags(inputs):
        fix = (
            "For the number of colours, give --color-count"
            if flag == "--colors"
            else "Name files, or drop it"
        )
        raise _error(f"{flag} says how to read a file, and none was given. {fix}.")


def read_all(
    paths: Sequence[Path], inputs: InputOptions, fairness: "Fairness | None", seed: int
) -> dict[str, "Instance"]:
    """The instances by file name, or by path where names clash, each holding the constraint to use."""
    from faircc_opt.model import InfeasibleError, choose_fairness

    distinct = len({path.name for path in paths}) == len(set(paths))
    instances = {}
    for path in paths:
        loaded = inputs.load(path, fairness, seed)
        for note in loaded.notes:
            print_message(note)
        try:
            resolved = choose_fairness(loaded.instance, loaded.fairness)
        except InfeasibleError as error:
            raise InfeasibleError(f"{path}: {error}") from error
        instances[path.name if distinct else str(path)] = loaded.instance.with_fairness(resolved)
    return instances


def _error(message: str) -> Exception:
    from faircc_opt.model import InputError

    return InputError(message)
