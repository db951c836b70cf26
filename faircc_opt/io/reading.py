"""Reading an instance from any graph file or table."""

import os
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from faircc_opt.io import clusterings, results
from faircc_opt.io.detection import TABLE_FORMATS, detect_format
from faircc_opt.io.fields import SHEET_DELIMITERS
from faircc_opt.io.graphs.reading import read_graph
from faircc_opt.io.options import GRAPH_ONLY, FilePath, ReadOptions
from faircc_opt.io.source import Source
from faircc_opt.io.tables.table import Table
from faircc_opt.model import Fairness, Floats, InputError, Instance, Result


@dataclass(frozen=True, eq=False)
class Loaded:
    """An instance, with an account of how it was read.

    Attributes:
        fairness: the constraint that was asked for, if any. For a table it names the colours, since a
            sample may change which one is rarest.
        assumptions: what the reader had to assume or leave out.
        account: for a table, the rows and columns used and how each was read.
        details: the format and the account, as JSON values.
        features: for a table that was read without signs, the values of each feature.
    """

    instance: Instance
    fairness: Fairness | None
    assumptions: tuple[str, ...]
    account: tuple[str, ...]
    details: dict[str, Any]
    _files: tuple[Path, ...] = field(repr=False)
    _table: Table | None = field(default=None, repr=False)
    features: Floats | None = field(default=None, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """Every line that a person should see."""
        return self.account + self.assumptions

    def check_not_input(self, path: FilePath) -> None:
        if Path(path).is_file() and any(file.exists() and file.samefile(path) for file in self._files):
            raise InputError(f"Writing {path} would overwrite the input. Choose another path.")

    def check_output(self, path: FilePath) -> None:
        """Refuse now a path that `write_result` would refuse after the run."""
        self.check_not_input(path)
        results.check_result_path(path)

    def write_result(self, result: Result, path: FilePath) -> None:
        """Write result JSON; or, to .csv or .tsv, the rows or nodes with a cluster column."""
        self.check_not_input(path)
        results.write_result(result, path, table=self._table, extra={"input": self.details})

    def read_result(self, path: FilePath, *, encoding: str | None = None) -> clusterings.Claim:
        """Read a clustering of this input. A table's rows are known by their cells, in any order."""
        return clusterings.read_result(path, self.instance, encoding=encoding, table=self._table)

    def read_column(self) -> clusterings.Claim:
        """The clustering in a table's `cluster_column`."""
        if self._table is None:
            raise InputError("A graph has no column of clusters. Give their file after the graph.")
        return clusterings.from_column(self._table)


def load(
    data: Any, *, fairness: Fairness | str | None = None, seed: int = 0, signs: bool = True, **options: Any
) -> Loaded:
    """Read a path or a DataFrame, and say how. `fairness` and `seed` steer the `sample` of a table.

    The `options` are the command line's input flags, with underscores: see docs/formats.md.
    Without `signs`, a table's rows are not compared, so it may be of any length.
    """
    settings = ReadOptions(**options)
    asked = Fairness.parse(fairness) if isinstance(fairness, str) else fairness
    if not isinstance(data, str | os.PathLike):
        return _load_table(Source(Path(type(data).__name__), settings), "frame", asked, seed, signs, data)
    source = Source(Path(data), settings)
    format = detect_format(source)
    if format in TABLE_FORMATS:
        return _load_table(source, format, asked, seed, signs)
    instance = read_graph(source, format)
    files = (source.path, *([] if settings.colors is None else [Path(settings.colors)]))
    return Loaded(instance, asked, tuple(source.notes), (), {"format": format, "notes": source.notes}, files)


def read(
    path: FilePath, *, format: str | None = None, colors: FilePath | None = None, **options: Any
) -> Instance:
    """Read an instance from a file in any format. Whatever the reader had to assume becomes a warning."""
    return _warned(load(path, format=format, colors=colors, **options), stacklevel=3)


def read_table(data: Any, **options: Any) -> Instance:
    """`Instance.from_table`. Text is taken for a table even if it could pass for a graph."""
    if isinstance(data, str | os.PathLike) and Source(Path(data)).suffix in SHEET_DELIMITERS:
        options.setdefault("format", "csv")
    return _warned(load(data, **options), stacklevel=4)


def _warned(loaded: Loaded, stacklevel: int) -> Instance:
    for assumption in loaded.assumptions:
        warnings.warn(assumption, stacklevel=stacklevel)
    return loaded.instance


def _load_table(
    source: Source, format: str, fairness: Fairness | None, seed: int, signs: bool, frame: Any = None
) -> Loaded:
    from faircc_opt.io.tables import building, delimited, excel, frames  # a graph needs none of these
    from faircc_opt.io.tables.account import account_lines

    names, most_rows = None, building.row_limit(source.options) if signs else None
    if format == "frame":
        table = frames.from_frame(source, frame, most_rows)
        if hasattr(frame, "iloc") and len(set(map(str, frame.index))) == len(frame):
            names = list(map(str, frame.index))
    else:
        readers = {"csv": delimited.read_delimited, "excel": excel.read_excel, "parquet": frames.read_parquet}
        table = readers[format](source, building.wanted_columns(source.options), most_rows)
    if flags := source.options.given(GRAPH_ONLY):
        raise source.error(
            f"{flags[0]} is for graphs, and this is read as a table. Drop it, or name the --format."
        )
    built = building.build_instance(table, fairness, seed, names, signs=signs)
    if names is not None and built.details["id_column"] is None:
        index = list(frame.index)
        built = built._replace(
            instance=replace(built.instance, index=[index[row - 1] for row in built.details["rows"]])
        )
    details = {"format": format, "notes": source.notes} | built.details
    files = () if format == "frame" else (source.path,)
    return Loaded(
        built.instance,
        built.fairness,
        tuple(source.notes),
        tuple(account_lines(built.instance, built.details)),
        details,
        files,
        built.table,
        built.features,
    )
