"""The choices that settle how a file is read. Each is also a command-line flag of the same name."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

from faircc_opt.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Sequence[str]

TABLE_ONLY = (
    "id_column", "features", "categorical", "positive_share", "threshold", "sample", "keep_colors", "sheet",
    "header_line", "date_format",
)  # fmt: skip
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """See docs/formats.md and docs/tables.md. None always means: work it out from the file."""

    format: str | None = None
    colors: FilePath | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: Names | None = None
    default_weight: int | None = None
    weights: str | None = None
    weight_scale: float | None = None
    color_column: Names | None = None
    id_column: str | None = None
    features: Names | None = None
    categorical: Names | None = None
    positive_share: float | None = None
    threshold: float | None = None
    sample: int | None = None
    keep_colors: Names | None = None
    sheet: str | None = None
    header_line: int | None = None
    date_format: str | None = None

    def __post_init__(self) -> None:
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"--delimiter is {self.delimiter!r}. Give one character, or tab or space.")
        if self.decimal not in (None, "point", "comma", ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}. Give point or comma.")
        if self.weight_scale is not None and not 0 < self.weight_scale < math.inf:
            raise InputError(f"--weight-scale is {self.weight_scale}. Give a positive number, such as 100.")
        for name in ("sample", "header_line"):
            if (value := getattr(self, name)) is not None and not (value >= 1 and value % 1 == 0):
                raise InputError(f"{flag(name)} is {value}. Give a whole number, 1 or more.")

    @property
    def separator(self) -> str | None:
        return None if self.delimiter is None else _DELIMITERS.get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return None if self.decimal is None else {"point": ".", "comma": ","}.get(self.decimal, self.decimal)

    def given(self, names: Sequence[str]) -> list[str]:
        """The flags, among the options `names`, that are set."""
        return [flag(f.name) for f in fields(self) if f.name in names and getattr(self, f.name) is not None]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def split_names(names: Names | None, known: Sequence[str] = ()) -> list[str]:
    """A list from `a,b`. A comma inside one of the `known` names does not split it."""
    if not isinstance(names, str):
        return [] if names is None else [str(name) for name in names]
    whole, pieces, found = {name.casefold() for name in known}, names.split(","), []
    while pieces:
        ends = (k for k in range(len(pieces), 1, -1) if ",".join(pieces[:k]).strip().casefold() in whole)
        end = next(ends, 1)
        found.append(",".join(pieces[:end]).strip())
        del pieces[:end]
    return [name for name in found if name]
