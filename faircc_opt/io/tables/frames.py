"""Tables that come column by column, with types: Parquet files, DataFrames and dictionaries."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from faircc_opt.io.cells import tidy
from faircc_opt.io.numbers import Number
from faircc_opt.io.source import MAX_BYTES, Source, listing
from faircc_opt.io.tables.table import Table, cell_text, check_shape
from faircc_opt.model import InputError, import_extra


def read_parquet(source: Source, wanted: Sequence[str], max_rows: int | None) -> Table:
    parquet = import_extra("pyarrow.parquet", "tables", "Reading a Parquet file")
    import pyarrow as pa

    data = source.data
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(k) for k in range(file.metadata.num_row_groups)]
        check_shape(source, sum(group.num_rows for group in groups), len(file.schema_arrow), max_rows)
        unpacked = sum(group.total_byte_size for group in groups)
        source.check_size(unpacked, 3 * MAX_BYTES, "unpacked bytes", "Save only the columns that you need.")
        flat = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        if nested := [field.name for field in file.schema_arrow if pa.types.is_nested(field.type)]:
            source.note(f"left out the columns {listing(nested)}, which hold lists or records.")
        names = [field.name for field in flat]
        # As dictionaries, one long text in a million rows is unpacked once.
        stored = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=names).read(
            names, use_threads=False
        )
        stored.validate(full=True)  # a damaged page may point outside its dictionary
        columns = [_arrow_cells(column) for column in stored.columns]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise source.error(
            f"this is not a sound Parquet file ({str(error)[:200]}). Save it again."
        ) from error
    categories = frozenset(k for k, field in enumerate(flat) if pa.types.is_dictionary(field.type))
    return _table(source, stored.column_names, columns, categories, first_row=1)


def _arrow_cells(column: Any) -> list[str]:
    cells: list[str] = []
    for chunk in column.chunks:
        if hasattr(chunk, "dictionary"):
            texts = list(map(cell_text, chunk.dictionary.to_pylist()))
            cells += ["" if k is None else texts[k] for k in chunk.indices.to_pylist()]
        else:
            cells += _cells(
                chunk.to_numpy(zero_copy_only=False) if chunk.type == "float" else chunk.to_pylist()
            )
    return cells


def _cells(values: Any) -> list[str]:
    if str(getattr(values, "dtype", "")) == "float32":  # spelled as saved: 0.1, not 0.10000000149
        return [
            "" if text == "nan" else Number(text.removesuffix(".0"))
            for text in np.asarray(values).astype(str).tolist()
        ]
    return list(map(cell_text, values))


def from_frame(source: Source, frame: Any, max_rows: int | None) -> Table:
    """A pandas or Polars DataFrame, an Arrow table, or a mapping from names to columns. Rows count from 0."""
    if isinstance(frame, Mapping) or hasattr(frame, "iloc"):
        named = list(frame.items())
    elif hasattr(frame, "get_columns"):
        named = [(column.name, column) for column in frame.get_columns()]
    elif hasattr(frame, "to_pydict"):
        named = list(frame.to_pydict().items())
    else:
        raise InputError(
            f"Cannot read a {type(frame).__name__} as a table. Give a path, a DataFrame or a dict of columns."
        )
    lengths = {
        len(values) if hasattr(values, "__len__") and not isinstance(values, str) else -1
        for _, values in named
    }
    if len(lengths) > 1 or -1 in lengths:
        raise source.error("its columns are not lists of one length. Give each column one value per row.")
    check_shape(source, max(lengths, default=0), len(named), max_rows)
    kinds = [str(getattr(values, "dtype", "")).lower() for _, values in named]
    categories = frozenset(k for k, kind in enumerate(kinds) if kind.startswith(("categor", "enum")))
    return _table(
        source, [str(name) for name, _ in named], [_cells(v) for _, v in named], categories, first_row=0
    )


def _table(
    source: Source, names: list[str], columns: list[list[str]], categories: frozenset[int], first_row: int
) -> Table:
    rows = range(first_row, first_row + (len(columns[0]) if columns else 0))
    return Table(source, list(map(tidy, names)), columns, rows, "row", categories=categories)
