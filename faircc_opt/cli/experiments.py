"""`faircc experiments`."""

from pathlib import Path
from typing import Annotated

import typer

from faircc_opt.cli.compare import Runs
from faircc_opt.cli.counter import INTERRUPTED, counter
from faircc_opt.cli.options import Json, Seed, Threads
from faircc_opt.cli.terminal import print_json


def command(
    tables: Annotated[
        Path, typer.Argument(metavar="TABLE_FOLDER", help="Holds adult.csv, bank.csv, compas.csv, meps.csv.")
    ],
    sample: Annotated[int, typer.Option(min=5, metavar="N", help="Rows to take from each table.")] = 1000,
    runs: Runs = 5,
    seed: Seed = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")] = 10,
    bound_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each lower bound.")] = 60,
    threads: Threads = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Write tables and figures here.")
    ] = None,
    json: Json = False,
) -> None:
    """Repeat the paper's experiments, add the search and a lower bound, and judge the paper's claims."""
    from faircc_opt.study.experiments.protocol import prepare_folder, run_experiments

    if output is not None:
        prepare_folder(output)
    with counter("steps") as progress:
        experiments = run_experiments(
            tables,
            sample=sample,
            runs=runs,
            seed=seed,
            time_limit=time_limit,
            bound_limit=bound_limit,
            threads=threads,
            progress=progress,
        )
    if json:
        print_json(experiments.to_dict())
    else:
        print(experiments.summary())
    if output is not None:
        experiments.write(output)
    raise typer.Exit(INTERRUPTED if experiments.interrupted else 0)
