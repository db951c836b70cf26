"""Excel workbooks, through openpyxl."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from faircc_opt.io.cells import folded
from faircc_opt.io.source import Source, listing, shown
from faircc_opt.io.tables.table import MAX_CELLS, Row, Table, cell_text, from_rows
from faircc_opt.io.xml_guard import refuse_entities
from faircc_opt.model import FairCCError, import_extra

MAX_UNPACKED_BYTES = 300_000_000
_MAX_SWELLING = 200  # real sheets unpack to about 10 times their size
_SHEET_ROWS = 1 << 20
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')


def read_excel(source: Source, wanted: Sequence[str], max_rows: int | None) -> Table:
    openpyxl = import_extra("openpyxl", "tables", "Reading an Excel file")

    def workbook(*, values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=values, keep_links=False
        )

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            _check_archive(source)
            sheet = _choose_sheet(source, workbook(values=True), wanted)
            xml = _sheet_xml(source, sheet.title)  # streaming mode shows neither merges nor formulas
            rows = _rows(source, sheet)
            if re.search(rb"</f><v ?(/>|></v>)|</f></c>", xml):
                rows = _with_unsaved_formulas(source, rows, sheet, workbook(values=False)[sheet.title])
            merges = [
                (openpyxl.utils.column_index_from_string(c.decode()) - 1, int(a), int(b))
                for c, a, b in _MERGED.findall(xml)
            ]
            return from_rows(source, _filled_down(rows, merges), wanted, max_rows, None)
    except (FairCCError, MemoryError):
        raise
    except Exception as error:  # a damaged file makes openpyxl raise errors of any type
        raise source.error(
            f"this is not a sound .xlsx file ({str(error)[:200]}). Save it again, or as CSV."
        ) from error


def _sheet_xml(source: Source, title: str) -> bytes:
    """The archive names its workbook, and the workbook its sheets, through lists of relationships."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:

        def related(part: str, wanted: Callable[[ElementTree.Element], bool]) -> str:
            folder, name = posixpath.split(part)
            links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
            target = next(filter(wanted, links)).attrib["Target"]
            return posixpath.normpath(posixpath.join(folder, target)).lstrip("/")

        book = related("", lambda link: link.attrib["Type"].endswith("/officeDocument"))
        sheets = ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        attributes = next(sheet.attrib for sheet in sheets if sheet.get("name") == title)
        link_id = next(value for key, value in attributes.items() if key.endswith("}id"))
        return archive.read(related(book, lambda link: link.get("Id") == link_id))


def _check_archive(source: Source) -> None:
    """zipfile never unpacks more than an entry declares, so the declared sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        limit = min(MAX_UNPACKED_BYTES, 10_000_000 + _MAX_SWELLING * len(source.data))
        unpacked = sum(entry.file_size for entry in archive.infolist())
        source.check_size(unpacked, limit, "unpacked bytes from this workbook", "Save the sheet as CSV.")
        for entry in archive.infolist():
            with archive.open(entry) as part:
                refuse_entities(source, iter(lambda: part.read(1 << 16), b""))


def _choose_sheet(source: Source, workbook: Any, wanted: Sequence[str]) -> Any:
    sheets, asked = workbook.worksheets, source.options.sheet
    titles = listing(sheet.title for sheet in sheets)
    if asked is not None:
        for sheet in sheets:
            if folded(sheet.title) == folded(asked):
                return sheet
        raise source.error(f"there is no sheet {shown(asked)}. The sheets are: {titles}.")
    if len(sheets) == 1:
        return sheets[0]
    words = {
        sheet: {folded(cell) for _, cells in islice(_rows(source, sheet), 60) for cell in cells if cell}
        for sheet in sheets
        if sheet.sheet_state == "visible"
    }
    filled = [sheet for sheet, seen in words.items() if seen]
    fitting = [sheet for sheet in filled if words[sheet] >= set(map(folded, wanted))] or filled or sheets[:1]
    if len(fitting) != 1:
        raise source.error(f"it has several sheets. Choose one with --sheet: {titles}.")
    source.note(f"read the sheet {shown(fitting[0].title)}, of {titles} (--sheet).")
    return fitting[0]


def _rows(source: Source, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stored size is often wrong, and would cut rows off or pad them
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if values or number > _SHEET_ROWS:
            source.check_size(number, _SHEET_ROWS, "rows of a sheet", "Save the sheet again.")
            cells += len(values)
            source.check_size(cells, MAX_CELLS, "cells", "Save the sheet as CSV.")
            filled = values.count(None) < len(values)
            yield number, ["" if value is None else cell_text(value) for value in values] if filled else []


def _with_unsaved_formulas(source: Source, rows: Iterator[Row], values: Any, formulas: Any) -> Iterator[Row]:
    """A formula that no spreadsheet has computed has no value. It stays text rather than pass for missing."""
    for (number, cells), (_, written), typed in zip(
        rows, _rows(source, formulas), filter(None, values.iter_rows()), strict=False
    ):
        merged = list(cells) or [""] * len(written)
        for k, text in enumerate(written):
            if not merged[k] and text.startswith("=") and typed[k].data_type == "n":
                source.note(
                    "formulas with no saved value are read as text. To compute them, save it in Excel."
                )
                merged[k] = text
        yield number, merged


def _filled_down(rows: Iterator[Row], merges: list[tuple[int, int, int]]) -> Iterator[Row]:
    """A cell merged over several rows holds its value only in the first. Give it to the others."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for column, first, last in merges:
        starts.setdefault(first, []).append((column, last))
    held: dict[int, tuple[str, int]] = {}
    for number, cells in rows:
        row = list(cells)
        for column, (text, last) in held.items():
            if number <= last and any(cells):
                row += [""] * (column + 1 - len(row))
                row[column] = text
        held |= {column: (row[column], last) for column, last in starts.get(number, ()) if column < len(row)}
        yield number, row
