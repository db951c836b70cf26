"""Files with one record a line: edge lists, colour files, matrices and labels."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from operator import methodcaller
from pathlib import Path

from faircc_opt.io.cells import csv_cell, plain_cell
from faircc_opt.io.source import Source, shown
from faircc_opt.model import InputError

Record = tuple[int, list[str]]
SHEET_DELIMITERS = {".csv": ",", ".tsv": "\t"}
SEPARATOR_LINE = re.compile(r'"?sep=([^"])"?\s*', re.IGNORECASE)
_COMMENTS = ("#", "%", "//")
_NUMBERS_ONLY = re.compile(r"[-+.0-9\s]*")
_SAMPLE_LINES = 200


def records(source: Source, is_data: Callable[[list[str]], bool] | None = None) -> Iterator[Record]:
    """The line number and trimmed fields of each record.

    A line that starts like a comment is skipped unless `is_data` claims it, since ids may be any text.
    """
    split = _splitter(source)
    guarded = source.suffix in SHEET_DELIMITERS and "'" in source.text
    doubt = None
    commented = any(mark in source.text for mark in _COMMENTS)
    for number, line in source.lines():
        fields = split(line)
        while fields and not fields[-1]:
            fields.pop()
        if not fields or (number == 1 and SEPARATOR_LINE.fullmatch(line)):
            continue
        if not (commented and line.lstrip().startswith(_COMMENTS)) or (is_data and is_data(fields)):
            yield number, [plain_cell(field) for field in fields] if guarded else fields
        elif doubt is None and is_data and len(fields) in (2, 3) and re.fullmatch(r"[#%]\w\S*", fields[0]):
            doubt = number
            source.note(f'line {number} is skipped as a comment. If it holds an id, quote it: "{fields[0]}".')


def _splitter(source: Source) -> Callable[[str], list[str]]:
    delimiter = delimiter_of(source)
    if source.text.isascii() and '"' not in source.text:  # most large files: one call splits a line
        if delimiter == " ":
            return str.split
        if " " not in source.text:
            return methodcaller("split", delimiter)

    def split(line: str) -> list[str]:
        line = unicodedata.normalize("NFC", line)
        mark = " " if delimiter == "\t" and "\t" not in line.strip() else delimiter
        fields = line.split() if mark == " " else line.split(mark)
        if '"' in line:
            text = line.replace("\t", " ").strip() if mark == " " else line.rstrip(" ")
            with suppress(csv.Error):  # not quoting after all, but a quotation mark in an id
                fields = next(csv.reader([text], delimiter=mark, skipinitialspace=True, strict=True))
        return [field.strip() for field in fields]

    return split


def delimiter_of(source: Source) -> str:
    """A tab, semicolon, comma or bar that most lines have; else a space, for any white space."""
    if source.options.separator:
        return source.options.separator
    lines = (line[:10_000] for _, line in source.lines() if not line.lstrip().startswith(_COMMENTS))
    top = list(islice(lines, _SAMPLE_LINES))
    if top and (declared := SEPARATOR_LINE.fullmatch(top[0])):
        return declared[1]
    sample = [re.sub(r'"[^"]*"', "x", line).strip() for line in top]
    tabbed = [line for line in sample if "\t" in line]
    if any(" " in line for line in tabbed) and all(map(_NUMBERS_ONLY.fullmatch, sample)):
        return " "
    for mark in ";,|" if 2 * len(tabbed) <= len(sample) else "":
        if 2 * sum(mark in line for line in sample) > len(sample):
            # In "7 red,blue" the space separates, and in "7, red" or "New York,red" the comma does.
            spaced = all(" " in line and f"{mark} " not in line and f" {mark}" not in line for line in sample)
            if not spaced or source.suffix == ".csv":
                return mark
    return "\t" if tabbed else " "


def records_text(rows: Iterable[Sequence[str]], path: Path) -> str:
    """Rows that `records` reads back: formula-safe CSV or TSV by the suffix, and otherwise split by tabs."""
    sheet = SHEET_DELIMITERS.get(path.suffix.lower())
    special = re.compile('["\\n\\r\\t,;|]' if sheet == "," else '["\\n\\r\\t]')

    @cache
    def field(text: str) -> str:
        text = csv_cell(text) if sheet else text
        like_numbers = not sheet and " " in text and _NUMBERS_ONLY.fullmatch(text)
        quoted = like_numbers or special.search(text) or text.lstrip().startswith(_COMMENTS)
        return '"' + text.replace('"', '""') + '"' if quoted else text

    return "".join((sheet or "\t").join(map(field, row)) + "\n" for row in rows)


def check_plain_names(names: Iterable[str]) -> None:
    for name in names:
        if (
            not name
            or name != name.strip()
            or not name.isprintable()
            or not unicodedata.is_normalized("NFC", name)
        ):
            raise InputError(
                f"A line of text cannot hold the node name {shown(name)}. Write JSON, or pass --drop names."
            )
