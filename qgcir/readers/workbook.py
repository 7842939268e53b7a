"""A sheet of an .xlsx workbook as CSV text, with each row on the line of its number."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from qgcir.base.diagnostics import QgcError, Span, error, suggest
from qgcir.base.limits import check_limit
from qgcir.readers.source import Source

_NEEDS_QUOTES = re.compile(r'[,"]|\A[#%](?! )')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read_sheet(data: bytes, name: str, sheet: str | None) -> Source:
    """The named sheet, or else the first that has any values."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and other features.
            return _read_sheet(data, name, sheet)
    except (QgcError, MemoryError):
        raise
    except Exception as cause:
        message = f"this workbook is damaged ({type(cause).__name__})"
        raise error("graph-syntax", message, Span(name), "save it again, or as CSV") from None


def _read_sheet(data: bytes, name: str, wanted: str | None) -> Source:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit("file-bytes", sum(part.file_size for part in archive.infolist()), Span(name))
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    )
    for sheet in (*values.worksheets, *formulas.worksheets):
        sheet.reset_dimensions()  # Some programs state too few rows.
    filled = [sheet for sheet in formulas.worksheets if _has_values(sheet)]
    shown = [sheet.title for sheet in filled if sheet.sheet_state == "visible"]
    if wanted is not None and wanted not in values.sheetnames:
        message = f"the workbook has no sheet `{wanted}`"
        raise error("options", message, Span(name), suggest(wanted, values.sheetnames))
    if not filled:
        raise error("empty-graph", "this workbook is empty", Span(name), "check what wrote it")
    title = wanted or (shown[0] if shown else filled[0].title)
    text = "".join(f"{line}\n" for line in _lines(values[title], formulas[title], name))
    source = Source(name, text, delimiter=",")
    if wanted is None and len(shown) > 1:
        message = f"only the sheet `{title}` is read, of {', '.join(shown[:8])}"
        remedy = 'name one: --sheet NAME, or `[sheet = "NAME"]` in a spec'
        source.warn("several-sheets", message, None, remedy)
    return source


def _has_values(sheet: Any) -> bool:
    return any(value is not None for row in sheet.values for value in row)


def _lines(values: Any, formulas: Any, name: str) -> Iterator[str]:
    for line, rows in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        fields = []
        for column, (cell, written) in enumerate(zip(*rows, strict=True), 1):
            if cell.data_type == "e":
                message = f"this cell holds the error {cell.value}"
                raise error("graph-syntax", message, Span(name, line, column), "correct it")
            if cell.value is None and written.data_type == "f" and cell.data_type != "str":
                message = "this formula has never been calculated"
                remedy = "open the workbook in a spreadsheet program, and save it"
                raise error("graph-syntax", message, Span(name, line, column), remedy)
            fields.append(_field(cell.value))
        yield ",".join(fields)


def _field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    text = " ".join(str(value).splitlines())
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
