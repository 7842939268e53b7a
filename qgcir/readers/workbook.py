"""A sheet of an .xlsx workbook as CSV text, with each row on the line of its number."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any

from qgcir.base.diagnostics import QgcError, Span, error, suggest
from qgcir.base.limits import check_limit
from qgcir.readers.source import GraphSource

_NEEDS_QUOTES = re.compile(r'[,"]|\A[#%](?! )')
_ESCAPED_CONTROL = re.compile(r"_x00[01][0-9A-F]_")
_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# Programs that calculate nothing store 0 for a formula, and ask the next reader to calculate.
# The second form is XlsxWriter's, in manual mode.
_AWAITS_CALCULATION = re.compile(
    rb"""fullCalcOnLoad=["'](?:1|true)|calcId="124519" calcMode="manual" calcOnSave="0\""""
)
# Strict Open XML has other names for these, which openpyxl does not know.
_STRICT_NAMESPACE = re.compile(
    rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/(main|relationships)"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read_sheet(data: bytes, name: str, sheet: str | None) -> GraphSource:
    """The named sheet, or else the first that has any values."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and other features.
            return _Workbook(data, name).source(sheet)
    except (QgcError, MemoryError):
        raise
    except Exception as cause:
        message = f"this workbook is damaged ({type(cause).__name__})"
        raise error("graph-syntax", message, Span(name), "save it again, or as CSV") from None


class _Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.name, self.data = name, data
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(part.file_size for part in self.archive.infolist())
        check_limit("file-bytes", size, Span(name))
        settings = self.archive.read("xl/workbook.xml")
        self.awaits_calculation = bool(_AWAITS_CALCULATION.search(settings))
        if _STRICT_NAMESPACE.search(settings):
            self.data = _with_usual_namespaces(self.archive)

    def source(self, wanted: str | None) -> GraphSource:
        sheets = self.sheets(results=False)
        filled = [title for title, sheet in sheets.items() if _has_values(sheet)]
        shown = [title for title in filled if sheets[title].sheet_state == "visible"]
        if wanted is not None and wanted not in sheets:
            message = f"the workbook has no sheet `{wanted}`"
            raise error("options", message, Span(self.name), suggest(wanted, sheets))
        if not filled:
            message = "this workbook is empty"
            raise error("empty-graph", message, Span(self.name), "check what wrote it")
        title = wanted or (shown or filled)[0]
        source = GraphSource(self.name, "", delimiter=",")
        if wanted is None and len(shown) > 1:
            message = f"only the sheet `{title}` is read, of {', '.join(shown[:8])}"
            remedy = 'name one: --sheet NAME for a graph, or `[sheet = "NAME"]` in a spec'
            source.warn("several-sheets", message, None, remedy)
        with source.naming_sheets():
            rows = list(self.rows(sheets[title]))
        # Rows end at their last cell, but a matrix needs its blanks, as a CSV file has them.
        width = max(map(len, rows), default=0)
        check_limit("file-bytes", width * len(rows), Span(self.name))
        rows = [row and row + [""] * (width - len(row)) for row in rows]
        _fill_merged(rows, self.merged_ranges(sheets[title]))
        source.text = "".join(f"{','.join(row)}\n" for row in rows)
        return source

    def sheets(self, results: bool) -> dict[str, Any]:
        """Their cells hold either formulas or their stored `results`."""
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(self.data), read_only=True, data_only=results)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state too few rows.
        return {sheet.title: sheet for sheet in book.worksheets}

    def rows(self, sheet: Any) -> Iterator[list[str]]:
        """The fields of each row, up to its last value."""
        results: list[Any] = []
        for row, cells in enumerate(sheet.iter_rows()):
            fields = []
            for column, cell in enumerate(cells):
                if cell.data_type == "f":
                    results = results or list(self.sheets(results=True)[sheet.title].iter_rows())
                    cell = results[row][column]
                    self.check_calculated(cell)
                if cell.data_type == "e":
                    raise self.refusal(cell, f"holds the error {cell.value}", "correct it")
                fields.append(_field(cell.value))
            while fields and not fields[-1]:
                fields.pop()
            yield fields

    def check_calculated(self, result: Any) -> None:
        is_missing = result.value is None and result.data_type != "str"
        is_zero = result.data_type == "n" and result.value == 0
        if is_missing or (is_zero and self.awaits_calculation):
            remedy = "open the workbook in a spreadsheet program, recalculate it, and save it"
            raise self.refusal(result, "holds a formula that has never been calculated", remedy)

    def refusal(self, cell: Any, fault: str, remedy: str) -> QgcError:
        span = Span(self.name, cell.row, cell.column)
        return error("graph-syntax", f"the cell {cell.coordinate} {fault}", span, remedy)

    def merged_ranges(self, sheet: Any) -> Iterator[tuple[range, range]]:
        """Their rows and columns, from 0. openpyxl leaves them out when it reads row by row."""
        from openpyxl.utils.cell import range_boundaries

        for cells in _MERGED_RANGE.findall(self.archive.read(sheet._worksheet_path)):
            left, top, right, bottom = range_boundaries(cells.decode())
            yield range(top - 1, bottom), range(left - 1, right)


def _with_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    stream, usual = io.BytesIO(), rb"http://schemas.openxmlformats.org/\1/2006/\2"
    with zipfile.ZipFile(stream, "w") as copy:
        for part in archive.namelist():
            copy.writestr(part, _STRICT_NAMESPACE.sub(usual, archive.read(part)))
    return stream.getvalue()


def _has_values(sheet: Any) -> bool:
    return any(value is not None for row in sheet.values for value in row)


def _fill_merged(rows: list[list[str]], ranges: Iterator[tuple[range, range]]) -> None:
    """Give a merged cell's value to every row and column of the table that it covers.

    A column with no value of its own only widens its neighbour, and a wide cell that is alone in
    its row is a title.
    """
    used = {column for row in rows for column, field in enumerate(row) if field}
    for down, across in ranges:
        covered = [row for row in rows[down.start : down.stop] if row]
        if not covered or across.start not in used or not (value := covered[0][across.start]):
            continue
        if len(across) > 1 and sum(map(bool, covered[0])) == 1:
            continue
        for row, column in product(covered, used.intersection(across)):
            row[column] = value


def _field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    text = " ".join(_ESCAPED_CONTROL.sub("\r", str(value)).splitlines()).strip()
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
