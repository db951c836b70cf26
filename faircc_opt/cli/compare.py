"""`faircc compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from faircc_opt.cli.counter import INTERRUPTED, counter
from faircc_opt.cli.families import read_all, words
from faircc_opt.cli.inputs import InputOptions
from faircc_opt.cli.options import FairnessOptions, Json, Seed, Threads
from faircc_opt.cli.terminal import print_json

if TYPE_CHECKING:
    from faircc_opt.study.compare import Comparison

Runs = Annotated[int, typer.Option(min=1, max=100_000, metavar="N", help="Seeds for each algorithm.")]
_SUFFIXES = (".json", ".csv", ".tex", ".png", ".pdf", ".svg")


def command(
    files: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Graphs or tables.")],
    fairness: FairnessOptions,
    inputs: InputOptions,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Methods of solve, matching:STEP for an anchor step, or all."),
    ] = None,
    runs: Runs = 5,
    seed: Seed = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run, and the bound.")] = 10,
    threads: Threads = None,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help=f"Write {', '.join(_SUFFIXES)}; may repeat."),
    ] = None,
    json: Json = False,
) -> None:
    """Run every algorithm on the same inputs: cost, fairness, time, and ratio to the optimum or a bound."""
    from faircc_opt.study.compare import DEFAULT_METHODS, compare

    for path in output or ():
        _check_output(path, [*files, *([inputs.colors] if inputs.colors else [])])
    instances = read_all(files, inputs, fairness.parse(), seed)
    methods = words(method) or DEFAULT_METHODS
    with counter("steps") as progress:
        comparison = compare(
            instances,
            methods,
            runs=runs,
            seed=seed,
            time_limit=time_limit,
            threads=threads,
            progress=progress,
        )
    if json:
        print_json(comparison.to_dict())
    else:
        print(comparison.summary())
    for path in output or ():
        _write(comparison, path)
    raise typer.Exit(INTERRUPTED if comparison.interrupted else 0)


def _check_output(path: Path, sources: list[Path]) -> None:
    from faircc_opt.io.atomic import check_writable
    from faircc_opt.model import InputError

    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot write {path}. End its name in one of {', '.join(_SUFFIXES)}.")
    check_writable(path)
    if path.exists() and any(source.exists() and source.samefile(path) for source in sources):
        raise InputError(f"Writing {path} would overwrite an input. Choose another path.")


def _write(comparison: "Comparison", path: Path) -> None:
    import json

    from faircc_opt.io.atomic import write_text

    match path.suffix.lower():
        case ".json":
            write_text(path, json.dumps(comparison.to_dict(), allow_nan=False) + "\n")
        case ".csv":
            comparison.table().write_csv(path)
        case ".tex":
            comparison.table().write_latex(path)
        case _:
            from faircc_opt.study.compare_figures import cost_figure
            from faircc_opt.study.plotting import save_figure

            save_figure(cost_figure(comparison.cases), path)
