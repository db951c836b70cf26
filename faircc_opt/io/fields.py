"""Files with one record a line: edge lists, colour files, matrices and labels."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path

from faircc_opt.io.cells import csv_cell, plain_cell
from faircc_opt.io.source import Source, shown
from faircc_opt.model import InputError

Record = tuple[int, list[str]]
SHEET_DELIMITERS = {".csv": ",", ".tsv": "\t"}
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_COMMENTS = ("#", "%", "//")
_NUMBERS_ONLY = re.compile(r"[-+.0-9\s]*")
_SAMPLE_LINES = 200


def records(source: Source, is_data: Callable[[list[str]], bool] = lambda fields: False) -> Iterator[Record]:
    """The line number and trimmed fields of each record.

    A line that starts like a comment is skipped unless `is_data` claims it, since ids may be any text.
    """
    split = _splitter(source)
    guarded = source.path.suffix.lower() in SHEET_DELIMITERS and "'" in source.text
    for number, line in source.lines():
        fields = split(line)
        while fields and not fields[-1]:
            fields.pop()
        if not fields or (number == 1 and SEPARATOR_LINE.fullmatch(line)):
            continue
        if not line.lstrip().startswith(_COMMENTS) or is_data(fields):
            yield number, [plain_cell(field) for field in fields] if guarded else fields


def _splitter(source: Source) -> Callable[[str], list[str]]:
    delimiter = source.options.separator or _delimiter(source)
    if delimiter == " " and '"' not in source.text:
        return str.split

    def split(line: str) -> list[str]:
        mark = " " if delimiter == "\t" and "\t" not in line else delimiter
        if '"' in line:
            try:
                text = line.replace("\t", " ").strip() if mark == " " else line.rstrip(" ")
                return [
                    f.strip()
                    for f in next(csv.reader([text], delimiter=mark, skipinitialspace=True, strict=True))
                ]
            except csv.Error:
                pass  # not quoting after all, but a quotation mark in an id
        return line.split() if mark == " " else [field.strip() for field in line.split(mark)]

    return split


def _delimiter(source: Source) -> str:
    """A tab, semicolon, comma or bar that nearly every line has; else a space, for any white space."""
    lines = (line[:10_000] for _, line in source.lines() if not line.lstrip().startswith(_COMMENTS))
    sample = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in islice(lines, _SAMPLE_LINES)]
    if sample and (declared := SEPARATOR_LINE.fullmatch(sample[0])):
        return declared[1]
    if any("\t" in line.strip() for line in sample):
        return " " if all(map(_NUMBERS_ONLY.fullmatch, sample)) else "\t"
    for mark in ";,|":
        if 2 * sum(mark in line for line in sample) > len(sample):
            # In "7 red,blue" the space separates, and in "7, red" or "New York,red" the comma does.
            spaced = all(" " in line and f"{mark} " not in line and f" {mark}" not in line for line in sample)
            if not spaced or source.path.suffix.lower() == ".csv":
                return mark
    return "\t" if source.path.suffix.lower() == ".tsv" and "\t" in source.text else " "


def records_text(rows: Iterable[Sequence[str]], path: Path) -> str:
    """Rows that `records` reads back: formula-safe CSV or TSV by the suffix, and otherwise split by tabs."""
    sheet = SHEET_DELIMITERS.get(path.suffix.lower())
    special = re.compile('["\\n\\r\\t,;|]' if sheet == "," else '["\\n\\r\\t]')

    @cache
    def field(text: str) -> str:
        text = csv_cell(text) if sheet else text
        quoted = special.search(text) or text.lstrip().startswith(_COMMENTS)
        return '"' + text.replace('"', '""') + '"' if quoted else text

    return "".join((sheet or "\t").join(map(field, row)) + "\n" for row in rows)


def check_plain_names(names: Iterable[str]) -> None:
    for name in names:
        if not name or name != name.strip() or not name.isprintable():
            raise InputError(
                f"A line of text cannot hold the node name {shown(name)}. Write JSON, or pass --drop names."
            )
