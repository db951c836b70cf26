"""How each column is read: as numbers, as dates or as categories."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from faircc_opt.io.cells import folded, missing_marks, tidy
from faircc_opt.io.numbers import Readings
from faircc_opt.io.source import shown
from faircc_opt.io.tables.table import Table
from faircc_opt.model import Floats, InputError

_NO_NUMBER = frozenset(["-", "--", "\u2013", "\u2014", ".", "..", "none", "nat"])
_DATE_LIKE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T]\d.*)?|\d{1,2}[ -][a-z]{3,9}[ -]\d{2,4}|[a-z]{3,9} \d{1,2}, \d{4}"
    r"|\d{1,2}:\d\d(:\d\d)?( [ap]m)?",
    re.IGNORECASE,
)
_DAYS = (
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y",
    "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y",
    "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y",
)  # fmt: skip
_TIMES = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p")
_DATE_PATTERNS = ("iso", *_DAYS, *(f"{day} {time}" for day in _DAYS for time in _TIMES), *_TIMES)


class Feature(NamedTuple):
    """A column's values, NaN where missing. Numbers and dates span 0 to 1; categories are whole codes."""

    name: str
    values: Floats
    report: dict[str, Any]


def read_features(
    table: Table, columns: Sequence[int], rows: Sequence[int], categorical: set[int]
) -> list[Feature]:
    """The features of `rows`. All rows decide how a column is read, so that no sample changes that."""
    marks = missing_marks(table.source.options)
    counts = {k: Counter(table.columns[k]) for k in columns}
    present = {k: [text for text in counts[k] if folded(text) not in marks] for k in columns}
    amounts = {
        k: [text for text in present[k] if folded(text) not in _NO_NUMBER]
        for k in columns
        if k not in categorical | table.categories
    }
    readings = {k: Readings(texts) for k, texts in amounts.items()}
    numeric = {k: r for k, r in readings.items() if _mostly(r.texts, r.readable, counts[k])}
    proven = {mark for reading in numeric.values() for mark in reading.proven}
    features = []
    for k in columns:
        if k in numeric:
            kind, value_of = "number", _numbers(table, k, numeric[k], proven)
        elif k in amounts and _mostly(amounts[k], [_is_date(table, t) for t in amounts[k]], counts[k]):
            kind, value_of = "date", _dates(table, k, amounts[k])
        else:
            if k in readings:
                _note_numbers_among_words(table, k, readings[k])
            codes = {word: float(code) for code, word in enumerate(sorted(set(map(folded, present[k]))))}
            kind, value_of = "category", {text: codes[folded(text)] for text in present[k]}
        values = np.array([value_of.get(table.columns[k][row], np.nan) for row in rows], dtype=np.float64)
        features.append(_feature(table.header[k], kind, values))
    return features


def _mostly(texts: Sequence[str], passed: Sequence[bool], counts: Counter[str]) -> bool:
    return sum(counts[text] * (1 if ok else -1) for text, ok in zip(texts, passed, strict=True)) > 0


def _note_numbers_among_words(table: Table, column: int, readings: Readings) -> None:
    """Many numbers and a few words that fill most cells: the words probably stand for no value."""
    words = [text for text, number in zip(readings.texts, readings.readable, strict=True) if not number]
    if words and len(readings.texts) > 4 * len(words):
        table.source.note(
            f"the numbers of {shown(table.header[column])} are compared as words, as most of its cells are "
            f"words. If {shown(tidy(words[0]))} means no value, name it in --missing."
        )


def _feature(name: str, kind: str, values: Floats) -> Feature:
    known = values[~np.isnan(values)]
    report: dict[str, Any] = {"name": name, "kind": kind, "missing": len(values) - len(known)}
    report["distinct"] = len(np.unique(known))
    if kind != "category" and len(known):
        low, high = float(known.min()), float(known.max())
        ends = [low, high] if kind == "number" else [_iso(low), _iso(high)]
        report |= {"min": ends[0], "max": ends[1]}
        # Halved, so that the span cannot overflow.
        values = (values / 2 - low / 2) / (high / 2 - low / 2 or 1.0)
    return Feature(name, values, report)


def _stray(table: Table, column: int, text: str, kind: str, flag: str) -> InputError:
    return table.source.error(
        f"{shown(text)} is not a {kind}, while most of the column is. Correct it; or pass --missing "
        f"{shown(tidy(text))} if it means no value, --categorical {shown(table.header[column])} to compare "
        f"the cells as words, or {flag}.",
        table.place(table.columns[column].index(text), column),
    )


def _numbers(table: Table, column: int, readings: Readings, proven: set[str]) -> dict[str, float]:
    mark = readings.mark(table.source.options.decimal_mark, proven, table.delimiter)
    if mark is None:
        row = table.columns[column].index(readings.doubtful[0])
        raise table.source.error(readings.doubt(), table.place(row, column))
    value_of = {}
    for text, value in zip(readings.texts, readings.values[mark], strict=True):
        if value is None:
            raise _stray(table, column, text, "number", "--decimal")
        value_of[text] = value
    return value_of


def _is_date(table: Table, text: str) -> bool:
    pattern = table.source.options.date_format
    return bool(_DATE_LIKE.fullmatch(tidy(text))) or (
        pattern is not None and _seconds(text, pattern) is not None
    )


def _seconds(text: str, pattern: str) -> float | None:
    try:
        moment = (
            datetime.fromisoformat(tidy(text)) if pattern == "iso" else datetime.strptime(tidy(text), pattern)
        )
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError, re.error):
        return None


def _iso(seconds: float) -> str:
    moment = np.datetime64(round(seconds), "s")
    return str(moment).removesuffix("T00:00:00")


def _dates(table: Table, column: int, texts: list[str]) -> dict[str, float]:
    """Seconds by the one pattern that reads every cell."""
    given = table.source.options.date_format
    complete: dict[str, list[float]] = {}
    furthest = 0
    for pattern in _DATE_PATTERNS if given is None else (given, *_DATE_PATTERNS):
        values: list[float] = []
        for text in texts:
            if (value := _seconds(text, pattern)) is None:
                break
            values.append(value)
        furthest = max(furthest, len(values))
        if len(values) == len(texts) and values not in complete.values():
            complete[pattern] = values
            if pattern in (given, "iso"):
                break
    if not complete:
        raise _stray(table, column, texts[furthest], "date like the others", "--date-format")
    if len(complete) > 1:
        one, other = list(complete.values())[:2]
        text = next(text for text, a, b in zip(texts, one, other, strict=True) if a != b)
        raise table.source.error(
            f"{shown(text)} may have the day or the month first. Pass --date-format "
            f"{' or '.join(map(repr, complete))}.",
            table.place(table.columns[column].index(text), column),
        )
    return dict(zip(texts, next(iter(complete.values())), strict=True))
