"""Reading an instance from any graph file or table."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from faircc_opt.io import results
from faircc_opt.io.detection import TABLE_FORMATS, detect_format
from faircc_opt.io.fields import SHEET_DELIMITERS
from faircc_opt.io.graphs import cplib, edge_list, instance_json, markup, matrix, pace
from faircc_opt.io.graphs.assembly import is_numbering
from faircc_opt.io.graphs.colors import read_colors
from faircc_opt.io.node_values import NodeValues, node_order, read_node_values
from faircc_opt.io.options import TABLE_ONLY, FilePath, ReadOptions, split_names
from faircc_opt.io.source import Source, shown
from faircc_opt.io.tables import building, delimited, excel, frames
from faircc_opt.io.tables.account import account_lines
from faircc_opt.io.tables.table import Table
from faircc_opt.model import Fairness, InputError, Instance, Result

_GRAPH_READERS = {
    "json": instance_json.read_json,
    "pace": pace.read_pace,
    "cplib": cplib.read_cplib,
    "matrix": matrix.read_matrix,
    "graphml": markup.read_graphml,
    "gml": markup.read_gml,
}
_TABLE_READERS = {"csv": delimited.read_delimited, "excel": excel.read_excel, "parquet": frames.read_parquet}
_GRAPH_ONLY = ("colors", "default_weight", "weights", "weight_scale")


@dataclass(frozen=True, eq=False)
class Loaded:
    """An instance, with an account of how it was read.

    Attributes:
        fairness: the constraint that was asked for, if any. For a table it names the colours, since a
            sample may change which one is rarest.
        assumptions: what the reader had to assume or leave out.
        account: for a table, the rows and columns used and how each was read.
        details: the format and the account, as JSON values.
    """

    instance: Instance
    fairness: Fairness | None
    assumptions: tuple[str, ...]
    account: tuple[str, ...]
    details: dict[str, Any]
    _files: tuple[Path, ...] = field(repr=False)
    _table: Table | None = field(default=None, repr=False)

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


def load(data: Any, *, fairness: Fairness | str | None = None, seed: int = 0, **options: Any) -> Loaded:
    """Read a path or a DataFrame, and say how. `fairness` and `seed` steer the `sample` of a table.

    The `options` are the command line's input flags, with underscores: see docs/formats.md.
    """
    settings = ReadOptions(**options)
    asked = Fairness.parse(fairness) if isinstance(fairness, str) else fairness
    if not isinstance(data, str | os.PathLike):
        source = Source(Path(type(data).__name__), settings)
        table = frames.from_frame(source, data, building.row_limit(settings))
        unique = hasattr(data, "iloc") and len(set(map(str, data.index))) == len(data)
        return _load_table(table, "frame", asked, seed, list(map(str, data.index)) if unique else None)
    source = Source(Path(data), settings)
    format = detect_format(source)
    if format in TABLE_FORMATS:
        table = _TABLE_READERS[format](
            source, building.wanted_columns(settings), building.row_limit(settings)
        )
        return _load_table(table, format, asked, seed, None)
    instance = _read_graph(source, format)
    files = (source.path, *([] if settings.colors is None else [Path(settings.colors)]))
    return Loaded(instance, asked, tuple(source.notes), (), {"format": format, "notes": source.notes}, files)


def read(
    path: FilePath, *, format: str | None = None, colors: FilePath | None = None, **options: Any
) -> Instance:
    """Read an instance from a file in any format. Whatever the reader had to assume becomes a warning."""
    return _warned(load(path, format=format, colors=colors, **options), stacklevel=3)


def read_table(data: Any, **options: Any) -> Instance:
    """`Instance.from_table`. Text is taken for a table even if it could pass for a graph."""
    if isinstance(data, str | os.PathLike) and Path(data).suffix.lower() in SHEET_DELIMITERS:
        options.setdefault("format", "csv")
    return _warned(load(data, **options), stacklevel=4)


def _warned(loaded: Loaded, stacklevel: int) -> Instance:
    for assumption in loaded.assumptions:
        warnings.warn(assumption, stacklevel=stacklevel)
    return loaded.instance


def _load_table(
    table: Table, format: str, fairness: Fairness | None, seed: int, names: list[str] | None
) -> Loaded:
    source = table.source
    if flags := source.options.given(_GRAPH_ONLY):
        raise source.error(
            f"{flags[0]} is for graphs, and this is read as a table. Drop it, or name the --format."
        )
    built = building.build_instance(table, fairness, seed, names)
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
    )


def _read_graph(source: Source, format: str) -> Instance:
    options = source.options
    has_attributes = format in ("graphml", "gml")
    foreign = [*TABLE_ONLY, *([] if has_attributes or options.colors else ["color_column"])]
    foreign += [] if has_attributes or format == "edges" else ["weights"]
    if flags := options.given(foreign):
        raise source.error(
            f"{flags[0]} does not apply to the format {format}. Drop it, or name the --format."
        )
    if options.colors is None:
        return edge_list.read_edge_list(source, None) if format == "edges" else _GRAPH_READERS[format](source)
    color_file, column = source.beside(options.colors), ",".join(split_names(options.color_column))
    if format != "edges":
        instance = _GRAPH_READERS[format](source)
        return _colored(instance, color_file, read_node_values(color_file, "colour", instance.n, column))
    listed = read_node_values(color_file, "colour", column=column)
    instance = edge_list.read_edge_list(source, listed.ids)
    if listed.ids is None and not is_numbering(instance.names):
        raise color_file.error(
            "it has no ids, and an edge list gives its nodes no order. Write rows of: id colour."
        )
    _check_first_row(instance, color_file, listed)
    return _colored(instance, color_file, listed)


def _check_first_row(instance: Instance, color_file: Source, listed: NodeValues) -> None:
    """A title or a header in unknown words would pass for an isolated node with a colour of its own."""
    colors = listed.values
    odd = not listed.headed and 2 * len(set(colors)) <= len(colors) + 2 > 4 and colors[0] not in colors[1:]
    if odd and listed.ids and instance.excess.indptr[1] == 0:
        raise color_file.error(
            f"{shown(listed.ids[0])} has no pair, and no other node has the colour {shown(colors[0])}. If "
            "this is a header, start it with #; if it is a node, put the header 'id color' above it.",
            listed.lines[0],
        )


def _colored(instance: Instance, color_file: Source, listed: NodeValues) -> Instance:
    rows = node_order(color_file, listed.ids, len(listed.values), instance.names)
    cells = [listed.values[row] for row in rows]
    return instance.with_colors(
        read_colors(color_file, cells, instance.names, lambda k: listed.lines[rows[k]])
    )
