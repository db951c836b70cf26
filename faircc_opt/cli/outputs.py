"""A study's result, written as JSON, a table or a figure, by the suffix of each `-o`."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol

import typer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from faircc_opt.io import Loaded
    from faircc_opt.study.output.tables import Table

_SUFFIXES = (".json", ".csv", ".tex", ".png", ".pdf", ".svg")

Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="FILE", help=f"Write {', '.join(_SUFFIXES)}; may repeat."),
]


class Study(Protocol):
    def to_dict(self) -> dict[str, Any]: ...

    def table(self) -> "Table": ...

    def figure(self) -> "Figure": ...


def check_outputs(paths: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse a path now, rather than after a long run."""
    from faircc_opt.io.atomic import check_writable
    from faircc_opt.model import InputError

    sources = [source for source in inputs if source is not None and source.exists()]
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(f"Cannot write {path}. End its name in one of {', '.join(_SUFFIXES)}.")
        check_writable(path)
        if path.exists() and any(source.samefile(path) for source in sources):
            raise InputError(f"Writing {path} would overwrite an input. Choose another path.")


def write_outputs(study: Study, paths: Iterable[Path]) -> None:
    from faircc_opt.io.atomic import write_text

    for path in paths:
        match path.suffix.lower():
            case ".json":
                write_text(path, json.dumps(study.to_dict(), allow_nan=False) + "\n")
            case ".csv":
                study.table().write_csv(path)
            case ".tex":
                study.table().write_latex(path)
            case _:
                from faircc_opt.study.output.plotting import save_figure

                save_figure(study.figure(), path)


def check_proof_path(path: Path | None, loaded: "Loaded", output: Path | None) -> None:
    from faircc_opt.io.atomic import check_writable
    from faircc_opt.io.suffixes import check_proof_suffix
    from faircc_opt.model import InputError

    if path is not None:
        check_proof_suffix(path)
        loaded.check_not_input(path)
        check_writable(path)
        if output is not None and output.resolve() == path.resolve():
            raise InputError(f"-o and --proof both name {path}. Give each its own file.")
