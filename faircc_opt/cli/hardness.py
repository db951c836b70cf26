"""`faircc hardness`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from faircc_opt.cli.counter import INTERRUPTED, counter
from faircc_opt.cli.families import FamilyOptions, check_no_reading_flags, read_all
from faircc_opt.cli.inputs import InputOptions
from faircc_opt.cli.options import Json, Seed, Threads
from faircc_opt.cli.terminal import print_json

if TYPE_CHECKING:
    from faircc_opt.study.hardness import HardnessReport

_TABLES = (".json", ".csv", ".tex")


def command(
    graphs: FamilyOptions,
    inputs: InputOptions,
    files: Annotated[list[Path] | None, typer.Argument(help="Graphs. Default: random ones.")] = None,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Generated graphs per setting.")] = 5,
    seed: Seed = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each graph.")] = 60,
    threads: Threads = None,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write .json, .csv, .tex, .png, .pdf or .svg."),
    ] = None,
    json: Json = False,
) -> None:
    """Check the hardness reduction, OPT_fair(H) = 4 OPT(G), by solving both sides. Exit 1 if it fails.

    Give several values to combine them, as in --family all --n 1-5. Default: --n 6,8,10,12.
    """
    from faircc_opt.io.atomic import check_writable
    from faircc_opt.model import Fairness, InputError
    from faircc_opt.study.hardness import check_hardness
    from faircc_opt.study.plan import Sources, grid

    for path in output or ():
        if path.suffix.lower() not in (*_TABLES, ".png", ".pdf", ".svg"):
            raise InputError(f"Cannot write {path}. End its name in .json, .csv, .tex, .png, .pdf or .svg.")
        check_writable(path)
    sources: Sources
    if files:
        graphs.check_unused()
        sources = read_all(files, inputs, Fairness(), seed)
    else:
        check_no_reading_flags(inputs)
        families = graphs.families() or ["random"]
        sizes = graphs.sizes() or ([1, 2, 3, 4] if "all" in families else [6, 8, 10, 12])
        sources = grid(families, sizes, ["none"], graphs.dials(), range(seed, seed + count))
    with counter("graphs") as progress:
        report = check_hardness(sources, time_limit=time_limit, seed=seed, threads=threads, progress=progress)
    for path in output or ():
        _write(report, path)
    if json:
        print_json(report.to_dict())
    else:
        print(report.summary())
    raise typer.Exit(1 if report.holds is False else INTERRUPTED if len(report.cases) < report.planned else 0)


def _write(report: "HardnessReport", path: Path) -> None:
    import json

    from faircc_opt.io.atomic import write_text

    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, json.dumps(report.to_dict()) + "\n")
    elif suffix in _TABLES:
        write_text(path, report.table().csv() if suffix == ".csv" else report.table().latex())
    else:
        from faircc_opt.study.figures import hardness_figure
        from faircc_opt.study.plotting import save_figure

        save_figure(hardness_figure(report.cases), path)
