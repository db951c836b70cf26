"""One table, written for a terminal, as CSV or as LaTeX. Users' text stays text in each."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rich.cells import cell_len

from faircc_opt.io.atomic import write_text
from faircc_opt.model.text import printable

Cell: TypeAlias = str | int | float | bool | None

_LATEX_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # after a row's closing \\, these would be its arguments
)


@dataclass(frozen=True)
class Table:
    """Rows of cells under a header. None is an empty cell. CSV keeps every digit of a float."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    decimals: int = 2

    def text(self) -> str:
        """Aligned plain text, to `print`."""
        lines = [[printable(cell) for cell in line] for line in self._shown()]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        numeric = self._numeric_columns()
        return "\n".join("  ".join(map(_padded, line, widths, numeric)).rstrip() for line in lines)

    def csv(self) -> str:
        from faircc_opt.io import csv_cell

        buffer = io.StringIO()
        csv.writer(buffer).writerows(
            [csv_cell(cell) if isinstance(cell, str) else cell for cell in line]
            for line in (self.header, *self.rows)
        )
        return buffer.getvalue()

    def latex(self) -> str:
        """A `tabular` to `\\input` into a document that loads booktabs."""
        header, *rows = (
            " & ".join(printable(cell).translate(_LATEX_ESCAPES) for cell in line) + r" \\"
            for line in self._shown()
        )
        alignment = "".join("r" if numeric else "l" for numeric in self._numeric_columns())
        opening = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
        return "\n".join([*opening, header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        write_text(path, self.csv())

    def write_latex(self, path: str | os.PathLike[str]) -> None:
        write_text(path, self.latex())

    def _shown(self) -> list[list[str]]:
        return [[self._cell_text(cell) for cell in line] for line in (self.header, *self.rows)]

    def _cell_text(self, cell: Cell) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, float):
            return f"{cell:.{self.decimals}f}"
        return "" if cell is None else str(cell)

    def _numeric_columns(self) -> list[bool]:
        return [any(_is_number(row[i]) for row in self.rows) for i in range(len(self.header))]


def _is_number(cell: Cell) -> bool:
    return cell is not None and not isinstance(cell, str | bool)


def _padded(cell: str, width: int, right: bool) -> str:
    padding = " " * (width - cell_len(cell))
    return padding + cell if right else cell + padding
