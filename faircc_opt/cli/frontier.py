"""`faircc frontier`: what fairness costs."""

from typing import Annotated

import typer

from faircc_opt.cli.inputs import InputOptions
from faircc_opt.cli.options import Input, Json, Seed, Threads, TimeLimit
from faircc_opt.cli.outputs import Outputs, check_outputs, write_outputs
from faircc_opt.cli.progress import live_progress, time_left
from faircc_opt.cli.terminal import print_json, print_message
from faircc_opt.runtime.clock import CLOCK


def command(
    path: Input,
    inputs: InputOptions,
    points: Annotated[int, typer.Option(metavar="N", help="Constraints to solve, both ends included.")] = 11,
    time_limit: TimeLimit = 60.0,
    seed: Seed = 0,
    threads: Threads = None,
    output: Outputs = None,
    as_json: Json = False,
) -> None:
    """Find the optimum, or its interval, from no constraint to the tightest one."""
    started = CLOCK.now()
    from faircc_opt.study.frontier import frontier

    check_outputs(output or [], [path, inputs.colors])
    loaded = inputs.load(path, None, seed)
    for note in loaded.notes:
        print_message(note)
    with live_progress() as progress:
        limit = time_left(time_limit, started)
        found = frontier(
            loaded.instance, points=points, time_limit=limit, seed=seed, threads=threads, progress=progress
        )
    try:
        if as_json:
            print_json(found.to_dict() | {"input": loaded.details})
        else:
            print(found.summary(), flush=True)
    finally:
        write_outputs(found, output or [])
