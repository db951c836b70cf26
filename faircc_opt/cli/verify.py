"""`faircc verify`: check anyone's clustering."""

from pathlib import Path
from typing import Annotated

import typer

from faircc_opt.cli.inputs import InputOptions
from faircc_opt.cli.options import FairnessOptions, Input, Json, Seed, Threads, TimeLimit
from faircc_opt.cli.terminal import print_json, print_lines, print_message


def command(
    path: Input,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="Result JSON, a cluster column, or labels.")
    ],
    inputs: InputOptions,
    fairness: FairnessOptions,
    proof: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A proof of the bound, to check too.")
    ] = None,
    time_limit: TimeLimit = 10.0,
    seed: Seed = 0,
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Recompute a clustering's cost and fairness. Exit 1 if it is unfair or misreported."""
    from faircc_opt.model import choose_fairness
    from faircc_opt.proof.checking import check
    from faircc_opt.runtime.budget import Budget
    from faircc_opt.study.verification import verify

    loaded = inputs.load(path, fairness.parse(), seed)
    claim = loaded.read_result(result, encoding=inputs.encoding)
    for note in (*loaded.notes, *claim.notes):
        print_message(note)
    constraint = choose_fairness(loaded.instance, loaded.fairness or claim.fairness)
    checked = None if proof is None else check(loaded.instance, proof, constraint)
    budget = Budget(time_limit, threads)
    with budget.catching_interrupt():
        verdict = verify(loaded.instance, constraint, claim, budget, checked)
    if as_json:
        print_json(verdict.to_dict())
    else:
        print_lines(*verdict.lines())
    if verdict.problems:
        raise typer.Exit(1)
