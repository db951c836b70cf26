"""A table as text cells under a header, whatever it was read from."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np

from faircc_opt.io.cells import folded, tidy
from faircc_opt.io.numbers import Number, is_number
from faircc_opt.io.source import Source, listing, shown
from faircc_opt.model import TooLargeError
from faircc_opt.model.validation import MAX_NODES

MAX_CELLS = 30_000_000
MAX_COLUMNS = 20_000
_TOP_ROWS, _TOP_COLUMNS = 60, 100

Row = tuple[int, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` holds each row's number in its file, counted in `unit`s. `categories` are declared as such.

    With no header, the columns are named 1, 2, ..., and `first_cells` is the first row.
    """

    source: Source
    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    unit: str = "line"
    delimiter: str | None = None
    categories: frozenset[int] = field(default_factory=frozenset)
    first_cells: Sequence[str] | None = None

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.unit} {self.lines[row]}"
        return where if column is None else f"{where}, column {shown(self.header[column])}"

    def find(self, name: str, flag: str) -> int:
        """The column of this name, whatever its case; else, in a file, the one at this position from 1."""
        found = [k for k, known in enumerate(self.header) if known == name]
        found = found or [k for k, known in enumerate(self.header) if folded(known) == folded(name)]
        if not found and self.source.path.suffix and name in map(str, range(1, len(self.header) + 1)):
            found = [int(name) - 1]
        found = found or [k for k, cell in enumerate(self.first_cells or ()) if folded(cell) == folded(name)]
        if len(found) > 1:
            raise self.source.error(f"{len(found)} columns are named {shown(name)}. Rename all but one.")
        if not found:
            hint = " If they were split wrongly, pass --delimiter or --header-line." if self.delimiter else ""
            raise self.source.error(
                f"there is no column {shown(name)} for {flag}. The columns are: {listing(self.header)}.{hint}"
            )
        return found[0]

    def take(self, rows: Sequence[int]) -> "Table":
        columns = [[column[row] for row in rows] for column in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])


def check_shape(source: Source, rows: int, columns: int, max_rows: int | None) -> None:
    source.check_size(columns, MAX_COLUMNS, "columns", "Save only the columns that you need.")
    source.check_size(rows * columns, MAX_CELLS, "cells", "Save only the rows and columns that you need.")
    source.check_size(rows, MAX_NODES, "rows", "Save a part of the table, and sample from that.")
    if max_rows is not None and rows > max_rows:
        raise TooLargeError(
            f"{source.path}: an instance is built from up to {max_rows:,} rows, and this table has more. "
            "Choose some with --sample, as in --sample 10000."
        )


def from_rows(
    source: Source, rows: Iterable[Row], wanted: Sequence[str], max_rows: int | None, delimiter: str | None
) -> Table:
    """Find the header, with the help of the `wanted` column names, and collect the rows under it.

    Rows split at a `delimiter` must all be as long as the header; a sheet's rows may stop early.
    """
    unit = "line" if delimiter else "row"
    filled = (row for row in rows if "".join(row[1]).strip())
    header, body, first_cells = _split_header(source, filled, wanted, unit)
    width, lines, cells = len(header), list[int](), list[str]()
    needed = max(k + 1 for k, name in enumerate(header) if name) if delimiter and any(header) else 0
    pool: dict[str, str] = {}  # equal cells share one string
    for number, row in body:
        if len(row) != width:
            if len(row) < needed or "".join(row[width:]).strip():
                raise source.error(
                    f"it has {len(row)} cells, and the header has {width}: {shown(list(row))}. Mend it, and "
                    "quote any cell that holds the delimiter; or pass --delimiter or --header-line.",
                    f"{unit} {number}",
                )
            row = [*row[:width], *[""] * (width - len(row))]
        if first_cells is None and row[-1].strip() == header[-1] and list(map(tidy, row)) == header:
            source.note("skipped the rows that repeat the header.")
            continue
        lines.append(number)
        cells.extend(map(pool.setdefault, row, row) if delimiter else row)
        if len(cells) > MAX_CELLS or len(lines) > (max_rows or MAX_NODES):
            check_shape(source, len(lines), width, max_rows)
    used = [k for k in range(width) if header[k] or "".join(cells[k::width]).strip()]
    return Table(
        source,
        [header[k] for k in used],
        [cells[k::width] for k in used],
        lines,
        unit,
        delimiter,
        first_cells=first_cells,
    )


def _split_header(
    source: Source, rows: Iterator[Row], wanted: Sequence[str], unit: str
) -> tuple[list[str], Iterator[Row], list[str] | None]:
    line = source.options.header_line
    top = list(islice((row for row in rows if row[0] >= (line or 0)), _TOP_ROWS))
    if not top:
        raise source.error("there is no header. Give a table whose first row names its columns.")
    check_shape(source, 0, max(len(cells) for _, cells in top), None)
    if source.options.no_header or (not line and _starts_with_data([cells for _, cells in top])):
        if not source.options.no_header:
            source.note(
                "it seems to have no header, so its columns are 1, 2, ... If it has, pass --header-line 1."
            )
        width = max(len(cells) for _, cells in top) if unit == "row" else len(top[0][1])
        return [str(k + 1) for k in range(width)], chain(top, rows), list(top[0][1])
    at = 0 if line else _header_position([cells for _, cells in top], wanted)
    if at:
        source.note(f"the header is {unit} {top[at][0]}; what is above it was skipped (--header-line).")
    header = list(map(tidy, top[at][1]))
    if unit == "row":
        header += [""] * (max(len(cells) for _, cells in top) - len(header))
    return header, chain(top[at + 1 :], rows), None


def _starts_with_data(top: list[Sequence[str]]) -> bool:
    """Whether the first row is like the others: it has numbers where they do, and words that they repeat."""
    first = list(map(tidy, top[0]))
    rows = [cells for row in top[1:] if len(row) == len(first) and (cells := list(map(tidy, row))) != first]
    if not rows or not all(first) or first == list(map(str, range(len(first)))):
        return False
    numeric, repeated = 0, 0
    for head, *cells in islice(zip(first, *rows, strict=True), _TOP_COLUMNS):
        if 2 * sum(map(is_number, cells)) > len(cells):
            if not is_number(head):
                return False
            numeric += 1
        else:
            repeated += head in cells
    return repeated > 0 and 2 * (numeric + repeated) > min(len(first), _TOP_COLUMNS)


def _header_position(top: list[Sequence[str]], wanted: Sequence[str]) -> int:
    """The first row that names a wanted column under emptier rows; else the first that is about full."""
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in top]
    usual = max(Counter(filled).items(), key=lambda item: (item[1], item[0]))[0]
    keys = set(map(folded, wanted))
    for at, cells in enumerate(top):
        fullest = filled[at] > max(filled[:at], default=0) and 2 * filled[at] > usual
        if fullest and not keys.isdisjoint(map(folded, cells)):
            return at
    return next(at for at, count in enumerate(filled) if 2 * count > usual)


def cell_text(value: Any) -> str:
    """A typed cell as the text that a CSV file would hold."""
    if isinstance(value, str):
        return value
    text = str(value)
    if value is None or text in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        return Number(text.removesuffix(".0"))
    if isinstance(value, timedelta):
        return Number(value.total_seconds())
    if hasattr(value, "start_time"):  # a pandas Period
        return cell_text(value.start_time)
    if isinstance(value, datetime):
        return text.removesuffix(" 00:00:00")
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else text
