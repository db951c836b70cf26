"""The `faircc` command. Each subcommand is the function `command` of the module of its name."""

import importlib
import importlib.util
import sys

import typer

from faircc_opt.cli.options import with_option_groups
from faircc_opt.cli.terminal import print_message

COMMANDS = (
    "solve", "bound", "verify", "compare", "ratio", "worst-case", "hardness", "generate", "convert",
    "experiments", "demo",
)  # fmt: skip


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(help="Fair correlation clustering: proven optima, lower bounds and ratios.")(lambda: None)
    for name in COMMANDS:
        path = f"{__name__}.{name.replace('-', '_')}"
        if importlib.util.find_spec(path):
            app.command(name)(with_option_groups(importlib.import_module(path).command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 on an answer, 1 on a failed check, 2 on bad input."""
    try:
        build_app()(arguments, prog_name="faircc")
    except Exception as error:
        from faircc_opt.model.errors import FairCCError

        if not isinstance(error, FairCCError):
            raise
        print_message(f"Error: {error}")
        sys.exit(2)
